"""False alarms and delays, by simulation. `benchmarks/methods.py` measures them precisely."""

import numpy as np
import pytest
import xarray as xr
from scipy import signal

import martiviz as mv

RAW = {"score": "value", "n_reference": 0}


def alarms(streams, method, **settings):
    data = xr.DataArray(streams, dims=("run", "stride"))
    return mv.detect(data, method=method, **RAW, **settings).alarm_stride.values


def autoregressive(rng, phi, shape):
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=shape))


@pytest.mark.parametrize("method", ["paper", "exact"])
@pytest.mark.parametrize("decimals", [9, 0])
def test_counting_methods_alarm_as_often_as_the_recursion_says(method, decimals):
    streams = np.random.default_rng(0).normal(size=(2000, 900)).round(decimals)
    expected = mv.false_alarm_probability(800, method=method)
    assert np.isfinite(alarms(streams, method)).mean() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("method", ["rank", "robust"])
def test_betting_methods_hold_delta_on_independent_strides(method):
    streams = np.random.default_rng(1).exponential(size=(300, 2000)).round(1)
    assert np.isfinite(alarms(streams, method, delta=0.3)).mean() <= 0.3


def test_robust_holds_delta_on_dependent_strides_where_rank_fails():
    streams = autoregressive(np.random.default_rng(2), 0.7, (200, 1100))
    assert np.isfinite(alarms(streams, "robust")).mean() <= 0.05
    assert np.isfinite(alarms(streams, "rank")).mean() > 0.8


def test_betting_finds_a_late_change_ten_times_sooner_than_the_paper():
    rng = np.random.default_rng(3)
    streams = np.hstack([rng.chisquare(20, (60, 8000)), rng.chisquare(25, (60, 2500))])
    delays = {m: alarms(streams, m) - 8000 for m in ("paper", "rank", "robust")}
    median = {method: np.median(delay[delay > 0]) for method, delay in delays.items()}
    assert 10 * median["rank"] < 10 * median["robust"] < median["paper"]


@pytest.mark.parametrize("method", ["exact", "rank", "robust"])
def test_the_whole_run_verdict_holds_delta_over_18_correlated_channels(method):
    rng, alarmed = np.random.default_rng(4), []
    for _ in range(100):
        channels = rng.normal(size=(700, 18)) + rng.normal(size=(700, 1))
        result = mv.detect(xr.DataArray(channels, dims=("stride", "channel")), method=method)
        alarmed.append(result.run_alarm_stride.notnull())
    assert np.mean(alarmed) <= 0.1


@pytest.mark.parametrize("method", ["paper", "rank", "robust"])
def test_the_onset_of_an_abrupt_change_of_one_sd_is_within_ten_strides(method):
    runs = [mv.simulate_run(seed=seed, change="abrupt", size=1) for seed in range(4)]
    table = np.concatenate([mv.summary(run, method=method).onset_stride for run in runs])
    assert np.isfinite(table).sum() > 20
    assert np.nanmedian(np.abs(table - 500)) <= 10


@pytest.mark.parametrize("leg", ["3b70", "bc98"])
def test_every_method_finds_the_real_fall_in_jerk_cost_and_robust_not_in_shuffles(recordings, leg):
    run = mv.read(recordings / "long-run" / f"imu-rn42-{leg}-jerk-cost-data-1.csv")
    (jerk_cost,) = run.data_vars.values()
    for method in ("paper", "exact", "rank", "robust"):
        result = mv.detect(jerk_cost, method=method)
        assert result.alarm_stride.notnull() and result.change_size < 0
    shuffles = np.random.default_rng(5).permuted(np.tile(jerk_cost.values, (200, 1)), axis=1)
    result = mv.detect(xr.DataArray(shuffles, dims=("shuffle", "stride")), method="robust")
    assert result.alarm_stride.notnull().mean() <= 0.1
