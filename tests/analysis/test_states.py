"""A run is called steady only if nearly all of it was judged."""

import pickle

import numpy as np
import pytest

import martiviz as mv
from martiviz.analysis.settings import METHOD_NAMES

methods = pytest.mark.parametrize("method", METHOD_NAMES)
CAUTIOUS = {"delta": 0.001}  # so that no false alarm hides the state


@pytest.fixture(scope="module")
def run():
    return mv.simulate_run(700, None, seed=1).sel(system="imu")[["angle"]]


def without(run, first, last, side=("left", "right")):
    lost = (run.stride >= first) & (run.stride <= last) & run.side.isin(side)
    return run.assign(angle=run.angle.where(~lost))


@methods
def test_a_whole_run_is_steady_with_no_caveat_and_a_changed_one_is_changed(run, method):
    verdict = mv.verdict(run, method=method, **CAUTIOUS)
    assert (verdict.state, verdict.caveats) == ("steady", ())
    tired = mv.simulate_run(500, 300, change="abrupt").contact_time
    assert mv.verdict(tired, method=method).state == "changed"


@methods
def test_a_sensor_that_dies_gives_no_all_clear(run, method):
    verdict = mv.verdict(without(run, 501, 700), method=method, **CAUTIOUS)
    minutes, seconds = divmod(round(float(run.time[-1] - run.time[500])), 60)
    assert verdict.state == "unknown" and "No change" not in verdict.sentence
    assert f"the last {minutes}:{seconds:02} of " in verdict.sentence
    assert "Check the sensor" in verdict.caveats[0]


def test_what_was_not_judged_is_named_as_a_coach_would(run):
    sensors = without(run, 150, 700, ["right"]).sel(joint="knee", drop=True).drop_vars("system")
    sensors = sensors.rename(angle="leg_gyro_z")
    assert "right leg rotation rate (z axis)" in mv.verdict(sensors, **CAUTIOUS).sentence
    with pytest.raises(mv.InputError, match=r"Left leg rotation rate \(z axis\): It has too few"):
        mv.verdict(sensors.isel(stride=slice(80)))
    own_name = sensors.rename(leg_gyro_z="left_leg_gyro_z").sel(side=["left"])
    assert "in left leg rotation rate (z axis)" in mv.verdict(own_name, method="relevant").sentence


@methods
def test_a_dead_leg_is_named(run, method):
    verdict = mv.verdict(without(run, 150, 700, ["right"]), method=method, **CAUTIOUS)
    assert verdict.state == "unknown" and "left" not in verdict.sentence
    assert all(f"right {joint}" in verdict.sentence for joint in ("hip", "knee", "ankle"))
    assert "It lacks the last " in verdict.caveats[0] and "Check the sensor" in verdict.caveats[0]


@methods
@pytest.mark.parametrize("n_strides", [30, 45])
def test_steady_is_said_only_if_a_huge_change_would_have_been_found(run, method, n_strides):
    short, few = run.isel(stride=slice(n_strides)), {"n_reference": 11, "n_calibration": 11}
    changed = mv.verdict(short + 30 * (short.stride >= 25), method=method, **few)
    unchanged = mv.verdict(short, method=method, **few)
    assert changed.state != "steady"
    assert changed.state == "changed" or "too short to tell" in unchanged.sentence


@pytest.mark.parametrize(
    ("first", "last", "state", "words"),
    [
        (400, 409, "steady", None),
        (400, 439, "steady", "The part from "),
        (300, 449, "unknown", "The part from "),
        (1, 300, "unknown", "The part from 0:00"),
        (650, 700, "unknown", "The last "),
    ],
)
def test_the_more_is_missing_the_less_is_claimed(run, first, last, state, words):
    verdict = mv.verdict(without(run, first, last), method="robust", **CAUTIOUS)
    assert verdict.state == state
    assert verdict.caveats[0].startswith(words) if words else not verdict.caveats


def test_a_stop_is_no_fault_of_the_sensor(run):
    stopped = without(run, 300, 449)
    stopped["left_out"] = "stride", np.where(stopped.angle[:, 0, 0, 0].isnull(), "stop", "")
    verdict = mv.verdict(stopped, method="robust", **CAUTIOUS)
    assert verdict.state == "steady"
    assert verdict.caveats[0].startswith("Stops and walking were left out: about 1:4")
    unclocked = mv.verdict(stopped.drop_vars("time"), method="robust", **CAUTIOUS)
    assert unclocked.caveats == ("Stops and walking were left out: 150 strides.",)


def test_a_gap_that_takes_one_stride_number_counts_by_its_time(run):
    gapped = without(run, 400, 400).assign_coords(time=run.time + 900 * (run.stride > 400))
    verdict = mv.verdict(gapped, method="robust", **CAUTIOUS)
    assert verdict.state == "unknown" and " to 19:" in verdict.sentence


@methods
def test_an_alarm_carries_the_doubts_about_the_signal(run, method):
    slipped = run.angle + 8 * ((run.stride > 400) & (run.joint == "knee") & (run.side == "left"))
    verdict = mv.verdict(slipped.rename("angle"), method=method)
    assert verdict.state == "changed" and "slip" in verdict.caveats[0]


def test_a_channel_that_was_never_measured_is_not_listed_but_an_empty_leg_is_named(run):
    partial = run.where((run.side == "left") | (run.joint == "knee"))
    assert len(mv.summary(partial)) == 4
    assert mv.verdict(partial, method="robust", **CAUTIOUS).caveats == ()
    (caveat,) = mv.verdict(without(run, 1, 700, ["right"]), method="robust").caveats
    assert "no values of right hip" in caveat


@methods
def test_a_frozen_channel_of_a_run_built_by_hand_is_not_steady(run, method):
    knee = run.angle.sel(joint="knee", side="left").copy()
    knee[499:] = knee[:100].mean("stride")
    verdict = mv.verdict(knee, method=method, **CAUTIOUS)
    assert verdict.state == "unknown" and "frozen" in verdict.sentence


def test_a_run_that_is_mostly_breaks_is_not_steady(run):
    stopped = without(run, 420, 690)
    stopped["left_out"] = "stride", np.where(stopped.angle[:, 0, 0, 0].isnull(), "stop", "")
    verdict = mv.verdict(stopped, method="robust")
    assert verdict.state == "unknown" and "54 % of the time after training" in verdict.sentence


def test_a_caveat_does_not_put_one_channels_gap_on_another():
    both = mv.simulate_run(700, None)[["contact_time", "peak_force"]].isel(side=0, drop=True)
    both["peak_force"][250:290], both["contact_time"][330:355] = np.nan, np.nan
    (caveat,) = mv.verdict(both, method="robust", **CAUTIOUS).caveats
    assert "went unjudged in peak" in caveat and "and other strides in contact" in caveat


def test_a_verdict_with_no_alarm_equals_its_copy_from_another_process():
    run = mv.simulate_run(500, None).stride_time
    verdict = mv.verdict(run, method="relevant")
    copied = pickle.loads(pickle.dumps(verdict))
    assert np.isnan(verdict.alarm_stride) and copied == verdict and hash(copied) == hash(verdict)
    assert verdict != mv.verdict(run, method="robust")
