"""Recordings, from files and from arrays."""

import contextlib
import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import FilePath, Floats
from ._containers import Column, named_columns, to_column
from ._errors import FileError, RecordingError, SettingError, warn

_MOST_NUMBER = 2**32 - 1


@dataclass(frozen=True, eq=False)
class Recording:
    """The samples of a recording, as they were understood."""

    times: Floats = field(repr=False)
    """In seconds, rising strictly."""
    values: Floats = field(repr=False)
    """One for each time. With several signals, a row for each."""
    names: list[str]
    """Of the signals."""
    time_source: str
    """Where the times come from, in words."""
    warnings: list[str]
    """Everything that was skipped or repaired."""


RecordingLike: TypeAlias = FilePath | IO[Any] | Recording | ArrayLike | Mapping[str, ArrayLike]


def one_or_rows(rows: Floats) -> Floats:
    return rows[0] if len(rows) == 1 else rows


def to_recording(made: Mapping[str, Any]) -> Recording:
    values = one_or_rows(made["values"])
    return Recording(made["times"], values, made["names"], made["time_source"], made["warnings"])


@dataclass(frozen=True)
class Reading:
    """The options of `mcsync read`, as the native module takes them."""

    sample_interval: str | None
    time_unit: str | None
    time_column: str | None
    column: list[str]
    decimal: str | None
    sheet: str | None
    variable: list[str]
    actor: int | None
    realization: int | None


def take_reading(keys: dict[str, Any]) -> Reading:
    """Takes those options out of `keys`, but for `sample_interval`, which is a scenario's too."""

    def one(name: str) -> str | None:
        return _arguments.optional_text(name, keys.pop(name, None))

    def several(name: str) -> list[str]:
        value = keys.pop(name, None)
        return _arguments.texts(name, value.split(",") if isinstance(value, str) else value)

    def number(name: str) -> int | None:
        value = keys.pop(name, None)
        return None if value is None else _arguments.whole(name, value, 0, _MOST_NUMBER)

    return Reading(
        sample_interval=_arguments.optional_text("sample_interval", keys.get("sample_interval")),
        time_unit=one("time_unit"),
        time_column=one("time_column"),
        column=several("column"),
        decimal=one("decimal"),
        sheet=one("sheet"),
        variable=several("variable"),
        actor=number("actor"),
        realization=number("realization"),
    )


@dataclass(frozen=True, eq=False)
class Input:
    """A file, or the contents of an open one, or else named columns, and how to read them."""

    reading: Reading
    path: str | None = None
    contents: bytes | None = None
    columns: list[Column] = field(default_factory=list)
    are_times_first: bool = False


def to_input(source: Any, values: object, reading: Reading) -> Input:
    if values is not None:
        return _of_arrays(source, _signals(values), reading)
    if _arguments.is_path(source):
        return Input(reading, path=_arguments.path("source", source))
    if isinstance(source, Recording):
        signals = map(Column, source.names, np.atleast_2d(source.values))
        return _of_arrays(source.times, list(signals), reading)
    if (named := named_columns(source)) is not None:
        return Input(reading, columns=_columns(named, reading))
    if isinstance(source, bytes | bytearray) or hasattr(source, "read"):
        name = getattr(source, "name", None)
        file = os.fsdecode(name) if _arguments.is_path(name) and os.path.isfile(name) else None
        return Input(reading, file, _contents(source))
    if (
        reading.sample_interval is None
        and getattr(source, "ndim", 1) == 2
        and min(source.shape) > 1
    ):
        # A matrix as `numpy.loadtxt` gives it, with the times in one of its columns.
        columns = source.T if source.shape[0] > source.shape[1] else source
        return Input(reading, columns=[to_column("", column) for column in columns])
    signals_alone = _signals(source)
    if reading.sample_interval is None:
        raise SettingError("the values have no times; give those first, or give sample_interval")
    return _of_arrays(None, signals_alone, reading)


def _contents(file: Any) -> bytes:
    try:
        contents = file.read() if hasattr(file, "read") else file
    except (OSError, ValueError) as cause:
        raise FileError(
            f"cannot read the file ({cause}); give its name, or open it with 'rb'"
        ) from cause
    return contents.encode(errors="replace") if isinstance(contents, str) else bytes(contents)


def _of_arrays(times: object, signals: list[Column], reading: Reading) -> Input:
    """Names the columns in the options, so that the reader has nothing to guess."""
    first = 1 if times is None else 2
    columns = reading.column or [f"number:{first + place}" for place in range(len(signals))]
    if times is None:
        return Input(dataclasses.replace(reading, column=columns), columns=signals)
    name = getattr(times, "name", None)
    clock = to_column(name if name and isinstance(name, str) else "times", times)
    if clock.numbers.ndim != 1:
        raise RecordingError(f"times has the shape {clock.numbers.shape}; give one for each sample")
    reading = dataclasses.replace(reading, time_column="number:1", column=columns)
    return Input(reading, columns=[clock, *signals], are_times_first=True)


def _signals(values: object) -> list[Column]:
    array = _arguments.floats("values", values)
    if array.ndim not in (1, 2) or (array.ndim == 2 and min(array.shape) not in (1, 2)):
        raise RecordingError(f"values has the shape {array.shape}; give one signal, or A and B")
    rows = np.atleast_2d(array.T if array.ndim == 2 and array.shape[0] > array.shape[1] else array)
    return list(map(Column, ["value"] if len(rows) == 1 else ["A", "B"], rows))


def _columns(named: list[tuple[object, object]], reading: Reading) -> list[Column]:
    columns = []
    for name, values in named:
        column = None
        with contextlib.suppress(SettingError):
            column = to_column(name, values)
        if column is not None and column.numbers.ndim == 1:
            columns.append(column)
        elif not reading.column:
            warn(f"left out {name!r}, which is not a list of numbers or of dates")
    return columns


def read(
    source: RecordingLike,
    values: ArrayLike | None = None,
    *,
    out: FilePath | None = None,
    force: bool = False,
    **options: Any,
) -> Recording:
    """Reads a recording as `decode` does, and saves it in `out`: .csv, .mat or .npz.

    The `source` is a file, by its name or open, or a table: a dictionary of columns, an array of
    records, a series with an index, or a data frame of pandas, polars or Arrow. Or it is the times
    that go with the `values`: seconds, dates or durations, also as text. Values alone need a
    `sample_interval`. A NaN or a masked value is a missing sample.

    The `options` settle what a file leaves unclear: `sample_interval`, `time_unit`, `time_column`,
    `column`, `decimal`, `sheet`, `variable`, `actor` and `realization`. As in the command, columns
    and sheets go by name, or by number from 1.

    >>> read({"time (ms)": [0, 20, 40], "signal": [1.5, 2.5, 2.0]}).times.tolist()
    [0.0, 0.02, 0.04]
    """
    reading = take_reading(options)
    for unknown in options.keys() - {"sample_interval"}:
        known = ", ".join(each.name for each in dataclasses.fields(Reading))
        raise SettingError(f"unknown option {unknown!r}; those of read are out, force, {known}")
    file = _arguments.out(out, force)
    return to_recording(_native.read(to_input(source, values, reading), file))
