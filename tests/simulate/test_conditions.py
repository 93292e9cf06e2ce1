import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from martiviz.errors import InputError
from martiviz.live import ReplaySource
from martiviz.simulate import simulate_run, simulate_signals, truth
from martiviz.strides.conventions import monitored_variables

LAB = ["angle", "peak_force", "contact_time", "stride_time"]


def test_a_seed_gives_the_run_that_it_gave_in_the_first_release():
    run = simulate_run(60, 20, 3, dependence=0.3, outliers=0.1, asymmetry=0.4, dropouts=0.05)
    assert list(run.data_vars) == ["angle", "force", *LAB[1:], "borg", "left_out"]
    assert list(run.coords) == ["stride", "time", "phase", "joint", "side", "system"]
    sums = [float(run[name].sum()) for name in LAB]
    released = [2218833.587254585, 192391.91425846273, 29.069503279012228, 82.9102616002814]
    assert sums == pytest.approx(released, rel=1e-12)


def test_the_usual_speed_on_the_flat_only_adds_two_coordinates():
    run = simulate_run(40, 10, speed="constant")
    assert run.drop_vars(["speed", "grade"]).identical(simulate_run(40, 10))
    assert (run.angle.speed == 3.5).all()


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**31),
    speed=st.sampled_from(["step", "varying", "intervals", 2.8, [(10, 3), (30, 5)]]),
    grade=st.sampled_from([None, "step", "hills", -4]),
    size=st.sampled_from([2, {"angle": "3%", "contact_time": -0.01}]),
)
def test_a_run_less_its_truth_is_the_noise_of_a_plain_run(seed, speed, grade, size):
    run = simulate_run(
        40, 12, seed, speed=speed, grade=grade, size=size, wander=1, breaks=[(20, 25)]
    )
    plain, known = simulate_run(40, None, seed), truth(run)
    noise = plain[LAB] - truth(plain).rested
    for name in LAB:
        parts = known.rested[name] + known.change[name] + known.wander[name] + noise[name]
        assert np.allclose(run[name], parts)


def test_a_change_has_the_size_asked_for_in_units_or_percent():
    size = {"contact_time": 0.012, "peak_force": "-3%", "angle": 2}
    rested = simulate_run(30, None, speed="varying")
    change = simulate_run(30, 1, change="abrupt", size=size, speed="varying")[LAB] - rested[LAB]
    assert np.allclose(change.contact_time, 0.012)
    assert np.allclose(change.peak_force / truth(rested).rested.peak_force, -0.03)
    assert np.allclose(abs(change.angle.sel(system="marker")).max("phase"), 2)
    assert (change.stride_time == 0).all()


def test_the_true_episodes_are_the_strides_that_differ_from_a_rested_run():
    run = simulate_run(100, 41, change="twice")
    differs = (run.contact_time != simulate_run(100, None).contact_time).all("side")
    assert run.stride[differs].values.tolist() == [*range(41, 61), *range(81, 101)]
    assert truth(run).episodes == [(41, 60), (81, 100)]
    assert truth(run.sel(stride=slice(50, 70), side="left")).episodes == [(50, 60)]
    assert truth(simulate_run(100, 41, size={})).episodes == []


def test_each_runner_answers_a_faster_pace_in_their_own_way():
    def power(seed):
        rested = truth(simulate_run(2, None, seed, watch=1, speed="step")).rested
        return float(np.diff(np.log(rested.contact_time))[0] / np.log(1.2))

    powers = [power(seed) for seed in range(40)]
    assert np.mean(powers) == pytest.approx(-0.55, abs=0.06)
    assert np.std(powers) == pytest.approx(0.12, abs=0.04)


def test_the_breaks_are_where_the_runner_walks():
    run = simulate_run(900, None, breaks=3)
    breaks = truth(run).breaks
    walked = [stride for first, last in breaks for stride in range(first, last + 1)]
    assert len(breaks) == 3
    assert (
        run.stride[(run.contact_time > run.stride_time / 2).all("side")].values.tolist() == walked
    )
    assert run.stride[run.speed < 2].values.tolist() == walked


def test_wander_is_slow_and_as_large_as_asked():
    run = simulate_run(6000, None, watch=10, wander=2)
    wander = truth(run).wander.cadence.values
    assert wander.std() == pytest.approx(2 * 1.85, rel=0.1)
    assert np.corrcoef(wander[12:], wander[:-12])[0, 1] == pytest.approx(1 / math.e, abs=0.1)


@pytest.mark.parametrize("every_s", [1, 5])
def test_a_watch_lags_behind_the_true_speed_and_its_altitude_gives_the_grade(every_s):
    run = simulate_run(1200 // every_s, None, watch=every_s, speed="step", grade=4)
    assert run.attrs["stride_word"] == "record"
    assert monitored_variables(run) == ["contact_time", "cadence", "vertical_oscillation"]
    assert (np.diff(run.time) == every_s).all()
    by_second = run.speed.swap_dims(stride="time")
    assert by_second.sel(time=600) < 3.95
    assert by_second.sel(time=slice(660, None)).mean() == pytest.approx(4.2, rel=0.02)
    assert np.polyfit(run.distance, run.altitude, 1)[0] == pytest.approx(0.04, rel=0.03)
    assert run.heart_rate[-10:].mean() > run.heart_rate[:10].mean() + 10


def test_signals_and_a_replay_carry_the_speed():
    run = simulate_run(40, None, speed="step")
    speed = simulate_signals(run, 50, stops=1).speed
    assert (speed[0], speed.min(), speed[-1]) == pytest.approx((3.5, 0, 4.2))
    strides = ReplaySource(run, speed=math.inf).poll()
    assert [float(stride.angle.speed) for stride in strides] == run.speed.values.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"speed": "fast"}, "one of 'constant'"),
        ({"speed": [3, 4]}, "Give a number, 50 numbers"),
        ({"speed": 12}, "1.5 to 8 m/s"),
        ({"grade": np.nan}, "grade reaches nan"),
        ({"breaks": 9}, "breaks is 9"),
        ({"breaks": [(40, 60)]}, "from 1 to 50"),
        ({"size": {"cadence": 3}}, "Choose from angle"),
        ({"size": {"angle": "big"}}, 'such as "4%"'),
        ({"watch": 0}, "watch is 0"),
    ],
)
def test_a_bad_argument_is_named_with_its_fix(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate_run(50, **arguments)


def test_a_run_that_has_lost_its_truth_says_so():
    with pytest.raises(InputError, match="truth of this run is not known"):
        truth(simulate_run(5).drop_encoding())
