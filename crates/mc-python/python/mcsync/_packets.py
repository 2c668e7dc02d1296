"""The packets of several transmitters: those that were found, and those that were simulated."""

import json
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from numbers import Number
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _arguments
from ._arguments import Floats, Integers
from ._errors import UntrustedWarning, warn
from ._findings import Doubt, doubts_of
from ._plotting import Plot, draw
from ._recordings import Recording, to_recording
from ._scenario import Scenario
from ._symbols import Symbols, first_row


@dataclass(frozen=True, eq=False, repr=False)
class Packet(Symbols):
    """One packet that was found. Look at `trusted` before you use its `bits`."""

    transmitter: str
    """The name of its sender."""
    start: float
    """When the pulse of its first chip begins at the sensor, in seconds."""
    digits: str
    """The bits as the command prints them."""
    expected_errors: float
    upper_limit: int
    doubts: list[Doubt]
    """Why it is not to be trusted, likeliest cause first."""
    symbol_interval: float
    """The length of a chip on its sender's clock."""
    pulse: tuple[Floats, Floats]
    """The times and values of one chip's pulse."""
    wrong_bits: int | None
    """Against the truth. It is None without one, and for a packet that was not sent."""

    @property
    def trusted(self) -> bool:
        """False if it may be no such packet, or if more than about 5 % of its bits may be wrong."""
        return not self.doubts

    def __repr__(self) -> str:
        verdict = "trusted" if self.trusted else "not trusted"
        return f"{self.transmitter} at {self.start:.6g} s, {verdict}: {self.digits}"


@dataclass(frozen=True)
class PacketComparison:
    """How the packets found differ from those that were sent."""

    packets_sent: int
    missed: int
    invented: int
    bits_compared: int
    """Those of the packets that were both sent and found."""
    wrong_bits: int
    error_rate: float


@dataclass(frozen=True, eq=False, repr=False)
class Traffic:
    """What a recording of several transmitters holds."""

    packets: list[Packet]
    """In the order of their starts."""
    unexplained: list[tuple[float, float]]
    """The start and the end of each stretch of signal that no listed transmitter explains."""
    doubts: list[Doubt]
    """That in words, if there is any. Each packet has its own doubts besides."""
    truth: PacketComparison | None
    shares: dict[str, Floats]
    """For each transmitter that has sent, what it adds to each sample of the recording."""
    fit: Floats
    """The baseline and all shares."""
    sensor: Literal["counts", "analogue"]
    polarity: Literal["up", "down"]
    warnings: list[str]
    recording: Recording
    _json: str
    _figure: str

    @property
    def trusted(self) -> bool:
        """Whether every packet is trusted, and they explain the whole recording."""
        return not self.doubts and all(packet.trusted for packet in self.packets)

    def to_json(self) -> str:
        """What `mcsync decode --transmitters --json` prints."""
        return self._json

    def plot(self) -> Plot:
        """Draws the signal and each transmitter's share. Returns matplotlib's figure and axes."""
        return draw(self._figure)

    def __repr__(self) -> str:
        lines = [*map(repr, self.packets), *(doubt.message for doubt in self.doubts)]
        return "\n".join(lines) or "no packets"


def _to_packet(made: Mapping[str, Any], facts: Mapping[str, Any]) -> Packet:
    return Packet(
        **first_row(made["symbols"]),
        transmitter=facts["transmitter"],
        start=facts["start_s"],
        digits=facts["bits"],
        expected_errors=facts["expected_errors"],
        upper_limit=facts["upper_limit"],
        doubts=doubts_of(made),
        symbol_interval=facts["symbol_interval_s"],
        pulse=(np.array(facts["pulse"]["time_s"], float), np.array(facts["pulse"]["value"], float)),
        wrong_bits=facts["wrong_bits"],
    )


def to_traffic(made: Mapping[str, Any]) -> Traffic:
    """The traffic, after any warning that a part of it is not to be trusted."""
    facts = json.loads(made["json"])
    if made["all_doubts"]:
        reasons = "; also: ".join(message for _, message in made["all_doubts"])
        warn(f"do not trust all of this: {reasons}", UntrustedWarning)
    return Traffic(
        packets=[_to_packet(*pair) for pair in zip(made["packets"], facts["packets"], strict=True)],
        unexplained=[(each["start_s"], each["end_s"]) for each in facts["unexplained"]],
        doubts=doubts_of(made),
        truth=facts["truth"] and PacketComparison(**facts["truth"]),
        shares=dict(made["shares"]),
        fit=made["fit"],
        sensor=facts["sensor"],
        polarity=facts["polarity"],
        warnings=made["warnings"],
        recording=to_recording(made["recording"]),
        _json=made["json"],
        _figure=made["figure"],
    )


@dataclass(frozen=True, eq=False)
class SentPacket:
    """A packet of a simulated log."""

    transmitter: str
    start: float
    """When its first chip was sent."""
    starts: Floats = field(repr=False)
    """Those of its words."""
    bits: Integers = field(repr=False)


@dataclass(frozen=True, eq=False)
class PacketLog:
    """A simulated log in which several transmitters send packets."""

    times: Floats = field(repr=False)
    counts: NDArray[np.float32] = field(repr=False)
    """One for each time. An analogue sensor gives readings."""
    sent: list[SentPacket]
    """In the order of their starts."""
    bits: list[Integers] = field(repr=False)
    """For each listed transmitter, the bits of all its packets in a row: the `truth` to decode."""
    scenario: Scenario = field(repr=False)


def to_packet_log(made: Mapping[str, Any], scenario: Scenario) -> PacketLog:
    sent = [
        SentPacket(each["transmitter"], each["start"], each["starts"][0], each["bits"][0])
        for each in made["sent"]
    ]
    bits = [
        np.array([bit for each in sent if each.transmitter == name for bit in each.bits], np.int64)
        for name in made["transmitters"]
    ]
    times = made["sample_interval"] * np.arange(len(made["counts"]), dtype=np.float64)
    return PacketLog(times, made["counts"], sent, bits, scenario)


def to_truths(truth: Any) -> list[_arguments.Sent]:
    """One for each transmitter, or the file of a generated log."""
    if _arguments.is_path(truth):
        return [_arguments.sent("truth", truth)]
    if not _arguments.is_list(truth) or any(isinstance(each, Number) for each in truth):
        raise _arguments.wrong("truth", truth, "give a list with the bits of each transmitter")
    return [
        _arguments.Sent("truth") if _is_silent(each) else _arguments.sent("truth", each)
        for each in truth
    ]


def _is_silent(bits: object) -> bool:
    return bits is None or (isinstance(bits, Sized) and len(bits) == 0)
