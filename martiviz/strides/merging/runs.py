"""Several runs of one session as one run."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.stats.arrays import Floats, Ints
from martiviz.strides.conventions import JOINTS, SIDES, is_simulated, stride_word
from martiviz.strides.labels import with_label_dimensions
from martiviz.strides.merging.rivals import told_apart
from martiviz.strides.pairing import holds_values, in_rows, pair_by_time, strides_run, usual_share
from martiviz.strides.words import listed

_BOOKKEEPING = ("left_out", "start_time")


def merge_runs(runs: Sequence[xr.Dataset], names: Sequence[str] | None = None) -> xr.Dataset:
    """Merge runs that were recorded together: left and right, several systems, angles and force.

    Strides pair up by `time`, or by number if a run has no clock. A stride with no partner gets a
    row of its own. Steps go beside strides along a dimension `step`.

    Parameters
    ----------
    runs
        From `read` or `cut_strides`.
    names
        One for each run, by default its own. Where two runs hold the same channel, both are kept,
        told apart by these.

    Returns
    -------
    xarray.Dataset
        One run with every channel.

    Raises
    ------
    InputError
        If the clocks do not overlap, or if steps and strides have no clock to pair them by.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run
    >>> from martiviz.strides.merging import merge_runs
    >>> run = simulate_run(n_strides=30)[["peak_force"]]
    >>> merge_runs([run.sel(side=["right"]), run.sel(side=["left"])]).peak_force.shape
    (30, 2)
    """
    if not runs:
        raise InputError("There is nothing to merge. Give at least one run.")
    if names and len(names) != len(runs):
        raise InputError(f"There are {len(runs)} runs and {len(names)} names. Give one for each.")
    if len(runs) == 1:
        return runs[0]
    notes = [f"{_name(run)}: {x}" for run in runs for x in run.attrs.get("notes", "").splitlines()]
    labelled = [with_label_dimensions(_numbered(run)) for run in runs]
    distinct = told_apart(labelled, names or [_name(run) for run in runs], notes)
    ordered = sorted(distinct, key=_precedence)
    parts, coords = _on_common_rows(ordered, notes)
    parts = _on_common_phase(parts, notes)

    variables: dict[Hashable, xr.DataArray] = {}
    for part in parts:
        for name, variable in part.reset_coords().items():
            if name not in _BOOKKEEPING:
                _add(variables, name, variable, _name(part), notes)
    for name in _BOOKKEEPING:
        if any(name in part.variables for part in parts):
            variables[name] = _bookkeeping(parts, name)
    merged = _joined(variables).assign_coords(coords)
    was_coordinate = {name for part in parts for name in part.coords if name in merged.data_vars}
    merged = merged.set_coords(was_coordinate)

    labels: dict[str, str | int] = {"stride_word": stride_word(ordered[0])}
    if any(map(is_simulated, runs)):
        labels["simulated"] = 1
    for variable in merged.data_vars.values():
        variable.attrs = {**variable.attrs, **labels}
    inherited = {key: value for run in reversed(ordered) for key, value in run.attrs.items()}
    title = " + ".join(dict.fromkeys(map(_name, runs)))
    merged.attrs = {**inherited, **labels, "name": title, "notes": "\n".join(dict.fromkeys(notes))}
    return merged


def _name(run: xr.Dataset) -> str:
    return str(run.attrs.get("name", "Run"))


def _numbered(run: xr.Dataset) -> xr.Dataset:
    """Strides that have no numbers count from 1."""
    if "stride" in run.coords:
        return run
    return run.assign_coords(stride=np.arange(1, run.sizes["stride"] + 1))


def _precedence(run: xr.Dataset) -> tuple[bool, bool]:
    """Strides set the rows rather than steps or records, and the left leg leads the right."""
    return stride_word(run) != "stride", list(run.indexes.get("side", ())) == ["right"]


def _clock(run: xr.Dataset) -> Floats | None:
    """When each stride starts, with unknown times filled in. None without a usable clock."""
    if "time" not in run.variables or run.time.dims != ("stride",):
        return None
    known = np.flatnonzero(np.isfinite(run.time.values))
    times = run.time.values[known]
    if known.size < 2 or np.any(np.diff(times) < 0):
        return None
    rows = np.arange(run.sizes["stride"])
    beyond = rows - np.clip(rows, known[0], known[-1])
    return np.interp(rows, known, times) + beyond * (times[-1] - times[0]) / np.ptp(known)


def _on_common_rows(runs: list[xr.Dataset], notes: list[str]) -> tuple[list[xr.Dataset], dict]:
    """The runs with their strides in the merged run's rows, and the coordinates of those rows."""
    clocks = [clock for run in runs if (clock := _clock(run)) is not None]
    if len(clocks) < len(runs):
        notes.append("Paired by stride number, as not every run has a clock.")
        return _by_number(runs)
    time, parts = clocks[0], [runs[0]]
    rows: list[Ints] = [np.arange(time.size)]
    for run, clock in zip(runs[1:], clocks[1:], strict=True):
        if clock[0] > time[-1] or clock[-1] < time[0]:
            raise InputError(
                f"{_name(run)} ({clock[0]:.1f} to {clock[-1]:.1f} s) and {_name(runs[0])} "
                f"({time[0]:.1f} to {time[-1]:.1f} s) do not overlap in time. "
                "Put them on one clock, or open them one at a time."
            )
        folded = (stride_word(runs[0]), stride_word(run)) == ("stride", "step")
        for part, starts in _steps_by_stride(run, clock, time) if folded else [(run, clock)]:
            time, earlier, own = pair_by_time(time, starts, holds_values(part, _numeric(part)))
            rows = [*(np.append(each, -1)[earlier] for each in rows), own]
            parts.append(part)
    same_rows = time.size == runs[0].sizes["stride"]
    numbers = runs[0].stride.values if same_rows else np.arange(1, time.size + 1)
    placed = [in_rows(_with_start_time(part), own) for part, own in zip(parts, rows, strict=True)]
    return placed, {"stride": numbers, "time": ("stride", time, {"units": "s"})}


