"""Overrides, several files, Borg ratings and the preview."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from martiviz.errors import InputError
from martiviz.io import preview, read, read_signals
from martiviz.io.options import OVERRIDES
from tests.io import writers


def per_stride(start=0.0, level=0.0, n=100):
    """A stride every 3 s, for minutes that are easy to count."""
    return pd.DataFrame(
        {"time (s)": start + 3.0 * np.arange(n) + 0.01, "lean": level + np.arange(n) % 7}
    )


def test_every_guess_has_an_override(write):
    path = write("ch1\tch2\tch3\n0,5\t1\t1,200\n0,6\t2\t1,300\n0,8\t1\t1,100\n", "left.txt")
    signals = read_signals(
        path,
        columns={"ch1": "knee", "CH2": "ignore", "ch3": "force"},
        units={"ch1": "rad", "force": "kN"},
        sign={"knee": -1},
        side="right",
        system="goniometer",
        rate_hz=50,
        decimal=",",
        start_s=10,
    )
    assert list(signals) == ["angle", "force"]
    knee = signals.angle.sel(joint="knee", side="right", system="goniometer")
    assert_allclose(knee, -np.degrees([0.5, 0.6, 0.8]))
    assert_allclose(signals.force.sel(side="right"), [1200, 1300, 1100])
    assert_allclose(signals.time, [10, 10.02, 10.04])


def test_a_sign_of_one_keeps_a_knee_as_the_file_has_it(samples):
    assert read_signals(samples / "spaces.sto", sign=1).angle.sel(joint="knee").max() < 0


def test_a_list_of_columns_selects_channels_even_unusual_ones(samples):
    signals = read_signals(samples / "radians.mot", columns=["knee_angle_l", "pelvis_tx"])
    assert set(signals) == {"angle", "pelvis_tx"}
    assert signals.angle.shape[1:] == (1, 1, 1)


def test_what_the_preview_shows_can_be_given_back_as_an_override(samples):
    seen = preview(samples / "nexus.csv")
    used = seen.files[0].columns.query("used")
    again = read(
        samples / "nexus.csv", columns=dict(zip(used.column, used.understood_as, strict=True))
    )
    assert again.equals(seen.run)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"rate": 100}, "not an override"),
        ({"rate_hz": -1}, "a number above 0"),
        ({"side": "port"}, "'left' or 'right'"),
        ({"side": {"other": "left"}}, "in no file's name"),
        ({"side": ["left", "right"]}, "2 values for 1 files"),
        ({"side": {0: "left"}}, "in no file's name"),
        ({"columns": 5}, "names of the channels to keep"),
        ({"sign": 2}, "1 or -1"),
        ({"sign": {"elbow": -1}}, "'elbow', which is not a column"),
        ({"units": "furlongs"}, "Set its units"),
        ({"encoding": "klingon"}, "an encoding"),
        ({"borg": 7}, "borg must be"),
    ],
)
def test_a_wrong_override_is_explained(samples, overrides, message):
    with pytest.raises(InputError, match=message):
        read(samples / "table.csv", **overrides)


def test_the_docstring_names_every_override():
    assert all(f"`{name}`" in read.__doc__ for name in OVERRIDES)


def test_sensors_with_no_side_are_told_apart_by_their_file_names(write):
    paths = write(per_stride(), "imu-a1-data.csv"), write(per_stride(1.4, 10), "imu-b2-data.csv")
    run = read(*paths)
    assert (set(run), run.sizes["stride"], run.attrs["name"]) == (
        {"lean_a1", "lean_b2"},
        100,
        "imu",
    )
    assert_allclose(run.lean_b2 - run.lean_a1, 10)
    for side in ({"a1": "left", "b2": "right"}, ["left", "right"]):
        assert_allclose(read(paths, side=side).lean.diff("side"), 10)


def test_files_pair_by_the_wall_clock_so_a_late_start_shifts_nothing(write):
    early, late = per_stride(1.7e9), per_stride(1.7e9).iloc[9:]
    run = read(write(early, "left.csv"), write(late, "right.csv"))
    assert run.time[0] == 0
    assert run.lean.sel(side="right").isnull().sum() == 9
    assert (run.lean.diff("side")[9:] == 0).all()


def test_files_from_different_times_are_refused_unless_told_when_they_start(write):
    paths = write(per_stride(1.7e9), "left.csv"), write(per_stride(1.8e9), "right.csv")
    with pytest.raises(InputError, match="does not overlap"):
        read(paths)
    assert read(paths, start_s=0).lean.notnull().all()


def test_systems_and_forces_merge_into_one_run(samples):
    run = read(
        samples / "suit.mvnx",
        samples / "trial.c3d",
        samples / "table.csv",
        system={"table": "video"},
    )
    assert set(run.system.values) == {"imu", "marker", "video"}
    assert set(run) == {"angle", "force", "stride_time", "contact_time", "peak_force", "left_out"}
    assert (run.angle.isel(phase=0).count("stride") >= 10).all()
    assert run.sizes["stride"] <= 12


def test_two_files_of_one_system_become_two_systems(write):
    paths = [write(writers.signal_table(), f"suit_{letter}.csv") for letter in "ab"]
    assert read(paths).system.values.tolist() == ["a", "b"]


def test_one_rate_for_several_files_leaves_their_clocks_alone(samples, write):
    time = np.arange(2700) / 300
    plate = write(pd.DataFrame({"left force": writers.force_at(time, "left")}))
    run = read(samples / "table.csv", plate, rate_hz=300)
    assert float(run.stride_time.mean()) == pytest.approx(writers.STRIDE_S, abs=0.002)
    assert run.peak_force.count() >= 11


@pytest.mark.parametrize(
    "table",
    [
        "stride,borg\n1,7\n41,12\n100,17\n",
        "Time (min);RPE\n0;7\n2;12\n5;17\n",
        "time,borg\n0,7\n2,12\n5,17\n",
        "time,borg\n0,7\n120,12\n300,17\n",
        "time,Borg rating\n0:00,7\n2:00,12\n5:00,17\n",
        "percent,borg\n0,7\n40,12\n100,17\n",
    ],
)
def test_borg_ratings_land_on_their_strides(write, table):
    path, ratings = write(per_stride()), write(table, "ratings.csv")
    for run in (read(path, borg=ratings), read(ratings, path)):
        assert run.borg.to_series().dropna().to_dict() == {1: 7, 41: 12, 100: 17}


def test_borg_ratings_may_be_a_mapping_or_a_column_of_the_signals(write):
    assert read(write(per_stride()), borg={5: 9}).borg.to_series().dropna().to_dict() == {5: 9}
    table = writers.signal_table()
    run = read(write(table.assign(rpe=np.where(table.time < 5, 9, 13))))
    assert_allclose(run.time[run.borg == 13], 5, atol=writers.STRIDE_S)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("stride,borg\n1,7\n500,9\n", "the run ends at 100"),
        ("stride,borg\n1,7\n5,99\n", "line 3 holds the rating 99"),
    ],
)
def test_ratings_that_cannot_be_this_runs_are_refused(write, table, message):
    with pytest.raises(InputError, match=f"ratings.csv: .*{message}"):
        read(write(per_stride()), borg=write(table, "ratings.csv"))


def test_the_preview_shows_each_column_the_signals_and_the_cuts(samples):
    seen = preview(samples / "radians.mot")
    (file,) = seen.files
    columns = file.columns.set_index("column")
    assert columns.loc["knee_angle_r"].tolist() == [
        "right knee (opensim)",
        "right",
        "rad",
        -1,
        True,
        "",
    ]
    assert columns.why_not["pelvis_tx"] == "a position"
    assert (file.format, file.rate_hz, file.signals.sizes["time"]) == ("OpenSim", 100, 900)
    assert seen.run.identical(read(samples / "radians.mot"))
    assert file.notes == file.run.notes.splitlines()


def test_the_preview_keeps_what_was_understood_when_a_file_fails(samples, write):
    seen = preview([write(writers.signal_table(0.5), "short.csv"), samples / "table.csv"])
    assert seen.run is None
    assert seen.error == seen.files[0].error
    assert seen.error.startswith("short.csv: no strides")
    assert seen.files[0].signals.sizes["time"] == 50
    assert seen.files[1].run is not None
