import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from martiviz.errors import InputError
from martiviz.simulate import simulate_run, simulate_signals
from martiviz.strides.cutting import cut_strides

RUN = simulate_run(120, None, seed=1).sel(system=["imu"])
SIGNALS = simulate_signals(RUN, drift=0)
ANGLES = SIGNALS[["angle"]]
TRUE_LEFT = SIGNALS.attrs["true_cuts_left"]


def reasons(run, side="left"):
    left_out = run.left_out.sel(side=side)
    return {int(n): str(why) for n, why in zip(run.stride, left_out.values, strict=True) if why}


def during(signals, start, end):
    return (signals.time >= start) & (signals.time < end)


def sensor(kind, rate_hz=50):
    """A leg sensor with no side. In the acceleration, the step is the stronger rhythm."""
    time = np.arange(0, TRUE_LEFT[-1, 1], 1 / rate_hz)
    turn = 2 * np.pi * np.interp(time, TRUE_LEFT[:, 0], np.arange(120))
    step = 2.0 if kind == "acceleration" else 0.4
    values = np.sin(turn) + step * np.cos(2 * turn + 1) + 0.5 * np.sin(3 * turn)
    values += np.random.default_rng(0).normal(0, 0.2, time.size)
    return xr.Dataset({"shin": ("time", values, {"kind": kind})}, {"time": time})


@pytest.mark.parametrize(
    "source", ["force", "contact", "imu", "marker", "video"], ids="from {}".format
)
def test_strides_come_back_despite_drift_stops_and_gaps(source):
    run = simulate_run(seed=7).sel(system=[source if source in ("marker", "video") else "imu"])
    signals = simulate_signals(run, 120, drift=0.04, stops=2, gaps=2, seed=7)
    cut = cut_strides(signals[[source if source in signals else "angle"]])
    for side in ("left", "right"):
        start, end = signals.attrs[f"true_cuts_{side}"].T
        found = cut.start_time.sel(side=side).values[cut.left_out.sel(side=side) == ""]
        error = np.abs(found[:, None] - start) / np.median(end - start)
        lost = signals.time.values[signals.contact.sel(side=side).isnull()]
        intact = (np.searchsorted(lost, start) == np.searchsorted(lost, end)) & (end - start < 2)
        assert np.mean(error.min(axis=0)[intact] <= 0.02) >= 0.99
        assert error.min(axis=1).max() < 0.04


def test_cutting_creates_no_change_in_a_runner_who_never_tires():
    run = simulate_run(1100, None, seed=3).sel(system=["imu"])
    angle = cut_strides(simulate_signals(run, 60, drift=0.04, stops=2, gaps=3)[["angle"]]).angle
    scores = ((angle - angle[:100].mean("stride")) ** 2).sum("phase", skipna=False)[100:]
    for channel in scores.values.reshape(len(scores), -1).T:
        blocks = np.array_split(channel[np.isfinite(channel)], 5)
        assert stats.kruskal(*blocks).pvalue > 0.01 / 6


def test_a_large_change_is_never_left_out():
    run = simulate_run(150, 80, change="abrupt", size=8).sel(system=["imu"])
    assert (cut_strides(simulate_signals(run)[["angle"]]).left_out == "").all()


def test_curves_and_scalars_match_the_run():
    cut = cut_strides(SIGNALS)
    assert float(np.sqrt(((cut.angle - RUN.angle) ** 2).mean())) < 1
    assert np.allclose(cut.peak_force, RUN.peak_force, atol=12)
    assert np.allclose(cut.stride_time[:, 0], RUN.stride_time[:, 0], atol=0.002)
    # The force is under the 40 N that counts as contact for the first and last few milliseconds.
    assert np.allclose(cut.contact_time[:, 0], RUN.contact_time[:, 0] - 0.008, atol=0.004)
    assert cut.angle.dims == RUN.angle.dims
    assert cut.angle.attrs == {"units": "deg", "stride_word": "stride", "simulated": 1}


def test_events_are_used_only_where_they_cover_the_recording():
    strikes = TRUE_LEFT[:, 0] + 0.05
    whole = cut_strides(
        ANGLES.assign_attrs(foot_strikes_left=strikes, foot_offs_left=strikes + 0.2)
    )
    assert np.allclose(whole.start_time[:119, 0], strikes[:119])
    assert np.allclose(whole.contact_time[:119, 0], 0.2)
    partial = cut_strides(ANGLES.assign_attrs(foot_strikes_left=strikes[:20]))
    assert partial.stride_time.count() == 240
    assert "events" not in partial.notes


@pytest.mark.parametrize(("joint", "landmark"), [("hip", "flexion"), ("ankle", "plantarflexion")])
def test_another_landmark_is_named(joint, landmark):
    cut = cut_strides(ANGLES.sel(joint=[joint], side=["right"]))
    assert abs(cut.stride_time.count() - 120) <= 1
    assert landmark in cut.notes


