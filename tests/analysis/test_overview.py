"""An overview that takes over earlier work says just what a new one would."""

import pandas as pd
import xarray as xr

import martiviz as mv
from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import Settings

# Each step's settings, and the variables that must be judged again.
STEPS = [
    ({"margin": {"contact_time": "20%"}}, {"contact_time"}),
    ({"margin": {"contact_time": "20%", "stride_time": 0}}, {"stride_time"}),
    ({"margin": "30%"}, {"contact_time", "stride_time", "peak_force"}),
    ({"margin": "30%", "delta": 0.2}, {"contact_time", "stride_time", "peak_force"}),
    ({"margin": "30%, contact_time=20%", "delta": 0.2}, {"contact_time"}),
    ({"margin": "30%", "delta": 0.2}, {"contact_time"}),
]


def engines(overview):
    return {part.layout.name: part.engine for part in overview.act_on.analysis.monitor.parts}


def test_a_new_margin_judges_only_its_variables_again_and_gives_the_same_results():
    run = mv.simulate_run(700, 350, speed="varying")[["contact_time", "stride_time", "peak_force"]]
    before, sentences = Overview(run, Settings()), set()
    for given, judged_again in STEPS:
        earlier = engines(before)
        reused = Overview(run, Settings(**given)).reusing(before)
        assert {name for name, own in engines(reused).items() if own is not earlier[name]} == (
            judged_again
        )
        fresh = Overview(run, Settings(**given))
        assert repr(reused.answer) == repr(fresh.answer)
        xr.testing.assert_identical(reused.drift, fresh.drift)
        pd.testing.assert_frame_equal(reused.episodes, fresh.episodes)
        for ours, theirs in zip(reused.act_on.channels, fresh.act_on.channels, strict=True):
            xr.testing.assert_identical(ours.result, theirs.result)
        before = reused
        sentences.add(reused.answer.sentence)
    assert len(sentences) > 2
