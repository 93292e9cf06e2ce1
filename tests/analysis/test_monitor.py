import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv

FEW = {"n_reference": 6, "n_calibration": 9}


def untidy_curves(seed, n=110):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n, 5, 2, 2)).round(seed % 3)
    values[n // 2 :] += 1.5
    values[rng.random(values.shape) < 0.02] = np.nan
    labels = {"side": ["left", "right"], "system": ["imu", "video"]}
    return xr.DataArray(values, labels, ("stride", "phase", "side", "system"))


@given(
    method=st.sampled_from(["paper", "exact", "rank", "robust"]),
    seed=st.integers(0, 10**6),
    score=st.sampled_from(["l2", "l1", "sup", "peak", "trough", "range"]),
    pool=st.sampled_from([None, {"side": "max"}, {"system": "mean", "side": "min"}]),
    n_warmup=st.sampled_from([0, 4]),
    with_baseline=st.booleans(),
)
def test_live_gives_the_same_bits_as_batch(method, seed, score, pool, n_warmup, with_baseline):
    data = untidy_curves(seed)
    settings = {"method": method, "score": score, "pool": pool, "n_warmup": n_warmup, **FEW}
    settings["baseline"] = untidy_curves(seed + 3) if with_baseline else None
    batch, monitor = mv.detect(data, **settings), mv.Monitor(**settings)
    states = [monitor.update(stride) for stride in data]
    for name in ("score", "martingale", "threshold"):
        np.testing.assert_array_equal([getattr(state, name) for state in states], batch[name])
    np.testing.assert_array_equal(states[-1].alarm_stride, batch.alarm_stride)
    np.testing.assert_array_equal(states[-1].run_alarm_stride, batch.run_alarm_stride)


@pytest.mark.parametrize("shape", [(300,), (300, 21)])
def test_plain_numbers_and_curves_give_plain_floats(shape):
    data = np.random.default_rng(0).normal(size=shape)
    data[150:] += 3
    monitor = mv.Monitor(method="robust", **FEW)
    states = [monitor.update(stride.tolist()) for stride in data]
    assert states[-1].alarm_stride == mv.detect(data, method="robust", **FEW).alarm_stride > 150
    assert isinstance(states[-1].martingale, float) and np.isnan(states[100].alarm_stride)
    assert [states[i].stage for i in (0, 8, 20)] == ["reference", "calibration", "monitoring"]


def test_channels_are_matched_by_label_and_several_strides_may_come_at_once():
    data = untidy_curves(2).assign_coords(stride=np.arange(501, 611))
    monitor = mv.Monitor(method="rank", **FEW)
    monitor.update(data[:40])
    for i, stride in enumerate(data[40:]):
        state = monitor.update([stride, stride, stride.T, stride[:, ::-1], stride[:, ::-1]][i % 5])
    batch = mv.detect(data, method="rank", **FEW)
    xr.testing.assert_equal(state.martingale, batch.martingale.sel(stride=610, drop=True))
    xr.testing.assert_equal(state.alarm_stride, batch.alarm_stride)


def test_a_refused_stride_leaves_the_monitor_as_it_was():
    data = untidy_curves(2).assign_coords(stride=np.arange(1, 111))
    monitor = mv.Monitor(**FEW)
    monitor.update(data[:50])
    for bad, cause in [
        (data[49], "came after stride 50"),
        (data[50, :3], "5 phase points"),
        (data[50].isel(side=0), "lacks some of the side labels"),
        ("fast", "not all numbers"),
        (np.zeros((2, 2)), "names its dimensions"),
        (1.0, "lacks some of the side labels"),
    ]:
        with pytest.raises(mv.InputError, match=cause):
            monitor.update(bad)
    last = monitor.update(data[50:]).martingale
    np.testing.assert_array_equal(last, mv.detect(data, **FEW).martingale[-1])


def test_no_past_curves_are_kept():
    monitor, rng = mv.Monitor(method="robust"), np.random.default_rng(0)
    sizes = []
    for _ in range(2):
        for curve in rng.normal(size=(300, 101)):
            monitor.update(curve)
        sizes.append(len(pickle.dumps(monitor)))
    assert sizes[1] - sizes[0] < 300 * 2 * 8
