"""Scenarios, from keywords and from files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from . import _arguments, _native
from ._arguments import FilePath, is_list, wrong
from ._errors import SettingError
from ._findings import Calibration, Profile
from ._parts import Function, Pulse, Receiver, name_of

_RECEIVER_HEADING = "\n[[receiver]]\n"
_MOST_DEPTH = 3


@dataclass(frozen=True)
class Source:
    """A scenario as the native module takes it."""

    text: str
    receivers: list[Receiver]
    pulses: list[Pulse]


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

    It starts from another scenario, from a scenario file, or from the paper's settings, and the
    `keys` override that. A list is a sweep, a dictionary is a section, and None is left out.

    >>> print(Scenario(snr_db=[0, 3], channel={"distance": "3um"}).to_toml())
    format = 1
    snr_db = [0, 3]
    <BLANKLINE>
    [channel]
    distance = 3e-6
    >>> Scenario.parse("alpha = 0.1", seed=4) == Scenario(alpha=0.1, seed=4)
    True

    A function in `scheme` is a receiver of your own, and one in a channel's `model` is a pulse.
    They go by the function's name. `own_receivers` and `own_pulses` give functions other names, or
    those that a file uses.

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
        **keys: Any,
    ) -> None:
        given = _Keywords(own_receivers, own_pulses, keys)
        self._text: str = ""
        self._receivers: dict[str, Function] = given.receivers
        self._pulses: dict[str, Function] = given.pulses
        path = None
        if isinstance(scenario, Scenario):
            self._text = scenario._text
            self._receivers = scenario._receivers | given.receivers
            self._pulses = scenario._pulses | given.pulses
        elif scenario is not None:
            path = _arguments.path("scenario", scenario)
        self._text = _native.resolve(self._source(), path, given.settings, GivenProfile.of(profile))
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

    def _source(self) -> Source:
        receivers = [Receiver(*entry) for entry in self._receivers.items()]
        return Source(self._text, receivers, [Pulse(*entry) for entry in self._pulses.items()])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return f"Scenario.parse({self._text!r})"


ScenarioLike: TypeAlias = Scenario | FilePath | None


class _Keywords:
    """Keywords as the settings of the command, and the functions among them."""

    def __init__(self, receivers: object, pulses: object, keys: Mapping[str, Any]) -> None:
        self.receivers = _named("own_receivers", receivers)
        self.pulses = _named("own_pulses", pulses)
        self.broadcast_receivers = 0
        self.settings = [pair for key, value in keys.items() for pair in self._flatten(key, value)]

    def _flatten(self, key: str, value: object) -> Iterator[tuple[str, str]]:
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
        return ",".join(self._value(key, item) for item in items)

    def _value(self, key: str, value: object) -> str:
        if not callable(value):
            return _arguments.text(key, value)
        if key != "scheme" and not key.endswith(".model"):
            raise wrong(key, value, "only scheme and a channel's model take a function")
        functions = self.receivers if key == "scheme" else self.pulses
        name = next((name for name in functions if functions[name] == value), name_of(value))
        if functions.setdefault(name, value) != value:
            keyword = "own_receivers" if key == "scheme" else "own_pulses"
            raise SettingError(f"two functions are called {name}; name them in {keyword}")
        return name


def _named(name: str, functions: object) -> dict[str, Function]:
    if not isinstance(functions, Mapping | None):
        raise wrong(name, functions, "give a dictionary from names to functions")
    return dict(functions or {})
