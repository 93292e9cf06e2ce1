"""Gives distinct names to a channel that several runs hold, so that merging covers no value."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import xarray as xr

from martiviz.strides.conventions import monitored_variables


def told_apart(runs: list[xr.Dataset], names: Sequence[str], notes: list[str]) -> list[xr.Dataset]:
    """Where runs hold the same channel, add what differs in their `names` to each.

    Patching one recording's holes from another would put a step into the channel.
    """
    runs = list(runs)
    # A new name may itself be one that a further run has.
    for _ in names:
        if not (clashing := _rivals(runs)):
            break
        for variable, group in clashing:
            tags = _differences([names[i] for i in group])
            rivals = [runs[i] for i in group]
            for i, tag in zip(group, tags, strict=True):
                runs[i] = _tagged(runs[i], variable, tag, rivals)
            notes.append(
                f"Several files hold {variable}; they are told apart as {', '.join(tags)}. "
                "Set side or system for each file to pair them."
            )
    return runs


def _rivals(runs: list[xr.Dataset]) -> list[tuple[str, list[int]]]:
    """Each variable that clashes, with the runs in which it does."""
    rivals: dict[str, set[int]] = defaultdict(set)
    for i, j in combinations(range(len(runs)), 2):
        for name in set(monitored_variables(runs[i])) & set(monitored_variables(runs[j])):
            if _clash(runs[i][name], runs[j][name]):
                rivals[name] |= {i, j}
    return [(name, sorted(group)) for name, group in sorted(rivals.items())]


def _clash(first: xr.DataArray, second: xr.DataArray) -> bool:
    """Whether two variables of one name cannot be parts of one variable."""
    if set(first.dims) != set(second.dims) or first.attrs.get("units") != second.attrs.get("units"):
        return True
    labels = [dim for dim in first.dims if dim not in ("stride", "phase")]
    filled = [v.notnull().any([d for d in v.dims if d not in labels]) for v in (first, second)]
    return bool((filled[0] & filled[1]).any())


def _tagged(run: xr.Dataset, name: str, tag: str, rivals: list[xr.Dataset]) -> xr.Dataset:
    """Angles of the same form become systems of one variable; anything else is renamed."""
    dims = set(run[name].dims)
    alike = all(set(rival[name].dims) == dims for rival in rivals)
    if name == "angle" and "system" in dims and alike:
        systems = (
            [tag] if run.sizes["system"] == 1 else [f"{s} {tag}" for s in run["system"].values]
        )
        return run.assign_coords(system=systems)
    return run.rename({name: f"{name}_{tag}"})


def _differences(names: list[str]) -> list[str]:
    """The words of each name that not all of the names have, or else its number."""
    words = [re.findall(r"[^\W_]+", name) for name in names]
    shared = set(words[0]).intersection(*words)
    tags = ["_".join(word for word in own if word not in shared) for own in words]
    tags = [tag or name for tag, name in zip(tags, names, strict=True)]
    return tags if len(set(tags)) == len(tags) else [f"{t}_{i}" for i, t in enumerate(tags, 1)]
