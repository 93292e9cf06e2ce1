"""Habits of other programs and people that must not pass for a change in the runner."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from martiviz.errors import InputError
from martiviz.io import read, read_signals
from martiviz.simulate import simulate_run, simulate_signals

SIGNALS = simulate_signals(simulate_run(12), 100).sel(system="imu")
ANGLE = SIGNALS.angle
CURVES = simulate_run(30).angle.sel(joint="knee", side="left", system="marker").values
SAMPLES = pd.DataFrame(
    {"time": ANGLE.time}
    | {f"{s} {j}": ANGLE.sel(side=s, joint=j) for s in ANGLE.side.values for j in ("hip", "knee")}
)
NOISE = np.random.default_rng(0).normal(size=40)
STRIDES = pd.DataFrame({"stride_time": 0.72 + NOISE / 100, "peak_force": 1600 + 30 * NOISE})


def left(signals, joint):
    return signals.angle.sel(side="left", joint=joint).values.ravel()


@pytest.mark.parametrize("written", [0, -999, 9999])
@pytest.mark.parametrize("columns", [["left knee"], ["left hip", "left knee"]])
def test_a_dropout_written_as_a_number_is_missing(write, columns, written):
    table = SAMPLES.copy()
    table.loc[300:315, columns] = written
    signals = read_signals(write(table))
    assert np.flatnonzero(np.isnan(left(signals, "knee"))).tolist() == list(range(300, 316))
    assert "taken as missing" in signals.notes


def test_a_gap_in_the_recording_does_not_hide_a_dropout(write):
    knee = SAMPLES["left knee"]
    lowest, highest = knee[:100].idxmin(), knee[100:200].idxmax()
    table = SAMPLES.drop(range(lowest + 1, highest))
    table.loc[knee[300:].idxmax() - 12, "left knee"] = 0
    assert np.isnan(left(read_signals(write(table)), "knee")).sum() == 1


def test_a_joint_that_passes_through_or_rests_at_zero_keeps_its_zeros(write):
    table = SAMPLES.round({"left hip": 0}).assign(**{"right knee": lambda t: t["right knee"] - 20})
    table["right knee"] = table["right knee"].clip(lower=0)
    assert read_signals(write(table)).angle.notnull().all()


@pytest.mark.parametrize("written", [0, -999, 99999])
def test_a_missed_peak_written_as_a_number_is_missing(write, written):
    run = read(write(STRIDES.assign(peak_force=STRIDES.peak_force.mask(NOISE > 1, written))))
    assert_allclose(run.peak_force, STRIDES.peak_force.mask(NOISE > 1))


def test_999_among_values_like_it_is_a_value(write):
    peaks = np.linspace(900, 999, 40)[np.argsort(NOISE)]
    assert_allclose(read(write(STRIDES.assign(peak_force=peaks))).peak_force, peaks)


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("Subject", ["Ann", "Bo"], "several runners"),
        ("participant_id", [7, 8], "several runners"),
        ("side", [0, 1], "sides as numbers"),
    ],
)
def test_rows_of_several_runners_or_unnamed_sides_are_refused(write, column, cells, message):
    path = write(STRIDES.assign(**{column: np.repeat(cells, 20)}))
    with pytest.raises(InputError, match=message):
        read(path)
    assert read(path, columns={column: "ignore"}).sizes["stride"] == 40
    assert read(write(STRIDES.assign(**{column: cells[0]}))).sizes["stride"] == 40


@pytest.mark.parametrize("name", ["Stride (s)", "time"])
def test_durations_under_a_short_name_are_stride_times(write, name):
    table = STRIDES.rename(columns={"stride_time": name}).assign(stride_no=range(1, 41))
    assert_allclose(read(write(table)).stride_time, STRIDES.stride_time)


def test_the_times_of_events_are_not_a_channel(write):
    strikes = STRIDES.stride_time.cumsum()
    with pytest.raises(InputError, match="'toe_off': ever rising"):
        read(write(pd.DataFrame({"heel_strike": strikes, "toe_off": strikes + 0.25})))


def test_a_hip_that_is_180_degrees_when_straight_becomes_flexion(write):
    signals = read_signals(write(SAMPLES.assign(**{"left hip": 180 - SAMPLES["left hip"]})))
    assert_allclose(left(signals, "hip"), SAMPLES["left hip"], atol=1e-9)


def test_a_mirrored_leg_is_pointed_out(write):
    table = SAMPLES.assign(**{name: -SAMPLES[name] for name in ("left hip", "left knee")})
    assert "set the sign of 'left hip' to -1" in read_signals(write(table)).notes


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("2,400 Hz", 2400),
        ("1.000 Hz", 1000),
        ("1,200.0", 1200),
        ("59,940", 59.94),
        ("1.2 kHz", 1200),
    ],
)
def test_a_rate_in_the_title_may_set_off_its_thousands(write, title, rate):
    rows = SAMPLES.drop(columns="time").to_csv(index=False, sep="\t", lineterminator="\n")
    assert read_signals(write(f"Sample rate: {title}\n{rows}")).rate_hz == rate


@pytest.mark.parametrize("form", ["0 days 00:00:{:02}.{:03}", "13:59:{:02}:{:03}"])
def test_elapsed_days_and_a_colon_before_the_milliseconds_are_clocks(write, form):
    clock = [form.format(*divmod(10 * row, 1000)) for row in SAMPLES.index]
    assert_allclose(read_signals(write(SAMPLES.assign(time=clock))).time, SAMPLES.time, atol=1e-9)


def test_a_clock_that_counts_in_ones_is_named_as_ambiguous(write):
    with pytest.raises(InputError, match="frames or ms"):
        read(write(SAMPLES.assign(time=SAMPLES.index)))


@pytest.mark.parametrize("given", [None, STRIDES, STRIDES.to_xarray(), [3]])
def test_what_is_not_a_path_is_called_that(given):
    with pytest.raises(InputError, match="is not a file"):
        read(given)


def test_a_path_may_start_at_the_home_folder(write, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(write(STRIDES).parent))
    assert read("~/trial.csv").sizes["stride"] == 40


def test_several_trials_in_a_file_are_pointed_out(write):
    assert "'trial' has 2 values" in read(write(STRIDES.assign(trial=np.repeat([1, 2], 20)))).notes


@pytest.mark.parametrize("label", ["feature", "Parameter name"])
def test_melted_measures_stay_apart(write, label):
    assert_allclose(read(write(STRIDES.melt(var_name=label))).peak_force, STRIDES.peak_force)


def test_a_count_before_columns_of_curves_is_no_stride(write):
    run = read(write(pd.DataFrame(CURVES.T).to_csv(header=False)))
    assert_allclose(run.curve, CURVES)


def test_curves_of_zeros_are_missing_strides(write):
    run = read(write(pd.DataFrame(np.vstack([CURVES, np.zeros((2, 101))]))))
    assert_allclose(run.curve, np.vstack([CURVES, np.full((2, 101), np.nan)]))


@pytest.mark.parametrize("shape", ["curve-rows", "curve-columns"])
def test_strides_of_unequal_length_are_normalised(write, shape):
    strides = {
        f"c{n}": pd.Series(np.interp(np.linspace(0, 100, 101 - n % 7), range(101), curve))
        for n, curve in enumerate(CURVES)
    }
    table = pd.DataFrame(strides)
    run = read(write(table.T if shape == "curve-rows" else table), shape=shape)
    assert_allclose(run.curve, CURVES, atol=0.3)


def test_stride_times_come_from_the_file_that_covers_the_run(write):
    force = SIGNALS.force.to_pandas().add_prefix("force_").reset_index()
    run = read(write(SAMPLES, "angles.csv"), write(force[400:], "force.csv"))
    assert run.stride_time.count("stride").values.tolist() == [12, 12]
    assert "Check that the files" not in run.notes
    slower = write(force.assign(time=1.2 * force.time), "force.csv")
    assert "Check that the files are of one run" in read(write(SAMPLES), slower).notes
