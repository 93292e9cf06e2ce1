"""Finds the names and units of the columns among the rows above the data."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from martiviz.errors import InputError
from martiviz.io import units as unit_names
from martiviz.io.names import side_in, understand
from martiviz.io.text.cells import kind, number

Row = list[str]
_MOST_ROWS = 6  # of names, groups, axes and units


@dataclass
class Header:
    first_row: int  # of the data, counting from 0
    names: Row = field(default_factory=list)  # empty if the table has no header
    units: Row = field(default_factory=list)
    preamble: list[str] = field(default_factory=list)


def find_header(rows: list[Row]) -> Header:
    """Split the first rows of a table into title rows, names, units and the start of the data."""
    kinds = [[kind(cell) for cell in row] for row in rows]
    numeric = _numeric_columns(kinds)
    data = (i for i, row in enumerate(kinds) if _is_data(row, numeric) and not _are_dashes(rows[i]))
    first = next(data, None)
    if first is None:
        raise InputError("it has no rows of numbers. Check that the export finished.")
    if _numbers_the_columns(rows[first]):
        units = [row for row in rows[first + 1 : first + 2] if _is_units(row)]
        return Header(
            first + 1 + len(units), rows[first], next(iter(units), []), _joined(rows[:first])
        )

    block = _rows_above(rows[:first], numeric)
    if not block:
        return Header(first, preamble=_joined(rows[:first]))
    at = max(block, key=lambda i: (_fitness_as_names(rows[i], numeric), i))
    if _is_damaged_data(rows[at], numeric):
        return Header(at, preamble=_joined(rows[:at]))
    if _is_title_of_one_column(rows[at:first]):
        return Header(first, preamble=_joined(rows[:first]))
    header = Header(first, rows[at], preamble=_joined(rows[:at]))
    if at and _names_groups(rows[at - 1], rows[at]):
        header.names = _combined(spread(rows[at - 1], len(rows[at])), rows[at])
    for i in (i for i in block if i > at):
        if _is_units(rows[i]):
            header.units = rows[i]
        elif sum(cell.lower() in ("x", "y", "z") for cell in rows[i]) > len(numeric) / 2:
            header.names = _combined(spread(header.names, len(rows[i])), rows[i])
        elif len(numeric) == 1 or any(re.search(r"\d", cell) for cell in rows[i]):
            header.first_row = i  # a damaged first row of data, which must not vanish
            break
    return header


def spread(groups: Row, width: int) -> Row:
    """Repeat each name over the empty cells to its right."""
    filled: Row = []
    for cell in [*groups, *[""] * width][:width]:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _numeric_columns(kinds: list[Row]) -> list[int]:
    """The columns that hold mostly numbers in the later rows, which are past any title."""
    rows = [row for row in kinds if "number" in row]
    counts = Counter(cell for row in rows[len(rows) // 2 :] for cell in enumerate(row))
    columns = sorted({position for position, _ in counts})
    return [j for j in columns if counts[j, "number"] >= max(counts[j, "word"], 1)]


def _is_data(kinds: Row, numeric: list[int]) -> bool:
    found = Counter(kinds[j] for j in numeric if j < len(kinds))
    if found["number"] + found["missing"] <= found["word"] or (
        found["word"] and not found["number"]
    ):
        return False
    # "Rate,100" above a table of labels and numbers is too short to be one of its rows.
    return len(kinds) > numeric[-1] or not found["word"] + kinds.count("word")


def _are_dashes(row: Row) -> bool:
    """A row of units may have nothing but dashes."""
    return len(row) > 1 and set(row) <= {"-", ""}


def _numbers_the_columns(row: Row) -> bool:
    """Whether a row such as "stride, 0, 1, ..., 100" is a header though it is mostly numbers."""
    cells = [cell for cell in row if kind(cell) == "number"]
    if len(cells) > 1 and cells == [str(i) for i in range(len(cells))]:
        return len(cells) > 3
    values = np.array([number(cell.replace(",", "."), ".") for cell in cells], dtype=float)
    if len(values) < 10 or values[0] not in (0, 1):
        return False
    steps = np.diff(values)
    return bool(steps.min() > 0 and steps.max() < 1.2 * steps.min())


def _rows_above(rows: list[Row], numeric: list[int]) -> list[int]:
    """The rows just above the data that are wide enough to name its columns."""
    block: list[int] = []
    for i in reversed(range(len(rows))):
        filled = sum(map(bool, rows[i]))
        if not filled and not block:
            continue
        if not filled or len(block) == _MOST_ROWS:
            break
        if len(rows[i]) >= numeric[-1] and (filled > 1 or len(numeric) < 3 or _is_units(rows[i])):
            block.insert(0, i)
    return block


def _fitness_as_names(row: Row, numeric: list[int]) -> tuple[bool, bool, int, int]:
    cells = [cell for cell in row if cell]
    roles = [understand(cell).role for cell in cells if len(cell) < 100]
    understood = sum(role not in ("other", "counter") for role in roles)
    is_pair = len(cells) == 2 and (cells[0].endswith(":") or kind(cells[1]) == "number")
    return (
        not _is_damaged_data(row, numeric) and not is_pair,
        not _is_units(row),
        len(cells) * 2 > len(numeric) and understood > 0,
        len(set(cells)) if not understood else len(row),
    )


def _is_title_of_one_column(rows: list[Row]) -> bool:
    """Whether one cell, with the rows down to the data, is a title rather than a name."""
    if len(rows[0]) > 1 or understand(rows[0][0]).role != "other":
        return False
    return ": " in rows[0][0] or (len(rows) > 1 and not any(rows[-1]))


def _is_damaged_data(row: Row, numeric: list[int]) -> bool:
    cells = [row[j] for j in numeric if j < len(row)]
    return any(
        re.fullmatch(r"\D{0,10}\d+[.,]\d+\D{0,4}|#[A-Z/0]+[!?]|-?[Ii]nf\w*", c) for c in cells
    )


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = [
        bool(unit_names.known(cell) or re.fullmatch(r"[(\[].*[)\]]|-|\w{1,3}/\w{1,3}", cell))
        for cell in cells
    ]
    return sum(units) * 2 > len(cells) or (len(cells) == 2 and any(units) and len(cells[1]) < 4)


def _names_groups(above: Row, names: Row) -> bool:
    """Whether the row above the names tells them apart, as "Left" and "Right" do."""
    groups = [cell for cell in above if cell]
    named = [cell for cell in names if cell]
    if len(groups) < 2:
        return False
    return len(set(named)) < len(named) or all(side_in(cell) and len(cell) < 20 for cell in groups)


def _combined(groups: Row, names: Row) -> Row:
    return [
        name
        if name and understand(name).role in ("time", "frame", "stride", "phase")
        else f"{group} {name}".strip()
        for group, name in zip(groups, names, strict=True)
    ]


def _joined(rows: list[Row]) -> list[str]:
    return [" ".join(cell for cell in row if cell) for row in rows if any(row)]
