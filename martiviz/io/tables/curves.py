"""Tables with one stride's curve in each row, or in each column."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.names import CHANNEL_ROLES, SIGNAL_ROLES, Meaning, understand, words_of
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, shown
from martiviz.io.tables.rhythm import MOST_SAMPLED, are_signals

FEWEST_POINTS = 10
LEAST_CURVE = 3  # points: fewer have no shape at all
_USUAL_POINTS = (51, 100, 101, 201, 1001)
_STRIDE_WORDS = {"stride", "step", "cycle", "trial", "curve"}
_PHASE_WORDS = {"p", "phase", "pct", "percent", "pt", "point", "t", "frame", "sample", "node"}
_NO_MEANING = {"column", "col", "v", "x", "var", "s", "c"}
_MEASURE_WORDS = {"ch", "channel", "feature", "measure", "metric", "param", "f"}
_MOST_MEASURES = 50  # more numbered columns than this are always a curve
_ROUGH = 2.5  # see `_roughness`
_CLEAR_OF_ZERO = 3  # standard deviations
# One way's means vary more than the other's: a vote for each of these factors that they pass.
_SHAPE_FACTORS = (2, 8)
_SMOOTHER = 1.5  # times, for a vote on which way the departures from the shape are smooth
_LAST_TITLES, _TITLE_LENGTH = 3, 200  # of the lines above the header, which may name the curves

Groups = dict[str, list[tuple[float, Column]]]


def layout(table: Table) -> str | None:
    """The table's shape if it holds curves, "curve-rows" or "curve-columns". Otherwise None."""
    groups = _numbered_groups(table, FEWEST_POINTS)
    if table.first("phase") and not table.first("stride"):
        return "curve-columns"
    if _repeats_names(table):
        table.notes.append("Columns of the same name were taken as one channel's strides.")
        return "curve-columns"
    if not groups:
        return None
    stem, members = next(iter(groups.items()))
    words = set(words_of(stem))
    if words & _STRIDE_WORDS and not table.first("stride"):
        return "curve-columns"
    if words & _PHASE_WORDS:
        return "curve-rows"
    matrix = np.column_stack([column.numbers() for _, column in members])
    if table.having("stride", "time", "side", "joint"):
        return None if are_measures(matrix, stem) else "curve-rows"
    if are_signals(matrix.T):
        return None
    shape = orientation(matrix)
    if shape == "curve-rows" and are_measures(matrix, stem):
        return None
    table.notes.append(
        f"Each {'row' if shape == 'curve-rows' else 'column'} was taken as a stride."
    )
    return shape


def gather_rows(table: Table, options: Options) -> None:
    """Replace each family of numbered columns, such as knee_0 to knee_100, by one of curves."""
    groups = _numbered_groups(table, FEWEST_POINTS) or {
        "": [(float(i), column) for i, column in enumerate(table.channels())]
    }
    grids = {}
    for stem, members in groups.items():
        grid = as_percent(np.array([number for number, _ in members]))
        # A point that no stride has would make every curve incomplete.
        grids[stem] = grid, np.array([column.unused != "empty" for _, column in members])
    table.phase = max((grid[filled] for grid, filled in grids.values()), key=len)
    curves = {}
    for stem, (grid, filled) in grids.items():
        if filled.any():
            values = np.column_stack([column.numbers() for _, column in groups[stem]])
            curves[stem] = _resampled(values[:, filled], grid[filled], table.phase)
    _replace(table, groups, curves, options)


