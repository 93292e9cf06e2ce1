"""What `relevant` alarms on, on simulated streams of which the truth is known."""

from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import martiviz as mv
from martiviz.simulate import PRESETS

seeds = st.integers(0, 10**6)


def streams(n_runs=200, n_strides=1100, phi=0.4, seed=0):
    noise = np.random.default_rng(seed).normal(size=(n_strides + 50, n_runs))
    values = signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise, axis=0)[50:]
    return xr.DataArray(values, dims=("stride", "run"))


def alarms(data, **chosen):
    return mv.detect(data, method="relevant", **chosen).alarm_stride.values


@pytest.mark.parametrize(("margin", "size"), [(0, 0), (1, 0.98), (1, -0.98), (8, 7.9)])
def test_a_change_just_under_the_margin_alarms_in_at_most_delta_of_runs(margin, size):
    data = streams()
    data[400:] += size
    assert np.isfinite(alarms(data, margin=margin)).mean() <= 0.1


@pytest.mark.parametrize(("margin", "size", "delay"), [(0, 1.5, 60), (None, -3, 40), (8, 10, 60)])
def test_a_change_beyond_the_margin_is_found_soon_either_way(margin, size, delay):
    data = streams(60)
    data[400:] += size
    delays = alarms(data, margin=margin) - 400
    assert (delays > 0).mean() >= 0.95
    assert np.median(delays) <= delay


def test_a_slow_drift_is_not_learnt_away():
    data = streams(40, 4000) + np.linspace(0, 3, 4000)[:, None]
    assert np.isfinite(alarms(data)).all()


def test_a_rise_in_variability_is_found_and_named():
    data = streams(40)
    data[500:] *= 2.5
    result = mv.detect(data, method="relevant")
    assert ((result.alarm_stride > 500) & (result.alarm_stride < 620)).all()
    assert float(result.spread_ratio.median()) == pytest.approx(2.5, abs=0.2)
    assert all("times as variable" in words for words in result.change.values)


def test_missteps_are_no_change():
    data = streams(100)
    data[np.random.default_rng(1).choice(1100, 12, replace=False)] += 40
    data[700:706] -= 15
    assert np.isfinite(alarms(data)).mean() <= 0.05


@pytest.mark.parametrize("sd", [6, 9, 15])
def test_missteps_that_happen_to_come_close_together_are_no_rise_in_spread(sd):
    data = streams(200)
    data += sd * (np.random.default_rng(2).random(data.shape) < 0.01)
    assert np.isfinite(alarms(data)).mean() <= 0.1


@pytest.mark.parametrize("centre", [3, 28, 47, 97])
def test_a_change_in_any_part_of_a_curve_is_found_and_placed(centre):
    knee = mv.simulate_run(700, None).angle.sel(joint="knee", side="left", system="marker")
    bump = -6 * np.exp(-0.5 * ((knee.phase - centre) / 5) ** 2) * (knee.stride > 400)
    result = mv.detect(knee + bump, method="relevant", margin=2)
    assert 400 < result.alarm_stride < 460
    assert result.change_from <= centre <= result.change_to < result.change_from + 20
    assert -6 < result.change_size < -4.2  # a local mean flattens so narrow a bump
    assert abs(result.onset_stride - 401) <= 8


def test_a_one_sided_score_looks_one_way():
    data = streams(2)
    data[400:] += [4, -4]
    assert np.isfinite(alarms(data, score="value")).tolist() == [True, False]
    assert np.isfinite(alarms(data, score="negative")).tolist() == [False, True]


@pytest.mark.parametrize(("how", "found"), [("max", True), ("mean", True), ("min", False)])
def test_pooling_needs_one_member_or_all(how, found):
    data = streams(2)
    data[400:, 0] += 4
    assert np.isfinite(alarms(data, pool={"run": how})) == found


@pytest.mark.parametrize("preset", [None, *PRESETS])
def test_every_tiring_runner_alarms_after_the_onset_and_the_other_is_steady(preset):
    run = mv.simulate_run(preset=preset).sel(system=["imu"])
    verdict = mv.verdict(run, method="relevant")
    assert verdict.state == ("steady" if preset == "never-tires" else "changed")
    assert not verdict.alarm_stride <= run.attrs.get("true_onset", 0)


@settings(max_examples=8)
@given(seeds, st.sampled_from([None, 1, 5]), st.sampled_from([{}, {"pool": {"side": "max"}}]))
def test_strides_in_any_chunks_give_the_numbers_of_detect(seed, watch, pooled):
    kinds = {"watch": watch} if watch else {"dropouts": 0.1}
    run = mv.simulate_run(
        1300, 650, seed, change="twice", size=5, speed="varying", breaks=1, **kinds
    )
    data, chosen = (
        run.contact_time,
        {"method": "relevant", "n_warmup": 7, **({} if watch else pooled)},
    )
    if not watch:
        data[:90, 1] = np.nan
    whole, monitor = mv.detect(data, **chosen), mv.Monitor(**chosen)
    cuts = np.unique(np.r_[0, np.random.default_rng(seed).integers(1300, size=25), 640:660, 1300])
    for first, stop in pairwise(cuts):
        state = monitor.update(data[first:stop])
        np.testing.assert_allclose(state.martingale, whole.martingale[stop - 1], rtol=1e-8)
    np.testing.assert_array_equal(state.alarm_stride, whole.alarm_stride)
    np.testing.assert_array_equal(state.run_alarm_stride, whole.run_alarm_stride)
    assert np.isfinite(state.run_alarm_stride)


@given(seeds, st.floats(1e-3, 1e3), st.floats(-100, 100), st.sampled_from([-1, 1]))
def test_units_offset_and_sign_do_not_matter(seed, scale, offset, sign):
    data = streams(2, 600, seed=seed)
    data[300:] += 3
    expected = mv.detect(data, method="relevant").martingale
    found = mv.detect(sign * scale * (data + offset), method="relevant").martingale
    np.testing.assert_allclose(found, expected, rtol=1e-5)


@settings(max_examples=10)
@given(seeds)
def test_a_wider_margin_never_alarms_sooner(seed):
    data = streams(5, 600, seed=seed)
    data[300:] += 3
    narrow, wide = (np.nan_to_num(alarms(data, margin=m), nan=np.inf) for m in (0.5, 2))
    assert np.isfinite(narrow).all() and (narrow <= wide).all()


def test_channels_with_no_verdict_say_why():
    data = streams(4, 400)
    data[:, 1], data[:, 2], data[150:, 3] = np.nan, 7, np.nan
    reasons = mv.detect(data, method="relevant").reason.values
    for reason, word in zip(reasons[1:], ["empty", "constant", "too few"], strict=True):
        assert word in reason
    assert not reasons[0]
