"""Files that are parts of one run."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.testing import assert_allclose

from martiviz.cli.convert import command
from martiviz.errors import InputError
from martiviz.io import preview, read
from martiviz.simulate import simulate_run, simulate_signals
from tests.io import writers

KNEES = simulate_signals(simulate_run(260).sel(system=["imu"]), 50).angle.sel(joint="knee")
SAMPLES = KNEES.squeeze().to_pandas().add_suffix(" knee").round(2).reset_index()
HALF = len(SAMPLES) // 2
RNG = np.random.default_rng(0)
STRIDES = pd.DataFrame(
    {
        "stride": np.arange(1, 241),
        "time": np.arange(240) * 0.72,
        "left contact_time": RNG.normal(0.25, 0.005, 240),
        "speed": RNG.normal(3, 0.1, 240),
    }
)


@pytest.fixture(autouse=True)
def _same_noise_whatever_ran_before():
    RNG.bit_generator.state = np.random.PCG64(1).state


def restarted(table):
    return table.assign(
        **{c: table[c] - table[c].iloc[0] for c in ("time", "stride") if c in table}
    )


@pytest.mark.parametrize("zero", [0, 1.7e9])
@pytest.mark.parametrize("repeated", [0, 100])
def test_parts_on_one_clock_give_the_run_of_the_whole_file_in_any_order(write, zero, repeated):
    table = SAMPLES[:3000].assign(time=SAMPLES.time + zero)
    parts = write(table[1500 - repeated :], "b.csv"), write(table[:1500], "a.csv")
    run = read(parts)
    xr.testing.assert_allclose(run, read(write(table)), atol=1e-2)
    assert "in this order: a.csv, b.csv" in run.notes


@pytest.mark.parametrize("names", [("run_part1", "run_part2"), ("before", "after")])
def test_parts_whose_clocks_restart_are_asked_about_and_then_joined(write, names):
    halves = SAMPLES[:HALF], restarted(SAMPLES[HALF:])
    paths = [write(half, f"{name}.csv") for half, name in zip(halves, names, strict=True)]
    with pytest.raises(InputError, match=r"follow each other\? If so, set consecutive=True"):
        read(paths)
    assert read(paths, consecutive=False).sizes["stride"] < 135

    joined, whole = (
        run.stride_time.sel(side="left")
        for run in (read(paths, consecutive=True), read(write(SAMPLES)))
    )
    joined, whole = joined.dropna("stride").values, whole.dropna("stride").values
    assert len(whole) - 3 <= len(joined) < len(whole)  # no stride spans the seam
    assert_allclose(joined[:100], whole[:100], atol=0.003)
    assert_allclose(joined[-100:], whole[-100:], atol=0.003)


def test_two_sensors_on_the_same_strides_are_not_asked_about(write):
    noisy = SAMPLES + RNG.normal(0, 1, SAMPLES.shape) * [0, 1, 1]
    run = read(write(SAMPLES, "sensor1.csv"), write(restarted(noisy[200:]), "sensor2.csv"))
    assert run.sizes["system"] == 2
    assert "consecutive" not in run.notes


@pytest.mark.parametrize("clock", [["time"], ["stride"], ["time", "stride"], []])
def test_tables_of_strides_are_joined_with_their_conditions(write, clock):
    table = STRIDES[[*clock, "left contact_time", "speed"]]
    first = write(table[:120], "a.csv")
    runs = [read(first, write(restarted(table[120:]), "b.csv"), consecutive=True)]
    if clock:
        runs.append(read(first, write(table[120:], "b.csv")))
    for run in runs:
        assert_allclose(run.contact_time.squeeze(), STRIDES["left contact_time"])
        assert_allclose(run.contact_time.speed, STRIDES.speed)
        assert_allclose(run.stride, STRIDES.stride)
        assert "missing" not in run.notes
        assert "time" not in clock or (run.time.diff("stride") > 0).all()


def test_the_parts_of_two_systems_stay_in_step(write):
    time, _ = writers.gait()
    force = pd.DataFrame({"time": time, "left force": writers.force_at(time, "left")})
    paths = [write(writers.signal_table(), f"angles{i}.csv") for i in (1, 2)]
    paths += [write(force[:n], f"force{i}.csv") for i, n in ((1, 860), (2, 900))]
    run = read(paths, consecutive=True).sel(side="left")
    both = run.peak_force.notnull() & run.angle.notnull().all(["phase", "joint", "system"])
    assert both.sum() >= 21


def test_events_of_later_parts_move_with_their_samples(samples):
    run = read(samples / "trial.c3d", samples / "trial.c3d", consecutive=True)
    assert_allclose(run.stride_time.sel(side="left").dropna("stride"), [0.75] * 22, atol=0.011)


def test_runs_of_different_days_are_joined_only_on_request(write):
    days = [
        write(STRIDES.assign(time=STRIDES.time + 1.7e9 + d * 86_400), f"{d}.csv") for d in (0, 1)
    ]
    with pytest.raises(InputError, match=r"does not overlap.*consecutive=True"):
        read(days)
    assert read(days, consecutive=True).sizes["stride"] == 480


def test_files_that_cannot_be_parts_of_one_recording_are_refused(write):
    first = write(STRIDES.rename(columns={"left contact_time": "lean (deg)"}), "a.csv")
    with pytest.raises(InputError, match="different channels"):
        read(first, write(STRIDES, "b.csv"), consecutive=True)
    second = write(STRIDES.rename(columns={"left contact_time": "lean (rad)"}), "b.csv")
    with pytest.raises(InputError, match="its lean has other units"):
        read(first, second, consecutive=True)


def test_the_preview_shows_the_strides_of_each_part(write):
    seen = preview([write(SAMPLES[:1500], "a.csv"), write(SAMPLES[1500:1520], "b.csv")])
    assert seen.error is None
    assert seen.files[0].run.sizes["stride"] > 35


@pytest.mark.parametrize(("flag", "n_strides"), [("--consecutive", 240), ("--together", 120)])
def test_the_command_line_takes_either_answer(write, tmp_path, flag, n_strides):
    paths = write(STRIDES[:120], "part1.csv"), write(restarted(STRIDES[120:]), "part2.csv")
    arguments = [*map(str, paths), "-o", str(tmp_path / "run.nc")]
    assert flag in str(CliRunner().invoke(command, arguments).exception)
    assert f"{n_strides} strides" in CliRunner().invoke(command, [*arguments, flag]).output
