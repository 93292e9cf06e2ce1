"""What else than the runner may explain a run's strides."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from martiviz.strides.quality.channels import SIDE_STRIDES, CheckedChannel, channels_in
from martiviz.strides.quality.checks import CHECKS, swapped
from martiviz.strides.quality.mending import with_notes
from martiviz.strides.words import listed, spoken

# These are true of how a recording was read, so they are also noted as it is read.
_LASTING = ("range", "events")


class Doubt(NamedTuple):
    """A fault of the recording that is likely, but not certain.

    Attributes
    ----------
    check
        "range", "units", "frozen", "events", "clipping", "slip" or "swap".
    channels
        The names of the channels that show it.
    first_stride
        The number of the stride from which they do.
    text
        What was seen, what may explain it and what to do, in whole sentences.
    """

    check: str
    channels: tuple[str, ...]
    first_stride: int
    text: str


def doubts(run: xr.Dataset | xr.DataArray) -> list[Doubt]:
    """The faults that a run's strides probably have. Nothing is changed.

    Parameters
    ----------
    run
        A run, or one of its variables.

    Returns
    -------
    list of Doubt
        Channels that show one fault from about the same stride share a doubt.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run
    >>> from martiviz.strides.quality import doubts
    >>> angle = simulate_run(300, onset=None).angle.sel(joint=["knee"], system=["imu"])
    >>> doubts(angle)
    []
    >>> angle[199:, :, :, 0] += 5
    >>> doubts(angle)[0][:3]
    ('slip', ('left knee (imu)',), 200)
    """
    data = run.to_dataset(name=run.name or "value") if isinstance(run, xr.DataArray) else run
    channels = list(channels_in(data))
    with np.errstate(all="ignore"):
        swaps = list(_swaps(channels))
        explained = {name for doubt in swaps for name in doubt.channels}
        return swaps + _found([c for c in channels if c.name not in explained], tuple(CHECKS))


def with_lasting_doubts(run: xr.Dataset) -> xr.Dataset:
    """The run with a note where a range is impossible, or its events and angles disagree."""
    return with_notes(run, [doubt.text for doubt in _found(list(channels_in(run)), _LASTING)])


def _found(channels: list[CheckedChannel], checks: tuple[str, ...]) -> list[Doubt]:
    found: list[tuple[str, int, str, list[CheckedChannel]]] = []
    for channel in channels:
        for check in checks:
            if seen := CHECKS[check].find(channel):
                alike = (f for f in found if f[0] == check and abs(f[1] - seen[0]) < SIDE_STRIDES)
                if group := next(alike, None):
                    group[3].append(channel)
                else:
                    found.append((check, *seen, [channel]))
                break
    return [_doubt(*each) for each in found]


def _doubt(check: str, first: int, seen: str, channels: list[CheckedChannel]) -> Doubt:
    channel, *others = channels
    opening = "The" if first == channel.stride_at(0) else f"From {channel.word} {first}, the"
    also = f" Likewise the {_names(others)}." if others else ""
    text = f"{opening} {spoken(channel.name)} {seen}.{also} {CHECKS[check].cause}"
    return Doubt(check, tuple(each.name for each in channels), first, text)


def _swaps(channels: list[CheckedChannel]) -> Iterator[Doubt]:
    """Each pair of curves is checked alone. Numbers are too easily alike, so must all agree."""
    sides: dict[tuple[str, ...], dict[str, CheckedChannel]] = defaultdict(dict)
    for channel in channels:
        labels = [str(label) for dim, label in channel.labels.items() if dim != "side"]
        sides[channel.variable, *labels][channel.labels.get("side", "")] = channel
    pairs = [(own["left"], own["right"]) for own in sides.values() if {"left", "right"} <= set(own)]
    numbers = [pair for pair in pairs if not pair[0].is_curve]
    groups = [[pair] for pair in pairs if pair[0].is_curve] + [numbers] * bool(numbers)
    found = [(first, group) for group in groups if (first := swapped(group)) is not None]
    if found:
        first = min(first for first, _ in found)
        involved = [channel for _, group in found for pair in group for channel in pair]
        yield Doubt(
            "swap",
            tuple(channel.name for channel in involved),
            first,
            f"From about {involved[0].word} {first}, left and right have changed places in "
            f"the {_names(involved)}. The sides may have been swapped. Check their labels.",
        )


def _names(channels: list[CheckedChannel]) -> str:
    return spoken(listed(channel.name for channel in channels))
