"""An overview that takes over earlier work says just what a new one would."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import martiviz as mv
from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import Settings

# Each step's settings, and the variables that must be fed again.
STEPS = [
    ({"margin": {"contact_time": "20%"}}, {"contact_time"}),
    ({"margin": {"contact_time": "20%", "stride_time": 0}}, {"stride_time"}),
    ({"margin": "30%"}, {"contact_time", "stride_time", "peak_force"}),
    ({"margin": "30%", "delta": 0.2}, set()),
    ({"margin": "30%, contact_time=20%", "delta": 0.2}, {"contact_time"}),
    ({"margin": "30%", "delta": 0.2}, {"contact_time"}),
]


def blocks(overview):
    parts = overview.act_on.analysis.monitor.parts
    return {part.layout.name: part.engine.tracker.blocks for part in parts}


def assert_same(reused, fresh):
    assert repr(reused.answer) == repr(fresh.answer)
    whole = fresh.drift
    for variable in set(whole["variable"].values):
        own = whole.sel(channel=whole["variable"] == variable)
        xr.testing.assert_identical(reused.drift_of(variable), own)
        xr.testing.assert_identical(fresh.drift_of(variable), own)
    xr.testing.assert_identical(reused.drift, whole)
    pd.testing.assert_frame_equal(reused.episodes, fresh.episodes)
    for ours, theirs in zip(reused.act_on.channels, fresh.act_on.channels, strict=True):
        xr.testing.assert_identical(ours.result, theirs.result)


def test_a_new_margin_feeds_only_its_variables_again_and_gives_the_same_results():
    run = mv.simulate_run(700, 350, speed="varying")[["contact_time", "stride_time", "peak_force"]]
    before, sentences = Overview(run, Settings()), set()
    for given, fed_again in STEPS:
        earlier = blocks(before)
        reused = Overview(run, Settings(**given)).reusing(before)
        assert {name for name, own in blocks(reused).items() if own is not earlier[name]} == (
            fed_again
        )
        assert_same(reused, Overview(run, Settings(**given)))
        before = reused
        sentences.add(reused.answer.sentence)
    assert len(sentences) > 2


@pytest.mark.parametrize("case", ["recovery", "late channel", "watch", "baseline", "pooled"])
def test_a_new_delta_gives_the_results_of_a_new_analysis(case):
    watch = {"watch": 1} if case == "watch" else {}
    run = mv.simulate_run(
        2400 if watch else 1400, 801 if watch else 501, change="twice", speed="varying", **watch
    )
    run, baseline = run[["contact_time"]].copy(deep=True), None
    settings = Settings(pool={"side": "max"} if case == "pooled" else ())
    if case == "late channel":
        run["contact_time"][:150, 0] = np.nan
    if case == "baseline":
        baseline = mv.baseline(mv.simulate_run(300, None, speed="varying", seed=1))
    before = Overview(run, settings, baseline)
    alarms = {before.answer.alarm_stride}
    for delta in (0.5, 1e-4):
        reused = Overview(run, settings.but(delta=delta), baseline).reusing(before)
        assert_same(reused, Overview(run, settings.but(delta=delta), baseline))
        alarms.add(reused.answer.alarm_stride)
        before = reused
    assert len(alarms) > 1 and np.isfinite(list(alarms)).all()


@pytest.mark.parametrize("method", ["paper", "relevant"])
def test_a_margin_may_name_a_variable_that_the_baseline_lacks(method):
    run = mv.simulate_run(400, 250, dropouts=0.2)[["contact_time", "stride_time"]]
    rested = mv.baseline(mv.simulate_run(300, None, seed=1)[["stride_time"]])
    plain = Overview(run, Settings(method=method), rested)
    given = Overview(run, Settings(method=method, margin="contact_time=0.005"), rested)
    assert given.warnings == plain.warnings and bool(given.warnings) == (method == "paper")
