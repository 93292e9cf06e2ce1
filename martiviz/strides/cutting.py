"""From continuous signals to a run."""

from collections import Counter

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.strides.conventions import N_PHASE, SIDES, is_simulated
from martiviz.strides.events.choosing import Leg
from martiviz.strides.events.durations import GAP, NOT_RECORDED, UNTIMED, WRAP, Strides
from martiviz.strides.measuring import CONTACT_UNITS, curves_of, scalars_of
from martiviz.strides.pairing import in_rows, pair_by_time, pick
from martiviz.strides.preparing import Wrap, numeric_signals, without_false_sides, without_wraps
from martiviz.strides.signal.holes import without_holes
from martiviz.strides.signal.resampling import check_n_phase
from martiviz.strides.signal.sampling import Floats, Ints, Spans

_SECONDS = {"units": "s"}


def cut_strides(signals: xr.Dataset, *, n_phase: int = N_PHASE) -> xr.Dataset:
    """Cut continuous signals into strides, and normalise each to 0 to 100 % of its time.

    Each leg is cut from the most direct signal that covers the recording: events, vertical
    force, contact flags, the knee, hip or ankle angle, a gyroscope, an accelerometer.

    Parameters
    ----------
    signals
        Variables over `time` in seconds: `angle`, `force`, `contact`, and others, whose attribute
        `kind` may be "gyroscope" or "acceleration". Events are the attributes
        `foot_strikes_left`, `foot_offs_left` and the same for the right.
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
    notes = str(signals.attrs.get("notes", "")).splitlines()
    signals, stalls = numeric_signals(signals, notes)
    signals = without_false_sides(signals, notes)
    signals, wraps = without_wraps(signals, notes)
    signals = without_holes(signals)
    shared = Leg(signals, None)
    legs = [Leg(signals, side) for side in _sides(signals)]
    if not any(leg.has_strides for leg in legs):
        legs = [shared]
    cut = [leg for leg in legs if leg.has_strides]
    _check_found(signals, cut)
    lead = cut[0]
    notes += _landmark_notes(cut)

    strides = {leg: _trusted(leg, wraps, stalls) for leg in legs}
    time, rows = _rows(strides)
    by_leg = [_leg_table(leg, shared, strides[leg], rows[leg], n_phase) for leg in legs]
    if lead is shared:
        run = by_leg[0].drop_vars("start_time")
    else:
        sides = xr.Variable("side", [leg.side for leg in legs])
        run = xr.concat(by_leg, sides, data_vars="all", coords="all", join="exact")
    # What has no cuts of its own follows the first leg that has.
    rest = signals.drop_vars([*lead.signals, "contact"], errors="ignore")
    if rest:
        notes.append(f"{', '.join(map(str, rest))}: cut with the {lead.side or 'other'} signals.")
        run = run.assign(in_rows(curves_of(shared, rest, strides[lead], n_phase), rows[lead]))

    run = run.assign_coords(stride=np.arange(1, time.size + 1), time=("stride", time, _SECONDS))
    run = run.transpose("stride", "phase", "joint", "side", ..., missing_dims="ignore")
    return _labelled(run, signals, lead.choice.word, notes)


def _sides(signals: xr.Dataset) -> list[str]:
    """The sides that have signals or events, left first."""
    if any("side" in variable.dims for variable in signals.values()):
        return sorted(map(str, signals.side.values), key=lambda side: side != "left")
    return [side for side in SIDES if np.size(signals.attrs.get(f"foot_strikes_{side}", ()))]


def _check_found(signals: xr.Dataset, cut: list[Leg]) -> None:
    most = max((leg.choice.strides.kept.sum() for leg in cut), default=0)
    if most < 2:
        seconds = float(signals.time[-1] - signals.time[0])
        raise InputError(
            f"{signals.attrs.get('name', 'The recording')}: "
            f"{'too few strides (one)' if most else 'no strides'} were found in {seconds:.1f} s of "
            f"{', '.join(map(str, signals)) or 'no signals'}. "
            "Give a longer recording of walking or running, and check its rate and units."
        )


def _landmark_notes(cut: list[Leg]) -> list[str]:
    sides: dict[str, list[str]] = {}
    for leg in cut:
        _, source, landmark, word, _ = leg.choice
        sides.setdefault(f"{word}s are cut from {source}, at {landmark}.", []).append(
            leg.side or ""
        )
    return [f"{' and '.join(names).capitalize() or 'The'} {how}" for how, names in sides.items()]


def _trusted(leg: Leg, wraps: list[Wrap], stalls: Spans) -> Strides:
    """The leg's strides, less those with a jump in an angle or with mostly inferred times."""
    strides = leg.choice.strides
    stalled = stalls.seconds_before(strides.end) - stalls.seconds_before(strides.start)
    strides = strides.without(stalled > (strides.end - strides.start) / 2, UNTIMED)
    for side, jumps in wraps:
        if side == leg.side or None in (side, leg.side):
            strides = strides.without(jumps.touch(strides.start, strides.end), WRAP)
    return strides


