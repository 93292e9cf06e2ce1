"""Finds the rows of a table that are not data: summaries, footers and its header again."""

import re

import numpy as np
import pandas as pd

from martiviz.io.text.cells import kind, number, plain

_STATISTIC = (
    r"(sub|grand )?totals?|sum|summary|overall|mean|av(era)?ge?|median|s\.?d|st\.? ?dev|std( ?dev)?"
    r"|standard deviation|sem?|cv|var(iance)?|min(imum)?|max(imum)?|range|count|n(?= *(=|$))"
    r"|summe|gesamt|mittel(wert)?|mw|durchschnitt|stabw|standardabweichung|somme|moyenne"
    r"|[ée]cart.type|suma|media|promedio|totale|totaal|gemiddelde?|média"
)
_SUMMARY = re.compile(rf"({_STATISTIC})(\W+({_STATISTIC}|values?|all))*\W*", re.I)
# Among numbers, a word can only be a label, so any that starts as a summary's does is one.
_STARTS_SUMMARY = re.compile(rf"({_STATISTIC})\b.*", re.I)
_MOST_SUMMARIES = 8
# A row without a label is told by its values, which takes a table of some length.
_FEWEST_ROWS = 10
# One stride in 60 comes this many standard deviations near a column's mean by chance, so about
# one in 200,000 does in three columns at once.
_NEAR_MEAN, _FEWEST_MEANS = 0.02, 3
_APART = 6  # standard deviations from the mean, which no stride is by chance
_ROUNDING = 0.005  # the share by which a written total or deviation may be off
_WIDEST = 50  # columns that are looked at


def asides(
    frame: pd.DataFrame, names: list[str], lines: np.ndarray, decimal: str, notes: list[str]
) -> np.ndarray:
    """Which rows to leave out. What they were is added to `notes`."""
    frame = frame.iloc[:, :_WIDEST]
    repeated, summaries = _repeats_header(frame, names), _labelled_summaries(frame)
    footer = _footer(frame) & ~(repeated | summaries)
    rest = np.flatnonzero(~(repeated | summaries | footer))
    summaries[_bare_summaries(frame, rest, decimal)] = True
    found = {"the header again": repeated, "a summary of other rows": summaries, "a footer": footer}
    for what, rows in found.items():
        if rows.any():
            first = ", ".join(map(str, lines[rows][:6])) + (" and more" if rows.sum() > 6 else "")
            notes.append(f"Left out, being {what}: line{'s' * int(rows.sum() > 1)} {first}.")
    return repeated | summaries | footer


def _repeats_header(frame: pd.DataFrame, names: list[str]) -> np.ndarray:
    """A logger that is paused and resumed may write its header again."""
    named = [j for j, name in enumerate(names[:_WIDEST]) if name and j in frame]
    if not named or any(frame[j].dtype.kind in "fiub" for j in named):
        return np.zeros(len(frame), bool)
    same = np.all([frame[j].to_numpy(object) == names[j] for j in named], axis=0)
    return np.asarray(same)


def _labelled_summaries(frame: pd.DataFrame) -> np.ndarray:
    """Rows with a word such as "Mean": anywhere among numbers, or under a column of other words."""
    found = np.zeros(len(frame), bool)
    for j in (j for j in frame if frame[j].dtype.kind not in "fiub"):
        codes, distinct = pd.factorize(frame[j])
        words = {
            code: plain(cell)
            for code, cell in enumerate(distinct)
            if isinstance(cell, str) and cell[:1].isalpha()
        }
        among_numbers = 2 * np.isin(codes, list(words)).sum() < (codes >= 0).sum()
        pattern = _STARTS_SUMMARY if among_numbers else _SUMMARY
        labels = [code for code, word in words.items() if pattern.fullmatch(word)]
        rows = np.isin(codes, labels)
        at_end = not rows[0] and not rows[:-_MOST_SUMMARIES].any()
        if among_numbers or (at_end and rows.sum() == len(labels)):
            found |= rows
    return found


def _footer(frame: pd.DataFrame) -> np.ndarray:
    """The last rows, if each is only a remark of several words under a column of numbers."""
    found = np.zeros(len(frame), bool)
    if (
        frame.shape[1] < 2
        or frame[0].dtype.kind in "fiub"
        or kind(str(frame.iloc[0, 0])) != "number"
    ):
        return found
    for row in reversed(range(1, len(frame))):
        cell, rest = str(frame.iloc[row, 0]), frame.iloc[row, 1:]
        if not (cell[0].isalpha() and " " in cell and kind(cell) == "word" and rest.isna().all()):
            break
        found[row] = True
    return found


def _bare_summaries(frame: pd.DataFrame, rows: np.ndarray, decimal: str) -> np.ndarray:
    """Those of `rows` that sum up the others without a label: the last few, or a total on top."""
    # Nobody sums up a continuous recording, and looking would slow the reading of it.
    if not _FEWEST_ROWS < len(rows) < 50_000:
        return rows[:0]
    values = np.column_stack([_numbers(frame[j], decimal)[rows] for j in frame])
    for count in range(min(_MOST_SUMMARIES, len(rows) - _FEWEST_ROWS), 0, -1):
        found = []
        for row in values[-count:]:
            found.append(_statistic(row, values[:-count]))
            if not found[-1]:
                break
        # A real stride may be the least in every column, as one of zeros is.
        if all(found) and set(found) != {"extreme"}:
            return rows[-count:]
    # A signal may well start at its mean, so only a total is looked for there.
    return rows[:1] if _statistic(values[0], values[1:]) == "total" else rows[:0]


def _numbers(cells: pd.Series, decimal: str) -> np.ndarray:
    if cells.dtype.kind in "fiub":
        return cells.to_numpy(float)
    return np.array([number(c, decimal) if isinstance(c, str) else c for c in cells], float)


def _statistic(row: np.ndarray, others: np.ndarray) -> str:
    """What most of a row's cells are of their columns: "total", "extreme", "other" or ""."""
    least, most = np.fmin.reduce(others), np.fmax.reduce(others)
    given = np.isfinite(row) & (most > least)
    row, others = row[given], others[:, given]
    mean, spread = np.nanmean(others, axis=0), np.nanstd(others, axis=0, ddof=1)
    # A total or a deviation is taken for one only where it could not be a stride.
    apart = np.abs(row - mean) > _APART * spread
    is_total = apart & np.isclose(row, np.nansum(others, axis=0), _ROUNDING, 0)
    is_spread = apart & np.isclose(row, spread, 10 * _ROUNDING, 0) & (len(row) > 1)
    is_mean = np.abs(row - mean) < _NEAR_MEAN * spread
    matches = {
        "total": is_total,
        "other": is_total | is_spread | (is_mean & (is_mean.sum() >= _FEWEST_MEANS)),
        "extreme": max(row == least[given], row == most[given], key=np.sum),
    }
    return next((name for name, cells in matches.items() if cells.sum() > len(row) / 2), "")