def _by_number(runs: list[xr.Dataset]) -> tuple[list[xr.Dataset], dict]:
    if {"stride", "step"} <= set(map(stride_word, runs)):
        raise InputError(
            f"{listed(map(_name, runs))}: steps pair with strides only by time. "
            "Give each a time column, or open them one at a time."
        )
    numbers = np.unique(np.concatenate([run.stride.values for run in runs]))
    placed = [in_rows(run, run.get_index("stride").get_indexer(numbers)) for run in runs]
    timed = [run.time.variable for run in placed if "time" in run.variables]
    coords = {"stride": numbers} | ({"time": timed[0]} if timed else {})
    return [run.drop_vars("time", errors="ignore") for run in placed], coords


def _numeric(run: xr.Dataset) -> list[Hashable]:
    return [name for name, v in run.items() if "stride" in v.dims and v.dtype.kind in "fiub"]


def _with_start_time(run: xr.Dataset) -> xr.Dataset:
    """The run without `time`, which lives on as `start_time` if the run is of one side."""
    if "start_time" not in run.variables and run.sizes.get("side") == 1:
        run = run.assign_coords(start_time=(("stride", "side"), run.time.values[:, None]))
    return run.drop_vars("time")


def _steps_by_stride(
    steps: xr.Dataset, clock: Floats, strides: Floats
) -> list[tuple[xr.Dataset, Floats]]:
    """The first steps of the strides and the second steps, each with their times."""
    halves = 2 * strides_run(strides, clock)
    second = np.round(halves - usual_share(halves)) % 2 == 1
    parts = []
    for label, chosen in (("first", ~second), ("second", second)):
        part = steps.isel(stride=chosen)
        stepped = {n: part[n].expand_dims(step=[label], axis=-1) for n in part if n != "borg"}
        parts.append((part.assign(stepped).drop_vars("left_out", errors="ignore"), clock[chosen]))
    return parts


def _on_common_phase(runs: list[xr.Dataset], notes: list[str]) -> list[xr.Dataset]:
    grids = [run.phase for run in runs if "phase" in run.dims]
    if all(grid.equals(grids[0]) for grid in grids):
        return runs
    finest = max(grids, key=len)
    notes.append(f"Curves were resampled to {finest.size} points.")
    return [run.interp(phase=finest) if "phase" in run.dims else run for run in runs]


def _add(
    variables: dict[Hashable, xr.DataArray],
    name: Hashable,
    new: xr.DataArray,
    source: str,
    notes: list[str],
) -> None:
    """Put `new` among the variables. Only ratings and labels can still clash; the first stands."""
    old = variables.setdefault(name, new)
    if old is new:
        return
    alike = set(old.dims) == set(new.dims)
    if not (alike and _agree(old, new)):
        notes.append(f"{name} from {source} differs from an earlier file's, which stands.")
    if alike:
        variables[name] = old.combine_first(new).assign_attrs(old.attrs)


def _agree(old: xr.DataArray, new: xr.DataArray) -> bool:
    old, new = xr.align(old, new, join="inner")
    return not (old.notnull() & new.notnull() & (old != new)).any()


def _bookkeeping(parts: list[xr.Dataset], name: str) -> xr.DataArray:
    """For each stride and side, the first run's entry that is not blank."""
    entries = [part.reset_coords()[name] for part in parts if name in part.variables]
    blank = "" if name == "left_out" else np.nan
    merged, *others = xr.align(*entries, join="outer", fill_value=blank)
    for other in others:
        merged = xr.where(merged.isnull() | (merged == blank), other, merged)
    return merged.transpose("stride", ...).assign_attrs(entries[0].attrs)


def _joined(variables: dict[Hashable, xr.DataArray]) -> xr.Dataset:
    """One dataset over all labels, with joints and sides in their usual order."""
    blank = {name: "" for name, variable in variables.items() if variable.dtype.kind in "OU"}
    named = [variable.rename(name) for name, variable in variables.items()]
    merged = xr.merge(named, join="outer", compat="no_conflicts", fill_value=blank)
    for dim, usual in (("joint", JOINTS), ("side", SIDES)):
        if dim in merged.indexes:
            labels = merged[dim].values.tolist()
            merged = merged.sel({dim: sorted(labels, key=[*usual, *labels].index)})
    return merged
