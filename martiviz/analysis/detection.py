"""`detect`: the test on a whole recording of one variable."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from martiviz.analysis.core.engine import Engine, Evidence
from martiviz.analysis.core.layout import Layout, as_strides
from martiviz.analysis.core.methods import METHODS, threshold_at
from martiviz.analysis.core.scores import SCORES
from martiviz.analysis.explain import changes, wording
from martiviz.analysis.settings import Settings
from martiviz.errors import InputError
from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.crossing import crossing_probability
from martiviz.strides.conventions import channel_name, stride_word


def detect(data: Any, *, baseline: Any = None, **settings: Any) -> xr.Dataset:
    """Test every channel of one variable for a change, stride by stride.

    Parameters
    ----------
    data
        A DataArray with a `stride` dimension; with `phase` too it holds curves, and every other
        dimension holds independent channels. Or an array of one value per stride, or of stride
        by phase. A stride that holds a NaN is missing.
    baseline
        An earlier, rested run (or its matching variable) whose first strides give the reference
        and the calibration. `data` is then monitored from its first stride.
    **settings
        `method` ("paper", "exact", "rank" or "robust"), `alpha`, `delta`, `n_reference`,
        `n_calibration`, `n_warmup`, `score`, `pool`, `seed`, and for the paper's threshold
        `bound`, `p`, `k`, `levels`, `knots` and `horizon`. See `docs/reference.md`.

    Returns
    -------
    xarray.Dataset
        `score`, `martingale` and `threshold` over stride and channels; per channel,
        `alarm_stride` (NaN for none), `onset_stride`, `change`, and the `reason` where there is
        no verdict; and `run_alarm_stride` for all channels together. The attributes hold the
        settings. `docs/methods.md` lists each departure from the paper.

    Examples
    --------
    >>> import martiviz as mv
    >>> run = mv.simulate_run(n_strides=1100, onset=500, seed=0)
    >>> result = mv.detect(run.angle, method="robust", pool={"side": "max"})
    >>> bool(result.alarm_stride.sel(joint="knee", system="imu") > 500)
    True
    """
    result = analyse(as_strides(data), Settings.of(settings), baseline)
    if not result.variables["n_monitored"].values.any():
        reasons = dict.fromkeys(result.reason.values.ravel())
        message = f"{result.attrs['variable']} gets no verdict. {' '.join(reasons)}"
        if not result.constant.any():
            raise InputError(message)
        warnings.warn(message, stacklevel=2)
    return result


def start_engine(settings: Settings, layout: Layout, baseline: Any) -> tuple[Engine, Any]:
    """A new engine, trained on the baseline if there is one; and the strides that trained it."""
    engine = Engine(settings, layout)
    if baseline is None:
        return engine, None
    if isinstance(baseline, xr.Dataset):
        if layout.name not in baseline:
            raise InputError(
                f"The baseline has no {layout.name}. Record it with the same sensors, or pass "
                "the variable of the baseline that matches."
            )
        baseline = baseline[layout.name]
    rested = layout.match(as_strides(baseline), "The baseline")
    units = {str(attrs["units"]) for attrs in (layout.attrs, rested.attrs) if attrs.get("units")}
    if len(units) > 1:
        raise InputError(
            f"{layout.name} and its baseline differ in units ({' and '.join(sorted(units))}). "
            "Convert one of them."
        )
    values = layout.values(rested)
    used = engine.train(values)
    if not (engine.n_calibrated == settings.n_calibration).any():
        raise InputError(
            f"The baseline has too few strides of {layout.name}: training needs "
            f"{settings.n_training}. Lower n_reference and n_calibration, or use a longer one."
        )
    return engine, values[:used]


def analyse(data: xr.DataArray, settings: Settings, baseline: Any = None) -> xr.Dataset:
    """`detect`, except that having no verdict at all is a result like any other."""
    layout = Layout.of(data, settings)
    engine, rested = start_engine(settings, layout, baseline)
    values, strides = layout.values(data), data["stride"].values
    if not len(strides):
        raise InputError(f"{layout.name} is empty: it has no strides. Check what was selected.")
    # After the training strides, a run with none missing takes the engine's quickest path.
    parts = (
        np.s_[: settings.n_warmup + settings.n_training],
        np.s_[settings.n_warmup + settings.n_training :],
    )
    traces = [engine.feed(values[part], strides[part]) for part in parts if len(strides[part])]
    trace = Evidence(*map(np.hstack, zip(*traces, strict=True)))

    def over_strides(series: np.ndarray, **attrs: str) -> xr.Variable:
        shaped = np.moveaxis(series.reshape(*layout.shape, -1), -1, 0)
        return xr.Variable(("stride", *layout.dims), shaped, attrs)

    score_meaning = {"long_name": SCORES[layout.score].meaning, "units": _score_units(layout)}
    series = {
        "score": over_strides(trace.score, **score_meaning),
        "martingale": over_strides(trace.martingale),
        "threshold": over_strides(trace.threshold),
        "t": over_strides(trace.t, long_name="monitored strides so far"),
    }
    if lower := METHODS[settings.method].lower:
        table = lower(settings, np.arange(engine.t.max() + 1))
        table[0] = np.nan
        series["lower_threshold"] = over_strides(table[trace.t])

    per_channel = _verdicts(engine, trace, data, baseline is not None)
    per_channel |= _changes(engine, trace, data, values, rested)
    attrs = settings.attrs() | {"variable": layout.name, "units": str(data.attrs.get("units", ""))}
    attrs |= {name: data.attrs[name] for name in ("simulated", "stride_word") if name in data.attrs}
    attrs["baseline"] = int(baseline is not None)
    if settings.method == "paper":
        risk = _true_false_alarm_probability(settings, engine.t[:, 0])
        per_channel["false_alarm_probability"] = risk
        attrs["false_alarm_probability"] = float(risk.max())
    kept = {"stride", *layout.dims}
    coords = {name: c.variable for name, c in data.coords.items() if kept.issuperset(c.dims)}
    return xr.Dataset(
        series
        | {name: (layout.dims, each.reshape(layout.shape)) for name, each in per_channel.items()}
        | {"run_alarm_stride": engine.run_alarm_stride},
        {name: c for name, c in coords.items() if name not in series | per_channel},
        attrs,
    )


def _score_units(layout: Layout) -> str:
    units = str(layout.attrs.get("units", ""))
    if not units or SCORES[layout.score].power == 1:
        return units
    return f"{units}²" if units.isalpha() else f"({units})²"


def _verdicts(
    engine: Engine, trace: Evidence, data: xr.DataArray, has_baseline: bool
) -> dict[str, np.ndarray]:
    settings, strides, word = engine.settings, data["stride"].values, stride_word(data)
    scored = ~np.isnan(trace.score)
    n_strides = scored.sum(axis=-1) + (0 if has_baseline else engine.n_reference_strides)

    def reason(channel: int) -> str:
        if engine.constant[channel]:
            return (
                f"It is constant over the calibration {word}s, so nothing can stand out. "
                "Check the sensor and the column."
            )
        if engine.t[channel]:
            return ""
        if n_strides[channel] == 0 and len(strides) > settings.n_warmup:
            return f"It is empty: every {word} holds a NaN. Check the sensor and the column."
        if has_baseline:
            return f"It has too few {word}s in the baseline or after the warm-up. Record more."
        after = " after the warm-up" if settings.n_warmup else ""
        return (
            f"It has too few {word}s: {n_strides[channel]}{after}, and monitoring starts after "
            f"{settings.n_training}. Lower n_reference and n_calibration, or record a longer run."
        )

    def first(mask: np.ndarray) -> Floats:
        return np.where(mask.any(axis=-1), strides[mask.argmax(axis=-1)], np.nan)

    alarm_time = np.full(len(engine.t), np.nan)
    if "time" in data.coords and data["time"].dims == ("stride",):
        alarmed, time = ~np.isnan(engine.alarm_stride), data["time"].values
        if time.dtype.kind in "fiu":
            alarm_time[alarmed] = time[np.searchsorted(strides, engine.alarm_stride[alarmed])]
    return {
        "alarm_stride": engine.alarm_stride,
        "alarm_time": alarm_time,
        "cutoff": engine.cutoff,
        "n_strides": n_strides,
        "n_monitored": engine.t[:, 0],
        "first_scored_stride": first(scored),
        "first_monitored_stride": first(trace.t > 0),
        "constant": engine.constant,
        "reason": np.array([reason(channel) for channel in range(len(engine.t))]),
    }


def _changes(
    engine: Engine, trace: Evidence, data: xr.DataArray, values: np.ndarray, rested: Any
) -> dict[str, np.ndarray]:
    layout, strides = engine.layout, data["stride"].values
    phase = data["phase"].values if layout.n_phase else None
    selected = {dim: c.item() for dim, c in data.coords.items() if dim == "joint" and not c.dims}
    numbers = np.full((5, len(engine.t)), np.nan)
    texts = [""] * len(engine.t)
    for channel in np.flatnonzero(~np.isnan(engine.alarm_stride)).tolist():
        first = int(np.searchsorted(trace.t[channel], 1))
        training = values[engine.settings.n_warmup : first] if rested is None else rested
        indexes, labels = zip(*layout.members(channel), strict=True)
        start, member, change = changes.explain(
            [values[(..., *index)] for index in indexes],
            [changes.Moments.of(training[(..., *index)]) for index in indexes],
            trace.score[channel],
            first,
            int(np.searchsorted(strides, engine.alarm_stride[channel])),
        )
        numbers[:3, channel] = strides[start], change.size, change.spread
        if phase is not None:
            numbers[3:, channel] = phase[[change.first_point, change.last_point]]
        what = wording.quantity(layout.name, selected | labels[member])
        pooled = {dim: label for dim, label in labels[member].items() if dim in layout.pooled}
        pooled.pop("joint", None)
        units = str(data.attrs.get("units", ""))
        texts[channel] = wording.describe(
            change, channel_name(what, pooled), units, phase, stride_word(data)
        )
    names = ("onset_stride", "change_size", "spread_ratio", "change_from", "change_to")
    return dict(zip(names, numbers, strict=True)) | {"change": np.array(texts)}


def _true_false_alarm_probability(settings: Settings, n_monitored: Ints) -> Floats:
    # Rounding the length up lets runs that differ by a few missing strides share the work.
    length = -(-int(n_monitored.max()) // 256) * 256
    return _false_alarm_curve(settings.of_threshold(), length)[n_monitored]


@lru_cache(maxsize=32)
def _false_alarm_curve(settings: Settings, length: int) -> Floats:
    threshold = threshold_at(settings, np.arange(length + 1))[1:]
    return np.r_[0, crossing_probability(threshold, settings.alpha, settings.n_calibration)]
