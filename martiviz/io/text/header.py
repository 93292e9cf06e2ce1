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
NO_ROWS = "it has no rows of numbers. Check that the export finished."
_MOST_ROWS = 8  # of names, groups, axes, units and rates
_WIDEST = 300  # columns that are enough to tell a header from data
_QUANTITY = re.compile(r"(\d[\d.,]*(?:e-?\d+)?) ?(k?hz|m?s)", re.I)
_FILE_NAME = re.compile(r".+\.[a-z]\w{1,3}", re.I)


@dataclass
class Header:
    first_row: int  # of the data, counting from 0
    names: Row = field(default_factory=list)  # empty if the table has no header
    units: Row = field(default_factory=list)
    preamble: list[str] = field(default_factory=list)
    rates: list[float | None] = field(default_factory=list)  # in Hz, for each column


def find_header(rows: list[Row]) -> Header:
    """Split the first rows of a table into title rows, names, units and the start of the data."""
    kinds = [[kind(cell) for cell in row[:_WIDEST]] for row in rows]
    numeric = _numeric_columns(kinds)
    first = _first_row_of_data(rows, kinds, numeric)
    if _numbers_the_columns(rows[first]):
        units = [row for row in rows[first + 1 : first + 2] if _is_units(row)]
        return Header(
            first + 1 + len(units), rows[first], next(iter(units), []), _joined(rows[:first])
        )

    block = _rows_above(rows[:first], numeric)
    named = [i for i in block if not _are_quantities(rows[i])]
    if not named:
        return Header(first, preamble=_joined(rows[:first]))
    at = max(named, key=lambda i: (_fitness_as_names(rows[i][:_WIDEST], numeric), i))
    if _are_axes(rows[named[-1]], numeric):
        # Visual3D stacks each column's file, name, type, folder and axis, beside a bare counter.
        stacked = [i for i in named[:-1] if _labels_each(rows[i], rows[named[-1]])]
        at = next((i for i in stacked if not _FILE_NAME.fullmatch(rows[i][1])), at)
    if _is_damaged_data(rows[at], numeric):
        return Header(at, preamble=_joined(rows[:at]))
    if _is_title_of_one_column(rows[at:first]):
        return Header(first, preamble=_joined(rows[:first]))
    header = Header(first, _with_groups(rows[: at + 1]), preamble=_joined(rows[:at]))
    for i in (i for i in block if i > at):
        if _is_units(rows[i]):
            header.units = rows[i]
        elif _are_axes(rows[i], numeric):
            header.names = _with_axes(header.names, rows[i])
        elif _labels_each(rows[i], rows[at]) and not any(map(_could_be_data, rows[i])):
            continue
        elif _are_quantities(rows[i]) and (header.rates or _rates(rows[i])):
            header.rates = header.rates or _rates(rows[i])
        elif len(numeric) == 1 or any(map(_could_be_data, rows[i])):
            header.first_row = i  # a damaged first row of data, which must not vanish
            break
    return header


def _first_row_of_data(rows: list[Row], kinds: list[Row], numeric: list[int]) -> int:
    data = [i for i, row in enumerate(kinds) if _is_data(row, numeric) and not _are_dashes(rows[i])]
    if not data:
        raise InputError(NO_ROWS)
    # A title row may give a fact for each column, as in "Rate (Hz): 1000 1000 1000". It has a
    # label where the data have a number, and the names come after it.
    first = next((i for i in data if 0 not in numeric or kinds[i][0] != "word"), data[0])
    names = [i for i in range(data[0], first) if kinds[i].count("word") > max(len(numeric) / 2, 1)]
    return next(i for i in data if i > max(names, default=-1))


def _could_be_data(cell: str) -> bool:
    """A digit inside a word, as in the folder "LOWPASS_6", is no sign of a value."""
    return bool(re.search(r"(?<![^\W\d])(?<!\d)\d", cell))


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
        if not filled:
            continue
        after_blank = block and not any(rows[i + 1])
        if len(block) == _MOST_ROWS or (
            after_blank and not _goes_on(rows[i], [rows[j] for j in block], numeric)
        ):
            break
        if len(rows[i]) >= numeric[-1] and (filled > 1 or len(numeric) < 3 or _is_units(rows[i])):
            block.insert(0, i)
    return block


