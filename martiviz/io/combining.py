"""Brings the runs of several files onto one clock, then merges them."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import takewhile
from pathlib import PurePath

import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import FilePreview, naming, shifted
from martiviz.io.overlaying import check_recorded_together

# A more direct measure of the times is kept if it has this share of what the fullest has.
_ENOUGH = 0.9
_SAME_CADENCE = 1.05  # the most by which the stride times of one run's files differ, as a ratio
_TOUCHING_S = 2  # files this close in time may still share a stride


def combine(files: Sequence[FilePreview], ask: bool) -> xr.Dataset:
    """One run that holds every channel of the files' runs.

    With `ask`, files that may follow each other are not laid over each other without a word.
    """
    if len(files) == 1 and files[0].run is not None:
        return files[0].run
    from martiviz.strides.merging import merge_runs

    notes: list[str] = []
    names = [file.name for file in files]
    _check_cadences(files, notes)
    runs = _timed_once(files)
    stems = [PurePath(name).stem for name in names]
    runs = _on_one_clock(runs, names, notes)
    if ask:
        check_recorded_together(files, notes)
    with naming(", ".join(names)):
        merged = merge_runs(runs, stems)
    notes = [*merged.attrs["notes"].splitlines(), *notes]
    starts = [run.attrs["clock_start"] for run in runs if "clock_start" in run.attrs]
    return merged.assign_attrs(
        name=shared_start(stems) or merged.attrs["name"],
        notes="\n".join(notes),
        **({"clock_start": min(starts)} if starts else {}),
    )


def _timed_once(files: Sequence[FilePreview]) -> list[xr.Dataset]:
    """Cutting times the same strides again in each file; keep the fullest, most direct measure."""
    runs = [file.run for file in files if file.run is not None]
    was_cut = [file.rate_hz is not None for file in files]

    def rank(i: int, name: str) -> tuple[bool, int, bool, bool, bool]:
        """Lowest for the run whose measure is to be kept."""
        run = runs[i]
        return (
            was_cut[i],
            -run.sizes.get("side", 0),
            _measured(run, name) < _ENOUGH * max(_measured(each, name) for each in runs),
            "peak_force" not in run,
            "contact_time" not in run,
        )

    for name in ("stride_time", "contact_time"):
        timed: set[str] = set()
        for i in sorted(
            (i for i, run in enumerate(runs) if name in run), key=partial(rank, name=name)
        ):
            sides = set(runs[i]["side"].values) if "side" in runs[i][name].dims else {""}
            if was_cut[i] and timed and sides <= {*timed, ""}:
                runs[i] = runs[i].drop_vars(name)
            timed |= sides
    return runs


def _measured(run: xr.Dataset, name: str) -> float:
    """How many strides of a leg have a value."""
    return int(run[name].count()) / run.sizes.get("side", 1) if name in run else 0


def _check_cadences(files: Sequence[FilePreview], notes: list[str]) -> None:
    usual = {
        float(file.run["stride_time"].median()): file.name
        for file in files
        if file.run is not None and _measured(file.run, "stride_time")
    }
    if usual and (slow := max(usual)) > _SAME_CADENCE * (fast := min(usual)):
        notes.append(
            f"Strides last {fast:.2f} s in {usual[fast]} but {slow:.2f} s in {usual[slow]}. "
            "Check that the files are of one run, and their rates."
        )


def _on_one_clock(
    runs: list[xr.Dataset], names: Sequence[str], notes: list[str]
) -> list[xr.Dataset]:
    starts = [run.attrs["clock_start"] for run in runs if "clock_start" in run.attrs]
    runs = [
        shifted(run, run.attrs["clock_start"] - min(starts)) if "clock_start" in run.attrs else run
        for run in runs
    ]
    spans = {
        i: (float(run["time"].min()), float(run["time"].max()))
        for i, run in enumerate(runs)
        if "time" in run.coords
    }
    if 0 < len(starts) < len(spans):
        notes.append("The files' clocks differ in kind, so they were taken to start together.")
    for i, (start, end) in spans.items():
        others = [span for j, span in spans.items() if j != i]
        apart = (max(start - last, first - end) for first, last in others)
        if others and not any(seconds <= _TOUCHING_S for seconds in apart):
            raise InputError(
                f"{names[i]}: it does not overlap in time with the other files. Read different "
                "runs one at a time, set consecutive=True (--consecutive) if they are parts of "
                "one, or set start_s to say when each file begins."
            )
    return runs


def shared_start(stems: list[str]) -> str:
    """The words that all the names begin with."""
    columns = zip(*(re.findall(r"[\W_]*[^\W_]+", stem) for stem in stems), strict=False)
    return "".join(words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns))
