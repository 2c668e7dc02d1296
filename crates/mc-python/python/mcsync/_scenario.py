"""Scenarios, from keywords and from files."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _arguments, _native
from ._arguments import FilePath, is_list, wrong
from ._errors import SettingError
from ._findings import Calibration, Profile
from ._fingerprint import fingerprint
from ._own_codes import CodeLike, OwnCode
from ._parts import Function, Pulse, Receiver, name_of

_RECEIVER_HEADING = "\n[[receiver]]\n"
_TRANSMITTERS_KEY = "\ntransmitter_list = "
_MOST_DEPTH = 3
_SWITCHES = ("information", "errors_by_bit", "receptors_fill")


@dataclass(frozen=True)
class Source:
    """A scenario as the native module takes it."""

    text: str
    receivers: list[Receiver]
    pulses: list[Pulse]
    codes: list[OwnCode]
    versions: dict[str, str]
    files: list[Path]
    warnings: list[str]

    @property
    def has_transmitters(self) -> bool:
        return _TRANSMITTERS_KEY in self.text


@dataclass(frozen=True)
class GivenProfile:
    """A profile as the native module takes it: a file, a text, or neither."""

    file: str | None
    text: str | None

    @staticmethod
    def of(profile: object) -> "GivenProfile":
        if isinstance(profile, Calibration):
            profile = profile.profile
        if isinstance(profile, Profile):
            return GivenProfile(None, profile.to_toml())
        return GivenProfile(_arguments.optional_path("profile", profile), None)


class Scenario:
    """The settings of a link and of a run. It cannot be changed, and it pickles.

    It starts from another scenario, from a scenario file, or from the defaults, and the
    `keys` override that. A list is a sweep, a dictionary is a section, and None is left out.

    >>> print(Scenario(snr_db=[0, 3], channel={"distance": "3um"}).to_toml())
    format = 2
    snr_db = [0, 3]
    <BLANKLINE>
    [channel]
    distance = 3e-6
    >>> Scenario.parse("alpha = 0.1", seed=4) == Scenario(alpha=0.1, seed=4)
    True

    A function in `scheme` is a receiver of your own, and one in a channel's `model` is a pulse.
    An object in `code` with `data_bits`, `frame_bits`, `encode(data)` and
    `decode(bits, reliabilities)` is a code. They go by the name of the function or the class.
    `own_receivers`, `own_pulses` and `own_codes` give them other names, or those that a file uses.

    `transmitters` is a file, or a list with a dictionary for each: its `name`, `words`,
    `preamble` and `symbols`.

    A `profile`, which is what `calibrate` gave or its file, sets all keys that are left open, so
    that the scenario simulates that testbed.
    """

    def __init__(
        self,
        scenario: "Scenario | FilePath | None" = None,
        *,
        profile: Profile | Calibration | FilePath | None = None,
        own_receivers: Mapping[str, Function] | None = None,
        own_pulses: Mapping[str, Function] | None = None,
        own_codes: Mapping[str, CodeLike] | None = None,
        **keys: Any,
    ) -> None:
        given = _Keywords(own_receivers, own_pulses, own_codes, keys)
        self._text: str = ""
        self._receivers: dict[str, Function] = given.receivers
        self._pulses: dict[str, Function] = given.pulses
        self._codes = given.codes
        self._files: list[Path] = []
        self._warnings: list[str] = []
        path = None
        if isinstance(scenario, Scenario):
            self._text = scenario._text
            self._files, self._warnings = scenario._files, scenario._warnings
            self._receivers = scenario._receivers | given.receivers
            self._pulses = scenario._pulses | given.pulses
            self._codes = scenario._codes | given.codes
        elif scenario is not None:
            path = _arguments.path("scenario", scenario)
        settings = [(self._spelt(key), value) for key, value in given.settings]
        self._text, self._files, self._warnings = _native.resolve(
            self._source(), path, settings, GivenProfile.of(profile)
        )
        # A receiver of a broadcast needs no key of its own.
        missing = given.broadcast_receivers - self._text.count(_RECEIVER_HEADING)
        self._text += _RECEIVER_HEADING * missing

    @staticmethod
    def parse(text: str, **keys: Any) -> "Scenario":
        """The same from the text of a scenario file."""
        if not isinstance(text, str):
            raise wrong("text", text, "give the text of a scenario file")
        unread = Scenario()
        unread._text = _arguments.text("text", text)
        return Scenario(unread, **keys)

    @staticmethod
    def template() -> str:
        """The text of a scenario file with every key explained."""
        return _native.template()

    def to_toml(self) -> str:
        """The keys that have been given, as the text of a scenario file."""
        return self._text

    def _spelt(self, key: str) -> str:
        """The function `DFE` is called `dfe` in a scenario, and a key may name it in either way."""
        section, _, rest = key.partition(".")
        part, dot, parameter = rest.partition(".")
        names = [*self._receivers, *self._pulses]
        is_folded = section == "own" and part not in names and part.lower() in names
        return f"own.{part.lower()}{dot}{parameter}" if is_folded else key

    def _source(self, is_kept: bool = False) -> Source:
        """Results that are kept, to resume or to merge, record the versions of the user's parts."""
        receivers = [Receiver(*entry) for entry in self._receivers.items()]
        pulses = [Pulse(*entry) for entry in self._pulses.items()]
        codes = [OwnCode(*entry) for entry in self._codes.items()]
        parts = self._receivers | self._pulses | self._codes if is_kept else {}
        versions = {name: fingerprint(part) for name, part in parts.items()}
        return Source(self._text, receivers, pulses, codes, versions, self._files, self._warnings)

    def _identity(self) -> tuple[object, ...]:
        return self._text, self._receivers, self._pulses, self._codes

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return f"Scenario.parse({self._text!r})"


