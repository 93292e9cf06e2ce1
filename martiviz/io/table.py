"""What every format's reader hands back: named columns, and what the file says about them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from martiviz.errors import InputError
from martiviz.io.names import CHANNEL_ROLES, Meaning, understand
from martiviz.io.rules import Memory, Rule
from martiviz.strides.words import listed


@dataclass(eq=False)
class Column:
    """One column of a file, or one channel's curves (stride by phase)."""

    name: str
    values: np.ndarray  # floats, NaN where missing
    units: str = ""  # as the file states them apart from the name
    text: np.ndarray | None = None  # the cells of a column of words
    fault: str = ""  # why the cells are not all numbers
    stated: Meaning | None = None  # from a format that leaves nothing to guess
    chosen: bool = False  # the user asked for this column
    unused: str = ""  # why it is left out
    sign: int = 1
    number: int = 0  # its place in a text table, from 1, which tells columns of one name apart
    meaning: Meaning = field(init=False)

    def __post_init__(self) -> None:
        self.meaning = self.stated or understand(self.name, self.units)

    def numbers(self) -> np.ndarray:
        """The values, provided that no cell holds anything else."""
        if self.fault:
            raise InputError(self.fault)
        return self.values


@dataclass
class Table:
    """A file's columns, all of one length."""

    columns: list[Column]
    lines: np.ndarray | None = None  # each row's line in the file
    preamble: list[str] = field(default_factory=list)  # title rows above the header
    headerless: bool = False
    shape: str | None = None  # one of `options.SHAPES`, where the format settles it
    rate_hz: float | None = None
    phase: np.ndarray | None = None  # percent of the stride, for columns of curves
    points: np.ndarray | None = None  # `phase` as a long table writes it, if strides share it
    side: str = ""
    system: str = "table"
    stride_word: str = "stride"
    simulated: bool = False
    exact: bool = False  # written by `save`, so names, units and signs stand as they are
    growing: bool = False  # more rows are to come
    kinds: dict[str, tuple[str, str]] = field(default_factory=dict)  # and quantities, as saved
    events: dict[str, np.ndarray] = field(default_factory=dict)
    left_out: dict[str, np.ndarray] = field(default_factory=dict)  # reasons, by side or ""
    start_times: dict[str, np.ndarray] = field(default_factory=dict)  # by side
    contents: str = ""  # what the file has and lacks, for when it has no channel
    notes: list[str] = field(default_factory=list)
    rules: list[tuple[Rule, tuple[Column, ...]]] = field(default_factory=list)  # as applied

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def having(self, *roles: str) -> list[Column]:
        """The columns in use that play one of `roles`."""
        return [c for c in self.columns if c.meaning.role in roles and not c.unused]

    def first(self, role: str) -> Column | None:
        return next(iter(self.having(role)), None)

    def channels(self) -> list[Column]:
        return self.having(*CHANNEL_ROLES)

    def apply(self, rule: Rule, *columns: Column, memory: Memory | None = None) -> None:
        """Change the values of channels. Only what is done this way is done to later rows too."""
        self.rules.append((rule, columns))
        before = [column.values for column in columns]
        after = rule(before, {} if memory is None else memory)
        for column, values in zip(columns, after, strict=True):
            column.values = values
        if rule.blanks and after[0] is not before[0]:
            self._note_blanked(before[0][np.isnan(after[0]) & ~np.isnan(before[0])], columns)

    def _note_blanked(self, written: np.ndarray, columns: Iterable[Column]) -> None:
        if not written.size:
            return
        distinct = np.unique(written)
        what = listed(f"{each:g}" for each in distinct)
        if (distinct != np.round(distinct)).any() or distinct.size > 3:
            what = "0 or less"
        where = f"{what} in {shown_all(column.name for column in columns)}"
        self.notes.append(
            f"Values of {where} are taken as missing."
            if self.growing
            else f"{written.size} values of {where} were taken as missing."
        )

    def where(self, row: int | np.integer) -> str:
        """A row's place, for a message."""
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def lacks(self, column: Column, row: int | np.integer) -> InputError:
        """The error for a row that cannot be placed without its cell in `column`."""
        return InputError(
            f"{self.where(row)} has no {shown(column.name)}. Fill it in or remove the line."
        )

    def keep_rows(self, rows: np.ndarray) -> None:
        """Keep the rows that a mask or an index array picks."""
        self.lines = (np.arange(1, self.n_rows + 1) if self.lines is None else self.lines)[rows]
        for column in self.columns:
            column.values = column.values[rows]
            if column.text is not None:
                column.text = column.text[rows]


def shown(text: object) -> str:
    """A cell or a name, quoted, on one line and short enough for a message."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def shown_all(names: Iterable[object], most: int = 6) -> str:
    """The first few names, each as `shown`, and how many more there are."""
    return listed(map(shown, names), most)
