"""What is measured on each stride once the cuts are known: curves, times, peak force, context."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.stats.arrays import Floats
from martiviz.strides.conventions import phase_grid
from martiviz.strides.events.choosing import Marker
from martiviz.strides.events.durations import GAP, NOT_RECORDED, LegStrides, contact_of
from martiviz.strides.events.landmarks import FOOT_STRIKE
from martiviz.strides.events.legs import Leg
from martiviz.strides.kinds import CONTEXT
from martiviz.strides.pairing import pick
from martiviz.strides.signal.recording import Recording, Signal
from martiviz.strides.signal.resampling import Normaliser
from martiviz.strides.signal.sampling import Spans

# A more direct record of the contacts is used if it has this share of what the fullest has.
_ENOUGH = 0.9
# A heart-rate strap or a treadmill reports every second or two; an older reading is stale.
CONTEXT_HELD_S = 3.0
# Context is read at so many moments of a stride. Their median keeps a lap's number whole.
_CONTEXT_MOMENTS = np.linspace(0.05, 0.95, 9)
_DIM_ORDER = ("stride", "phase", "joint", "side")


class Measure(NamedTuple):
    """One signal's values by stride, by phase if it is a curve, and by the signal's labels."""

    signal: Signal
    values: Floats


class Measurer:
    """Measures one leg's strides, in one go or a few at a time.

    It keeps to one record of the contacts, since two would differ by a step that looks like a
    change.
    """

    def __init__(self, n_phase: int) -> None:
        self._n_phase = n_phase
        self._records: dict[str, int] = {}

    def measure(
        self, leg: Leg, marker: Marker, strides: LegStrides, guessed: tuple[float, ...]
    ) -> tuple[LegStrides, list[Measure]]:
        """The leg's own curves and numbers, and its strides less those that show nothing.

        A stride that starts or ends at a `guessed` cut has only the measures of its contact.
        """
        whole = self.curves(leg, list(leg.signals.values()), strides)
        if whole:
            seen = [np.isfinite(m.values).any(axis=tuple(range(1, m.values.ndim))) for m in whole]
            strides = strides.without(~np.any(seen, axis=0), GAP)
        duration = np.where(strides.kept, strides.end - strides.start, np.nan)
        whole.append(_scalar(f"{marker.word}_time", leg, "s", duration))
        of_contacts = self._of_contacts(leg, marker, strides)
        if guessed:
            partial = np.isin(strides.start, guessed) | np.isin(strides.end, guessed)
            for measure in whole:
                measure.values[partial] = np.nan
            seen = [np.isfinite(measure.values) for measure in of_contacts]
            strides = strides.without(partial & ~np.any(seen, axis=0), NOT_RECORDED)
        return strides, whole + of_contacts

    def curves(self, owner: Leg, signals: list[Signal], strides: LegStrides) -> list[Measure]:
        """Each signal by stride and phase, with the drift of the owner's force plate taken off."""
        signals = [signal for signal in signals if signal.kind != "contact"]
        if not signals:
            return []
        normalise = Normaliser(owner.time, strides.start, strides.end, self._n_phase)
        measures = []
        for signal in signals:
            series = signal.series
            if signal is owner.plate and owner.footfalls:
                series = (series[0] - owner.footfalls.drift,)
            values = np.stack([normalise(each) for each in series], axis=-1)
            values[~strides.kept] = np.nan
            shaped = values.reshape(*values.shape[:2], *signal.shape)
            measures.append(Measure(signal.holding([]), shaped))
        return measures

    def _of_contacts(self, leg: Leg, marker: Marker, strides: LegStrides) -> list[Measure]:
        start, end = strides.start, strides.end
        owners = [leg]
        # Knowing when a foot lands tells which contacts on a plate under both feet are its own.
        if leg.side and marker.landmark.startswith(FOOT_STRIKE):
            owners.append(Leg(leg.recording, None))
        times = [
            ("s", pick(spans.end - spans.start, contact_of(start, end, spans, gaps)))
            for owner in owners
            for _, spans, gaps in owner.contacts
        ]
        peaks = [
            (
                owner.signals["force"].attrs.get("units", "N"),
                pick(found.peaks, contact_of(start, end, _within(found.contacts, leg), found.gaps)),
            )
            for owner in owners
            if (found := owner.footfalls)
        ]
        measures = []
        for name, records in (("contact_time", times), ("peak_force", peaks)):
            counts = np.array([(np.isfinite(values) & strides.kept).sum() for _, values in records])
            # A plate that was not stepped on, or flags that never change, measure nothing.
            if name not in self._records and counts.any():
                self._records[name] = int(np.argmax(counts >= _ENOUGH * counts.max()))
            if self._records.get(name, len(records)) < len(records):
                units, values = records[self._records[name]]
                measures.append(_scalar(name, leg, units, np.where(strides.kept, values, np.nan)))
        return measures


