"""The results of a run."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _arguments, _native
from ._arguments import FilePath
from ._errors import ResultsError, warn
from ._plotting import Plot, draw
from ._tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results(Table):
    """A row for each setting and scheme, with the columns of `mcsync run --csv`.

    >>> import mcsync
    >>> results = mcsync.run(scheme="ml", snr_db=[0, 3], blocks=500)
    >>> results["snr_db"].tolist(), results["blocks"].tolist()
    ([0, 3], [500, 500])
    >>> results.to_pandas().shape[0]
    2
    """

    def __init__(self, native: _native.Results) -> None:
        overview = native.overview()
        super().__init__(**overview["table"])
        self._native = native
        self.scenario_text: str = overview["scenario"]
        """The scenario with every value in use spelt out."""
        self.shard: str | None = overview["shard"]
        """The share of the blocks that these results hold, such as "0/4", if not all."""
        self.is_complete: bool = overview["is_complete"]
        """Whether every point is finished."""
        self.warnings: list[str] = overview["warnings"]
        """Why some of the numbers may mislead."""

    @property
    def by_symbol(self) -> Table:
        """The same for each place in the block, as in `by_symbol.csv`."""
        return Table(self._native.by_symbol())

    @property
    def timing_error(self) -> Table:
        """The density of the timing error, as in `timing_error.csv`."""
        return Table(self._native.timing_error())

    def plot(self, name: str = "ber", ax: "Axes | None" = None, *, x: str | None = None) -> Plot:
        """Draws one of the command's figures. Returns matplotlib's figure and axes.

        `name` is a column with an interval, such as "ber", "mae" or "detected_information", or
        else "bit_rate" or "timing_error". `x` is the swept key along the horizontal axis, or
        "symbol" for the place in the block. The default is the longest sweep.
        """
        if not len(self):
            raise ResultsError("these results have no blocks yet; run them again to resume")
        key = None if x is None else _arguments.text("x", x)
        return draw(self._native.figure(_arguments.text("name", name), key), ax)

    def save(self, out: FilePath, *, force: bool = False) -> None:
        """Writes the folder that `run` with this `out` would have, with its tables and plots."""
        self._native.save(_arguments.out(_arguments.path("out", out), force))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Results) and self._native.equals(other._native)

    # A pickle holds the stored format, so later releases open it.
    def __getstate__(self) -> dict[str, Any]:
        return {"json": self._native.to_json()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Results.__init__(self, _native.Results.from_json(state["json"]))


def _announced(native: _native.Results) -> Results:
    """The results, after their warnings are issued."""
    results = Results(native)
    for warning in results.warnings:
        warn(warning)
    return results


def load(path: FilePath) -> Results:
    """Reads the results in a folder that `run` or the command wrote."""
    results = _announced(_native.Results.load(_arguments.path("path", path)))
    if not results.is_complete:
        warn(f"the run in {path} is unfinished; run it again to resume")
    elif results.shard:
        warn(f"{path} holds shard {results.shard} alone; join all shards with mcsync.merge")
    return results


def merge(
    shards: Iterable[Results | FilePath], *, out: FilePath | None = None, force: bool = False
) -> Results:
    """Joins the shards of a run, or their folders, into what an unsharded run gives.

    >>> import mcsync
    >>> scenario = mcsync.Scenario(scheme="ml", blocks=500)
    >>> merge(mcsync.run(scenario, shard=(i, 2)) for i in range(2)) == mcsync.run(scenario)
    True
    """
    if isinstance(shards, Results) or not _arguments.is_list(shards):
        raise _arguments.wrong("shards", shards, "give a list of results or of their folders")
    named = []
    for place, shard in enumerate(shards):
        if isinstance(shard, Results):
            named.append((f"shards[{place}]", shard._native))
        else:
            folder = _arguments.path("a shard", shard)
            named.append((folder, _native.Results.load(folder)))
    results = _announced(_native.Results.merge(named))
    if out is not None:
        results.save(out, force=force)
    return results