def gather_columns(table: Table, options: Options) -> None:
    """Replace columns that each hold a stride by one column of curves for each channel."""
    groups = _named_alike(table) if _repeats_names(table) else _numbered_groups(table, 2)
    if not groups or (len(groups) == 1 and len(table.channels()) > 2 * len(*groups.values())):
        groups = {"": [(i + 1.0, column) for i, column in enumerate(table.channels())]}
    phase = table.first("phase")
    if phase and (gaps := np.isnan(phase.numbers())).any():
        raise table.lacks(phase, gaps.argmax())
    table.phase = as_percent(phase.numbers() if phase else np.arange(table.n_rows, dtype=float))
    first = min(members[0][0] for members in groups.values())
    # Without a header the numbers are only places in the file, where a count may come first.
    first = first if table.headerless else min(1, first)
    n_strides = int(max(members[-1][0] for members in groups.values()) - first) + 1
    limits.check(n_strides * table.n_rows * len(groups), limits.VALUES, "values")
    curves = {stem: np.full((n_strides, table.n_rows), np.nan) for stem in groups}
    for stem, members in groups.items():
        for number, column in members:
            curves[stem][int(number - first)] = column.numbers()
    # A point that no stride has would make every curve incomplete.
    filled = np.any([np.isfinite(values).any(axis=0) for values in curves.values()], axis=0)
    if phase and filled.sum() >= FEWEST_POINTS:
        table.phase = table.phase[filled]
        curves = {stem: values[:, filled] for stem, values in curves.items()}
    for column in table.columns:
        if column is not phase:
            column.unused = column.unused or "not a stride"
    _replace(table, groups, curves, options)
    for column in table.columns:
        if column.values.ndim == 1:
            column.values, column.text = np.full(n_strides, np.nan), None
    table.lines = None


def as_percent(points: np.ndarray) -> np.ndarray:
    """Points of the stride as percent, whether written as percent, fractions or a count."""
    if len(points) < LEAST_CURVE or not (np.diff(points) > 0).all():
        raise InputError(
            "the points of its curves are too few, or do not rise from the start of the stride "
            "to its end. Give each point once, in order, or set shape."
        )
    if points[0] >= 0 and points[-1] <= 1:
        return np.round(points * 100, 9)
    is_count = (np.diff(points) == 1).all()
    if is_count or points[0] < 0 or points[-1] > 100:
        return np.round((points - points[0]) / (points[-1] - points[0]) * 100, 9)
    return points


def _resampled(values: np.ndarray, grid: np.ndarray, onto: np.ndarray) -> np.ndarray:
    if np.array_equal(grid, onto):
        return values
    return np.array([np.interp(onto, grid, curve) for curve in values])


def _numbered_groups(table: Table, fewest: int) -> Groups:
    """Columns whose names differ only in their last number."""
    groups: Groups = defaultdict(list)
    for column in table.columns:
        found = re.fullmatch(r"(.*?)(\d+(?:[.,]\d+)?)(\D*)", column.name)
        found = re.fullmatch(r"()(\d(?:[.,]\d+)?[eE][+-]?\d\d?)()", column.name) or found
        if found and column.unused in ("", "empty") and column.meaning.role != "time":
            stem = f"{found[1]} {found[3]}".replace("%", "")
            groups[stem].append((float(found[2].replace(",", ".")), column))
    return {
        stem: sorted(members, key=lambda member: member[0])
        for stem, members in groups.items()
        if len(dict(members)) == len(members) >= fewest
    }


def _named_alike(table: Table) -> Groups:
    """Channels that share their whole name, numbered in the order of the columns."""
    groups: Groups = defaultdict(list)
    for column in table.columns:
        if column.meaning.role in CHANNEL_ROLES and column.unused in ("", "empty"):
            groups[column.name].append((len(groups[column.name]) + 1.0, column))
    return {name: members for name, members in groups.items() if len(members) > 1}


def _repeats_names(table: Table) -> bool:
    """Whether a channel has a column for each stride, all under its name, as Visual3D writes."""
    members = max(_named_alike(table).values(), key=len, default=[])
    if not members or table.having("stride") or table.n_rows < FEWEST_POINTS:
        return False
    enough = len(members) >= FEWEST_POINTS or table.n_rows in _USUAL_POINTS
    matrix = np.column_stack([column.values for _, column in members[:MOST_SAMPLED]])
    return enough and not are_signals(matrix.T) and _roughness(matrix.T) < _ROUGH


