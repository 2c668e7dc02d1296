"""Shows how far a run is."""

import contextlib
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from ._arguments import wrong

Report: TypeAlias = Callable[[float], object]

# A run that is over sooner than this, in seconds, shows no bar.
_DELAY = 0.5
_WIDTH = 72


def _is_watched() -> bool:
    is_notebook = "ipykernel" in sys.modules
    return is_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextlib.contextmanager
def reporter(progress: bool | Report | None) -> Iterator[Report | None]:
    """What to call with the share of the work that is done, if anything."""
    if callable(progress):
        yield progress
    elif not isinstance(progress, bool | None):
        raise wrong("progress", progress, "give True, False or a function")
    elif _is_watched() if progress is None else progress:
        with _bar() as bar:
            yield lambda share: _advance(bar, share)
    else:
        yield None


def _bar() -> Any:
    # Only a run that shows a bar waits for this import.
    from tqdm import tqdm

    # tqdm's own thread and its lock across processes would both outlive the run, and meet a fork.
    plain: Any = type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
    layout = "{percentage:3.0f} % {bar} {remaining} left"
    # Left to measure a terminal that states no size, tqdm would draw nothing.
    size = {"ncols": min(shutil.get_terminal_size().columns or _WIDTH, _WIDTH) - 1, "nrows": 20}
    return plain(total=1, bar_format=layout, delay=_DELAY, leave=False, miniters=0, **size)


def _advance(bar: Any, share: float) -> None:
    bar.update(share - bar.n)
