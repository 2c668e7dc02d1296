"""Decodes while a recording is being made."""

import json
import math
import os
import stat
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import FilePath
from ._errors import FileError, RecordingError, SettingError, warn
from ._findings import Doubt, doubts_of, warn_of
from ._known import to_known
from ._recordings import take_reading
from ._scenario import ScenarioLike
from ._symbols import Symbols, first_row

_POLL_SECONDS = 0.02
_CHUNK_BYTES = 1 << 14


class Live:
    """Decodes one signal as it arrives, in constant memory. The options are those of `decode`.

    A symbol comes within 20 symbols of its arrival, after about 64 symbols of learning, or none
    with a profile. Each call returns the symbols that are new, which is often none.

    >>> import mcsync
    >>> sent = mcsync.generate(framework="ook", alpha=0.05, snr_db=15, symbols=150)
    >>> live = Live(symbol_interval="2ms")
    >>> early = live.push(sent.times[:5000], sent.counts[0, :5000])
    >>> late = live.push(sent.times[5000:], sent.counts[0, 5000:])
    >>> bits = "".join(map(str, [*early.bits, *late.bits, *live.finish().bits]))
    >>> bits == "".join(map(str, sent.bits)).strip("0"), live.trusted
    (True, True)
    """

    def __init__(self, *, scenario: ScenarioLike = None, **options: Any) -> None:
        self._reading = take_reading(options)
        self._native = _native.Live(self._reading, to_known(scenario, options))
        self._input: str | None = None
        self._has_warned = False
        self.expected_errors: float = 0.0
        """Among the symbols so far."""
        self.upper_limit: int = 0
        """The errors exceed this in fewer than one recording in ten."""
        self.doubts: list[Doubt] = []
        """Why the symbols so far are not to be trusted."""
        self.symbol_interval: float | None = None
        """Of the latest symbols, once it is known."""

    @property
    def trusted(self) -> bool:
        """False if more than about 5 % of the symbols so far may be wrong."""
        return not self.doubts

    def push(self, times: ArrayLike, values: ArrayLike) -> Symbols:
        """Takes one sample or several, with times in seconds. A value that is NaN is skipped."""
        if self._reading.time_unit or self._reading.sample_interval:
            raise SettingError(
                "push takes times in seconds; leave out time_unit and sample_interval"
            )
        when, what = _arguments.floats("times", times), _arguments.floats("values", values)
        if when.size != what.size or max(when.squeeze().ndim, what.squeeze().ndim) > 1:
            shapes = f"times has the shape {when.shape}, and values {what.shape}"
            raise RecordingError(f"{shapes}; give one value for each time")
        self._begin("samples")
        is_there = ~np.isnan(what.ravel())
        return self._take(self._native.push(when.ravel()[is_there], what.ravel()[is_there]))

    def push_text(self, text: str | bytes) -> Symbols:
        """Takes the next piece of a text log, such as from a serial port. It may end anywhere."""
        if not isinstance(text, str | bytes):
            raise _arguments.wrong("text", text, "give text or bytes")
        self._begin("text")
        encoded = text.encode(errors="replace") if isinstance(text, str) else text
        return self._take(self._native.push_text(encoded))

    def finish(self) -> Symbols:
        """Ends the recording, and returns the remaining symbols."""
        self._begin(self._input or "samples")
        self._input = "ended"
        made = self._native.finish()
        if made["skipped_lines"]:
            warn(f"skipped lines without a new sample: {made['skipped_lines']}")
        return self._take(made)

    def follow(self, path: FilePath, *, idle: float | str | None = None) -> Iterator[Symbols]:
        """Yields the symbols of a growing file or of a pipe, and finishes.

        It ends when the pipe closes, or once a file has not grown for the time `idle`.
        """
        patience = math.inf if idle is None else _native.seconds(_arguments.text("idle", idle))
        for chunk in _chunks(_arguments.path("path", path), patience):
            symbols = self.push_text(chunk)
            if symbols.bits.size:
                yield symbols
        yield self.finish()

    def _begin(self, kind: str) -> None:
        if self._input == "ended":
            raise SettingError("this recording is finished; make a new Live for another")
        if self._input not in (None, kind):
            raise SettingError(f"this recording came as {self._input}; go on in the same way")
        self._input = kind

    def _take(self, made: Mapping[str, Any]) -> Symbols:
        verdict = json.loads(made["json"])
        self.expected_errors, self.upper_limit = verdict["expected_errors"], verdict["upper_limit"]
        self.doubts, self.symbol_interval = doubts_of(made), verdict["symbol_interval_s"]
        if self.doubts and not self._has_warned:
            self._has_warned = True
            warn_of(self.doubts)
        return Symbols(**first_row(made["symbols"]))


def _chunks(path: str, patience: float) -> Iterator[bytes]:
    try:
        with open(path, "rb", buffering=0) as log:
            latest = time.monotonic()
            while True:
                if chunk := log.read(_CHUNK_BYTES):
                    yield chunk
                    latest = time.monotonic()
                    continue
                status = os.fstat(log.fileno())
                if not stat.S_ISREG(status.st_mode) or time.monotonic() - latest >= patience:
                    return
                if status.st_size < log.tell():
                    raise OSError("it has become shorter; start again to follow the new log")
                time.sleep(_POLL_SECONDS)
    except (OSError, ValueError) as cause:
        raise FileError(f"cannot read {path}: {cause}") from cause