ScenarioLike: TypeAlias = Scenario | FilePath | None
TransmittersLike: TypeAlias = FilePath | Iterable[Mapping[str, Any]]


class _Keywords:
    """Keywords as the settings of the command, and the functions among them."""

    def __init__(
        self, receivers: object, pulses: object, codes: object, keys: Mapping[str, Any]
    ) -> None:
        self.receivers = _named("own_receivers", receivers)
        self.pulses = _named("own_pulses", pulses)
        self.codes = _named("own_codes", codes)
        self.broadcast_receivers = 0
        self.settings = [pair for key, value in keys.items() for pair in self._flatten(key, value)]

    def _flatten(self, key: str, value: object) -> Iterator[tuple[str, str]]:
        if key == "transmitters" and is_list(value):
            key, value = "transmitter_list", _transmitter_list(value)
        if key == "receiver" and value is not None:
            sections = list(value) if is_list(value) else [None]
            if not all(isinstance(section, Mapping) for section in sections):
                raise wrong(key, value, "give a list with a dictionary for each receiver")
            self.broadcast_receivers = len(sections)
            value = dict(enumerate(sections, start=1))
        if isinstance(value, Mapping) and key.count(".") < _MOST_DEPTH:
            for inner, part in value.items():
                yield from self._flatten(f"{key}.{inner}", part)
        elif value is not None:
            yield _arguments.text("a key", key), self._values(key, value)

    def _values(self, key: str, value: object) -> str:
        items = list(value) if is_list(value) else [value]
        if not items:
            raise wrong(key, value, "give at least one value")
        # A list of digits is one run of bits, and a list of texts is a sweep.
        if key in ("bits", "marker") and not all(isinstance(item, str) for item in items):
            return _arguments.digits(key, items if is_list(value) else value)
        if key == "words":
            return _arguments.words(value) or "none"
        return ",".join(self._value(key, item) for item in items)

    def _value(self, key: str, value: object) -> str:
        is_own = key.startswith("own.")
        if isinstance(value, bool | np.bool_) and (is_own or key.rpartition(".")[2] in _SWITCHES):
            return str(value).lower()
        if value is None and is_own:
            return "None"
        if key == "code" and not isinstance(value, str):
            return _name_among(self.codes, value, "own_codes")
        if not callable(value):
            return _arguments.text(key, value)
        if key == "scheme":
            return _name_among(self.receivers, value, "own_receivers")
        if key.endswith(".model"):
            return _name_among(self.pulses, value, "own_pulses")
        raise wrong(key, value, "only scheme and a channel's model take a function")


def _transmitter_list(transmitters: Iterable[object]) -> str:
    """The text of a file of transmitters. JSON's strings and lists are also TOML's."""

    def plain(key: str, value: Any) -> object:
        if key == "words" and is_list(value):
            return [_arguments.digits("a word", word) for word in value]
        if key == "preamble":
            return _arguments.digits(key, value)
        return int(value) if isinstance(value, int | np.integer) else str(value)

    lines = []
    for transmitter in transmitters:
        if not isinstance(transmitter, Mapping):
            raise wrong("a transmitter", transmitter, "give a dictionary for each, or one file")
        lines.append("[[transmitter]]")
        for key, value in transmitter.items():
            pair = (json.dumps(part, ensure_ascii=False) for part in (str(key), plain(key, value)))
            lines.append(" = ".join(pair))
    return "\n".join(lines)


def _name_among(parts: dict[str, Any], part: Any, keyword: str) -> str:
    """The name of a `part`, which is added to the others unless it is among them."""
    name = next((name for name in parts if parts[name] == part), name_of(part))
    if parts.setdefault(name, part) != part:
        kind = "codes" if keyword == "own_codes" else "functions"
        raise SettingError(f"two {kind} are called {name}; name them in {keyword}")
    return name


def _named(name: str, functions: object) -> dict[str, Any]:
    if not isinstance(functions, Mapping | None):
        raise wrong(name, functions, "give a dictionary from names to functions or codes")
    return dict(functions or {})
