import errno
import math
import os
import re
import tempfile
import time

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import martiviz as mv
from martiviz.live import ReplaySource, Session
from martiviz.strides.conventions import monitored_variables
from tests.live.helpers import SHORT, Fed, Watched, alarms_in, alarms_of, leg_by_leg, runner, until

RUN = runner(160, 80, dropouts=0.03).isel(stride=slice(130))
LEGS = leg_by_leg(RUN[["angle", "stride_time"]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.mvlive"


@pytest.fixture
def disk(monkeypatch):
    """A disk that refuses to store anything while `disk.full` is set."""

    def fsync(descriptor):
        if fsync.full:
            os.ftruncate(descriptor, max(os.fstat(descriptor).st_size - 40, 0))
            raise OSError(errno.ENOSPC, "No space left on device")

    fsync.full = False
    monkeypatch.setattr(os, "fsync", fsync)
    return fsync


@pytest.mark.parametrize(
    "chosen",
    [
        {"method": "paper"},
        {"method": "exact", "n_warmup": 5},
        {"method": "rank", "pool": {"side": "max"}},
        {"method": "robust", "score": "peak", "alpha": 0.3},
    ],
    ids=lambda chosen: chosen["method"],
)
def test_the_saved_recording_gives_exactly_the_alarms_raised_live(path, chosen):
    with Watched(Fed(), path, **SHORT, **chosen) as session:
        session.feed(LEGS[:120], at_once=15)
        session.feed(LEGS[120:])
    live = alarms_in(session.events)
    assert live == alarms_of(path, **SHORT, **chosen)
    assert {(chosen["method"], None), ("robust", None)} <= set(live)
    single = mv.detect(mv.read(path).angle, **SHORT, **chosen).alarm_stride
    assert set() < set(single.values[single.notnull()]) <= set(live.values())
    assert session.status.verdict == str(
        mv.verdict(mv.read(path), **SHORT, **chosen | {"method": "robust"})
    )


@settings(max_examples=5)
@given(st.randoms(use_true_random=True), st.sampled_from(["paper", "exact", "rank"]))
def test_the_alarms_do_not_depend_on_how_the_legs_arrive_or_on_resuming(random, method):
    order = np.argsort([i + 3 * (i % 2) * random.choice([-1, 1]) * 0.3 for i in range(len(LEGS))])
    legs, cut = [LEGS[i] for i in order if random.random() > 0.02], random.randrange(1, 240)
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "run.mvlive")  # noqa: PTH118
        with Watched(Fed(), path, method=method, **SHORT) as first:
            first.feed(legs[:cut], at_once=random.randint(3, 40))
        with Watched(Fed(), path, resume=True) as second:
            assert set(second.status.alarms) == set(first.status.alarms)
            second.feed(legs[cut:], at_once=random.randint(3, 40))
        assert alarms_in(first.events + second.events) == alarms_of(path, method, **SHORT) != {}


def test_a_legs_alarm_does_not_wait_for_the_other_leg(path):
    with Watched(Fed(), path, **SHORT) as session:
        session.feed(LEGS[::2], at_once=20)
        assert ("paper", "left knee (imu)") in alarms_in(session.events)


def test_a_replay_is_recorded_to_the_last_bit(path):
    status = Session(ReplaySource(RUN, math.inf), path).start().wait()
    recorded = mv.read(path)
    for name in ("angle", "stride_time", "peak_force", "borg", "time"):
        xr.testing.assert_equal(recorded[name], RUN[name])
    assert recorded.attrs["simulated"] == recorded.angle.attrs["simulated"] == 1
    assert (status.state, status.stride) == ("stopped", 130)


def test_a_resumed_replay_goes_on_where_it_stopped(path):
    source = ReplaySource(RUN, math.inf)
    with Watched(Fed(), path) as first:
        first.feed(source.poll()[:50], at_once=50)
    Session(ReplaySource(RUN, math.inf), path, resume=True).start().wait()
    xr.testing.assert_equal(mv.read(path).angle, RUN.angle)


def test_a_resume_shows_the_outage_and_the_clock_does_not_skip_it(path, monkeypatch):
    run = RUN.isel(stride=slice(20))
    with Watched(Fed(), path) as first:
        first.feed(ReplaySource(run, math.inf).poll()[:10], at_once=10)
    now = time.time
    monkeypatch.setattr(time, "time", lambda: now() + 125)
    second = Watched(ReplaySource(run, 1000), path, resume=True)
    assert second.start().wait().faults == {"outages of the monitor": 1}
    (note,) = [each["text"] for each in second.events if each["event"] == "note"]
    assert re.fullmatch(r"The monitor was off for 2 min \d+ s after stride 10\.", note)
    recorded = mv.read(path)
    assert note in recorded.notes
    steps = np.diff(recorded.time) - np.diff(run.time)
    assert 124 < steps[9] < 180
    np.testing.assert_allclose(np.delete(steps, 9), 0, atol=1e-9)


def test_a_variable_that_the_first_stride_lacks_is_monitored_all_the_same(path):
    whole = [RUN[["stride_time", "contact_time"]].isel(stride=i) for i in range(130)]
    with Watched(Fed(), path, **SHORT) as session:
        session.feed([each[["stride_time"]] for each in whole[:5]])
        session.feed(whole[5:], at_once=25)
    run = mv.read(path)
    np.testing.assert_array_equal(run.contact_time[5:], RUN.contact_time[5:])
    assert "Also monitored, from stride 6 on: 'contact_time'." in run.notes
    assert alarms_in(session.events) == alarms_of(path, **SHORT)
    assert ("paper", "left contact_time") in alarms_in(session.events)


def test_conditions_and_context_travel_with_each_stride_and_are_not_monitored(path):
    run = runner(30, None, speed="varying", grade="hills")[["angle"]]
    run["zork"] = ("stride", np.arange(30.0), {"kind": "context", "units": "V"})
    with Watched(Fed(), path) as session:
        # Either leg may be the one that brings them.
        session.feed([leg for i, leg in enumerate(leg_by_leg(run)) if i != 10], at_once=20)
    for recorded in (session.run, mv.read(path)):
        assert monitored_variables(recorded) == ["angle"]
        for name, kept in (
            ("speed", recorded.angle),
            ("grade", recorded.angle),
            ("zork", recorded),
        ):
            np.testing.assert_array_equal(kept[name], run[name])
            assert kept[name].units == run[name].units


def test_the_states_follow_the_run(path, monkeypatch):
    with Watched(source := Fed(), path, n_warmup=3, **SHORT) as session:
        session.feed(LEGS[:40])
        assert session.status.progress[1] == 30
        session.feed(LEGS[40:100])
        source.patience_s = 0
        session.step()
        monkeypatch.setattr("martiviz.live.session._NO_STRIDES_S", 0)
        source.heard = math.inf
        session.step()
        source.patience_s = 5
        session.feed(LEGS[100:102])
    assert [each["state"] for each in session.events if each["event"] == "state"] == [
        "waiting",
        "warming up",
        "learning the reference",
        "calibrating",
        "monitoring",
        "signal lost",
        "no strides",
        "monitoring",
    ]


def test_a_stride_is_on_disk_by_the_time_it_is_acknowledged(path):
    def check(event):
        if event["event"] == "stride":
            (leg,) = event["left_out"]
            seen.append(mv.read(path).left_out.sel(stride=event["stride"], side=leg).item())

    seen, source = [], Fed()
    with Session(source, path, on_event=check) as session:
        for stride in LEGS[:6]:
            source.waiting = [stride]
            session.step()
    assert seen == [""] * 6


def test_ratings_and_marks_are_recorded_at_their_strides(path, tmp_path):
    with Watched(Fed(), path) as session:
        session.mark("=start <b>")
        session.feed(LEGS[:20], at_once=20)
        session.rate(13)
        session.mark("drink")
        session.mark("faster\nnow")
        for wrong in (21, -1, math.nan, "hard"):
            with pytest.raises(mv.InputError, match="0 to 20"):
                session.rate(wrong)
    run = mv.read(path)
    assert run.borg.to_series().dropna().to_dict() == {10: 13}
    assert run.event.values[[0, 9]].tolist() == ["=start <b>", "drink; faster now"]
    mv.save(run, tmp_path / "run.nc")
    assert mv.read(tmp_path / "run.nc").identical(run)


def test_restarting_the_baseline_loses_nothing_and_each_file_gives_its_own_alarms(path):
    with Watched(Fed(), path, **SHORT) as session:
        session.feed(LEGS[:201], at_once=10)
        before = len(session.events)
        assert session.status.alarm_stride
        session.restart_baseline()
        assert (session.status.state, session.status.alarms) == ("learning the reference", ())
        session.feed(LEGS[201:], at_once=10)
        later = RUN[["angle", "stride_time"]].isel(stride=slice(30, 130))
        later = leg_by_leg(later.assign(angle=later.angle + 20 * (later.stride > 60)))
        session.feed([each.assign_attrs(stream="another") for each in later], at_once=10)
    second = path.with_name("run-2.mvlive")
    assert alarms_in(session.events[:before]) == alarms_of(path, **SHORT)
    assert alarms_in(session.events[before:]) == alarms_of(second, **SHORT) != {}
    kept = mv.read(path).angle.count() + mv.read(second).angle[:30].count()
    assert kept == RUN.angle.count()
    assert "run-2.mvlive" in mv.read(path).attrs["notes"]
    assert (mv.read(second).time.diff("stride") > 0).all()
    with Watched(Fed(), path, resume=True) as resumed:
        assert (resumed.path, resumed.status.stride) == (second, 130)


def test_a_baseline_from_an_earlier_run_is_used_and_needed_to_resume(path):
    rested = runner(60, None, seed=5)
    with Watched(Fed(), path, baseline=rested, **SHORT) as session:
        session.feed(LEGS[:2])
        assert session.status.state == "monitoring"
        session.feed(LEGS[2:], at_once=10)
    assert alarms_in(session.events) == alarms_of(path, baseline=rested, **SHORT) != {}
    with pytest.raises(mv.InputError, match="Give the same one"):
        Session(Fed(), path, resume=True)


def test_a_recording_is_never_overwritten_nor_written_by_two(path):
    with Watched(Fed(), path, alpha=0.3) as session:
        session.feed(LEGS[:4])
        before = path.read_bytes()
        with pytest.raises(mv.InputError, match=r"run\.mvlive: another monitor"):
            Session(Fed(), path, resume=True)
    with pytest.raises(mv.InputError, match=r"never overwritten.*--resume"):
        Session(Fed(), path)
    with pytest.raises(mv.InputError, match=r"monitored with alpha 0\.3"):
        Session(Fed(), path, resume=True, alpha=0.2)
    assert path.read_bytes() == before


def test_only_a_recording_can_be_resumed(path):
    with pytest.raises(mv.InputError, match="cannot be opened"):
        Session(Fed(), path, resume=True)
    path.write_bytes(b"my notes")
    with pytest.raises(mv.InputError, match="not a live recording"):
        Session(Fed(), path, resume=True)
    assert path.read_bytes() == b"my notes"


def test_a_session_that_heard_nothing_leaves_no_file(path):
    Session(Fed(), path).start().stop()
    assert not path.exists()


def test_monitoring_goes_on_through_a_full_disk_and_all_is_saved_after_it(path, disk):
    with Watched(Fed(), path, **SHORT) as session:
        session.feed(LEGS[:80], at_once=10)
        disk.full = True
        session.feed(LEGS[80:220], at_once=10)
        status = session.status
        assert (status.unsaved, status.faults) == (70, {"full disk or failed write": 1})
        assert "No space left" in status.problem
        assert status.alarm_stride
        session.restart_baseline()
        before = len(session.events)
        session.feed(LEGS[220:], at_once=10)
        disk.full = False
        session.step()
        assert (session.status.unsaved, session.status.problem) == (0, "")
    saved = [each["saved"] for each in session.events if each["event"] == "stride"]
    assert saved == [True] * 80 + [False] * 180
    assert alarms_in(session.events[:before]) == alarms_of(path, **SHORT)
    np.testing.assert_array_equal(mv.read(path).angle, RUN.angle[:110])
    np.testing.assert_array_equal(mv.read(session.path).angle, RUN.angle[110:])


def test_stopping_on_a_full_disk_leaves_a_whole_copy_elsewhere(path, disk, tmp_path, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(elsewhere))
    with Watched(Fed(), path) as session:
        session.feed(LEGS[:10])
        disk.full = True
        session.feed(LEGS[10:20])
    (copy,) = elsewhere.glob("*/run.mvlive")
    assert str(copy) in session.status.problem
    np.testing.assert_array_equal(mv.read(copy).angle, RUN.angle[:10])


def test_repeated_misnumbered_and_unfitting_strides_are_counted_and_left_out(path):
    strides = [RUN[["angle"]].isel(stride=i) for i in range(6)]
    faulty = [strides[1], strides[2].assign_coords(stride=10**9), strides[2].isel(joint=[0])]
    with Watched(Fed(), path) as session:
        session.feed([*strides[:2], *faulty, *strides[2:]])
    assert sorted(session.status.faults.values()) == [1, 1, 1]
    np.testing.assert_array_equal(mv.read(path).angle, RUN.angle[:6])


def test_a_source_that_fails_ends_the_session_with_its_strides_saved(path):
    source = Fed()
    source.waiting = [xr.Dataset({"jerk": 1.5}), xr.Dataset({"jerk": 2.5})]
    session = Session(source, path).start()
    until(lambda: session.status.stride == 2)
    source.waiting = [3.5]
    with pytest.raises(mv.InputError, match="gave a float"):
        session.wait()
    assert "gave a float" in session.status.problem
    assert mv.read(path).jerk.values.tolist() == [1.5, 2.5]