def are_measures(matrix: np.ndarray, stem: str) -> bool:
    """Whether a few numbered columns are different measures rather than the points of a curve.

    From point to point, a curve changes little, and so does its spread over the strides.
    """
    if matrix.shape[1] > _MOST_MEASURES or not set(words_of(stem)) <= _NO_MEANING | _MEASURE_WORDS:
        return False
    size, spread = np.abs(np.nanmean(matrix, axis=0)), np.nanstd(matrix, axis=0)
    # A force is near zero, and hardly varies, while the foot is in the air.
    spread = np.where(size > _CLEAR_OF_ZERO * spread, spread, np.nan)
    # Neighbouring points of one curve never differ tenfold in spread.
    leaps = np.abs(np.diff(np.log10(np.where(spread > 0, spread, np.nan)))) > 1
    return bool(leaps.any() or _roughness(matrix) > _ROUGH)


def _roughness(rows: np.ndarray) -> float:
    """How jagged the mean row is: under 1 for a stride's curve, and about 6 for noise."""
    mean = np.nanmean(rows, axis=0)
    return float(np.nanmean(np.diff(mean, 2) ** 2) / np.nanvar(mean))


def _replace(table: Table, groups: Groups, curves: dict[str, np.ndarray], options: Options) -> None:
    """Put each group's curves in place of its columns."""
    gathered = {column for members in groups.values() for _, column in members}
    table.columns = [column for column in table.columns if column not in gathered]
    filler = _STRIDE_WORDS | _PHASE_WORDS | _NO_MEANING
    all_words = [words_of(stem) for stem in curves]
    for stem, values in curves.items():
        units = groups[stem][0][1].meaning.units
        words = words_of(stem)
        # In "knee x" the last word is an axis, and in "x 12" it means nothing.
        if not (words[-1:] == ["x"] and [*words[:-1], "y"] in all_words):
            last_is_filler = words and words[-1] in filler
            words = words[:-1] if last_is_filler else [w for w in words if w not in filler]
        stated = None if words else meaning_from_titles(table, options, units)
        table.columns.append(Column(" ".join(words) or "curve", values, units, stated=stated))


def meaning_from_titles(table: Table, options: Options, units: str) -> Meaning | None:
    """Curves without a name are often in a file with one, such as left_knee.csv."""
    if table.having("variable", "joint"):
        return None
    for title in (PurePath(options.file_name).stem, *table.preamble[-_LAST_TITLES:]):
        words = [w for w in words_of(title[:_TITLE_LENGTH]) if w not in _STRIDE_WORDS]
        meaning = understand(" ".join([*words, "angle"]), units)
        if meaning.role in SIGNAL_ROLES and meaning.joint:
            table.notes.append(
                f"The curves were taken as {meaning.joint} angles from {shown(title)}."
            )
            return replace(meaning, variable=meaning.joint)
    return None


def orientation(matrix: np.ndarray) -> str:
    """Curves share a shape, depart from it smoothly and have a usual length: these vote."""
    if min(matrix.shape) < LEAST_CURVE:
        return "curve-rows" if matrix.shape[0] < LEAST_CURVE else "curve-columns"
    present = np.isfinite(matrix)
    filled = matrix[present.any(axis=1)][:, present.any(axis=0)]
    filled = np.where(np.isfinite(filled), filled, np.nanmean(matrix))
    votes = int(matrix.shape[1] in _USUAL_POINTS) - int(matrix.shape[0] in _USUAL_POINTS)
    if min(filled.shape) >= LEAST_CURVE:
        across, down = filled.mean(axis=0).std(), filled.mean(axis=1).std()
        votes += sum(int(across > k * down) - int(down > k * across) for k in _SHAPE_FACTORS)
        rest = filled - filled.mean(axis=0) - filled.mean(axis=1, keepdims=True) + filled.mean()
        across, down = (np.abs(np.diff(rest, axis=axis)).mean() for axis in (1, 0))
        votes += int(down > _SMOOTHER * across) - int(across > _SMOOTHER * down)
    if not votes:
        raise InputError(
            f"nothing shows whether the strides of its {matrix.shape[0]} by {matrix.shape[1]} "
            'matrix are rows or columns. Set shape to "curve-rows" or "curve-columns".'
        )
    return "curve-rows" if votes > 0 else "curve-columns"
