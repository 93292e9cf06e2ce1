"""Numbers, missing values and words in the cells of a table."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io.table import Column, shown
from martiviz.io.units import known

MISSING: tuple[str, ...] = (
    "",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "NaN",
    "nan",
    "-nan",
    "NULL",
    "null",
    "None",
    "-",
    "--",
)
# How C and C++ programs on Windows print NaN.
MISSING += ("nan(ind)", "-nan(ind)", "nan(snan)", "1.#QNAN", "-1.#QNAN", "1.#IND", "-1.#IND")
_MISSING = {*(word.lower() for word in MISSING), "<na>", ".", "?", "–", "—", "missing"}


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?%?", re.A
    )


_NUMBER = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_AMOUNT = re.compile(r"([+-]?\d[\d.,]*) ?([^\d\s.,].{0,11})")
# Nearly every cell is like this, and needs no tidying.
_SIMPLE = {mark: re.compile(rf"-?\d+(?:[{mark}]\d*)?", re.A) for mark in ".,"}
# A mark before other than three digits cannot set off thousands.
_SURE_MARK = re.compile(r"-?\d+([.,])(?:\d\d?|\d{4,})", re.A)
_MOMENT = re.compile(
    r"\d+:\d\d.*|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b.*|[\w ,.-]{6,30}\d[ T]\d\d?:\d\d.*|\d{8}T\d{6}.*"
)


def plain(cell: str) -> str:
    """The cell without typography: full-width letters, no-break spaces, a true minus."""
    return unicodedata.normalize("NFKC", cell).strip().replace("−", "-").replace("\u2019", "'")


def number(cell: str, decimal: str) -> float | None:
    """The cell's value, NaN if it is marked as missing, or None if it is text."""
    if _SIMPLE[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    cell = plain(cell)
    if _NUMBER[decimal].fullmatch(cell):
        group = "," if decimal == "." else "."
        return float(re.sub(f"[{group} '%]", "", cell).replace(",", "."))
    return np.nan if _is_missing(cell) else None


def _is_missing(cell: str) -> bool:
    # "-1.#IND00" is padded to the decimals that were asked for.
    return (cell.rstrip("0") if "#" in cell else cell).lower() in _MISSING


def kind(cell: str) -> str:
    """One of "empty", "missing", "number" (which takes in times and dates) and "word"."""
    cell = plain(cell)
    if _is_missing(cell):
        return "missing" if cell else "empty"
    patterns = (*_NUMBER.values(), _MOMENT)
    return "number" if any(pattern.fullmatch(cell) for pattern in patterns) else "word"


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str) -> str:
    """The decimal mark that the (line, cell) pairs of a sample show."""
    votes = {".": 0, ",": 0}
    either: list[tuple[int, str]] = []
    hundreds = False
    for line, raw in cells:
        if sure := _SURE_MARK.fullmatch(raw):
            votes[sure[1]] += 1
            continue
        cell = plain(raw)
        if (amount := _AMOUNT.fullmatch(cell)) and known(amount[2]):
            cell = amount[1]
        fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits and ("," in cell or "." in cell):
            either.append((line, cell))
        elif fits:
            hundreds |= len(cell.lstrip("-")) == 3
    if any(votes.values()) or not either:
        return max(votes, key=votes.__getitem__)
    # Every cell is like 1,234. A semicolon goes with decimal commas, and anything else with points.
    line, cell = either[0]
    mark = "," if "," in cell else "."
    if (mark == "," and (separator != ";" or hundreds)) or (
        mark == "." and separator == ";" and hundreds
    ):
        raise ambiguous_mark(line, cell)
    return mark


def ambiguous_mark(line: int, cell: str) -> InputError:
    return InputError(
        f"line {line} holds {shown(cell)}, and nothing shows whether that mark starts the "
        'decimals. Set decimal to "," or ".".'
    )


def _without_units(words: np.ndarray, decimal: str) -> tuple[list[float | None], str] | None:
    """The values and units of cells such as "254 ms", if all of them have the same units."""
    values: list[float | None] = []
    found = set()
    for word in map(plain, words):
        if _is_missing(word):
            values.append(np.nan)
            continue
        if not (parts := _AMOUNT.fullmatch(word)) or not known(parts[2]):
            return None
        values.append(number(parts[1], decimal))
        found.add(known(parts[2]))
    return (values, str(found.pop())) if len(found) == 1 else None


def to_column(name: str, units: str, cells: pd.Series, lines: np.ndarray, decimal: str) -> Column:
    """A column of numbers if most cells are numbers, and otherwise a column of words."""
    text = None
    if cells.dtype.kind in "fiub":
        values = cells.to_numpy(dtype=float)
        bad = np.isinf(values)
    else:
        codes, distinct = pd.factorize(cells)
        words = np.array([*(str(cell).strip() for cell in distinct), ""], dtype=object)
        # pandas parses a long file in pieces, so clean pieces arrive as numbers already.
        parsed = [number(c, decimal) if isinstance(c, str) else float(c) for c in distinct]
        if not any(p is not None and np.isfinite(p) for p in parsed):
            parsed, units = _without_units(words[:-1], decimal) or (parsed, units)
        values = np.array([*(np.inf if p is None else p for p in parsed), np.nan])[codes]
        bad = np.isinf(values)
        if bad.sum() > np.isfinite(values).sum():
            text = words[codes]
    if not bad.any():
        return Column(name, values, units)
    row = int(bad.argmax())
    fault = (
        f"line {lines[row]} holds {shown(cells.iloc[row])} in column {shown(name)}, "
        "which is not a number. Correct it, or leave the cell empty."
    )
    return Column(name, np.where(bad, np.nan, values), units, text=text, fault=fault)