def _scalar(name: str, leg: Leg, units: str, values: Floats) -> Measure:
    return Measure(Signal(name, leg.side, "other", attrs={"units": units}), values)


def _within(contacts: Spans, leg: Leg) -> Spans:
    """The contacts as far as they were recorded."""
    start, end = contacts
    return Spans(np.nan_to_num(start, nan=leg.time[0]), np.nan_to_num(end, nan=leg.time[-1]))


def carried_along(recording: Recording, lead: Leg) -> list[Signal]:
    """The movement that has no cuts of its own, and so follows the leading leg's."""
    return [
        signal
        for signal in recording.signals
        if signal.kind not in ("contact", CONTEXT) and bool(signal.side) != bool(lead.side)
    ]


def measure_context(recording: Recording, start: Floats, end: Floats) -> list[Measure]:
    """One value of each context signal for each stretch, from the latest readings."""
    moments = start[:, None] + (end - start)[:, None] * _CONTEXT_MOMENTS

    def during(values: Floats) -> Floats:
        known = np.isfinite(values)
        times, values = np.append(-np.inf, recording.time[known]), np.append(np.nan, values[known])
        latest = np.searchsorted(times, moments, "right") - 1
        held = np.sort(np.where(moments - times[latest] < CONTEXT_HELD_S, values[latest], np.nan))
        return held[np.arange(len(held)), np.isfinite(held).sum(axis=1) // 2]

    return [
        Measure(s.holding([]), np.stack([*map(during, s.series)], -1).reshape(-1, *s.shape))
        for s in recording.signals
        if s.kind == CONTEXT
    ]


def as_variables(measures: list[Measure], sides: list[str]) -> dict[str, xr.Variable]:
    """Measures of the same strides as one variable for each name. An absent side is NaN."""
    by_name: dict[str, dict[str | None, Measure]] = defaultdict(dict)
    for measure in measures:
        by_name[measure.signal.name][measure.signal.side] = measure
    variables: dict[str, xr.Variable] = {}
    for name, parts in by_name.items():
        signal, values = next(iter(parts.values()))
        dims = [*_DIM_ORDER[: values.ndim - len(signal.labels)], *signal.labels]
        if signal.side:
            blank = np.broadcast_to(np.nan, values.shape)
            values = np.stack([parts[s].values if s in parts else blank for s in sides], axis=-1)
            dims.append("side")
        ordered = sorted(dims, key=[*_DIM_ORDER, *dims].index)
        values = values.transpose([dims.index(dim) for dim in ordered])
        variables[name] = xr.Variable(ordered, values, dict(signal.attrs))
    return variables


def as_dataset(measures: list[Measure], sides: list[str], attrs: dict[str, Any]) -> xr.Dataset:
    """Those variables with their labels, and each with `attrs`."""
    variables = as_variables(measures, sides)
    coords: dict[str, Any] = {k: v for each in measures for k, v in each.signal.labels.items()}
    for variable in variables.values():
        variable.attrs.update(attrs)
        if "phase" in variable.dims:
            coords["phase"] = phase_grid(variable.sizes["phase"])
        if "side" in variable.dims:
            coords["side"] = sides
    return xr.Dataset(variables, coords)
