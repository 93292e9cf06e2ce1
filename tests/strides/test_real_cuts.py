"""Cutting on other people's recordings."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from martiviz.analysis.detection import detect
from martiviz.io import read
from martiviz.strides.conventions import JOINTS, SIDES
from martiviz.strides.cutting import cut_strides
from martiviz.strides.streaming import StrideCutter


@pytest.fixture(scope="module")
def walk(recordings):
    table = pd.read_csv(recordings / "walking-angles" / "healthy_young.csv")
    motions = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")
    angle = table[[f"{motion}_{side}_deg" for motion in motions for side in ("lt", "rt")]]
    return xr.Dataset(
        {
            "angle": (("time", "joint", "side"), angle.to_numpy().reshape(-1, 3, 2)),
            "contact": (("time", "side"), table[["contact_lt", "contact_rt"]].to_numpy() > 0),
        },
        {"time": table.time.to_numpy(), "joint": list(JOINTS), "side": list(SIDES)},
    )


def test_in_walking_the_knee_finds_the_recorded_foot_strikes(walk):
    error = abs(cut_strides(walk[["angle"]]).start_time - cut_strides(walk).start_time)
    assert error.count() >= 86
    assert float(error.quantile(0.95)) < 0.02 * 1.13


@pytest.mark.parametrize("joint", JOINTS)
def test_any_one_joint_counts_a_walkers_strides(walk, joint):
    counts = cut_strides(walk[["angle"]].sel(joint=[joint])).stride_time.count("stride")
    assert (abs(counts - 44) <= 1).all()


@pytest.mark.parametrize("names", [["angle"], ["angle", "contact"]])
def test_live_cutting_finds_a_walkers_strides(walk, names):
    cutter = StrideCutter()
    flags = walk.contact.values if "contact" in names else [None] * walk.time.size
    samples = zip(walk.time.values, walk.angle.values, flags, strict=True)
    live = [stride.start_time for sample in samples for stride in cutter.push(*sample)]
    whole = cut_strides(walk[names]).start_time.values.ravel()
    error = np.nanmin(np.abs(whole[np.isfinite(whole), None] - live), axis=1)
    assert np.mean(error < 0.005) >= 0.98


@pytest.mark.parametrize(("sensor", "kind"), [("gyro", "gyroscope"), ("acc", "acceleration")])
@pytest.mark.parametrize(("runner", "expected"), [(1, 410), (2, 396), (3, 372), (4, 391)])
def test_either_sensor_counts_treadmill_strides(recordings, sensor, kind, runner, expected):
    table = pd.read_csv(recordings / "treadmill-imu" / f"runner{runner}.csv")
    axes = {a: ("time", table[f"left_leg_{sensor}_{a}"], {"kind": kind}) for a in "xyz"}
    cut = cut_strides(xr.Dataset(axes, {"time": table.time_s.to_numpy()}))
    assert int(cut.stride_time.count()) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("subject", "expected"), [("s02", 755), ("s03", 541), ("s07", 913)])
def test_a_phones_acceleration_counts_strides(recordings, subject, expected):
    table = pd.read_csv(next((recordings / "outdoor-imu").glob(f"{subject}_*")))
    axes = {a: ("time", table[f"attr_{a}"], {"kind": "acceleration"}) for a in "xyz"}
    cut = cut_strides(xr.Dataset(axes, {"time": table.attr_time.to_numpy() / 1000}))
    assert int(cut.stride_time.count()) == pytest.approx(expected, rel=0.02)


def test_easy_treadmill_runs_seldom_alarm_the_robust_method(recordings):
    runs = [read(path) for path in sorted((recordings / "treadmill-imu").glob("*.csv"))]
    alarms = [detect(run.leg_gyro_z, method="robust").alarm_stride for run in runs]
    assert np.size(alarms) == 8
    assert np.isfinite(alarms).sum() <= 2


def test_a_drifting_plate_counts_steps(recordings):
    force = np.loadtxt(next((recordings / "force-csv").glob("*.csv")))
    cut = cut_strides(xr.Dataset({"force": ("time", force)}, {"time": np.arange(force.size) / 300}))
    assert int(cut.peak_force.count()) == pytest.approx(79, rel=0.02)
    assert float(abs(cut.force.sel(phase=90)).median()) < 10
