"""What decoding and calibration give."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ._arguments import Floats
from ._channel_fit import ChannelFit
from ._errors import UntrustedWarning, warn
from ._plotting import Plot, draw
from ._recordings import Recording, one_or_rows, to_recording
from ._symbols import Symbols, first_row

_MOST_DIGITS_SHOWN = 80


@dataclass(frozen=True)
class Doubt:
    """A reason to distrust the bits."""

    cause: str
    """One word that a program can rely on, such as "noise" or "pattern"."""
    message: str
    """The cause as a sentence, with the option that would settle it."""


@dataclass(frozen=True)
class Comparison:
    """The fewest edits that turn the symbols found into those that were sent."""

    bits_sent: int
    edits: int
    substitutions: int
    insertions: int
    deletions: int
    error_rate: float


@dataclass(frozen=True)
class Burst:
    """A part of a transmission, between two pauses."""

    start: float
    symbol_interval: float
    digits: str


@dataclass(frozen=True)
class Text:
    """The bits as characters, grouped in the way that looks most like text."""

    characters: str
    alignment: str
    """How the bits were grouped, in words."""
    is_plausible: bool
    """Whether the characters are likelier as text than as random bits."""
    rivals: list[str]
    """What other groupings give that look about as much like text."""


@dataclass(frozen=True, eq=False, repr=False)
class Finding(Symbols):
    """What a recording holds. Look at `trusted` before you use its `bits` and `starts`."""

    digits: str
    """The bits as the command prints them."""
    expected_errors: float
    upper_limit: int
    """The errors exceed this in fewer than one recording in ten."""
    doubts: list[Doubt]
    """Why the bits are not to be trusted, likeliest cause first."""
    truth: Comparison | None
    """How they differ from those that were sent, if those were given."""
    symbol_interval: float
    interval_found: bool
    """Whether no interval was given, so that it had to be found."""
    bursts: list[Burst]
    heights: Floats
    """Of each level, over that of the top one."""
    pulse: tuple[Floats, Floats] | None
    """Its times and values, if it was learnt."""
    sensor: Literal["counts", "analogue"]
    polarity: Literal["up", "down"]
    snr_db: Floats
    """For each molecule."""
    method: str
    warnings: list[str]
    recording: Recording
    fit: Floats
    """The fitted value at each sample of the recording."""
    data: bytes | None
    """With a code, the file that was sent."""
    text: Text
    """The bits after any preamble, as characters."""
    _json: str
    _figure: str

    @property
    def trusted(self) -> bool:
        """False if more than about 5 % of the bits may be wrong, or any of under 40 bits."""
        return not self.doubts

    def to_json(self) -> str:
        """What `mcsync decode --json` prints."""
        return self._json

    def plot(self) -> Plot:
        """Draws the signal, the fit and the bits. Returns matplotlib's figure and axes."""
        return draw(self._figure)

    def __repr__(self) -> str:
        more = "..." if len(self.digits) > _MOST_DIGITS_SHOWN else ""
        lines = [
            f"method:   {self.method}",
            f"interval: {self.symbol_interval:.5g} s",
            f"symbols:  {len(self.digits)}, {self.digits[:_MOST_DIGITS_SHOWN]}{more}",
            f"errors:   {self.expected_errors:.1f} expected, upper limit {self.upper_limit}",
        ]
        if self.truth:
            lines.append(f"truth:    {self.truth.edits} edits in {self.truth.bits_sent} symbols")
        return "\n".join(lines + [f"not to be trusted: {each.message}" for each in self.doubts])


def doubts_of(made: Mapping[str, Any]) -> list[Doubt]:
    return [Doubt(cause, message) for cause, message in made["doubts"]]


def warn_of(doubts: list[Doubt]) -> None:
    if doubts:
        reasons = "; also: ".join(doubt.message for doubt in doubts)
        warn(f"do not trust these bits: {reasons}", UntrustedWarning)


def to_finding(made: Mapping[str, Any]) -> Finding:
    """The finding, after any warning that it is not to be trusted."""
    facts = json.loads(made["json"])
    pulse = facts["pulse"]
    finding = Finding(
        **first_row(made["symbols"]),
        digits=facts["bits"],
        expected_errors=facts["expected_errors"],
        upper_limit=facts["upper_limit"],
        doubts=doubts_of(made),
        truth=facts["truth"] and Comparison(**facts["truth"]),
        symbol_interval=facts["symbol_interval_s"],
        interval_found=facts["interval_found"],
        bursts=[
            Burst(each["start_s"], each["symbol_interval_s"], each["bits"])
            for each in facts["bursts"]
        ],
        heights=np.array(facts["heights"], float),
        pulse=pulse and (np.array(pulse["time_s"], float), np.array(pulse["value"], float)),
        sensor=facts["sensor"],
        polarity=facts["polarity"],
        snr_db=np.array(facts["snr_db"], float),
        method=facts["method"],
        warnings=made["warnings"],
        recording=to_recording(made["recording"]),
        fit=one_or_rows(made["fit"]),
        data=made.get("data"),
        text=Text(*made["text"]),
        _json=made["json"],
        _figure=made["figure"],
    )
    warn_of(finding.doubts)
    return finding


@dataclass(frozen=True, repr=False)
class Profile:
    """A link that `calibrate` has learnt: its pulse, sensor curve, noise and clock."""

    _text: str
    _summary: str

    def to_toml(self) -> str:
        """The text of a profile's file."""
        return self._text

    def __repr__(self) -> str:
        return self._summary


@dataclass(frozen=True, eq=False)
class Calibration:
    """A link, and how well it decodes the recording that it was learnt from."""

    profile: Profile
    check: Finding
    """That recording as it is decoded with the profile alone, compared with the known bits."""
    _figure: str = field(repr=False)
    fit: ChannelFit | None = None
    """The channel model, if one was fitted."""

    def plot(self) -> Plot:
        """Draws the pulse, and the signal with its fit. Returns matplotlib's figure and axes."""
        return draw(self._figure)
