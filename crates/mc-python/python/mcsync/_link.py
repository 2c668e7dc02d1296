"""What a receiver knows of a link."""

from dataclasses import dataclass, field, fields
from typing import Literal

import numpy as np

from ._arguments import Floats


@dataclass(frozen=True, eq=False)
class Link:
    """A link, as a receiver knows it. Times are in seconds.

    Arrays have one entry for each molecule: A and then B, or A alone for on-off keying. Equal
    links hash alike, so `functools.cache` can keep a trained model for each point of a sweep.
    """

    framework: Literal[1, 2, "ook"]
    symbol_interval: float
    shortest_interval: float
    longest_interval: float
    sample_interval: float
    molecules: Floats
    """The size of a release."""
    noise: Floats
    """The mean count without any release."""
    peak_time: Floats
    """From a release to the peak of its pulse."""
    pulse: Floats = field(repr=False)
    """By molecule and sample: the mean count, without the noise, after a release at sample 0."""
    level_sizes: Floats
    """The release size of each level, over that of the largest."""
    symbols: int
    """The symbols of each block that are scored."""
    wanted_symbols: int
    """The symbols that are of use. Those past `symbols` show slips, and help a decoder."""

    def _identity(self) -> tuple[bytes, ...]:
        return tuple(np.asarray(getattr(self, each.name)).tobytes() for each in fields(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Link) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())