def test_strides_lost_on_one_leg_keep_their_numbers_and_shift_nothing():
    lost = during(ANGLES, TRUE_LEFT[50, 0] + 0.3, TRUE_LEFT[54, 0] + 0.3) & (ANGLES.side == "left")
    cut, clean = cut_strides(ANGLES.where(~lost)), cut_strides(ANGLES)
    assert reasons(cut) == dict.fromkeys(range(51, 56), "gap in the signal")
    assert reasons(cut, "right") == {}
    assert float(abs(cut.angle - clean.angle).max()) < 0.05


def test_a_gap_in_one_joint_costs_only_that_joint():
    lost = during(ANGLES, TRUE_LEFT[9, 0] + 0.1, TRUE_LEFT[9, 0] + 0.3) & (ANGLES.joint == "hip")
    stride = cut_strides(ANGLES.where(~lost)).angle.sel(stride=10, side="left", system="imu")
    assert stride.count("phase").values.tolist() == [0, 101, 101]


def test_infinite_samples_are_a_gap_and_a_selected_side_keeps_its_name():
    spoilt = ANGLES.where(~during(ANGLES, TRUE_LEFT[9, 0] + 0.1, TRUE_LEFT[9, 0] + 0.3), np.inf)
    assert reasons(cut_strides(spoilt.sel(side="left"))) == {10: "gap in the signal"}


def test_a_jump_of_the_clock_is_one_missing_stride():
    time = ANGLES.time.values + 1e9 * (ANGLES.time.values > TRUE_LEFT[60, 0] + 0.3)
    assert reasons(cut_strides(ANGLES.assign_coords(time=time))) == {61: "gap in the signal"}


def test_a_walking_break_is_left_out():
    time = ANGLES.time.values
    slowed = time + 0.6 * (np.clip(time, TRUE_LEFT[50, 0], TRUE_LEFT[70, 0]) - TRUE_LEFT[50, 0])
    cut = cut_strides(ANGLES.assign_coords(time=slowed))
    assert reasons(cut) == dict.fromkeys(range(51, 71), "walking break")


def test_a_wrap_costs_its_stride_and_a_routine_wrap_costs_none():
    once = ANGLES - 360 * during(ANGLES, TRUE_LEFT[30, 0] + 0.1, TRUE_LEFT[30, 0] + 0.2)
    assert reasons(cut_strides(once)) == {31: "angle wraps at ±180°"}
    always = cut_strides((ANGLES + 120 + 180) % 360 - 180)
    assert np.allclose((always.angle - cut_strides(ANGLES).angle) % 360, 120)


@pytest.mark.parametrize("kind", ["gyroscope", "acceleration", "other"])
def test_a_sensor_gives_strides_not_steps(kind):
    cut = cut_strides(sensor(kind))
    assert abs(cut.sizes["stride"] - 119) <= 2
    assert "side" not in cut.dims
    cycles = np.interp(cut.time[1:-1], TRUE_LEFT[:, 0], np.arange(120))
    assert np.std(np.diff(cycles)) < 0.015


@pytest.mark.parametrize("kind", ["gyroscope", "acceleration"])
def test_a_sensor_keeps_count_through_a_walking_break(kind):
    steady = sensor(kind, 100)
    time = steady.time.values
    slowed = time + 0.6 * (np.clip(time, TRUE_LEFT[50, 0], TRUE_LEFT[75, 0]) - TRUE_LEFT[50, 0])
    cut = cut_strides(steady.assign_coords(time=slowed))
    assert abs(cut.sizes["stride"] - 119) <= 2
    assert abs((cut.left_out == "walking break").sum() - 25) <= 2


def test_samples_stamped_in_bursts_are_put_back():
    clean = sensor("gyroscope")
    time = clean.time.values.copy()
    for first in range(100, time.size - 100, 200):
        time[first : first + 12] = time[first + 12] - 0.001 * np.arange(12, 0, -1)
    cut = cut_strides(clean.assign_coords(time=time))
    assert np.allclose(cut.stride_time, cut_strides(clean).stride_time, atol=0.005)


@pytest.mark.parametrize("named_side", [False, True])
def test_one_drifting_plate_under_both_feet_gives_steps_and_no_side(named_side):
    force = SIGNALS.force.sum("side") + 150 * np.sin(SIGNALS.time / 25)
    cut = cut_strides(
        xr.Dataset({"force": force.expand_dims(side=["right"]) if named_side else force})
    )
    assert (cut.stride_word, "side" in cut.dims) == ("step", False)
    assert np.allclose(cut.peak_force[:240], RUN.peak_force.values.ravel(), atol=25)
    assert float(cut.step_time.mean()) == pytest.approx(0.36, abs=0.003)


