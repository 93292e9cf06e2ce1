"""Exports of laboratory systems in their less usual forms, and what is said of a bad file."""

import re

import ezc3d
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from martiviz.errors import InputError
from martiviz.io import preview, read, read_signals
from martiviz.io.formats import delimited
from tests.io import writers


def assert_is_the_gait(signals, atol=1e-3):
    time, angles = writers.gait()
    assert_allclose(signals.time, time, atol=1e-6)
    for (side, joint), values in angles.items():
        assert_allclose(signals.angle.sel(side=side, joint=joint).squeeze(), values, atol=atol)


def write_segments(path):
    """Poses of a runner who leans and turns, and whose joints also move out of the plane."""
    time, angles = writers.gait()
    poses = {"pelvis": Rotation.from_euler("zx", np.column_stack([time, 0 * time + 0.2]))}
    for side in ("left", "right"):
        upper = poses["pelvis"]
        for joint, segment in zip(writers.JOINTS, ("thigh", "shank", "foot"), strict=True):
            flexion = angles[side, joint] * (-1 if joint == "knee" else 1)
            cardan = np.column_stack([flexion, 0 * time + 6, 9 * np.sin(time)])
            upper = poses[f"{side[0]}_{segment}"] = upper * Rotation.from_euler("XYZ", cardan, True)
    matrices = np.zeros((4, 4, len(poses), len(time)))
    matrices[3, 3], matrices[:3, 3] = 1, 800
    matrices[:3, :3] = np.array([pose.as_matrix() for pose in poses.values()]).transpose(2, 3, 0, 1)
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [writers.RATE]
    file["data"]["points"] = np.zeros((4, 0, len(time)))
    file.add_parameter("ROTATION", "RATE", [float(writers.RATE)])
    file.add_parameter("ROTATION", "LABELS", [f"{name}_4X4" for name in poses])
    file["data"]["rotations"] = matrices
    file.write(str(path))


def test_a_c3d_of_segment_rotations_gives_leg_angles(tmp_path):
    write_segments(tmp_path / "theia.c3d")
    signals = read_signals(tmp_path / "theia.c3d")
    assert_is_the_gait(signals)
    assert signals.system.values.tolist() == ["video"]


def write_plate(path, number, outputs, matrix):
    """The gait with the right foot on one plate, whose channels times `matrix` are `outputs`."""
    writers.write_c3d(path, plates=False)
    file = ezc3d.c3d(str(path))
    force = writers.force_at(writers.gait()[0], "right")
    channels = np.linalg.pinv(matrix) @ np.outer(outputs, force)
    file["parameters"]["ANALOG"]["RATE"]["value"] = [writers.RATE]
    file["parameters"]["ANALOG"]["LABELS"]["value"] = [f"ch{i}" for i in range(len(channels))]
    file["data"]["analogs"] = channels[None]
    plate = file["parameters"]["FORCE_PLATFORM"]
    plate["USED"]["value"], plate["TYPE"]["value"] = np.array([1]), np.array([number])
    plate["CHANNEL"]["value"] = np.arange(1, len(channels) + 1)[:, None]
    plate["CAL_MATRIX"]["value"] = matrix[..., None]
    file.write(str(path))
    return force


@pytest.mark.parametrize(
    ("number", "n_channels", "outputs"),
    [
        (4, 6, [0.1, 0.2, 1, 3, 4, 5]),
        (5, 8, [0.1, 0.2, 1, 3, 4, 5]),
        (6, 12, [0.1, 0.2, 0.25] * 4),
        (7, 8, [0.1, 0.2, 0.3, 0.4, 0.1, 0.2, 0.3, 0.4]),
    ],
)
def test_a_calibrated_plate_gives_its_vertical_force(tmp_path, number, n_channels, outputs):
    shape = (len(outputs), n_channels)
    matrix = 3 * np.eye(*shape) + np.random.default_rng(0).uniform(0, 0.5, shape)
    force = write_plate(tmp_path / "plate.c3d", number, outputs, matrix)
    assert_allclose(read_signals(tmp_path / "plate.c3d").force.sel(side="right"), force, atol=0.1)


def test_a_plate_of_an_unknown_type_is_named(tmp_path):
    write_plate(tmp_path / "plate.c3d", 21, [1] * 8, np.eye(8))
    assert "plate 1 was not read" in read(tmp_path / "plate.c3d").notes


def test_an_mvnx_with_gloves_gives_the_legs(samples, write):
    fingers = "".join(f'<joint label="jLeftFinger{i}"/>' for i in range(19))
    text = (samples / "suit.mvnx").read_text()
    gloves = f"<fingerTrackingJointsLeft>{fingers}</fingerTrackingJointsLeft><joints>"
    assert_is_the_gait(read_signals(write(text.replace("<joints>", gloves), "gloves.mvnx")))


def test_vicon_sections_may_come_in_any_order_and_be_long(samples, write):
    events, devices, outputs = (samples / "nexus.csv").read_text("utf-8-sig").strip().split("\n\n")
    rows = "".join(f"\n{i},0,0.12345678,0.12345678,0.12345678" for i in range(1, 3000))
    joints = "Joints\n100\n,,Ann:World_Pelvis,,\nFrame,Sub Frame,RX,RY,RZ\n,,deg,deg,deg" + rows
    emg = "Devices\n100\n,,EMG - Voltage,,\nFrame,Sub Frame,1,2,3\n,,V,V,V" + rows
    long_events = events + "\nAnn,General,Event,0.5,A remark" * 3000
    for order in ([joints, outputs, emg, devices, events], [long_events, devices, outputs]):
        signals = read_signals(write("\n\n".join(order) + "\n"))
        assert_is_the_gait(signals)
        assert "force" in signals
        assert len(signals.foot_strikes_left) == 12


