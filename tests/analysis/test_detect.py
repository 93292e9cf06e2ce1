import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv

METHODS = ["paper", "exact", "rank", "robust"]
FEW = {"n_reference": 8, "n_calibration": 12}
methods, seeds = st.sampled_from(METHODS), st.integers(0, 10**6)


def stream(seed, n=300, quantised=False):
    x = np.random.default_rng(seed).normal(size=n) + 2.0 * (np.arange(n) >= n // 2)
    return np.round(2 * x) / 2 if quantised else x


@pytest.fixture(scope="module")
def run():
    return mv.simulate_run()


def test_the_published_procedure_step_by_step(run):
    knee = run.angle.sel(joint="knee", side="left", system="imu").values
    scores = ((knee[100:] - knee[:100].mean(axis=0)) ** 2).mean(axis=1)
    cutoff = np.sort(scores[:100])[-22]
    t = np.arange(1, 901)
    martingale = np.cumsum(scores[100:] > cutoff) - 0.22 * t
    alarm = 200 + t[martingale > mv.bounds.hybrid(t)][0]

    result = mv.detect(run.angle).sel(joint="knee", side="left", system="imu")
    assert result.cutoff == pytest.approx(cutoff)
    assert result.martingale.values[200:] == pytest.approx(martingale)
    assert result.threshold.values[200:] == pytest.approx(mv.bounds.hybrid(t))
    assert result.lower_threshold.values[200:] == pytest.approx(mv.bounds.lower(t))
    assert result.martingale[:200].isnull().all()
    assert result.alarm_stride == alarm
    assert result.alarm_time == run.time.sel(stride=alarm)
    assert result.attrs["false_alarm_probability"] == mv.false_alarm_probability(900)


@pytest.mark.parametrize(
    ("settings", "bound"),
    [
        ({"bound": "linear", "p": 3, "horizon": 50}, mv.bounds.linear),
        ({"bound": "lil", "alpha": 0.5, "delta": 0.5, "k": 0.05}, mv.bounds.lil),
        ({"bound": "hybrid", "levels": [0.01, 0.04], "knots": [10, 90]}, mv.bounds.hybrid),
    ],
)
def test_the_terms_of_the_bound_reach_the_threshold(settings, bound):
    terms = {name: value for name, value in settings.items() if name != "bound"}
    found = mv.detect(stream(0, 900), **settings).threshold.values[200:]
    assert found == pytest.approx(bound(np.arange(1, 701), **terms))


@given(methods, seeds, st.booleans(), st.sampled_from([1e-6, 0.001, 57.29578, 1e5]), st.booleans())
def test_a_change_of_units_changes_nothing(method, seed, quantised, factor, shifted):
    x = stream(seed, quantised=quantised)
    converted = factor * (x + 273.15 * shifted)
    one, other = (mv.detect(each, method=method, **FEW) for each in (x, converted))
    xr.testing.assert_equal(one.martingale, other.martingale)
    xr.testing.assert_equal(one.alarm_stride, other.alarm_stride)
    xr.testing.assert_allclose(one.change_size * factor, other.change_size)


@given(methods, seeds, st.sampled_from([np.nan, np.inf]))
def test_a_missing_stride_keeps_its_number_and_advances_nothing(method, seed, missing):
    x = xr.DataArray(stream(seed, quantised=True), {"stride": np.arange(1, 301)})
    kept = np.random.default_rng(seed).random(300) > 0.2
    holed, without = (mv.detect(d, method=method, **FEW) for d in (x.where(kept, missing), x[kept]))
    xr.testing.assert_equal(holed.martingale[kept], without.martingale)
    xr.testing.assert_equal(holed.martingale, without.martingale.reindex_like(x, method="ffill"))
    xr.testing.assert_equal(holed.alarm_stride, without.alarm_stride)


@pytest.mark.parametrize("method", METHODS)
def test_a_channel_is_judged_alike_alone_or_with_others_and_in_any_layout(method):
    angle = mv.simulate_run(n_strides=500, onset=260, dropouts=0.05).angle
    before = angle.copy(deep=True)
    together = mv.detect(angle.transpose(*angle.dims[::-1]), method=method)
    picked = {"joint": "hip", "side": "right", "system": "video"}
    alone = mv.detect(angle.sel(picked), method=method)
    for name in ("martingale", "alarm_stride", "onset_stride", "change_size"):
        xr.testing.assert_allclose(together[name].sel(picked), alone[name])
    xr.testing.assert_identical(angle, before)


def test_the_seed_orders_ties_repeatably():
    x = stream(1, quantised=True).round()
    first, again, other = (mv.detect(x, seed=seed, **FEW).martingale for seed in (0, 0, 1))
    assert first.equals(again) and not first.equals(other)


def test_warm_up_strides_are_skipped_but_keep_their_numbers(run):
    skipped = mv.detect(run.stride_time, n_warmup=60)
    xr.testing.assert_equal(skipped.martingale[60:], mv.detect(run.stride_time[60:]).martingale)


def test_a_result_can_be_saved_whole(run, tmp_path):
    result = mv.detect(run.angle, pool={"side": "max"}, levels=[0.02, 0.03])
    mv.save(result, tmp_path / "result.nc")
    with xr.open_dataset(tmp_path / "result.nc") as saved:
        xr.testing.assert_equal(saved.martingale, result.martingale)


@pytest.mark.parametrize("method", METHODS)
def test_constant_and_empty_channels_get_a_reason_and_the_others_a_verdict(method):
    columns = np.column_stack([stream(0, 600), np.full(600, 0.1), np.full(600, np.nan)])
    result = mv.detect(xr.DataArray(columns, dims=("stride", "sensor")), method=method)
    assert result.alarm_stride.notnull().values.tolist() == [True, False, False]
    assert [str(r)[:11] for r in result.reason.values] == ["", "It is const", "It is empty"]
    assert result.martingale[:, 1:].isnull().all()
    with pytest.warns(UserWarning, match="constant.*Check the sensor"):
        mv.detect(columns[:, 1], method=method)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (np.arange(200.0), {}, "too few strides: 200.*Lower n_reference"),
        (np.full(300, np.nan), {}, "empty"),
        ([], {}, "no strides"),
        (["1", "fast"], {}, "not all numbers.*fast"),
        (np.zeros((300, 2, 2)), {}, "3 dimensions"),
        (xr.DataArray(np.zeros(300), dims="step"), {}, "no stride.*Rename"),
        (xr.DataArray([1, 2], {"stride": [2, 1]}), {}, "rising"),
        (xr.Dataset(), {}, "whole run"),
        (stream(0), {"alpha": 0.51}, "alpha is 0.51.*at most 0.5"),
        (stream(0), {"alpha": np.nan}, "alpha is nan"),
        (stream(0), {"alpha": "0.2"}, "alpha is '0.2'"),
        (stream(0), {"delta": 1}, "delta is 1.*below 1"),
        (stream(0), {"alpha": 0.005}, "n_calibration to at least 199"),
        (stream(0), {"n_reference": 0}, "n_reference is 0"),
        (stream(0), {"n_reference": 2.5}, "whole number"),
        (stream(0), {"method": "best"}, "paper, exact, rank, robust"),
        (stream(0), {"alhpa": 0.2}, "Did you mean alpha"),
        (stream(0), {"score": "peak"}, "does not suit"),
        (stream(0), {"pool": {"side": "max"}}, "no side to pool over"),
        (stream(0), {"pool": "side"}, "Give it as"),
        (stream(0), {"stop": True}, "no setting"),
    ],
)
def test_bad_input_names_the_cause_and_the_fix(data, settings, message):
    with pytest.raises(mv.InputError, match=message):
        mv.detect(data, **settings)


@pytest.mark.parametrize("ask", [mv.summary, mv.verdict, mv.phases, mv.checks, mv.profile])
def test_a_result_is_not_monitored_as_though_it_were_a_run(ask):
    with pytest.raises(mv.InputError, match="result of detect"):
        ask(mv.detect(stream(0), **FEW), **FEW)


def test_unlike_columns_are_not_taken_for_a_curve():
    table = pd.DataFrame({"contact_time": stream(0), "peak_force": 1000 * stream(1)})
    with pytest.raises(mv.InputError, match="not the points of one curve"):
        mv.summary(table, **FEW)
    advised = mv.summary(table.rename_axis("stride").to_xarray(), **FEW)
    assert advised.channel.tolist() == ["contact_time", "peak_force"]
    assert mv.summary(table[["peak_force"]], **FEW).channel.tolist() == ["peak_force"]
    curves = table.set_axis(["knee_0", "knee_1"], axis=1)
    assert mv.detect(curves, **FEW).score.equals(mv.detect(table.to_numpy(), **FEW).score)


def test_a_path_in_place_of_a_run_is_sent_to_read():
    with pytest.raises(mv.InputError, match="Open it with read"):
        mv.summary("trial.csv")
