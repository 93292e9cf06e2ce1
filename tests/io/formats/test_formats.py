"""One contract for every reader, then each format's own traps."""

import struct

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose

from martiviz.errors import InputError
from martiviz.io import SUFFIXES, preview, read, read_signals
from martiviz.io.formats import FORMATS
from tests.io import writers


@pytest.mark.parametrize("name", writers.GAIT_WRITERS)
def test_every_format_gives_the_same_signals(samples, name):
    time, angles = writers.gait()
    signals = read_signals(samples / name)
    assert_allclose(signals.time, time, atol=1e-6)
    assert signals.rate_hz == writers.RATE
    assert signals.angle.dims == ("time", "joint", "side", "system")
    assert signals.angle.units == "deg"
    for (side, joint), values in angles.items():
        assert_allclose(signals.angle.sel(side=side, joint=joint).squeeze(), values, atol=1e-3)


@pytest.mark.parametrize("name", writers.GAIT_WRITERS)
def test_every_format_gives_the_same_strides(samples, name):
    run = read(samples / name)
    assert set(run.stride_time.count("stride").values) <= {10, 11}  # one ends at the very edge
    assert float(run.stride_time.mean()) == pytest.approx(writers.STRIDE_S, abs=0.002)
    peak = run.angle.sel(joint="knee").mean("stride").idxmax("phase")
    assert_allclose(peak, 70, atol=5)


def test_the_samples_cover_every_format(samples):
    seen = {preview(path).files[0].format for path in samples.iterdir()}
    # A live recording is tested with the monitor that writes it.
    assert seen == {each.name for each in FORMATS} - {"live recording"}
    assert {path.suffix for path in samples.iterdir()} <= set(SUFFIXES)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gone.csv", "no such file"),
        (".", "folder"),
        ("notes.pdf", "type is not"),
        ("phone.zip", "Unpack it"),
        ("empty.csv", "empty"),
    ],
)
def test_a_path_that_is_no_recording_is_explained(write, tmp_path, name, cause):
    write("text", "notes.pdf")
    write("PK", "phone.zip")
    write("", "empty.csv")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


@pytest.mark.parametrize("name", ["nexus.csv", "trial.c3d"])
def test_plates_get_their_side_from_the_knees_and_events_are_kept(samples, name):
    signals = read_signals(samples / name)
    time = signals.time.values
    for side in ("left", "right"):
        assert_allclose(signals.force.sel(side=side), writers.force_at(time, side), atol=0.01)
        assert_allclose(
            signals.attrs[f"foot_strikes_{side}"], writers.strikes(time, side), atol=1e-5
        )


def test_c3d_events_past_a_minute_line_up_with_a_late_first_frame(tmp_path):
    writers.write_c3d(tmp_path / "late.c3d", first_frame=5700)
    signals = read_signals(tmp_path / "late.c3d")
    assert signals.time[0] == 57
    expected = writers.strikes(writers.gait()[0], "left")
    assert_allclose(signals.foot_strikes_left - 57, expected, atol=1e-4)


@pytest.mark.parametrize("n_frames", [65_540, 70_000])
def test_a_c3d_longer_than_its_header_can_count_comes_back_whole(tmp_path, n_frames):
    writers.write_c3d(tmp_path / "long.c3d", n_frames / writers.RATE, plates=False)
    knee = read_signals(tmp_path / "long.c3d").angle.sel(joint="knee", side="right").squeeze()
    assert_allclose(knee, writers.gait(n_frames / writers.RATE)[1]["right", "knee"], atol=1e-4)


def test_c3d_gaps_are_missing_whether_marked_or_zero(samples, write):
    data = bytearray((samples / "trial.c3d").read_bytes())
    start = (struct.unpack_from("<H", data, 16)[0] - 1) * 512
    frames = np.frombuffer(data, "<f4", 900 * 32, start).reshape(900, 32)
    frames[100:110, 8:12] = 0
    frames[200:205, 11] = -1
    knee = read_signals(write(bytes(data), "gaps.c3d")).angle.sel(joint="knee", side="left")
    assert np.flatnonzero(knee.isnull()).tolist() == [*range(100, 110), *range(200, 205)]


