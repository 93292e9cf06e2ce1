"""The later rows of a growing table, treated as the plan of its first rows says."""

import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import WALL_CLOCK_S, naming
from martiviz.io.names import CHANNEL_ROLES, LABEL_ROLES
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.tables.clock import written_times
from martiviz.io.tables.interpretation import make_plan
from martiviz.io.tables.long import WORDED_ROLES
from martiviz.io.tables.placeholders import FIRST_ROWS
from martiviz.io.tables.plan import Plan, keys_of
from martiviz.io.text import cells
from martiviz.io.text.header import Row
from martiviz.io.units import SECONDS, minutes_in
from martiviz.live.sources.table.dialect import Dialect

MALFORMED = "half-written or malformed lines"

_NUMERIC_ROLES = (*CHANNEL_ROLES, "time", "frame", "stride", "phase", "borg")
# A time that goes back this often is a duration, or starts again with each stride.
_FEWEST_HABITUAL = 3


class Parsed(NamedTuple):
    """One row, as numbers by written column, with the clock in seconds."""

    numbers: list[float]
    labels: tuple[str, ...]
    """The words that say which channel a long table's row belongs to."""
    cells: Row


class TableRows(ABC):
    """Turns rows into strides. `attrs` go on every stride, and faults and notes are added to."""

    def __init__(
        self,
        dialect: Dialect,
        plan: Plan,
        attrs: dict[str, Any],
        faults: Counter[str],
        notes: dict[str, None],
    ) -> None:
        self._dialect, self._attrs, self._faults, self._notes = dialect, attrs, faults, notes
        self._n_streams = 1
        self._follow(plan)

    @abstractmethod
    def take(self, lines: Sequence[str]) -> list[xr.Dataset]:
        """The strides that these lines finish."""

    @abstractmethod
    def finish(self) -> list[xr.Dataset]:
        """The strides that were waiting for more lines."""

    def _follow(self, plan: Plan) -> None:
        self._plan, columns = plan, plan.blank.columns
        worded = [j for j in plan.needs() if columns[j].text is not None]
        self._words = [j for j in worded if columns[j].meaning.role in WORDED_ROLES]
        self._labels = [j for j in self._words if columns[j].meaning.role in LABEL_ROLES]
        self._numeric = [j for j in plan.needs() if columns[j].meaning.role in _NUMERIC_ROLES]

    def _parsed(self, lines: Sequence[str]) -> Iterator[Parsed | None]:
        """Each line of data, or None where it is malformed."""
        columns, decimal = self._plan.blank.columns, self._dialect.decimal
        for line in (line for line in lines if not line.startswith("# ")):
            numbers, row = [math.nan] * len(columns), self._dialect.split(line)
            try:
                if row is None:
                    raise ValueError(line)
                for j in self._numeric:
                    numbers[j] = _number(row[j], columns[j], decimal)
            except ValueError:
                self._faults[MALFORMED] += 1
                yield None
            else:
                yield Parsed(numbers, tuple(row[j].strip() for j in self._labels), row)

    def _table(self, rows: Sequence[Parsed], replaced: dict[int | None, Any]) -> Table:
        """The plan applied to the rows, with other numbers in the `replaced` columns."""
        numbers = np.array([row.numbers for row in rows])
        for position, values in replaced.items():
            if position is not None:
                numbers[:, position] = values
        words = {j: np.array([row.cells[j].strip() for row in rows], object) for j in self._words}
        with naming(self._plan.options.file_name):
            table = self._plan.apply(numbers, words)
        self._notes.update(dict.fromkeys(table.notes))
        return table

    def _widened(self, table: Table, later: Plan) -> Plan:
        """The plan with what a `later` one found in `table`. Guesses about that are noted."""
        wider, columns = self._plan.widened(later), keys_of(table)
        names = [repr(columns[key].name) for key in wider.channels.keys() - self._plan.channels]
        self._notes.update({note: None for note in table.notes if any(n in note for n in names)})
        return wider

    def _origin_for(self, first_time: float) -> float:
        """What the table's clock shows at the run's time 0, as in `read`."""
        if (start_s := self._plan.options.start_s) is not None:
            return first_time - start_s
        return first_time if first_time > WALL_CLOCK_S else 0.0

    def _stream_attrs(self) -> dict[str, Any]:
        """A stream ends where the clock starts again."""
        is_first_of_strides = self._n_streams == 1 and not self._plan.sampled
        suffix = "" if is_first_of_strides else f"/{self._n_streams}"
        return self._attrs | {"stream": self._attrs["stream"] + suffix}


def plan_of(dialect: Dialect, rows: list[Row], options: Options) -> tuple[Table, Plan]:
    """The plan that some rows of a growing table lead to, and those rows under it."""
    table = dialect.table(_in_order(rows, dialect.table(rows)))
    plan = make_plan(table, options)
    if plan is None:
        raise InputError("it holds only Borg ratings. Give the file with the movement.")
    if plan.shape == "curve-columns":
        raise InputError(
            "its layout cannot be followed as it grows. Write a row for each sample or each stride."
        )
    return table, plan


def _in_order(rows: list[Row], table: Table) -> list[Row]:
    """The rows since the clock or the count last went back, less those damaged or repeated."""
    kept = np.arange(len(rows))
    # Where each row is of one leg or one point of a curve, rows may rightly go back and forth.
    is_long = table.having("phase", *LABEL_ROLES) or (
        table.first("stride") and table.first("frame")
    )
    for column in filter(None, () if is_long else (table.first("stride"), table.first("time"))):
        if column.text is None:
            values = np.concatenate([[-np.inf], column.values[kept], [np.inf]])
            before, own, after = values[:-2], values[1:-1], values[2:]
            kept = kept[~(((own < before) | (own > after)) & (before <= after))]
            back = np.flatnonzero(np.diff(column.values[kept]) < 0)
            kept = kept[back[-1] + 1 if 0 < len(back) < _FEWEST_HABITUAL else 0 :]
    is_placed = table.having("time", "stride", "frame")
    distinct = [rows[i] for i in kept if i == 0 or rows[i] != rows[i - 1] or not is_placed]
    if len(distinct) < FIRST_ROWS:
        raise InputError(f"waiting for {FIRST_ROWS} rows in order of time.")
    return distinct


def _number(cell: str, column: Column, decimal: str) -> float:
    """The cell's value. Raises ValueError for a word, where the row is useless without a number."""
    meaning, value = column.meaning, cells.number(cell, decimal)
    if meaning.role == "time" and not column.unused:
        value = (
            _written_time(cell.strip()) if value is None else value * SECONDS.get(meaning.units, 1)
        )
    elif (
        value is None and meaning.role == "stride" and (found := re.fullmatch(r"\D*(\d+)\s*", cell))
    ):
        value = float(found[1])
    elif value is None and (column.unused or meaning.is_beside):
        value = minutes_in(cell) if meaning.quantity == "pace" else math.nan
    if value is None or math.isinf(value):
        raise ValueError(cell)
    return value


def _written_time(cell: str) -> float:
    """Parsing a date takes milliseconds, so it is done once for each whole second."""
    if parts := re.fullmatch(r"(.*:\d\d)[.,](\d+)(.*)", cell):
        return _whole_seconds(parts[1] + parts[3]) + float(f"0.{parts[2]}")
    return _whole_seconds(cell)


@lru_cache(maxsize=4)
def _whole_seconds(cell: str) -> float:
    clock = Column("time", np.empty(1), text=np.array([cell], object))
    return float(written_times(clock, Table([clock]))[0])
