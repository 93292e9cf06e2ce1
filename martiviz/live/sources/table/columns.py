"""What the columns of a growing table hold.

`martiviz.io` interprets the first rows. Its guesses are then frozen, since a unit or a sign that
changed in mid-run would look like a change in the runner.
"""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io.names import Meaning
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.tables import curves
from martiviz.io.tables.clock import written_times
from martiviz.io.tables.interpretation import Contents, interpret
from martiviz.io.text import cells
from martiviz.io.text.header import Header, Row, find_header
from martiviz.io.text.parsing import sample_rows, separator_of

FIRST_ROWS = 12
_HEAD_LINES = 100


class Field(NamedTuple):
    """One column, or the several of a curve, and how to bring it to the run's units."""

    meaning: Meaning
    positions: list[int]
    factor: float = 1.0
    offset: float = 0.0
    is_text: bool = False


@dataclass
class Dialect:
    """How the lines are split into cells."""

    separator: str
    header: Header
    width: int
    decimal: str

    @classmethod
    def of(cls, lines: list[str], options: Options) -> "Dialect":
        lines = [
            line.replace('"', "") if line.count('"') % 2 else line for line in lines[:_HEAD_LINES]
        ]
        data = "\n".join(lines).encode()
        separator = options.separator or separator_of(data)
        if separator == " ":
            data = "\n".join(" ".join(line.split()) for line in lines).encode()
        rows = sample_rows(data, separator)
        width = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]
        # Two lines that ran together would pass for a table wider than its header.
        rows = [
            row[:width] if cells.kind("".join(row[width : width + 1])) == "number" else row
            for row in rows
        ]
        header = find_header(rows)
        rows = rows[header.first_row :]
        sample = ((i, cell) for i, row in enumerate(rows, header.first_row + 1) for cell in row)
        return cls(
            separator, header, width, options.decimal or cells.decimal_mark(sample, separator)
        )

    def split(self, line: str) -> Row | None:
        """The line's cells, or None if there are too few or too many."""
        try:
            quoted = csv.reader([line], delimiter=self.separator, skipinitialspace=True)
            row = line.split() if self.separator == " " else next(quoted)
        except csv.Error:
            return None
        return row if len(row) == self.width else None

    def table(self, rows: list[Row]) -> Table:
        names, units = (each + [""] * self.width for each in (self.header.names, self.header.units))
        lines = np.arange(len(rows)) + self.header.first_row + 1
        columns = [
            cells.to_column(
                names[j] or f"column {j + 1}",
                units[j],
                pd.Series(own, dtype=object),
                lines,
                self.decimal,
            )
            for j, own in enumerate(zip(*rows, strict=True))
        ]
        for column in columns:
            if column.text is None:
                column.fault = ""  # a damaged line is counted when its turn comes
        return Table(columns, lines, self.header.preamble, headerless=not self.header.names)


class Reading:
    """The meaning of a table's columns, learnt from some of its rows."""

    def __init__(self, dialect: Dialect, rows: list[Row], options: Options) -> None:
        self.dialect, rows = dialect, _in_order(rows, dialect.table(rows))
        self.table = table = dialect.table(rows)
        self._written = {id(c): j for j, c in enumerate(table.columns)}
        self._columns = list(table.columns)
        self._raw = np.column_stack([column.values for column in table.columns])
        self._is_text = [column.text is not None for column in table.columns]
        self.contents: Contents = interpret(table, options)
        self._curves = self._curve_positions(rows, options)
        self.channels = [self._field(column) for column in table.channels()]
        self.clock, self.frame, self.stride = (
            self._field(column) if (column := table.first(role)) else None
            for role in ("time", "frame", "stride")
        )
        # Ratings are rare, so their column is empty in most stretches of rows.
        rated = [j for j, column in enumerate(self._columns) if column.meaning.role == "borg"]
        self.borg = Field(Meaning("borg"), rated[:1]) if rated else None

    def values(self, field: Field, row: Row) -> list[float]:
        """The field's numbers in one row. Raises ValueError if a cell holds something else."""
        if field.is_text:
            return [_written_time(row[field.positions[0]].strip())]
        numbers = [cells.number(row[j], self.dialect.decimal) for j in field.positions]
        if any(number is None or abs(number) == np.inf for number in numbers):
            raise ValueError("not a number")
        return [field.factor * number + field.offset for number in numbers if number is not None]

    def _curve_positions(self, rows: list[Row], options: Options) -> dict[str, np.ndarray]:
        """Gathering cells that hold their own positions shows where each curve's points are."""
        if self.table.phase is None:
            return {}
        probe = self.dialect.table(rows)
        for j, column in enumerate(probe.columns):
            column.values = np.array([float(j)])
        curves.gather_rows(probe, options)
        return {column.name: column.values[0] for column in probe.columns if column.values.ndim > 1}

    def _field(self, column: Column) -> Field:
        found = self._curves.get(column.name, [self._written.get(id(column), np.nan)])
        positions = np.asarray(found, float)
        if (positions % 1 != 0).any() or self.table.lines is None:
            raise InputError(
                "its layout cannot be followed as it grows. Write one row for each sample or each "
                "stride, with a column for each channel."
            )
        at = positions.astype(int).tolist()
        if self._is_text[at[0]] and column.meaning.role == "time":
            return Field(column.meaning, at, is_text=True)
        rows = self.table.lines - self.dialect.header.first_row - 1
        before, after = self._raw[rows][:, at].ravel(), column.values.ravel()
        known = np.isfinite(before) & np.isfinite(after)
        before, after = before[known], after[known]
        if not known.any() or np.array_equal(before, after):
            return Field(column.meaning, at)
        low, high = before.argmin(), before.argmax()
        if column.meaning.role == "time" or low == high:
            largest = np.abs(before).argmax()
            return Field(column.meaning, at, _tidy(after[largest] / before[largest]))
        factor = _tidy((after[high] - after[low]) / (before[high] - before[low]))
        return Field(column.meaning, at, factor, round(after[low] - factor * before[low], 6))


def _in_order(rows: list[Row], table: Table) -> list[Row]:
    """The rows since the clock or the count last went back, less those damaged or repeated."""
    kept = np.arange(len(rows))
    for column in filter(None, (table.first("time"), table.first("stride"))):
        if column.text is None:
            values = np.concatenate([[-np.inf], column.values[kept], [np.inf]])
            before, own, after = values[:-2], values[1:-1], values[2:]
            kept = kept[~(((own < before) | (own > after)) & (before <= after))]
            back = np.flatnonzero(np.diff(column.values[kept]) < 0)
            kept = kept[back[-1] + 1 if len(back) else 0 :]
    distinct = [rows[i] for i in kept if i == 0 or rows[i] != rows[i - 1]]
    if len(distinct) < FIRST_ROWS:
        raise InputError(f"waiting for {FIRST_ROWS} rows in order of time.")
    return distinct


def _written_time(cell: str) -> float:
    """Parsing a date takes milliseconds, so it is done once for each whole second."""
    if parts := re.fullmatch(r"(.*:\d\d)[.,](\d+)(.*)", cell):
        return _whole_seconds(parts[1] + parts[3]) + float(f"0.{parts[2]}")
    return _whole_seconds(cell) if cell else np.nan


@lru_cache(maxsize=4)
def _whole_seconds(cell: str) -> float:
    clock = Column("time", np.empty(1), text=np.array([cell], object))
    return float(written_times(clock, Table([clock]))[0])


def _tidy(factor: float) -> float:
    return float(f"{factor:.12g}")
