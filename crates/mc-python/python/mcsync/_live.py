"""Decodes while a recording is being made."""

import contextlib
import datetime as dt
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _containers, _native
from ._arguments import FilePath, Floats
from ._errors import McsyncError, McsyncWarning, RecordingError, SettingError, note, warn
from ._findings import Doubt, doubts_of, warn_of
from ._known import to_known
from ._recordings import take_reading
from ._scenario import ScenarioLike
from ._symbols import Symbols, first_row

_MOST_BAUD = 2**32 - 1
_EPOCH_SECONDS = (1e9, 4e9)
"""The seconds since 1970 in the years 2001 to 2096."""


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
        self._origin: Any = None
        self._has_warned = False
        self.expected_errors: float = 0.0
        """Among the symbols so far."""
        self.upper_limit: int = 0
        """The errors exceed this in fewer than one recording in ten."""
        self.doubts: list[Doubt] = []
        """Why the symbols so far are not to be trusted."""
        self.symbol_interval: float | None = None
        """Of the latest symbols, once it is known."""
        self.saved_in: Path | None = None
        """The file in which `follow` saves the input, if it does."""

    @property
    def trusted(self) -> bool:
        """False if more than about 5 % of the symbols so far may be wrong."""
        return not self.doubts

    def push(self, times: ArrayLike, values: ArrayLike) -> Symbols:
        """Takes one sample or several. A value that is NaN is skipped.

        The times are seconds, durations, or dates, which are counted from the first.
        """
        if self._reading.time_unit or self._reading.sample_interval:
            raise SettingError(
                "push takes times in seconds; leave out time_unit and sample_interval, "
                "which are for push_text and follow"
            )
        when, what = (
            self._seconds(times),
            _arguments.floats("values", _containers.without_pandas_na(values)),
        )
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

    def follow(
        self,
        path: FilePath,
        *,
        idle: float | str | None = None,
        baud: int | None = None,
        save: FilePath | None = None,
        force: bool = False,
    ) -> Iterator[Symbols]:
        """Yields the symbols of a growing file, a pipe or a serial port, and finishes.

        It ends when the pipe or the port closes, or once nothing has come for the time `idle`.
        `baud` is the speed of a port. `save` is a new file for the raw lines; without it, a port
        is saved in a file that is named by the date, and `saved_in` has that name.

        After an error or Ctrl-C, the last symbols are yielded before that is raised. An error does
        not end the saving, so it is raised only when the input has ended.
        """
        self._begin("text")
        feed = _native.Feed(
            _arguments.path("path", path),
            None if idle is None else _native.seconds(_arguments.text("idle", idle)),
            None if baud is None else _arguments.whole("baud", baud, 1, _MOST_BAUD),
            _arguments.out(save, force, "save"),
        )
        self.saved_in = feed.saved_in
        if save is None and self.saved_in:
            note(f"saving {path} in {self.saved_in}")
        try:
            yield from self._decode(feed, stop=False)
        except KeyboardInterrupt:
            with contextlib.suppress(McsyncError):
                yield from self._decode(feed, stop=True)
            with contextlib.suppress(McsyncError):
                yield self.finish()
            feed.save_the_rest("Ctrl-C")
            raise
        except Exception as error:
            # A warning that the user has made an error comes here too.
            with contextlib.suppress(McsyncError, McsyncWarning):
                yield self.finish()
            feed.save_the_rest(str(error))
            raise
        yield self.finish()

    def _decode(self, feed: _native.Feed, stop: bool) -> Iterator[Symbols]:
        while True:
            made = self._native.push_from(feed, stop)
            if (symbols := self._take(made)).bits.size:
                yield symbols
            if made["has_ended"]:
                return

    def _seconds(self, times: object) -> Floats:
        try:
            array = _containers.to_array(times)
            if array.size and isinstance(array.flat[0], str):
                dates = [
                    dt.datetime.fromisoformat(text.replace("Z", "+00:00")) for text in array.flat
                ]
                array = _containers.to_array(dates)
        except (TypeError, ValueError, AttributeError):
            fix = 'give seconds, or dates such as "2026-03-05 12:34:56.789"'
            raise _arguments.wrong("times", times, fix) from None
        if array.dtype.kind == "M" and self._origin is None:
            self._origin = _containers.first_date(array.ravel())
        if array.dtype.kind in "Mm":
            return _containers.seconds(array, self._origin)
        numbers = _arguments.floats("times", array)
        low, high = _EPOCH_SECONDS
        ticks = (
            rate
            for rate in (1e3, 1e6, 1e9)
            if np.all((low < numbers / rate) & (numbers / rate < high))
        )
        return numbers / next(ticks, 1.0)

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
