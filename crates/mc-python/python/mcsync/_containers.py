"""The columns of data frames, series, records and lists, as numbers, seconds or text."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments
from ._arguments import Floats
from ._errors import SettingError

_SECOND = np.timedelta64(1, "s")
_LEAST_TICKS = 10
"""An index of whole numbers with shorter steps is what is left of the rows' numbers."""


@dataclass(frozen=True, eq=False)
class Column:
    """As the native module takes it. It reads any `texts` as it reads the cells of a file."""

    name: str
    numbers: Floats = field(default_factory=lambda: np.empty(0))
    are_seconds: bool = False
    texts: list[str] | None = None


def _is_missing(item: object) -> bool:
    return item is None or type(item).__name__ in ("NAType", "NaTType") or item != item


def _in_utc(item: Any) -> Any:
    is_zoned = getattr(item, "tzinfo", None) is not None
    return item.astimezone(dt.timezone.utc).replace(tzinfo=None) if is_zoned else item


def to_array(values: Any) -> NDArray[Any]:
    """Dates and durations of any library get NumPy's types, and dates with a zone are in UTC."""
    # pandas keeps dates with a time zone as objects, unless it is asked for their numbers.
    if getattr(getattr(values, "dtype", None), "tz", None) is not None:
        values = values.to_numpy(dtype="datetime64[ns]")
    array: NDArray[Any] = np.asanyarray(values)
    if array.dtype.kind != "O":
        return array
    items = [None if np.ndim(item) == 0 and _is_missing(item) else item for item in array.ravel()]
    known = [item for item in items if item is not None]
    for kinds, dtype in [(dt.date, "datetime64[us]"), (dt.timedelta, "timedelta64[us]")]:
        if known and all(isinstance(item, kinds) for item in known):
            return np.array([_in_utc(item) for item in items], dtype).reshape(array.shape)
    return np.fromiter(items, object, len(items)).reshape(array.shape)


def without_pandas_na(values: object) -> object:
    """NumPy takes None for a NaN, but not the NA of pandas."""
    try:
        return to_array(values)
    except ValueError:
        return values


def first_date(dates: NDArray[Any]) -> Any:
    known = dates[~np.isnat(dates)]
    return known.min() if known.size else None


def seconds(clock: NDArray[Any], origin: Any = None) -> Floats:
    """Of durations, or of dates since the `origin` or since the first."""
    if clock.dtype.kind == "M":
        # Months and years have no fixed length, so they become days.
        clock = clock.astype(np.promote_types(clock.dtype, "datetime64[D]"))
        origin = first_date(clock) if origin is None else origin
        clock = clock - (clock if origin is None else origin)
    return np.asarray(np.ma.filled(clock / _SECOND, np.nan), dtype=np.float64)


def to_column(name: object, values: object) -> Column:
    """It is a `SettingError` unless they are numbers, dates, durations or text."""
    label = _arguments.text("a column", str(name))
    try:
        array = to_array(values)
    except (TypeError, ValueError) as cause:
        raise SettingError(f"{label} must be an array of real numbers ({cause})") from None
    if array.dtype.kind in "Mm":
        return Column(label, seconds(array), are_seconds=True)
    is_text = array.dtype.kind in "UST" or (
        array.dtype.kind == "O"
        and any(isinstance(item, str | bytes | dt.time) for item in array.flat)
    )
    if array.ndim == 1 and is_text:
        return Column(label, texts=[_text(item) for item in array.tolist()])
    return Column(label, _arguments.floats(label, array))


def _text(item: object) -> str:
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    return "" if item is None else str(item).encode(errors="replace").decode()


def named_columns(source: Any) -> list[tuple[object, object]] | None:
    """Those of any kind of table, or of a series that has an index. None for anything else."""
    if hasattr(source, "collect_schema") and hasattr(source, "collect"):
        source = source.collect()
    if hasattr(source, "coords") and hasattr(source, "to_series"):
        source = source.to_series()
    if hasattr(source, "data_vars"):
        source = source.to_dataframe()
    if isinstance(source, Mapping):
        return _of_mapping(source)
    if isinstance(source, list) and source and all(isinstance(row, Mapping) for row in source):
        names: Iterable[Any] = dict.fromkeys(name for row in source for name in row)
        return [(name, [row.get(name) for row in source]) for name in names]
    if hasattr(source, "iloc"):
        index = _index_columns(source.index)
        if source.ndim == 2:
            return [*index, *source.items()]
        return (
            [*index, ("value" if source.name is None else source.name, source)] if index else None
        )
    if hasattr(source, "column_names"):
        return list(zip(source.column_names, source.columns, strict=True))
    names = getattr(getattr(source, "dtype", None), "names", None) or getattr(source, "columns", ())
    return [(name, source[name]) for name in names] or None


def _of_mapping(table: Mapping[Any, Any]) -> list[tuple[object, object]]:
    """In what `DataFrame.to_dict` gives, each value is under the key of its row."""
    if not all(isinstance(column, Mapping) for column in table.values()):
        return list(table.items())
    rows: Iterable[Any] = dict.fromkeys(row for column in table.values() for row in column)
    return [(name, [column.get(row) for row in rows]) for name, column in table.items()]


def _index_columns(index: Any) -> list[tuple[object, object]]:
    """The index of pandas, unless it says nothing about time."""
    if index.nlevels > 1 or index.name is not None:
        return [
            (name or "index", index.get_level_values(at)) for at, name in enumerate(index.names)
        ]
    if index.dtype.kind in "iu":
        steps = np.diff(index)
        if type(index).__name__ == "RangeIndex" or not steps.size or steps.min() < 1:
            return []
        if steps.min() < _LEAST_TICKS:
            return [("index", index)] if np.mean(steps == 1) > 0.75 else []
    return [("index time" if index.dtype.kind in "iufMm" else "index", index)]