def _rows(strides: dict[Leg, Strides]) -> tuple[Floats, dict[Leg, Ints]]:
    """The time of each row of the run, and which of each leg's strides it holds, or -1."""
    time = np.empty(0)
    rows: dict[Leg, Ints] = {}
    for leg, own in strides.items():
        time, earlier, rows[leg] = pair_by_time(time, own.start, own.kept)
        for other in list(rows)[:-1]:
            rows[other] = np.append(rows[other], -1)[earlier]
    return time, rows


def _leg_table(leg: Leg, shared: Leg, strides: Strides, rows: Ints, n_phase: int) -> xr.Dataset:
    """One leg's part of the run."""
    curves = curves_of(leg, leg.signals.drop_vars("contact", errors="ignore"), strides, n_phase)
    if curves:
        seen = [curve.notnull().any(set(curve.dims) - {"stride"}) for curve in curves.values()]
        strides = strides.without(~np.any(seen, axis=0), GAP)
    table = curves.assign(scalars_of(leg, shared, strides))
    for row in leg.choice.partial:
        for name in set(table) - set(CONTACT_UNITS):
            table[name][row] = np.nan
        measured = np.any([table[name].notnull() for name in CONTACT_UNITS], axis=0)
        strides = strides.without(~measured & (strides.end == strides.end[row]), NOT_RECORDED)
    table, left_out = in_rows(table, rows), strides.left_out
    # A row that only the other leg has lies within this leg's latest stretch, if within any.
    latest = np.maximum.accumulate(rows)
    reasons = pick(left_out, latest, NOT_RECORDED)
    unexplained = (rows < 0) & ((reasons == "") | (latest == left_out.size - 1))
    table["left_out"] = ("stride", np.where(unexplained, NOT_RECORDED, reasons))
    return table.assign_coords(start_time=("stride", pick(strides.start, rows), _SECONDS))


def _labelled(run: xr.Dataset, signals: xr.Dataset, word: str, notes: list[str]) -> xr.Dataset:
    reasons = Counter(run.left_out.values[run.left_out.values != ""].tolist())
    if reasons:
        counts = ", ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
        notes.append(f"Left out: {counts}.")
    # A plate that was not stepped on, or flags that never change, measure nothing.
    unmeasured = [name for name in CONTACT_UNITS if run[name].isnull().all()]
    run = run.drop_vars(unmeasured)
    labels = {"stride_word": word} | ({"simulated": 1} if is_simulated(signals) else {})
    for variable in run.data_vars.values():
        variable.attrs.update(labels)
    kept = {k: v for k, v in signals.attrs.items() if not k.startswith(("foot_", "true_cuts_"))}
    run.attrs = {**kept, **labels, "notes": "\n".join(notes)}
    return run