def _goes_on(row: Row, below: list[Row], numeric: list[int]) -> bool:
    """Whether a row above a blank line is part of the header below it, and not a title."""
    if _are_axes(below[-1], numeric):
        return _labels_each(row, below[-1])
    # Units and rates are of no use without names, so those must be further up.
    lacks_names = all(_is_units(each) or _are_quantities(each) for each in below)
    is_fact = any(cell.endswith(":") or kind(cell) == "number" for cell in row)
    return lacks_names and not is_fact and sum(map(bool, row)) >= sum(map(bool, below[0]))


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
    like_values = [
        cell
        for cell in cells
        if re.fullmatch(r"\D{0,10}\d+[.,]\d+\D{0,4}|#[A-Z/0]+[!?]|-?[Ii]nf\w*", cell)
    ]
    # "knee 0.0", "knee 0.5" and so on are names.
    numbered = [cell for cell in like_values if cell[0].isalpha() and cell[-1] in "0123456789%"]
    return bool(like_values) and len(set(numbered)) < 3


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = [
        bool(unit_names.known(cell) or re.fullmatch(r"[(\[].*[)\]]|-|\w{1,3}/\w{1,3}", cell))
        for cell in cells
    ]
    return sum(units) * 2 > len(cells) or (len(cells) == 2 and any(units) and len(cells[1]) < 4)


def _are_axes(row: Row, numeric: list[int]) -> bool:
    return sum(cell.lower() in ("x", "y", "z") for cell in row) >= max(len(numeric) / 2, 1)


def _labels_each(row: Row, axes: Row) -> bool:
    """Whether a row has a cell above each of the axes, and none above the first column."""
    under = [j for j, axis in enumerate(axes) if axis and j]
    return bool(under) and len(row) > under[-1] and not row[0] and all(row[j] for j in under)


def _are_quantities(row: Row) -> bool:
    """Whether a row gives each column's sampling rate or interval, such as "148.148 Hz"."""
    cells = [cell for cell in row[:_WIDEST] if cell]
    return sum(bool(_QUANTITY.fullmatch(cell)) for cell in cells) > len(cells) / 2


def _rates(row: Row) -> list[float | None]:
    rates: list[float | None] = []
    for cell in row:
        found = _QUANTITY.fullmatch(cell.lower())
        value = number(found[1].replace(",", "."), ".") if found else None
        hertz = {"hz": 1, "khz": 1000}.get(found[2]) if found else None
        rates.append(value * hertz if value and hertz else None)
    return rates if any(rates) else []


def _with_groups(rows: list[Row]) -> Row:
    """The last row's names, after those of a row above that tells them apart: "Left", "Right"."""
    *above, names = rows
    has_twins = len(set(filter(None, names))) < sum(map(bool, names))
    # A row of settings may lie between the groups and the names.
    for row in reversed(above[-2:] if has_twins else above[-1:]):
        groups = [cell for cell in row if cell]
        are_sides = all(len(cell) < 20 and side_in(cell) for cell in groups)
        is_fact = any(_FILE_NAME.fullmatch(cell) or re.search(r":( |$)", cell) for cell in groups)
        tells_apart = len(set(zip(spread(row, len(names)), names, strict=True))) > len(set(names))
        if len(set(groups)) > 1 and (are_sides or (tells_apart and not is_fact)):
            return [
                name if _places_rows(name) else f"{group} {name}".strip()
                for group, name in zip(spread(row, len(names)), names, strict=True)
            ]
    return names


def _with_axes(names: Row, axes: Row) -> Row:
    """Each name with its axis. Some programs write X under whatever has a single component."""
    names = spread(names, len(axes))
    vectors = {name for name, axis in zip(names, axes, strict=True) if axis.lower() != "x"}
    return [
        axis if _places_rows(axis) else f"{name} {axis}".strip() if name in vectors else name
        for name, axis in zip(names, axes, strict=True)
    ]


def _places_rows(name: str) -> bool:
    return bool(name) and understand(name).role in ("time", "frame", "stride", "phase")


def _joined(rows: list[Row]) -> list[str]:
    return [" ".join(cell for cell in row if cell) for row in rows if any(row)]
