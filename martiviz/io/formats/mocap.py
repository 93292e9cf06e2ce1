"""What C3D files and Vicon's CSV exports have in common: model outputs and force plates."""

import re

import numpy as np

from martiviz.io.names import side_in, understand
from martiviz.io.table import Column, Table

_FEWEST_CONTACTS = 3
_ON_N, _OFF_N = 200, 100


def model_output(label: str, axis: str, values: np.ndarray, units: str) -> Column:
    """One component of a model's output. Flexion is the first, and gaps may be zeros."""
    name = f"{label} {axis}"
    column = Column(
        name, values, units, stated=understand(f"{label.rpartition(':')[2]} {axis}", units)
    )
    if column.meaning.role != "angle" or axis.upper() != "X":
        column.unused = "not a sagittal leg angle"
    return column


def blank_gaps(components: list[Column]) -> None:
    """A point whose components are all exactly zero was not seen."""
    gaps = np.all([column.values == 0 for column in components], axis=0)
    # A model with one component to a joint does pass through zero, but does not stay there.
    if not any(column.values[~gaps].any() for column in components[1:]):
        gaps &= np.append(gaps[1:], False) | np.append(False, gaps[:-1])
    for column in components:
        column.values = np.where(gaps, np.nan, column.values)


def plate(name: str, values: np.ndarray, units: str = "N") -> Column:
    """A plate's vertical force, set aside if it caught only a step or two, as overground."""
    column = Column(name, values, units, stated=understand("force", units))
    # A plate that was not zeroed rests at whichever end of its range is nearer to zero.
    known = values[np.isfinite(values)]
    size = np.abs(values - (min(np.percentile(known, [2, 98]), key=abs) if known.size else 0))
    on = size[(size > _ON_N) | (size < _OFF_N)] > _ON_N
    contacts = np.count_nonzero(on[1:] & ~on[:-1])
    if column.meaning.units == "N" and contacts < _FEWEST_CONTACTS:
        column.unused = f"fewer than {_FEWEST_CONTACTS} foot contacts"
    return column


def joined(
    frame_times: np.ndarray, outputs: list[Column], plate_times: np.ndarray, plates: list[Column]
) -> Table:
    """Angles and forces on one clock: the cameras' if there are angles, else the plates'."""
    has_angles = any(not column.unused for column in outputs)
    times, others, own = frame_times, plates, plate_times
    if plates and not has_angles:
        times, others, own = plate_times, outputs, frame_times
    for column in others:
        column.values = np.interp(times, own, column.values)
    table = Table([Column("time", times, "s"), *outputs, *plates], shape="signals", system="marker")
    if has_angles and any(not column.unused for column in plates) and len(own) > len(times):
        table.notes.append("The forces were read at the frames of the angles.")
    return table


def lacking(n_markers: int, n_plates: int) -> str:
    """What to say of a trial that has nothing to cut."""
    plates = f"{n_plates} force plates with too few foot contacts" if n_plates else "no forces"
    return (
        f"it has {n_markers} markers and {plates}, but no hip, knee or ankle angles. "
        "Compute the joint angles (with Plug-in Gait or OpenSim, say) and export those."
    )


def foot_events(events: list[tuple[str, str, float]]) -> dict[str, np.ndarray]:
    """Foot strikes and offs by side, from (context, label, seconds)."""
    found: dict[str, list[float]] = {}
    for context, label, seconds in events:
        short = re.fullmatch(r"([LR])_?(HS|FS|IC|ON|TO|FO|OFF)", label.upper())
        side = side_in(short[1] if short else f"{context} {label}")
        words = (short[2] if short else label).lower()
        if side and re.search(r"strike|contact|^(hs|fs|ic|on)$", words):
            found.setdefault(f"foot_strikes_{side}", []).append(seconds)
        elif side and re.search(r"off|^(to|fo)$", words):
            found.setdefault(f"foot_offs_{side}", []).append(seconds)
    return {name: np.unique(times) for name, times in found.items()}
