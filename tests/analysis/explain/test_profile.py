"""A profile states an order, a side or a shape only when it is beyond chance."""

import numpy as np
import pytest
import xarray as xr

import martiviz as mv
from martiviz.analysis.explain.sentences import profile_sentences


def runner(seed, onsets, sizes, left=1.0, ramp=1):
    """Dependent noise, in which each joint changes by its size from its onset on."""
    noise = np.random.default_rng(seed).normal(size=(1002, 3, 2))
    noise = (noise[2:] + noise[1:-1] + noise[:-2]) / np.sqrt(3)
    course = np.clip((np.arange(1000)[:, None] - onsets) / ramp, 0, 1) * sizes
    labels = {"joint": ["hip", "knee", "ankle"], "side": ["left", "right"]}
    values = noise + course[..., None] * [left, 1]
    return xr.DataArray(values, labels, ("stride", "joint", "side"), "angle")


def said(run, **settings):
    return " ".join(profile_sentences(mv.profile(run, method="robust", **settings)))


@pytest.mark.parametrize("seed", range(5))
def test_joints_that_change_together_by_unlike_amounts_have_no_order_and_no_side(seed):
    text = said(runner(seed, [400] * 3, [3, 9, 5], ramp=400))
    assert "No joint clearly changed before another" in text and "Neither leg" in text


@pytest.mark.parametrize("seed", range(3))
def test_a_true_order_and_a_true_side_are_told(seed):
    text = said(runner(seed, [700, 250, 700], [6, 4, 6], left=2))
    assert "The knee changed first, then the " in text and "The left leg changed more" in text
    assert text.count("then the") == 1


def test_a_shape_is_told_only_if_most_channels_clearly_have_it():
    assert "The course is “stable, then rising”" in said(runner(0, [500] * 3, [6] * 3))
    wandering = np.random.default_rng(0).normal(size=(1030, 40))
    wandering = xr.DataArray(wandering, dims=("stride", "sensor")).rolling(stride=30).mean()[30:]
    table = mv.profile(wandering)
    shaped = table[table["shape"] != "stable"]
    assert len(shaped) > 30 and shaped.clear_shape.mean() < 0.1


def test_a_watch_runs_warm_up_is_no_part_of_its_rested_movement():
    run = mv.simulate_run(1500, None, watch=1, breaks=[(30, 110)])[["contact_time"]]
    (row,) = mv.profile(run, method="relevant").itertuples()
    assert 0.5 < row.spread_ratio < 2
