"""What a table's columns are, decided once and kept as data.

`read` makes the plan from all of a file's rows. A live source makes it from the first rows, and
applies it to the later ones: a unit or a sign that changed in mid-run would look like a change in
the runner.
"""

import copy
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from martiviz.io.names import CHANNEL_ROLES, Meaning
from martiviz.io.options import Options
from martiviz.io.rules import Memory, Rule
from martiviz.io.table import Column, Table
from martiviz.io.tables import curves, long, meanings, shapes
from martiviz.io.text.cells import plain
from martiviz.strides.kinds import MOVEMENT

# Why a column is left out that later rows may yet bring to life.
DORMANT = ("empty", "constant")


@dataclass(frozen=True)
class RuleInUse:
    """A rule, the columns that it is for, and what it remembers of their rows so far."""

    rule: Rule
    keys: tuple[str, ...]
    memory: Memory = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """All that was decided about a table.

    Attributes
    ----------
    blank
        The table as it is written, with each column's meaning and no rows.
    shape
        How it is laid out: one of `options.SHAPES`.
    is_long, sampled
        Whether several rows make up a stride or a sample, and whether it holds samples.
    clock
        The position of the column that times the rows, if any does.
    channels, set_aside
        By `keys_of` the rearranged table: each channel's meaning, and why the others are none.
    curves
        Which of those hold a curve for each stride.
    steps
        What is done to the channels' values, in order.
    """

    blank: Table
    options: Options
    shape: str
    is_long: bool
    sampled: bool
    clock: int | None
    channels: dict[str, Meaning]
    set_aside: dict[str, str]
    curves: frozenset[str]
    steps: tuple[RuleInUse, ...]

    @classmethod
    def of(
        cls,
        table: Table,
        written: list[Column],
        clock: Column | None,
        options: Options,
        *,
        shape: str,
        is_long: bool,
        sampled: bool,
    ) -> "Plan":
        """The decisions that `table` shows. Its columns were `written` before it was rearranged."""
        keys = {column: key for key, column in keys_of(table).items()}
        channels = {key: c for c, key in keys.items() if c.meaning.role in CHANNEL_ROLES}
        return cls(
            _with_columns(table, [_without_rows(column) for column in written]),
            options,
            shape,
            is_long,
            sampled,
            written.index(clock) if clock else None,
            {key: column.meaning for key, column in channels.items() if not column.unused},
            {key: column.unused for key, column in channels.items() if column.unused},
            frozenset(key for key, column in channels.items() if column.values.ndim > 1),
            tuple(RuleInUse(rule, tuple(map(keys.__getitem__, own))) for rule, own in table.rules),
        )

    def clock_in(self, table: Table) -> Column | None:
        """The clock of a table that this plan has been applied to."""
        return None if self.clock is None else table.first("time")

    def apply(self, numbers: np.ndarray, words: dict[int, np.ndarray]) -> Table:
        """Later rows, as a table with a row for each stride or sample and the run's units.

        `numbers` is by row and written column, and `words` holds the columns of labels by their
        position. Rows must be given once each, in order, as some rules remember the past.
        """
        columns = [copy.copy(column) for column in self.blank.columns]
        for position, column in enumerate(columns):
            column.values, column.text = numbers[:, position], words.get(position)
        table = _with_columns(self.blank, columns)
        meanings.phase_as_percent(table)
        if self.shape == "curve-rows":
            curves.gather_rows(table, self.options)
        if self.is_long:
            long.widen(table, self.clock_in(table), self.sampled)
        table.notes.clear()  # they were told when the plan was made
        found = keys_of(table)
        for key, column in found.items():
            if column.meaning.role in CHANNEL_ROLES:
                column.unused = self.set_aside.get(key, DORMANT[0])
        # The rows of a long table may lack a channel, and may give the others in any order.
        for key in [key for key in self.channels | self.set_aside if key not in found]:
            shape = (table.n_rows, *(np.asarray(table.phase).shape if key in self.curves else ()))
            found[key] = Column(key, np.full(shape, np.nan), unused=DORMANT[0])
        for key, meaning in self.channels.items():
            found[key] = column = found.pop(key)
            column.meaning, column.unused = meaning, ""
        table.columns = list(found.values())
        for step in self.steps:
            table.apply(step.rule, *(found[key] for key in step.keys), memory=step.memory)
        return table

    def position_of(self, role: str) -> int | None:
        """Where the written column is that plays a role, such as "stride"."""
        column = self.blank.first(role)
        return self.blank.columns.index(column) if column else None

    def needs(self) -> list[int]:
        """The positions of the written columns whose later cells may matter."""
        ruled = {key for step in self.steps for key in step.keys}
        return [
            position
            for position, (key, column) in enumerate(keys_of(self.blank).items())
            if column.unused in ("", *DORMANT) or key in ruled
        ]

    def widened(self, later: "Plan") -> "Plan":
        """This plan, with the channels that have come to life since. The rest stay as they are."""
        if (later.shape, later.sampled) != (self.shape, self.sampled):
            return self
        taken = {meaning.place for meaning in self.channels.values()}
        new = {
            key: meaning
            for key, meaning in later.channels.items()
            if key not in self.channels and meaning.place not in taken
        }
        moving = {
            meaning.variable
            for meaning in (*self.channels.values(), *later.channels.values())
            if meaning.kind == MOVEMENT
        }
        channels = {
            key: replace(meaning, kind=MOVEMENT, provisional=False)
            if meaning.provisional and meaning.variable in moving
            else meaning
            for key, meaning in (self.channels | new).items()
        }
        columns = [
            now if before.unused in DORMANT and not now.unused else before
            for before, now in zip(self.blank.columns, later.blank.columns, strict=True)
        ]
        steps = [step for step in self.steps if not new.keys() >= set(step.keys)]
        return replace(
            self,
            blank=replace(self.blank, columns=columns),
            channels=channels,
            set_aside=self.set_aside | later.set_aside,
            curves=self.curves | later.curves,
            steps=(*steps, *(step for step in later.steps if new.keys() >= set(step.keys))),
        )


def keys_of(table: Table) -> dict[str, Column]:
    """The columns by names that differ from each other, and are the same for any of its rows."""
    seen: Counter[str] = Counter()
    found = {}
    for column in table.columns:
        name = plain(column.name).lower()
        seen[name] += 1
        found[f"{name} #{seen[name]}"] = column
    return found


def rearrange(
    table: Table, shape: str, clock: Column | None, options: Options
) -> tuple[bool, bool]:
    """Bring the table to a row for each stride or sample. Says if it was long, and if sampled."""
    if shape in ("signals", "strides"):
        return False, shape == "signals"
    if table.channels() and shape == "curve-columns":
        curves.gather_columns(table, options)
    elif table.channels() and shape == "curve-rows":
        curves.gather_rows(table, options)
    if not table.channels() or not (shape == "long" or shapes.has_labels(table)):
        return False, False
    sampled = long.is_sampled(table, clock)
    long.widen(table, clock, sampled)
    return True, sampled


def _without_rows(column: Column) -> Column:
    blank = copy.copy(column)
    blank.values, blank.fault = np.empty(0), ""
    blank.text = None if column.text is None else np.empty(0, object)
    if column.meaning.role == "borg" and column.unused == "empty":
        blank.unused = ""  # ratings are rare, so most stretches of rows have none
    return blank


def _with_columns(table: Table, columns: list[Column]) -> Table:
    """What the table says about itself, with other columns and nothing about its own rows."""
    return replace(
        table, columns=columns, lines=None, left_out={}, start_times={}, rules=[], notes=[]
    )
