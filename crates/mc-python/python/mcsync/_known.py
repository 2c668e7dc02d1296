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
    pulse_file: str | None
    pulse_points: list[tuple[float, float]] | None
    sensor: str | None
    polarity: str | None
    profile: GivenProfile


def to_known(scenario: ScenarioLike, options: dict[str, Any]) -> Known:
    """All `options` that are none of those are keys of the scenario."""
    keys = dict(options)
    preamble, pulse, sensor, polarity, profile = (
        keys.pop(name, None) for name in ("preamble", "pulse", "sensor", "polarity", "profile")
    )
    is_file = _arguments.is_path(pulse)
    return Known(
        source=Scenario(scenario, **keys)._source(),
        is_whole_link=scenario is not None,
        keywords=[key for key, value in keys.items() if value is not None],
        preamble=None if preamble is None else _arguments.digits("preamble", preamble),
        pulse_file=_arguments.path("pulse", pulse) if is_file else None,
        pulse_points=None if is_file or pulse is None else _points(pulse),
        sensor=_arguments.optional_text("sensor", sensor),
        polarity=_arguments.optional_text("polarity", polarity),
        profile=GivenProfile.of(profile),
    )


@dataclass(frozen=True)
class Model:
    """What to fit, as the native module takes it."""

    name: str
    known: Source
    further: list[str]


def take_model(fit: object, also_fit: object, options: dict[str, Any]) -> Model | None:
    """The keys of the channel are then the model's, and are taken out of the `options`."""
    if fit is None:
        if also_fit is not None:
            raise _arguments.wrong("also_fit", also_fit, "give a model as fit too")
        return None
    known = {key: options.pop(key) for key in list(options) if key.split(".")[0] == "channel"}
    further = [] if also_fit is None else also_fit if _arguments.is_list(also_fit) else [also_fit]
    return Model(
        name=_arguments.text("fit", fit),
        known=Scenario(**known)._source(),
        further=[_arguments.text("also_fit", key) for key in further],
    )


def _points(pulse: object) -> list[tuple[float, float]]:
    array = _arguments.floats("pulse", pulse)
    if array.ndim != 2 or len(array) != 2:
        raise _arguments.wrong("pulse", pulse, "give a file, or (times, values)")
    return list(zip(array[0].tolist(), array[1].tolist(), strict=True))
