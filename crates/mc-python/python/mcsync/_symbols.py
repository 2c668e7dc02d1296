"""What a receiver finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import Floats, Integers, floats
from ._errors import McsyncError, SettingError

MOST_LEVELS = 8


@dataclass(frozen=True, eq=False)
class Symbols:
    """The symbols of one trace, or a row of them for each of several traces.

    Rows with fewer symbols than others end in starts that are NaN, and bits that are 0.
    """

    starts: Floats
    """In seconds."""
    bits: Integers
    """With more than two levels or words, the value of each symbol."""
    reliabilities: Floats
    """The probability that each is right, or NaN if the receiver gives none."""
    start_deviations: Floats
    """The standard deviation of each start, or NaN. The scheme `refined` gives them."""


def first_row(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {name: rows[0] for name, rows in arrays.items()}


@dataclass(frozen=True, eq=False)
class Rows:
    """Symbols as the native module takes them."""

    starts: Floats
    bits: NDArray[np.uint8]
    reliabilities: Floats


def rows(
    owner: str,
    starts: object,
    bits: object,
    reliabilities: object = None,
    error: type[McsyncError] = SettingError,
) -> Rows:
    """Checks the symbols of one trace or of several. Errors say that they belong to the `owner`."""
    times = floats(f"the starts of {owner}", starts, error)
    values = floats(f"the bits of {owner}", bits, error)
    chances = np.full_like(times, np.nan)
    if reliabilities is not None:
        chances = floats(f"the reliabilities of {owner}", reliabilities, error)
    for name, array in [("bits", values), ("reliabilities", chances)]:
        if array.shape != times.shape or times.ndim not in (1, 2):
            raise error(
                f"the starts of {owner} have the shape {times.shape}, and its {name} "
                f"{array.shape}; give each a row for each trace and a column for each symbol"
            )
    times, values, chances = np.atleast_2d(times, values, chances)
    is_missing = np.isnan(times)
    if (is_missing[:, :-1] > is_missing[:, 1:]).any():
        raise error(f"a start of {owner} follows a NaN; use NaN only to fill the end of a row")
    values = np.where(is_missing, 0.0, values)
    is_level = (values >= 0) & (values < MOST_LEVELS) & (values == np.floor(values))
    if not is_level.all():
        odd = values[~is_level][0]
        raise error(f"the bits of {owner} hold {odd}; give 0 or 1, or the number of a level")
    is_odd = (chances < 0) | (chances > 1)
    if is_odd.any():
        odd = chances[is_odd][0]
        raise error(f"the reliabilities of {owner} hold {odd}; give probabilities, from 0 to 1")
    return Rows(times, values.astype(np.uint8), chances)
