"""Picks the run out of a file that may hold several sports."""

from collections import Counter

import numpy as np

from martiviz.errors import InputError
from martiviz.io.formats.fit.messages import Sport
from martiviz.strides.words import listed

_RUNNING = {"running", "treadmill", "indoor_running"}
# "generic" is what a device writes when it was not told the sport.
_ON_FOOT = {"walking", "indoor_walking", "hiking", "mountaineering", "generic"}


def on_foot(
    times: np.ndarray, sports: list[Sport], has_contact: np.ndarray, notes: list[str]
) -> np.ndarray:
    """Which records to keep: those of running, or else of any sport that is done on foot.

    `has_contact` marks the records with a contact time, which only strides give.
    """
    if not sports:
        return np.ones(len(times), bool)
    sports = sorted(sports, key=lambda sport: sport.start)
    own = _sport_of_each(times, sports)
    present = np.unique(own).tolist()
    wanted = [i for i in present if {sports[i].name, sports[i].variant} & _RUNNING] or [
        i
        for i in present
        if sports[i].name in _ON_FOOT
        or sports[i].variant in _ON_FOOT - {"generic"}
        or has_contact[own == i].mean() > 0.5
    ]
    keep = np.isin(own, wanted)
    others = Counter(sports[i].name.replace("_", " ") for i in own[~keep])
    if not wanted:
        raise InputError(
            f"it is a recording of {listed(others)}, with no running or walking. Give the "
            "file of a run."
        )
    if others:
        counts = ", ".join(f"{count:,} of {name}" for name, count in others.items())
        notes.append(f"Records of other sports were left out: {counts}.")
    return keep


def _sport_of_each(times: np.ndarray, sports: list[Sport]) -> np.ndarray:
    """The last sport to have started; at the very moment of a change, the one that ends."""
    starts, ends = np.array([(sport.start, sport.end) for sport in sports]).T
    latest = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
    at_change = (latest > 0) & (times == starts[latest]) & (ends[latest - 1] >= times)
    return np.asarray(latest - at_change)
