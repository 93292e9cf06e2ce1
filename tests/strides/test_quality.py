"""Faults of a recording: what is certain is mended, what is likely is doubted, and no more."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from martiviz import read, verdict
from martiviz.errors import InputError
from martiviz.io.formats import mocap
from martiviz.simulate import simulate_run, simulate_signals
from martiviz.simulate.presets import PRESETS
from martiviz.strides.cutting import cut_strides
from martiviz.strides.quality import RowMender, doubts, mended

RUN = simulate_run(400, None, seed=4).sel(system=["imu"], joint=["hip", "knee"])
ANGLES = simulate_signals(RUN, 50)[["angle"]]
NUMBERS = RUN[["stride_time", "contact_time", "peak_force"]]
STARTS = ANGLES.attrs["true_cuts_left"][:, 0]
LATE, LEFT, KNEE = ANGLES.time > STARTS[279], ANGLES.side == "left", ANGLES.joint == "knee"
CLEAN = cut_strides(ANGLES)


def spoilt(data, where, values):
    """The data with `values` in the place of its own, `where` that holds."""
    return data.where(~where, values).transpose(*data.dims).assign_attrs(data.attrs)


def with_angle(where, values):
    return cut_strides(ANGLES.assign(angle=spoilt(ANGLES.angle, where, values)))


def with_number(name, values, first=301):
    where = (NUMBERS.stride >= first) & (NUMBERS.side == "left")
    return NUMBERS.assign({name: spoilt(NUMBERS[name], where, values)})


def found(run):
    return [(doubt.check, doubt.channels) for doubt in doubts(run)]


HELD = ANGLES.angle.sel(time=STARTS[279] + 0.5, method="nearest", drop=True)
NOISE = ANGLES.angle.copy(data=np.random.default_rng(0).normal(0, 0.1, ANGLES.angle.shape))


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.nan, "gap in the signal"),
        (HELD, "frozen signal"),
        (60 + NOISE, "not recorded"),
        (np.radians(ANGLES.angle), "not recorded"),
    ],
    ids=["empty", "frozen", "noise", "radians"],
)
def test_an_end_that_was_lost_stays_in_the_run_and_is_not_called_steady(values, reason):
    run = with_angle(LATE, values)
    assert run.sizes["stride"] == pytest.approx(400, abs=2)
    assert float(run.time[-1]) == pytest.approx(STARTS[-1], abs=2)
    assert set(run.left_out[282:].values.ravel()) == {reason}
    assert verdict(run, method="robust").state == "unknown"


def test_a_knee_in_radians_is_not_taken_for_standing():
    run = with_angle(ANGLES.time > STARTS[349], np.radians(ANGLES.angle))
    assert run.sizes["stride"] == pytest.approx(400, abs=2)
    assert verdict(run, method="robust").state == "unknown"


def test_standing_at_the_end_is_no_loss():
    run = with_angle(ANGLES.time > STARTS[349], 4 + NOISE)
    assert run.sizes["stride"] == pytest.approx(349, abs=1)


@pytest.mark.parametrize("values", [np.nan, HELD, 60 + NOISE], ids=["empty", "frozen", "noise"])
def test_a_dead_leg_is_missing_and_shifts_nothing(values):
    run = with_angle(LATE & LEFT, values)
    left = run.sel(side="left", stride=slice(282, None))
    assert left.angle.isnull().all()
    assert not set(left.left_out.values) & {"", "stop"}
    xr.testing.assert_allclose(
        run.angle.sel(side="right"),
        CLEAN.angle.sel(side="right").assign_coords(time=run.time),
        atol=0.01,
    )


@pytest.mark.parametrize("values", [HELD, HELD + NOISE], ids=["exactly", "with noise"])
def test_a_hip_that_freezes_for_a_while_is_missing_for_as_long(values):
    run = with_angle(LATE & (ANGLES.time < STARTS[307]) & LEFT & ~KNEE, values)
    missing = run.angle.isnull().all(["phase", "system"])
    assert missing.sel(joint="hip", side="left", stride=slice(281, 306)).all()
    assert 26 <= missing.sum() <= 30
    assert "left hip" in run.notes
    assert verdict(run, method="robust").state != "changed"


@pytest.mark.parametrize("until", [330, 399])
@pytest.mark.parametrize("which", [LATE, KNEE, ~KNEE & LEFT], ids=["all", "knees", "one hip"])
def test_a_flipped_sign_is_undone(which, until):
    run = with_angle(LATE & (ANGLES.time < STARTS[until] + 0.3) & which, -ANGLES.angle)
    assert "sign" in run.notes
    assert run.sizes["stride"] == 400
    right = (abs(run.angle - CLEAN.angle) < 0.2).all(["phase", "joint", "side", "system"])
    assert right.sum() >= 394


def test_a_knee_with_its_zero_far_off_is_not_taken_for_flipped():
    run = cut_strides(ANGLES - 60)
    assert np.allclose(run.angle + 60, CLEAN.angle)


@pytest.mark.parametrize(("slowest", "ramp_s"), [(1.55, 8), (1.2, 15)])
def test_slowing_to_a_stop_and_speeding_up_belong_to_the_stop(slowest, ramp_s):
    time = np.arange(0, 320, 0.02)
    knots = np.cumsum([200, ramp_s, 0.3, 20, 0.3, ramp_s])
    pace = np.interp(time, knots, [1, 1 / slowest, 0, 0, 1 / slowest, 1])
    size = xr.DataArray(np.interp(time, knots, [1, 0.6, 0, 0, 0.6, 1]), dims="time")
    played = ANGLES.interp(time=np.cumsum(pace) * 0.02, method="cubic").assign_coords(time=time)
    run = cut_strides(
        4 + (played - 4) * size + np.random.default_rng(0).normal(0, 0.1, (time.size, 1, 1, 1))
    )
    assert float(run.stride_time.max()) < 0.72 * 1.06
    assert run.stride_time.count("stride").min() > (knots[0] + 320 - knots[-1]) / 0.72 - 16
    assert verdict(run, method="robust").state == "steady"


def test_an_easier_pace_beside_a_stop_is_kept():
    time = ANGLES.time.values
    time = time + 0.1 * np.maximum(time - STARTS[250], 0)
    still = (ANGLES.time > STARTS[300] + 0.1) & (ANGLES.time < STARTS[310] - 0.1)
    signals = ANGLES.assign(angle=spoilt(ANGLES.angle, still, 4 + NOISE)).assign_coords(time=time)
    assert (cut_strides(signals).left_out != "").sum("stride").max() <= 3


def test_seconds_that_turn_into_milliseconds_are_mended_and_the_line_is_named(tmp_path):
    seconds = NUMBERS.contact_time.values[:, 0]
    written = np.where(np.arange(400) >= 300, 1000 * seconds, seconds)
    table = pd.DataFrame({"stride": np.arange(1, 401), "contact time (s)": written})
    table.to_csv(tmp_path / "pod.csv", index=False)
    run = read(tmp_path / "pod.csv")
    assert np.allclose(run.contact_time, seconds)
    assert "stride 301 (line 302)" in run.notes


@pytest.mark.parametrize(
    ("name", "factor"), [("contact_time", 1000), ("stride_time", 0.001), ("peak_force", -1)]
)
def test_a_jump_in_units_or_sign_is_undone(name, factor):
    xr.testing.assert_allclose(mended(with_number(name, factor * NUMBERS[name])), NUMBERS)


def test_times_that_start_in_the_wrong_unit_are_brought_to_the_right_one():
    early = NUMBERS.contact_time.where(NUMBERS.stride > 50, NUMBERS.contact_time / 1000)
    xr.testing.assert_allclose(mended(NUMBERS.assign(contact_time=early)), NUMBERS)


def test_a_force_in_unknown_units_is_left_out_rather_than_guessed():
    force = mended(with_number("peak_force", NUMBERS.peak_force / 687)).peak_force
    assert force.count("stride").values.tolist() == [300, 400]


def test_a_frozen_number_is_missing_but_a_constant_or_coarse_one_is_kept():
    assert mended(with_number("contact_time", 0.251)).contact_time[311:, 0].isnull().all()
    for values in (0 * NUMBERS.contact_time + 0.24, NUMBERS.contact_time.round(2)):
        run = NUMBERS.assign(contact_time=values)
        assert mended(run).identical(run)


@given(
    first=st.integers(1, 60),
    length=st.integers(1, 40),
    fault=st.sampled_from(["frozen", "ms", "dead", "empty"]),
)
def test_rows_are_mended_alike_one_at_a_time_and_all_at_once(first, length, fault):
    run = NUMBERS[["contact_time"]].isel(stride=slice(80)).copy(deep=True)
    part = run.contact_time.values[first + 8 : first + 8 + length, 0]
    part[:] = {"frozen": part[0], "ms": 1000 * part, "dead": 0, "empty": np.nan}[fault]
    mender = RowMender()
    rows = [mender.mend(run.isel(stride=i)).contact_time.values for i in range(80)]
    whole = mended(run)
    assert np.array_equal(rows, whole.contact_time, equal_nan=True)
    assert sorted(mender.notes) == sorted(whole.attrs.get("notes", "").splitlines())


@pytest.mark.parametrize(
    ("values", "check"),
    [
        (ANGLES.angle + 5, "slip"),
        (ANGLES.angle - 4, "slip"),
        (ANGLES.angle + 8 * (ANGLES.time - STARTS[279]).clip(0, 40) / 40, "slip"),
        (ANGLES.angle.clip(max=90), "clipping"),
        (ANGLES.angle.clip(max=98), "clipping"),
        (ANGLES.angle.clip(min=22), "clipping"),
    ],
    ids=["up", "down", "creeping", "clipped", "barely clipped", "clipped below"],
)
def test_a_likely_fault_is_doubted_and_nothing_is_deleted(values, check):
    run = with_angle(LATE & LEFT & KNEE, values)
    (doubt,) = doubts(run)
    assert (doubt.check, doubt.channels) == (check, ("left knee (imu)",))
    assert 278 <= doubt.first_stride <= 315
    assert run.angle.isnull().any(["phase", "joint", "system"]).sum() <= 1


def test_swapped_sides_are_doubted_in_signals_and_in_tables():
    unequal = ANGLES.angle * xr.where(LEFT, 1.05, 1)
    mirrored = unequal.copy(data=unequal.values[:, :, ::-1])
    (doubt,) = doubts(cut_strides(ANGLES.assign(angle=spoilt(unequal, LATE, mirrored))))
    assert (doubt.check, len(doubt.channels)) == ("swap", 4)
    assert doubt.first_stride == pytest.approx(280, abs=4)

    table = NUMBERS * xr.DataArray([1.03, 1], dims="side")
    late = table.isel(stride=slice(300, None), side=[1, 0]).assign_coords(side=table.side)
    run = xr.concat([table.isel(stride=slice(300)), late], "stride")
    assert [(doubt.check, doubt.first_stride) for doubt in doubts(run)] == [("swap", 301)]


@pytest.mark.parametrize(
    ("name", "values", "check"),
    [
        ("peak_force", NUMBERS.peak_force.clip(max=1660), "clipping"),
        ("peak_force", NUMBERS.peak_force / 9.81, "units"),
        ("stride_time", NUMBERS.stride_time / 2, "units"),
        ("contact_time", 0.251, "frozen"),
    ],
)
def test_tables_of_numbers_are_checked_too(name, values, check):
    assert found(with_number(name, values)) == [(check, (f"left {name}",))]


@pytest.mark.parametrize("factor", [np.pi / 180, 0.1], ids=["radians", "another axis"])
def test_a_range_that_no_knee_has_is_noted(factor):
    angle = ANGLES.angle.isel(time=slice(2000)).sel(joint=["knee"])
    run = cut_strides((factor * angle).assign_attrs(units="deg").to_dataset())
    assert "not the range of the knee" in run.notes
    assert found(run) == [("range", ("left knee (imu)", "right knee (imu)"))]


@pytest.mark.parametrize("late_s", [0.27, -0.25])
def test_events_that_disagree_with_the_knee_are_noted(late_s):
    run = cut_strides(ANGLES.assign_attrs(foot_strikes_left=STARTS + late_s))
    assert "events and the knee disagree" in run.notes
    assert found(run) == [("events", ("left knee (imu)",))]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("zero", [120, -120, 300])
def test_a_plate_that_was_not_zeroed_is_used(zero, sign):
    plate = simulate_signals(RUN.isel(stride=slice(12)), 500).force.sum("side") + zero
    assert not mocap.plate("plate 1", sign * plate.values).unused
    peaks = cut_strides(plate.to_dataset(name="force")).peak_force[:24]
    assert np.allclose(peaks, RUN.peak_force[:12].values.ravel(), atol=15)


@pytest.mark.parametrize(
    "arguments",
    [
        *({"preset": name} for name in PRESETS),
        *({"size": size, "change": "abrupt", "asymmetry": 1} for size in (1, 5, 20)),
        {"size": {"angle": 6, "contact_time": "30%"}, "change": "abrupt"},
        {"speed": "intervals", "grade": "step", "breaks": 2},
        {"wander": 1, "dependence": 0.6, "outliers": 0.03, "dropouts": 0.05},
        {"watch": 1, "n_strides": 3000, "speed": "intervals", "breaks": 2},
    ],
    ids=str,
)
def test_no_true_change_is_mended_or_doubted(arguments):
    run = simulate_run(seed=11, **arguments)
    assert mended(run).identical(run)
    assert doubts(run) == []


def test_real_recordings_are_seldom_doubted(recordings):
    doubted = {}
    for path in sorted(recordings.rglob("*.csv"))[::2]:
        try:
            doubted[path.name, path.parent.name] = doubts(read(path))
        except InputError:
            continue
    assert len(doubted) > 20
    assert np.mean([bool(each) for each in doubted.values()]) <= 0.05


@pytest.mark.parametrize("dependence", [0, 0.6])
def test_chance_does_not_pass_for_swapped_sides(dependence):
    rng, values = np.random.default_rng(0), np.zeros((600, 100, 2))
    for i in range(1, 600):
        values[i] = dependence * values[i - 1] + rng.normal(0, 0.005, (100, 2))
    for one in values.transpose(1, 0, 2):
        run = xr.Dataset({"contact_time": (("stride", "side"), 0.25 + one)}, {"side": RUN.side})
        assert doubts(run) == []


def test_notes_and_doubts_say_a_measure_in_words_and_keep_its_name_as_data():
    flipped = mended(with_number("peak_force", -NUMBERS.peak_force))
    assert "the left peak force has its sign flipped" in flipped.notes
    force = NUMBERS.peak_force
    (doubt,) = doubts(spoilt(force, force.stride > 300, force / 9.81))
    assert doubt.channels == ("left peak_force", "right peak_force")
    assert "the left peak force is 0.1" in doubt.text
    assert "Likewise the right peak force." in doubt.text


def test_a_step_that_both_legs_take_is_no_swap():
    for seed in range(20):
        run = simulate_run(600, 300, seed, change="abrupt", size={"contact_time": 0.02})
        assert doubts(run[["contact_time"]]) == []


def test_a_large_size_in_a_doubt_is_written_out():
    knee = RUN.angle.sel(joint=["knee"], side=["left"])
    (wide,) = doubts(knee.copy(data=3 * knee))
    assert re.search(r"moves 2[67]\d°", wide.text)
    force = RUN.force.sel(side=["left"])
    (slipped,) = doubts(force.copy(data=force + 150 * (force.stride > 300)))
    assert re.search(r"is 1[45]\d N higher", slipped.text)
