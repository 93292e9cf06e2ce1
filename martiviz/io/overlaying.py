"""Keeps files that follow each other from being laid over each other, which would hide a change.

Two files with the same channel may be two sensors on one run, or two parts of it. Sensors see the
same strides, so their strides are long and short together, or at least keep in step.
"""

import re
from collections.abc import Sequence
from itertools import combinations
from pathlib import PurePath

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import FilePreview
from martiviz.strides.conventions import channel_name, monitored_variables
from martiviz.strides.pairing import strides_run

_PART = re.compile(r"(?<![a-z])(part|pt|teil|partie|parte|deel|half|segment|chunk)[\W_]*\d", re.I)
# With fewer strides, sensors on the two legs may agree no more than strangers do by chance.
_FEWEST_STRIDES = 100
# Standard errors of a correlation. Strangers pass it at one of the lags about once in 200 tries.
_AGREEMENT = 3.7
_MOST_LAG = 20  # strides by which recordings that were started by hand may be apart
# Two runs of one cadence drift apart slowly, but ever further; two sensors only jitter. Drift is
# measured as 1 minus its cosine. Over a third of the run, two sensors drift by less than the first
# number times what they do over one stride, and by less than the second number.
_MOST_DRIFT, _OUT_OF_STEP = 3, 0.2
_FEWEST_IN_STEP = 4  # strides, so that a third of them is at least one


def channel_names_in(data: xr.Dataset) -> set[str]:
    """The channels of movement that hold a value, in signals or in a run."""
    along = "stride" if "stride" in data.dims else "time"
    names = set()
    for name in monitored_variables(data if along == "stride" else data.rename_dims(time="stride")):
        held = data[name].notnull().any([dim for dim in (along, "phase") if dim in data[name].dims])
        for index in np.argwhere(held.to_numpy()):
            labels = {dim: held[dim].values[i] for dim, i in zip(held.dims, index, strict=True)}
            names.add(channel_name(name, labels))
    return names


def check_recorded_together(files: Sequence[FilePreview], notes: list[str]) -> None:
    """Ask, by an error or a note, about files with the same channels and no strides in common."""
    runs = [
        (file.name, file.run, channel_names_in(file.run)) for file in files if file.run is not None
    ]
    for (a, first, own), (b, second, other) in combinations(runs, 2):
        if not own or own != other or _vary_together(first, second):
            continue
        stems = [PurePath(name).stem for name in (a, b)]
        in_step = _keep_in_step(first, second)
        is_long = min(first.sizes["stride"], second.sizes["stride"]) >= _FEWEST_STRIDES
        # Channels without a side may be the two legs, unless the files are just numbered.
        one_place = any(channel.startswith(("left", "right")) for channel in own)
        numbered = len({re.sub(r"[\W_\d]+", "", stem) for stem in stems}) == 1
        if all(map(_PART.search, stems)) or (is_long and not in_step and (one_place or numbered)):
            raise InputError(
                f"{a}, {b}: they hold the same channels, but nothing shows that they are of the "
                "same strides. Do they follow each other? If so, set consecutive=True "
                "(--consecutive). If they were recorded together, set consecutive=False "
                "(--together)."
            )
        if not in_step:
            notes.append(
                f"{a} and {b} were taken as recorded together. If one follows the other, set "
                "consecutive=True (--consecutive)."
            )


def _vary_together(first: xr.Dataset, second: xr.Dataset) -> bool:
    """Whether any measure goes up and down from stride to stride in both runs alike."""
    for name in monitored_variables(first):
        a, b = (_changes(run[name]) for run in (first, second))
        for lag in range(-_MOST_LAG, _MOST_LAG + 1):
            later, earlier = a[max(lag, 0) :], b[max(-lag, 0) :]
            n = min(len(later), len(earlier))
            products = later[:n] * earlier[:n]
            # Successive changes share a stride, which makes the sum's variance 1.5 times larger.
            if products.sum() > _AGREEMENT * np.sqrt(1.5 * np.count_nonzero(products)):
                return True
    return False


def _changes(variable: xr.DataArray) -> np.ndarray:
    """The signed size of each stride's change from the last, in ranks with a variance of 1."""
    level = variable.mean([dim for dim in variable.dims if dim != "stride"]).to_series()
    ranks = level.diff().round(9).rank()
    return np.asarray(((ranks - ranks.mean()) / ranks.std()).fillna(0))


def _keep_in_step(first: xr.Dataset, second: xr.Dataset) -> bool:
    """Whether one run's strides all start at the same point of the other's."""
    if "time" not in first.coords or "time" not in second.coords:
        return False
    own, other = (run["time"].dropna("stride").to_numpy() for run in (first, second))
    other = other[(other >= own.min(initial=np.inf)) & (other <= own.max(initial=-np.inf))]
    if len(other) < _FEWEST_IN_STEP:
        return False
    turns = np.exp(2j * np.pi * strides_run(own, other))
    near, far = (1 - (turns[lag:] / turns[:-lag]).real.mean() for lag in (1, len(turns) // 3))
    return bool(far < min(_MOST_DRIFT * near + 1e-6, _OUT_OF_STEP))
