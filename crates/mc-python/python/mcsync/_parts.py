"""Receivers and pulses that are Python functions."""

import contextlib
import functools
import inspect
import math
import numbers
import re
import reprlib
import sys
from collections.abc import Callable, Mapping
from typing import Any

from ._arguments import floats, wrong
from ._errors import PartError
from ._link import Link
from ._symbols import Rows, Symbols, rows

Function = Callable[..., Any]

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_TRUTHS = {"true": True, "false": False}


def name_of(function: Function) -> str:
    """What a scenario calls a function that was given without a name. It is in lower case."""
    while isinstance(function, functools.partial):
        function = function.func
    name = getattr(function, "__name__", type(function).__name__).lower().lstrip("_")
    return name if _NAME.fullmatch(name) else "own"


class Part:
    """A function, and the values that a scenario gives it by keyword."""

    def __init__(self, name: str, function: Function, most_inputs: int) -> None:
        if not (isinstance(name, str) and callable(function)):
            raise wrong(f"the part {name!r}", function, "give a function, under a name")
        self.name, self.function = name, function
        self.inputs, keywords = _split_signature(function, most_inputs)
        defaults = {each.name: each.default for each in keywords}
        self.parameters = {
            key: float(default) for key, default in defaults.items() if _is_parameter(key, default)
        }
        self.required = [key for key in defaults if defaults[key] is inspect.Parameter.empty]
        self.arguments = [*self.parameters, *self.required]
        self.options = [
            key for key in defaults if key not in self.arguments and _is_option(key, defaults[key])
        ]
        self._defaults = defaults

    def _typed(self, key: str, value: float | str) -> object:
        """The value of a key, with the type of its default."""
        default = self._defaults[key]
        # In a list with words, such as None, the numbers are text too.
        if isinstance(value, str) and not isinstance(default, str):
            with contextlib.suppress(ValueError):
                value = float(value)
        if isinstance(value, float):
            is_whole = value.is_integer() and isinstance(default, numbers.Integral | str | None)
            value = int(value) if is_whole else value
        word = str(value).lower()
        if isinstance(default, str):
            return str(value)
        if isinstance(default, bool):
            if word not in (*_TRUTHS, "0", "1"):
                raise wrong(f"own.{self.name}.{key}", value, "give True or False")
            return word in ("true", "1")
        if isinstance(value, str) and default is not None:
            raise wrong(f"own.{self.name}.{key}", value, "give a number")
        return None if value == "None" else _TRUTHS.get(word, value)

    def _apply(self, inputs: tuple[Any, ...], settings: Mapping[str, float | str]) -> Any:
        keywords = {key: self._typed(key, value) for key, value in settings.items()}
        return self.function(*inputs[: self.inputs], **keywords)


def _split_signature(function: Function, most_inputs: int) -> tuple[int, list[inspect.Parameter]]:
    """How many inputs it takes by position, and the parameters that follow them."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return most_inputs, []
    if any(each.kind is each.VAR_POSITIONAL for each in parameters):
        return most_inputs, [each for each in parameters if each.kind is each.KEYWORD_ONLY]
    inputs = 1
    for each in parameters[1:most_inputs]:
        is_positional = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        inputs += is_positional and (each.default is each.empty or each.name == "link")
    by_keyword = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return inputs, [each for each in parameters[inputs:] if each.kind in by_keyword]


def _is_parameter(name: str, default: object) -> bool:
    is_number = isinstance(default, numbers.Real) and math.isfinite(default)
    return is_number and not isinstance(default, bool) and bool(_NAME.fullmatch(name))


def _is_option(name: str, default: object) -> bool:
    is_plain = isinstance(default, numbers.Real | str | None)
    return is_plain and bool(_NAME.fullmatch(name.lower()))


class Receiver(Part):
    def __init__(self, name: str, function: Function) -> None:
        super().__init__(name, function, most_inputs=2)
        if self.required:
            raise PartError(
                f"{name} needs the argument {self.required[0]}, but a receiver gets only the "
                "counts and the link; give it a default"
            )

    def call(self, counts: Any, link: Mapping[str, Any], settings: Mapping[str, float]) -> Rows:
        blocks, symbols = len(counts), link["symbols"]
        found = self._apply((counts, Link(**link)), settings)
        if isinstance(found, Symbols):
            return rows(self.name, found.starts, found.bits, found.reliabilities, PartError)
        expected = f"return (starts, bits), each of the shape ({blocks}, {symbols}) or wider"
        if not isinstance(found, tuple | list) or len(found) not in (2, 3):
            raise PartError(f"{self.name} returned {reprlib.repr(found)}; {expected}")
        shape = floats(f"the starts of {self.name}", found[0], PartError).shape
        if len(shape) != 2 or shape[0] != blocks or shape[1] < symbols:
            raise PartError(f"{self.name} returned starts of the shape {shape}; {expected}")
        return rows(self.name, found[0], found[1], found[2] if found[2:] else None, PartError)


class Pulse(Part):
    def __init__(self, name: str, function: Function) -> None:
        super().__init__(name, function, most_inputs=1)

    def call(self, time: float, settings: Mapping[str, float]) -> float:
        value = self._apply((time,), settings)
        if getattr(value, "ndim", None) == 0:
            value = value.item()
        if not (isinstance(value, numbers.Real) and not value < 0 and value <= sys.float_info.max):
            raise PartError(
                f"{self.name} returned {reprlib.repr(value)} at {time:.3g} s; "
                "a pulse is one finite number at each time, and is not negative"
            )
        return float(value)
