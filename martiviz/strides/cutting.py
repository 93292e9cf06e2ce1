"""From continuous signals to a run."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.stats.arrays import Floats, Ints
from martiviz.strides.conventions import N_PHASE, is_simulated
from martiviz.strides.events.choosing import Choice, Marker, choose
from martiviz.strides.events.durations import BREAKS, GAP, NOT_RECORDED, LegStrides, Texts
from martiviz.strides.events.legs import Leg
from martiviz.strides.kinds import with_conditions
from martiviz.strides.measuring import Measure, Measurer, as_dataset, carried_along, measure_context
from martiviz.strides.pairing import pair_by_time, pick
from martiviz.strides.quality import mended, with_lasting_doubts
from martiviz.strides.quality.signals import Diagnosis, prepared
from martiviz.strides.signal.recording import Recording
from martiviz.strides.signal.resampling import check_n_phase
from martiviz.strides.words import listed

SECONDS = {"units": "s"}
# A running stride then has about six samples, the fewest that show where it starts.
_LEAST_RATE_HZ = 8.0


def cut_strides(signals: xr.Dataset, *, n_phase: int = N_PHASE) -> xr.Dataset:
    """Cut continuous signals into strides, and normalise each to 0 to 100 % of its time.

    Each leg is cut from the most direct signal that covers the recording: events, vertical
    force, contact flags, the knee, hip or ankle angle, a gyroscope, an accelerometer.

    Parameters
    ----------
    signals
        Variables over `time` in seconds: `angle`, `force`, `contact`, and others, whose attribute
        `kind` may be "gyroscope" or "acceleration". Events are the attributes
        `foot_strikes_left`, `foot_offs_left` and the same for the right. Context, such as a
        treadmill's speed or a heart rate, is never cut on, and gives one value for each stride.
    n_phase
        Points per curve.

    Returns
    -------
    xarray.Dataset
        A curve per signal and stride, `stride_time`, and `contact_time` and `peak_force` where the
        signals show them. Missing strides are NaN, with the reason in `left_out`. The attribute
        `notes` names the landmark. One plate under both feet gives steps, and `step_time`.

    Raises
    ------
    InputError
        If fewer than two strides are found.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run, simulate_signals
    >>> from martiviz.strides.cutting import cut_strides
    >>> run = cut_strides(simulate_signals(simulate_run(n_strides=40))[["angle"]])
    >>> run.sizes["stride"], round(float(run.stride_time.mean()), 1)
    (40, 0.7)
    """
    check_n_phase(n_phase)
    diagnosis = Diagnosis()
    recording = _checked_recording(signals, diagnosis)
    choices = choose_legs(recording)
    cut = {leg: choice for leg, choice in choices.items() if choice.has_strides}
    _check_found(signals, recording, list(cut.values()))
    lead = next(iter(cut))
    notes = [*str(signals.attrs.get("notes", "")).splitlines(), *diagnosis.notes.values()]
    notes += landmark_notes({leg.side: choice.marker for leg, choice in cut.items()})

    strides = {leg: choice.strides for leg, choice in choices.items()}
    last = max(cut, key=lambda leg: strides[leg].end[-1])
    unused_s = (recording.time > strides[last].end[-1]).sum() * recording.interval
    strides[last] = last.to_the_end(strides[last], cut[last].cuts.gaps, unused_s)
    strides = {leg: leg.trusted(own) for leg, own in strides.items()}
    time, rows = _rows(strides)

    measures: list[Measure] = []
    for leg, (marker, cuts, _) in cut.items():
        measurer = Measurer(n_phase)
        strides[leg], own = measurer.measure(leg, marker, strides[leg], cuts.guessed)
        if leg is lead and (rest := carried_along(recording, lead)):
            names = ", ".join(dict.fromkeys(signal.name for signal in rest))
            notes.append(f"{names}: cut with the {lead.side or 'other'} signals.")
            own += measurer.curves(Leg(recording, None), rest, strides[leg])
        measures += [Measure(signal, pick(values, rows[leg])) for signal, values in own]
    ends = np.minimum(np.append(time[1:], np.inf), time + strides[lead].usual_s)
    measures += measure_context(recording, time, ends)

    labels = run_labels(signals, cut[lead].marker)
    run = as_dataset(measures, recording.sides, labels)
    starts = np.column_stack([pick(strides[leg].start, rows[leg]) for leg in choices])
    reasons = _reasons(choices, strides, rows, time, ends)
    if lead.side:
        run["left_out"] = (("stride", "side"), reasons, labels)
        run = run.assign_coords(start_time=(("stride", "side"), starts, SECONDS))
    else:
        run["left_out"] = ("stride", reasons[:, 0], labels)
    if counts := Counter(reasons[reasons != ""].tolist()).most_common():
        notes.append(f"Left out: {', '.join(f'{reason} ({n})' for reason, n in counts)}.")
    kept = {k: v for k, v in signals.attrs.items() if not k.startswith(("foot_", "true_cuts_"))}
    run = run.assign_coords(stride=np.arange(1, time.size + 1), time=("stride", time, SECONDS))
    run = with_conditions(run).assign_attrs({**kept, **labels, "notes": "\n".join(notes)})
    return with_lasting_doubts(mended(run, origin="signals"))


def choose_legs(recording: Recording) -> dict[Leg, Choice]:
    """How each side is cut, or if no side has strides, how the signals without a side are."""
    sided = {leg: choose(leg) for leg in (Leg(recording, side) for side in recording.sides)}
    if any(choice.has_strides for choice in sided.values()):
        return sided
    shared = Leg(recording, None)
    return {shared: choose(shared)}


def run_labels(signals: xr.Dataset, marker: Marker) -> dict[str, Any]:
    """The attributes that a run and each of its variables carry."""
    return {"stride_word": marker.word} | ({"simulated": 1} if is_simulated(signals) else {})


def landmark_notes(markers: dict[str | None, Marker]) -> list[str]:
    """What each side is cut from, in one sentence for sides that are cut alike."""
    sides: dict[str, list[str]] = {}
    for side, marker in markers.items():
        how = f"{marker.word}s are cut from {marker.name}, at {marker.landmark}."
        sides.setdefault(how, []).append(side or "")
    return [f"{listed(names).capitalize() or 'The'} {how}" for how, names in sides.items()]


def _checked_recording(signals: xr.Dataset, diagnosis: Diagnosis) -> Recording:
    if not isinstance(signals, xr.Dataset):
        raise InputError(
            f'A {type(signals).__name__} cannot be cut. Give a Dataset, such as signals[["angle"]].'
        )
    name = signals.attrs.get("name", "The recording")
    if "time" not in signals.indexes or signals.time.dtype.kind not in "fiu":
        raise InputError(f"{name} has no clock. Give the signals a coordinate `time` in seconds.")
    time = signals.time.values.astype(float)
    if time.size < 3:
        raise InputError(f"{name} has too few samples to hold a stride. Give a longer recording.")
    if not (np.isfinite(time[[0, -1]]).all() and np.all(time[1:] > time[:-1])):
        raise InputError(f"{name}: its times do not always rise. Sort them and remove repeats.")
    recording = prepared(Recording.of(signals), diagnosis)
    if (rate := 1 / recording.interval) < _LEAST_RATE_HZ:
        raise InputError(
            f"{name}: no strides can be found at {rate:.3g} samples a second. "
            f"Check the rate and the unit of time; cutting needs {_LEAST_RATE_HZ:g} Hz or more."
        )
    return recording


def _check_found(signals: xr.Dataset, recording: Recording, cut: list[Choice]) -> None:
    most = max((choice.strides.kept.sum() for choice in cut), default=0)
    if most < 2:
        names = ", ".join(dict.fromkeys(signal.name for signal in recording.signals))
        raise InputError(
            f"{signals.attrs.get('name', 'The recording')}: "
            f"{'too few strides (one)' if most else 'no strides'} were found in "
            f"{np.ptp(recording.time):.1f} s of {names or 'no signals'}. "
            "Give a longer recording of walking or running, and check its rate and units."
        )


def _rows(strides: dict[Leg, LegStrides]) -> tuple[Floats, dict[Leg, Ints]]:
    """The time of each row of the run, and which of each leg's strides it holds, or -1."""
    time = np.empty(0)
    rows: dict[Leg, Ints] = {}
    for leg, own in strides.items():
        time, earlier, rows[leg] = pair_by_time(time, own.start, own.kept)
        for other in list(rows)[:-1]:
            rows[other] = np.append(rows[other], -1)[earlier]
    return time, rows


def _reasons(
    choices: dict[Leg, Choice],
    strides: dict[Leg, LegStrides],
    rows: dict[Leg, Ints],
    start: Floats,
    end: Floats,
) -> Texts:
    """Why each row is left out on each leg, or ""."""
    running = np.any([pick(own.left_out, rows[leg], "-") == "" for leg, own in strides.items()], 0)
    columns = []
    for leg, own in strides.items():
        # A row that only the other leg has lies within this leg's latest stretch, if within any.
        latest = np.maximum.accumulate(rows[leg])
        reasons = pick(own.left_out, latest, NOT_RECORDED)
        # One leg does not stand still while the other runs on.
        alone = np.isin(reasons, BREAKS) & running & np.roll(running, 1) & np.roll(running, -1)
        unexplained = (rows[leg] < 0) & ((reasons == "") | (latest == own.start.size - 1) | alone)
        reasons = np.where(unexplained, NOT_RECORDED, reasons)
        lost = LegStrides(start, end, reasons).blaming({GAP: choices[leg].cuts.gaps})
        named = leg.trusted(lost).left_out
        columns.append(np.where(unexplained, named, reasons))
    return np.column_stack(columns)
