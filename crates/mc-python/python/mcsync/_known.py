"""What is known of a recorded link."""

from dataclasses import dataclass
from typing import Any

from . import _arguments
from ._scenario import GivenProfile, Scenario, ScenarioLike, Source


@dataclass(frozen=True)
class Known:
    """The options of `mcsync decode` about the link, as the native module takes them."""

    source: Source
    is_whole_link: bool
    keywords: list[str]
    preamble: str | None
    words: str | None
    pulse_file: str | None
    pulse_points: list[tuple[float, float]] | None
    sensor: str | None
    polarity: str | None
    profile: GivenProfile


def to_known(scenario: ScenarioLike, options: dict[str, Any]) -> Known:
    """All `options` that are none of those are keys of the scenario."""
    keys = dict(options)
    preamble, words, pulse, sensor, polarity, profile = (
        keys.pop(name, None)
        for name in ("preamble", "words", "pulse", "sensor", "polarity", "profile")
    )
    is_file = _arguments.is_path(pulse)
    return Known(
        source=Scenario(scenario, **keys)._source(),
        is_whole_link=scenario is not None,
        keywords=[key for key, value in keys.items() if value is not None],
        preamble=None if preamble is None else _arguments.digits("preamble", preamble),
        words=_arguments.words(words),
        pulse_file=_arguments.path("pulse", pulse) if is_file else None,
        pulse_points=None if is_file or pulse is None else _points(pulse),
        sensor=_arguments.optional_text("sensor", sensor),
        polarity=_arguments.optional_text("polarity", polarity),
        profile=GivenProfile.of(profile),
    )


def _points(pulse: object) -> list[tuple[float, float]]:
    array = _arguments.floats("pulse", pulse)
    if array.ndim != 2 or len(array) != 2:
        raise _arguments.wrong("pulse", pulse, "give a file, or (times, values)")
    return list(zip(array[0].tolist(), array[1].tolist(), strict=True))
