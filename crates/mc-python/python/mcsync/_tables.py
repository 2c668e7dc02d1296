"""Tables with the columns and numbers of the command's CSV."""

import csv
import functools
import html
import io
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import choice
from ._extras import need

if TYPE_CHECKING:
    import pandas

# They look like numbers, but their leading zeros count.
_TEXT_COLUMNS = ("bits", "marker")
_MOST_ROWS_SHOWN = 60


class Table:
    """A table. `table["name"]` is a column as an array, with NaN for an empty cell."""

    def __init__(self, csv: str, cells: list[list[str]] | None = None, text: str = "") -> None:
        self._csv, self._cells, self._text = csv, cells, text

    @functools.cached_property
    def _rows(self) -> list[list[str]]:
        return list(csv.reader(io.StringIO(self._csv)))

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self._rows[0])

    def __len__(self) -> int:
        return len(self._rows) - 1

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __getitem__(self, column: str) -> NDArray[Any]:
        place = self.columns.index(choice("the column", column, self.columns))
        cells = [row[place] for row in self._rows[1:]]
        for kind in () if column in _TEXT_COLUMNS else (np.int64, np.float64):
            try:
                return np.array([cell or "nan" for cell in cells], dtype=str).astype(kind)
            except (ValueError, OverflowError):
                continue
        return np.array(cells, dtype=str)

    def to_csv(self) -> str:
        """The text that the command prints with `--csv`."""
        return self._csv

    def to_pandas(self) -> "pandas.DataFrame":
        """The same as a data frame. It needs pandas."""
        types = dict.fromkeys(_TEXT_COLUMNS, str)
        frame: pandas.DataFrame = need("pandas").read_csv(io.StringIO(self._csv), dtype=types)
        return frame

    def __repr__(self) -> str:
        return self._text.rstrip("\n") or f"<Table of {len(self)} rows: {', '.join(self.columns)}>"

    def _repr_html_(self) -> str | None:
        header, *rows = self._cells or self._rows
        left_out = len(rows) - _MOST_ROWS_SHOWN
        body = "".join(_html_row("td", row) for row in rows[:_MOST_ROWS_SHOWN])
        note = f"<p>and {left_out} more rows</p>" if left_out > 0 else ""
        return f"<table><thead>{_html_row('th', header)}</thead><tbody>{body}</tbody></table>{note}"


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
