"""Checks users' arguments, and turns them into the text and arrays that the native module takes."""

import numbers
import os
import reprlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import McsyncError, SettingError

FilePath: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

MOST_THREADS = 1024


def is_path(value: object) -> TypeGuard[FilePath]:
    return isinstance(value, str | os.PathLike)


def is_list(value: object) -> TypeGuard[Iterable[Any]]:
    """Whether it holds several values. Text and a mapping do not count."""
    is_single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_single


def wrong(name: str, value: object, fix: str) -> SettingError:
    return SettingError(f"{name} is {reprlib.repr(value)}; {fix}")


def path(name: str, value: object) -> str:
    if not is_path(value):
        raise wrong(name, value, "give the name of a file or a folder")
    return os.path.expanduser(os.fsdecode(value))


def optional_path(name: str, value: object) -> str | None:
    return None if value is None else path(name, value)


@dataclass(frozen=True)
class Out:
    """Where to write, if anywhere, and whether the user's files may be replaced."""

    path: str | None
    force: bool


def out(value: object, force: object, name: str = "out") -> Out:
    if not isinstance(force, bool | np.bool_):
        raise wrong("force", force, "give True or False")
    return Out(optional_path(name, value), bool(force))


def whole(name: str, value: object, low: int, high: int) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    number: Any = value
    if not (is_number and low <= number <= high and number == int(number)):
        raise wrong(name, value, f"it must be a whole number from {low} to {high}")
    return int(number)


def real(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise wrong(name, value, "it must be a number")
    try:
        return float(value)
    except OverflowError:
        raise wrong(name, value, "it is too large") from None


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise wrong(name, value, f"it must be one of {', '.join(choices)}")
    return value


def threads(value: object) -> int | None:
    return None if value is None else whole("threads", value, 1, MOST_THREADS)


def text(name: str, value: object) -> str:
    """One value, as it would be typed after an option of the command."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    if is_path(value):
        typed = os.fsdecode(value)
        is_at_home = typed.startswith(("~/", "~" + os.sep))
        return (
            (os.path.expanduser(typed) if is_at_home else typed).encode(errors="replace").decode()
        )
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong(name, value, "give a number or text")
    if isinstance(value, numbers.Integral | np.floating):
        # NumPy prints a single-precision 0.2 as 0.2, which is what was meant.
        return str(value).removesuffix(".0")
    return repr(float(value)).removesuffix(".0")


def optional_text(name: str, value: object) -> str | None:
    return None if value is None else text(name, value)


def texts(name: str, value: object) -> list[str]:
    """One value or a list of them."""
    if value is None:
        return []
    return [text(name, item) for item in value] if is_list(value) else [text(name, value)]


def floats(name: str, value: object, error: type[McsyncError] = SettingError) -> Floats:
    """An array of real numbers. A masked one is NaN."""
    try:
        # NumPy drops the masks of the arrays in a list.
        has_masks = isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value[:2]))
        array = np.ma.asarray(value) if has_masks else np.asanyarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
    except (TypeError, ValueError, OverflowError) as cause:
        raise error(f"{name} must be an array of real numbers ({cause})") from None


def digits(name: str, value: object) -> str:
    """Bits or levels as one digit each."""
    if isinstance(value, str):
        return text(name, value)
    values = floats(name, value)
    if values.ndim != 1:
        raise wrong(name, value, 'give a list of digits, or text such as "0110"')
    odd = values[~np.isin(values, range(10))]
    if odd.size:
        raise SettingError(f"{name} holds {odd[0]}; give one digit for each symbol")
    return (values.astype(np.uint8) + ord("0")).tobytes().decode()


def words(value: object) -> str | None:
    """The chips of each word, with commas between."""
    if value is None or isinstance(value, str):
        return optional_text("words", value)
    if not is_list(value):
        raise wrong("words", value, 'give a name such as "manchester", or a list of words')
    return ",".join(digits("a word", word) for word in value)


@dataclass(frozen=True)
class Sent:
    """The symbols that were sent: in a file, or else as digits."""

    name: str
    path: str | None = None
    digits: str = ""


def sent(name: str, value: FilePath | ArrayLike) -> Sent:
    are_digits = isinstance(value, str) and value.isdigit() and not os.path.exists(value)
    if is_path(value) and not are_digits:
        return Sent(name, path=path(name, value))
    return Sent(name, digits=digits(name, value))