def test_vicon_plates_of_different_rates_are_all_read(samples, write):
    events, _, outputs = (samples / "nexus.csv").read_text("utf-8-sig").strip().split("\n\n")
    whole = read_signals(samples / "nexus.csv")
    sections = [f"Devices\n{writers.RATE}\n,,EMG - Voltage\nFrame,Sub Frame,1\n,,V\n1,0,0.1"]
    for belt, side, per_frame in ((1, "right", 2), (2, "left", 3)):
        rate = per_frame * writers.RATE
        head = f"Devices\n{rate}\n,,Belt {belt} - Force\nFrame,Sub Frame,Fz\n,,N"
        rows = (
            f"{i // per_frame + 1},{i % per_frame},{-writers.force_at(i / rate, side):.2f}"
            for i in range(per_frame * whole.sizes["time"])
        )
        sections.append("\n".join([head, *rows]))
    signals = read_signals(write("\n\n".join([events, *sections, outputs]) + "\n"))
    assert signals.force.side.values.tolist() == ["left", "right"]
    assert_allclose(signals.force, whole.force, atol=0.02)
    assert "Not read, being no force plate: 'EMG - Voltage'." in signals.notes


@pytest.mark.parametrize(
    ("pattern", "instead"),
    [(r"\n", r"\n\n"), (r"(?m)^,,deg.*\n", "")],
    ids=["blank lines", "no units"],
)
def test_a_vicon_header_that_was_edited_loses_no_name_and_no_row(samples, write, pattern, instead):
    text = (samples / "nexus.csv").read_text("utf-8-sig")
    assert_is_the_gait(read_signals(write(re.sub(pattern, instead, text))))


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_an_opensim_file_that_a_spreadsheet_saved_is_read(samples, write, separator, decimal):
    lines = (samples / "radians.mot").read_text().replace(".", decimal).splitlines()
    padded = [line if "\t" in line else line + "\t" * 7 for line in lines]
    assert_is_the_gait(read_signals(write("\n".join(padded).replace("\t", separator) + "\n")))


def test_matlab_4_is_read(tmp_path):
    scipy.io.savemat(tmp_path / "old.mat", {"left_knee": writers.knee_curves()}, format="4")
    assert_allclose(read(tmp_path / "old.mat").angle.squeeze(), writers.knee_curves())


def save_structs(path, fields, elements):
    array = np.array(elements, dtype=[(field, object) for field in fields])
    scipy.io.savemat(path, {"leg": array})
    return path


def test_a_struct_for_each_leg_gives_two_sides(tmp_path):
    curves = writers.knee_curves()
    elements = [("left", curves), ("right", curves + 5)]
    run = read(save_structs(tmp_path / "legs.mat", ("side", "knee"), elements))
    assert_allclose(run.angle.squeeze(), np.stack([curves, curves + 5], axis=-1))


def test_a_struct_for_each_stride_gives_curves_and_measures(tmp_path):
    curves, times = writers.knee_curves(), 0.7 + np.arange(12) % 5 / 100
    elements = [("Ann", curve, time) for curve, time in zip(curves, times, strict=True)]
    run = read(save_structs(tmp_path / "a.mat", ("who", "knee_angle", "stride_time"), elements))
    assert_allclose(run.angle.squeeze(), curves)
    assert_allclose(run.stride_time, times)


def test_a_cell_for_each_stride_may_have_any_length(tmp_path):
    cells = np.empty(12, object)
    cells[:] = [writers.angle_at(np.linspace(0, 1, 140 + i), "knee") + i for i in range(12)]
    scipy.io.savemat(tmp_path / "cells.mat", {"left_knee": cells})
    expected = writers.angle_at(np.linspace(0, 1, 101), "knee") + np.arange(12)[:, None]
    assert_allclose(read(tmp_path / "cells.mat").angle.squeeze(), expected, atol=0.1)


@pytest.mark.parametrize("suffix", [".c3d", ".fit", ".mat", ".npy", ".nc", ".xlsx"])
def test_a_sound_file_with_the_wrong_suffix_is_not_called_damaged(samples, write, suffix):
    error = preview(write((samples / "table.csv").read_bytes(), f"table{suffix}")).error
    assert re.search("does not begin as .* Give it the suffix", error)
    assert "damaged" not in error


def test_a_workbook_with_a_password_is_named_as_such(write):
    with pytest.raises(InputError, match="password"):
        read(write(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "locked.xlsx"))


@pytest.mark.parametrize(
    "name", ["trial.c3d", "watch.fit", "struct.mat", "c.npy", "run.nc", "xsens.xlsx", "suit.mvnx"]
)
def test_half_a_file_is_called_cut_short(samples, write, name):
    data = (samples / name).read_bytes()
    with pytest.raises(InputError, match=r"cut short|breaks off"):
        read(write(data[: len(data) // 2], name))


def test_a_fault_of_our_own_is_not_blamed_on_the_file(samples, monkeypatch):
    monkeypatch.setattr(delimited, "parse_table", None)
    with pytest.raises(InputError, match=r"TypeError.*the fault is in martiviz") as raised:
        read(samples / "table.csv")
    assert "damaged" not in str(raised.value)
    assert isinstance(raised.value.__cause__, TypeError)
