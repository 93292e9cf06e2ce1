"""Real recordings give what is known about them."""

import numpy as np
import pytest

from martiviz.errors import InputError
from martiviz.io import read, read_signals
from martiviz.strides.conventions import monitored_variables


def about(count):
    return pytest.approx(count, abs=max(1, 0.02 * count))


@pytest.mark.parametrize(
    ("name", "strides"),
    [
        *((f"treadmill-imu/runner{i}.csv", n) for i, n in enumerate((410, 396, 372, 391), 1)),
        ("outdoor-imu/s02_acc_running_thigh.csv", 755),
        ("outdoor-imu/s07_acc_running_shin.csv", 913),
        ("outdoor-imu/s03_acc_walking_shin.csv", 541),
        ("walking-angles/healthy_young.csv", 44),
        ("c3d/treadmill_events.c3d", 10),
    ],
)
def test_continuous_recordings_give_their_strides(recordings, name, strides):
    counts = read(recordings / name).stride_time.count("stride")
    assert np.ravel(counts).tolist() == [about(strides)] * counts.size


def test_the_long_run_merges_with_every_column_and_no_invented_side(recordings):
    paths = sorted((recordings / "long-run").glob("*.csv"))
    run = read(paths)
    assert set(run) == {
        f"{v}_{sensor}" for v in ("jerk_cost", "stride_time") for sensor in ("3b70", "bc98")
    }
    assert dict(run.sizes) == {"stride": about(1990)}
    assert (int(run.jerk_cost_3b70.count()), int(run.jerk_cost_bc98.count())) == (1991, 1992)

    left = read(paths, side={"bc98": "left", "3b70": "right"}).sel(side="left")
    assert left.jerk_cost[0].isnull()
    assert left.jerk_cost[1] == 51764.577
    assert 0.7 < left.jerk_cost[-200:].mean() / left.jerk_cost[:200].mean() < 0.9
    steps = np.diff(np.unique(left.stride_time.dropna("stride").round(5)))
    assert np.median(steps) == pytest.approx(0.00977, abs=2e-5)


def test_leg_sensors_keep_their_side_and_kind(recordings):
    signals = read_signals(recordings / "treadmill-imu/runner1.csv")
    assert (signals.rate_hz, signals.leg_gyro_z.kind) == (25, "gyroscope")
    assert signals.leg_gyro_z[0].values.tolist() == [-0.92606, -0.40201]


@pytest.mark.parametrize(("name", "count"), [("S305", 600), ("S308", 652), ("S310", 632)])
def test_bare_stride_times_are_read_whole(recordings, name, count):
    times = read(recordings / f"walking-intervals/{name}_SPW_ex2.csv").stride_time.to_series()
    assert times.count() == count
    assert times.autocorr() == pytest.approx(0.5, abs=0.2)


def test_opensim_angles_and_forces_merge(recordings):
    angles, forces = (recordings / f"opensim/subject02_running_{x}.mot" for x in ("ik", "grf"))
    knee = read_signals(angles).angle.sel(joint="knee", side="right")
    assert (float(knee.min()), float(knee.max())) == pytest.approx((9, 112), abs=1)
    assert read_signals(forces).sizes["time"] == 601
    for run in (read(angles), read(forces), read(angles, forces)):
        assert run.sizes["stride"] in (13, 14)
        assert float(run.stride_time.mean()) == pytest.approx(0.69, abs=0.01)
    # The loaded foot's knee is never in full swing, so the plates' sides are right.
    assert run.angle.sel(joint="knee").where(run.force > 1000).max() < 60


def test_c3d_angles_are_flexion_and_events_give_the_strides(recordings):
    knee = read_signals(recordings / "c3d/treadmill_events.c3d").angle.sel(
        joint="knee", side="left"
    )
    assert (float(knee.min()), float(knee.max())) == pytest.approx((9, 72), abs=1)
    run = read(recordings / "c3d/test_small.c3d")
    assert run.stride_time.count("stride").values.tolist() == [2, 2]


def test_a_short_vicon_export_has_its_angles(recordings):
    signals = read_signals(recordings / "vicon-csv/Movement_trial.csv")
    assert (signals.rate_hz, signals.angle.shape[1:]) == (120, (3, 2, 1))
    assert signals.angle.sel(joint="ankle", side="left")[0] == 17.7944
    assert read(recordings / "vicon-csv/Movement_trial.csv").sizes["stride"] < 4


def test_force_plates_give_their_steps(recordings):
    run = read(sorted((recordings / "qualisys").glob("*.tsv")))
    assert run.peak_force.count() == about(29)
    assert float(run.peak_force.max()) == pytest.approx(2005, rel=0.02)
    run = read(recordings / "force-csv/custom_drift_S001runT25.csv", rate_hz=300)
    assert (run.stride_word, run.peak_force.count()) == ("step", about(79))


def test_watches_give_what_they_measure(recordings):
    fenix = read(recordings / "fit/activity-small-fenix2-run.fit")
    before, after = (
        fenix.contact_time.where(abs(fenix.time - 60 * m) < 180).median() for m in (29, 37)
    )
    assert abs(after - before) > 0.015

    pod = read(recordings / "fit/mornindew-broken.fit")
    assert float(pod.contact_time.median()) == pytest.approx(0.288)
    assert pod.time.diff("stride").max() > 900
    assert pod.cadence.min() > 0

    coros = read(recordings / "fit/20210507_run_coros_pace_2.fit")
    assert set(monitored_variables(coros)) == {"cadence"}
    assert coros.step_length.attrs["kind"] == "context"
    assert float(coros.speed.mean()) == pytest.approx(9511.86 / 2364, rel=0.03)


def test_a_matlab_matrix_gives_its_curves(recordings):
    assert dict(read(recordings / "mat/ex_kinematics.mat").sizes) == {"stride": 30, "phase": 101}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("opensim/walking1_videoAndMocap.mot", "(too few|no) strides"),
        ("opensim/balancing_pose2sim.mot", "(too few|no) strides"),
        ("c3d/Gait.c3d", "33 markers and 2 force plates.*no hip, knee or ankle angles"),
        ("qualisys/JDX_S999_run_0021_f_1.tsv", "plate was not used"),
        ("force-csv/custom_drift_S001runT25.csv", "sampling rate"),
        ("mvnx/upper_body_only.mvnx", "legs were not recorded"),
    ],
)
def test_recordings_with_nothing_to_monitor_say_why(recordings, name, message):
    with pytest.raises(InputError, match=message):
        read(recordings / name)