def test_mvnx_contacts_are_heel_or_toe_with_the_left_foot_first(samples):
    signals = read_signals(samples / "suit.mvnx")
    for side in ("left", "right"):
        assert_allclose(signals.contact.sel(side=side), writers.phase_at(signals.time, side) < 0.35)
    assert signals.system.values.tolist() == ["imu"]


def test_opensim_notes_a_row_count_that_lies_and_a_knee_that_was_turned(samples):
    notes = read(samples / "radians.mot").notes
    assert "claims 5000 rows and the file has 900" in notes
    assert "'knee_angle_r' is negative in flexion" in notes


def test_an_opensim_states_file_gives_angles_and_not_speeds(write):
    names = "\t".join(f"/jointset/knee_r/knee_angle_r/{state}" for state in ("speed", "value"))
    text = f"inDegrees=no\nendheader\ntime\t{names}\n0\t9\t0.5\n0.01\t8\t1\n0.02\t7\t1.5\n"
    signals = read_signals(write(text, "states.sto"))
    assert list(signals) == ["angle"]
    assert_allclose(signals.angle.squeeze(), np.degrees([0.5, 1, 1.5]))


def test_a_plate_under_both_feet_gives_steps_and_no_side_whatever_it_is_called(samples):
    run = read(samples / "plate.tsv")
    assert run.stride_word == "step"
    assert "side" not in run.dims
    assert float(run.peak_force.median()) == pytest.approx(1800, rel=0.01)


def test_an_unused_plate_is_refused_alone_and_passed_over_beside_a_used_one(samples, tmp_path):
    writers.write_qualisys(tmp_path / "idle.tsv", scale=0.001)
    with pytest.raises(InputError, match="plate was not used"):
        read(tmp_path / "idle.tsv")
    both = read(tmp_path / "idle.tsv", samples / "plate.tsv")
    assert both.peak_force.equals(read(samples / "plate.tsv").peak_force)
    assert "idle.tsv: left out" in both.notes


def test_a_watch_gives_records_without_pauses_or_positions(samples):
    seen = preview(samples / "watch.fit")
    seconds = np.array([*range(20), *range(30, 60)])
    assert_allclose(seen.run.time, seconds)
    assert_allclose(seen.run.contact_time, (240 + seconds) / 1000)
    assert seen.run.contact_time.stride_word == "record"
    assert not seen.files[0].columns.column.str.contains("position").any()


@pytest.mark.parametrize("n_strides", [12, 100, 300])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_of_curves_is_read_either_way_round(tmp_path, n_strides, turn):
    curves = writers.knee_curves(n_strides)
    np.save(tmp_path / "a.npy", turn(curves))
    scipy.io.savemat(tmp_path / "a.mat", {"LKneeAngles": turn(curves)}, do_compression=True)
    assert_allclose(read(tmp_path / "a.npy").curve, curves)
    assert_allclose(read(tmp_path / "a.mat").angle.sel(side="left", joint="knee").squeeze(), curves)


def test_matlab_files_of_version_7_3_are_read(tmp_path):
    path, curves = tmp_path / "new.mat", writers.knee_curves()
    with h5py.File(path, "w", userblock_size=512) as file:
        file["trial/right_knee"] = curves.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert_allclose(read(path).angle.sel(side="right").squeeze(), curves)


def test_an_array_of_objects_is_never_unpickled(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{"a": 1}, None]))
    with pytest.raises(InputError, match="never loaded"):
        read(tmp_path / "objects.npy")


def test_a_workbook_gives_its_largest_sheet_or_the_one_asked_for(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"stride_time": [1.125, 1.25, 1.375]}).to_excel(
            book, sheet_name="Rested", index=False
        )
        pd.DataFrame({"stride_time": [0.7, 0.8, 0.9, 1]}).to_excel(
            book, sheet_name="Tired", startrow=3, startcol=2
        )
    assert_allclose(read(tmp_path / "book.xlsx").stride_time, [0.7, 0.8, 0.9, 1])
    assert_allclose(read(tmp_path / "book.xlsx", sheet="rested").stride_time, [1.125, 1.25, 1.375])