def test_a_walker_on_one_plate_gives_steps_with_the_weight_left_in():
    time = np.arange(6000) / 200
    turn = 2 * np.pi * time / 0.56
    force = 700 + 130 * np.cos(turn) + 40 * np.cos(2 * turn) + 15 * np.cos(turn / 2)
    cut = cut_strides(xr.Dataset({"force": ("time", force)}, {"time": time}))
    assert np.allclose(cut.step_time, 0.56, atol=0.02)
    assert float(cut.force.mean()) == pytest.approx(700, abs=5)
    assert "contact_time" not in cut


def test_angles_tell_which_foot_is_on_a_shared_plate():
    cut = cut_strides(ANGLES.assign(force=SIGNALS.force.sum("side")))
    assert np.allclose(cut.peak_force, RUN.peak_force, atol=15)


@pytest.mark.parametrize("name", ["angle", "force", "contact", "gyroscope"])
@pytest.mark.parametrize("content", ["flat", "noise", "wander", "empty"])
def test_a_signal_without_gait_gives_a_message(name, content):
    noise = np.random.default_rng(0).normal(size=6000)
    values = {
        "flat": 0 * noise,
        "noise": noise,
        "wander": noise.cumsum() / 5,
        "empty": noise * np.nan,
    }
    signals = xr.Dataset({name: ("time", values[content])}, {"time": np.arange(6000) / 100})
    if name == "angle":
        signals = signals.expand_dims(joint=["knee"])
    with pytest.raises(InputError, match=r"trial\.csv: (no|too few) strides"):
        cut_strides(signals.assign_attrs(name="trial.csv"))


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        (ANGLES.isel(time=slice(2)), "too few samples"),
        (ANGLES.isel(time=slice(None, None, -1)), "do not always rise"),
        (ANGLES.assign_coords(time=ANGLES.time * 1000), "unit of time"),
        (ANGLES.drop_vars("time"), "no clock"),
    ],
)
def test_a_bad_clock_is_named(signals, cause):
    with pytest.raises(InputError, match=cause):
        cut_strides(signals)


@given(
    names=st.sets(st.sampled_from(["angle", "force", "contact"]), min_size=1),
    samples=st.integers(3, 2500),
    every=st.integers(1, 12),
    holes=st.lists(
        st.tuples(st.integers(0, 2500), st.integers(1, 900), st.integers(0, 1)), max_size=4
    ),
)
@example(names={"angle"}, samples=1000, every=4, holes=[])
@example(names={"force", "contact"}, samples=2500, every=1, holes=[])
def test_any_excerpt_gives_true_strides_or_a_message(names, samples, every, holes):
    signals = SIGNALS[sorted(names)].isel(time=slice(samples)).copy(deep=True)
    for first, length, side in holes:
        for variable in signals.values():
            variable[{"time": slice(first, first + length), "side": side}] = np.nan
    try:
        cut = cut_strides(signals.isel(time=slice(None, None, every)))
    except InputError:
        assert holes or samples < 1000 or every > 4, "a sound excerpt of four seconds was refused"
        return
    assert (cut.stride_time.isnull() == (cut.left_out != "")).all()
    assert float(abs(cut.stride_time - 0.72).max()) < 0.1
    assert (np.diff(cut.time) > 0).all()


@pytest.mark.parametrize(("units", "newtons"), [("BW", 600), ("%BW", 6), ("N/kg", 61)])
def test_force_in_body_weights_is_cut_like_force_in_newtons(units, newtons):
    expected = cut_strides(SIGNALS[["force"]])
    cut = cut_strides((SIGNALS.force / newtons).assign_attrs(units=units).to_dataset())
    assert cut.peak_force.units == units
    assert np.allclose(cut.peak_force * newtons, expected.peak_force, atol=1)
    assert np.allclose(cut.contact_time, expected.contact_time, atol=0.003)


@pytest.mark.parametrize("rows_are_absent", [True, False])
@pytest.mark.parametrize("n_lost", [2, 7, 11])
def test_bursts_of_lost_samples_never_bend_a_curve(n_lost, rows_are_absent):
    kept = xr.DataArray(np.arange(ANGLES.time.size) % 401 < 401 - n_lost, dims="time")
    cut = cut_strides(ANGLES.isel(time=kept) if rows_are_absent else ANGLES.where(kept))
    error = abs(cut.angle - cut_strides(ANGLES).angle)
    assert float(error.max()) < 0.8
    assert bool(error.isnull().any()) == (n_lost == 11)


def test_one_leg_of_some_signals_keeps_the_speed_as_the_runners_own():
    signals = simulate_signals(simulate_run(30, speed=3).sel(system=["imu"]), 50)
    run = cut_strides(signals.sel(side="left"))
    assert run.angle.side.values.tolist() == ["left"]
    assert run.angle.speed.dims == ("stride",)
    assert np.allclose(run.angle.speed, 3)
    with pytest.raises(InputError, match="Give a Dataset"):
        cut_strides(signals.angle)
