"""A channel model that is fitted to a learnt pulse."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arguments import Floats


@dataclass(frozen=True)
class Estimate:
    """A fitted quantity with the limits of its 95 % interval, in SI units."""

    value: float
    low: float
    high: float
    unit: str


@dataclass(frozen=True, eq=False)
class ChannelFit:
    """A channel model that has been fitted to a learnt pulse. It prints as a report."""

    model: str
    estimates: dict[str, Estimate]
    """The keys that the pulse determines, and such combinations as "distance / flow"."""
    undetermined: list[str]
    """The keys that it cannot tell apart, or says too little about."""
    left_out: list[str]
    """The keys that were neither given nor fitted, and so were taken as zero."""
    keys: dict[str, float]
    """Values that give the fitted pulse. Those that are undetermined are one choice of many."""
    pulse: Floats = field(repr=False)
    """The times and the values of the fitted pulse."""
    misfit: float
    """The root mean square of its difference from the learnt one, over the peak."""
    _report: str = field(repr=False)

    def __str__(self) -> str:
        return self._report


def to_channel_fit(fields: Mapping[str, Any] | None) -> ChannelFit | None:
    if fields is None:
        return None
    return ChannelFit(
        model=fields["model"],
        estimates={name: Estimate(*rest) for name, *rest in fields["estimates"]},
        undetermined=fields["undetermined"],
        left_out=fields["left_out"],
        keys=dict(fields["keys"]),
        pulse=np.array(fields["pulse"]).T,
        misfit=fields["misfit"],
        _report=fields["report"],
    )
