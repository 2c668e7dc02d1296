"""Monte Carlo runs, and the pulses that they use."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from . import _arguments, _native
from ._arguments import FilePath, Out
from ._errors import SettingError
from ._plotting import Plot, draw
from ._progress import Report, reporter
from ._results import Results
from ._scenario import Scenario, ScenarioLike
from ._tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Execution:
    """How a run is carried out."""

    out: Out
    threads: int | None
    progress: Report | None


@overload
def run(
    scenario: ScenarioLike = None,
    *,
    out: FilePath | None = None,
    force: bool = False,
    shard: str | tuple[int, int] | None = None,
    threads: int | None = None,
    progress: bool | Report | None = None,
    target_ber: None = None,
    **keys: Any,
) -> Results: ...
@overload
def run(
    scenario: ScenarioLike = None,
    *,
    out: FilePath | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool | Report | None = None,
    target_ber: float,
    **keys: Any,
) -> Table: ...
def run(
    scenario: ScenarioLike = None,
    *,
    out: FilePath | None = None,
    force: bool = False,
    shard: str | tuple[int, int] | None = None,
    threads: int | None = None,
    progress: bool | Report | None = None,
    target_ber: float | None = None,
    **keys: Any,
) -> Table:
    """Runs a Monte Carlo experiment. The `scenario` and the `keys` are those of `Scenario`.

    Args:
        out: A folder for the checkpoint, the tables and the plots. The same call resumes, unless
            a function of your own has changed.
        force: Replaces what mcsync did not write there, or cannot write again.
        shard: `(i, n)` does only share i, from 0, of n of the blocks, for `merge`.
        threads: How many to use, which never changes the result. The default is all.
        progress: Whether to show a bar, or a function that gets the share that is done. The
            default is a bar in a terminal or a notebook.
        target_ber: Finds the SNR and the molecules at which each scheme has this BER, and
            returns a table of those.

    A receiver of your own is a function in `scheme`. It gets the counts of a batch of blocks, by
    block, molecule and sample, and the `Link`. It returns the starts in seconds and the bits, each
    with a row for each block. This one guesses:

    >>> import numpy as np
    >>> def guess(counts, link):
    ...     starts = link.symbol_interval * np.arange(1, link.symbols + 1)
    ...     starts = np.tile(starts, (len(counts), 1))
    ...     return starts, np.zeros_like(starts)
    >>> results = run(scheme=["ml", guess], blocks=2000)
    >>> results["scheme"].tolist(), results["ber"].round(1).tolist()
    (['ml', 'guess'], [0.0, 0.5])
    """
    source = Scenario(scenario, **keys)._source(is_kept=out is not None or shard is not None)
    share = "/".join(_arguments.texts("shard", shard)) if shard is not None else None
    with reporter(progress) as report:
        how = Execution(_arguments.out(out, force), _arguments.threads(threads), report)
        if target_ber is None:
            return Results(_native.run(source, how, share))
        if share is not None:
            raise SettingError("a search for target_ber has no shards; leave one of them out")
        return Table(**_native.search(source, how, _arguments.real("target_ber", target_ber)))


class Pulses(Table):
    """The mean count against the time after one release, for each setting and molecule.

    It prints as a summary of each pulse.
    """

    def __init__(self, csv: str, text: str, figure: str) -> None:
        super().__init__(csv, text=text)
        self._figure = figure

    def plot(self, ax: "Axes | None" = None) -> Plot:
        """Draws the pulses. Returns matplotlib's figure and axes."""
        return draw(self._figure, ax)

    def _repr_html_(self) -> None:
        return None


def channel(
    scenario: ScenarioLike = None, *, out: FilePath | None = None, force: bool = False, **keys: Any
) -> Pulses:
    """The pulses of a scenario. `out` is a folder for their table and their plot.

    A pulse of your own is a function from one time in seconds to the share of a release that is
    counted then.

    >>> import math
    >>> def gamma(time, rise=1e-4):
    ...     return 0.01 * time / rise * math.exp(1 - time / rise)
    >>> channel(channel={"model": gamma}, framework="ook")
    A: 1000 molecules peak at a count of 10 after 100 µs; ...
    """
    source = Scenario(scenario, **keys)._source()
    return Pulses(**_native.channel(source, _arguments.out(out, force)))
