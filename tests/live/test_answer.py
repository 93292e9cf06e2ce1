"""Live gives the verdict to act on, as `Monitor` and the analysis of the saved run do."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import martiviz as mv
from tests.live.helpers import SHORT, Fed, Watched, leg_by_leg

TWICE = {"n_strides": 1100, "onset": 301, "change": "twice", "speed": "varying"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.mvlive"


@pytest.mark.parametrize("watch", [None, 2])
def test_live_monitor_and_detect_alarm_recover_and_alarm_again_together(path, watch):
    run = mv.simulate_run(**TWICE, watch=watch, size={"contact_time": "12%"})[["contact_time"]]
    singly = [run.isel(stride=i) for i in range(1100)]
    with Watched(Fed(), path) as session:
        session.feed(singly if watch else leg_by_leg(run), at_once=61)
    status, table = session.status, mv.episodes(run)
    assert [each.alarm_stride for each in status.episodes] == table.alarm_stride.tolist()
    assert [each.recovery_stride is None for each in status.episodes] == [False, True]
    turns = [each for each in session.events if each["event"] in ("changed", "recovered")]
    assert [each["event"] for each in turns] == ["changed", "recovered", "changed"]
    assert "has recovered" in turns[1]["verdict"]
    assert status.answer == mv.verdict(mv.read(path), method="relevant")

    monitor = mv.Monitor(method="relevant")
    monitor.update(run.isel(stride=slice(290)))
    state = [monitor.update(stride) for stride in singly[290:450]][-1]
    batch = mv.detect(run.contact_time, method="relevant")
    assert state.run_alarm_stride == batch.run_alarm_stride == status.answer.alarm_stride
    with Watched(Fed(), path, resume=True) as resumed:
        assert (resumed.status.episodes, resumed.status.answer) == (status.episodes, status.answer)


def test_a_channel_that_was_constant_in_training_is_never_called_steady(path):
    strides = [xr.Dataset({"contact_time": value}) for value in [0.24] * 60 + [0.35] * 60]
    with Watched(Fed(), path, **SHORT) as session:
        session.feed(strides, at_once=20)
        answer = session.status.answer
    assert answer.state == "unknown" and "constant" in answer.caveats[0]


def test_the_answer_is_unknown_until_enough_is_judged_and_again_when_the_sensor_dies(path):
    values = np.r_[np.random.default_rng(0).normal(size=400), np.full(60, np.nan)]
    strides, states = [xr.Dataset({"jerk": value}) for value in values], []
    with Watched(Fed(), path) as session:
        assert session.status.answer is None
        for part in (strides[:5], strides[5:203], strides[203:400], strides[400:]):
            session.feed(part, at_once=100)
            states.append(session.status.answer.state)
    assert states == ["unknown", "unknown", "steady", "unknown"]


def test_of_two_speeds_live_follows_the_one_that_the_saved_run_does(path):
    run = mv.simulate_run(420, None, speed="step")[["contact_time"]]
    late = run.speed.where(run.stride > 3).variable
    run = run.drop_vars("speed").assign_coords(watch_speed=0 * run.speed.variable, pod_speed=late)
    with Watched(Fed(), path) as session:
        session.feed([run.isel(stride=i) for i in range(420)], at_once=3)
    assert session.status.answer == mv.verdict(mv.read(path), method="relevant")


def test_a_live_alarm_carries_the_doubts_about_the_signal(path):
    run = mv.simulate_run(400, None).sel(system=["imu"], joint=["knee"])[["angle"]]
    run["angle"] = run.angle + 8 * ((run.stride > 280) & (run.side == "left"))
    with Watched(Fed(), path) as session:
        session.feed([run.isel(stride=i) for i in range(400)], at_once=100)
        assert "slip" in session.status.answer.caveats[0]


def test_an_alarm_at_a_stride_without_a_time_gets_the_time_of_the_saved_run(path):
    run = mv.simulate_run(400, 250, change="abrupt", size={"contact_time": "15%"})[["contact_time"]]
    run["time"] = run.time.where((run.stride < 240) | (run.stride > 350))
    with Watched(Fed(), path) as session:
        session.feed([run.isel(stride=i) for i in range(400)], at_once=100)
    answer = session.status.answer
    assert 250 < answer.alarm_stride < 350
    assert answer == mv.verdict(mv.read(path), method="relevant")


def test_a_margin_waits_for_a_variable_that_comes_late_and_says_so(path):
    run = mv.simulate_run(400, None)[["contact_time", "peak_force"]]
    strides = [run.isel(stride=i) for i in range(400)]
    margin = {"contact_time": "9%", "peak_force": "20%"}
    with Watched(Fed(), path, margin=margin) as session:
        session.feed([stride[["peak_force"]] for stride in strides[:10]])
        (note,) = [each["text"] for each in session.events if each["event"] == "note"]
        assert "'contact_time'" in note and note in session.status.answer.caveats
        session.feed(strides[10:], at_once=100)
    saved = mv.read(path)
    assert session.status.answer == mv.verdict(saved, method="relevant", margin=margin)
    assert session.status.answer != mv.verdict(saved, method="relevant")


def test_the_status_at_an_alarm_has_the_caveats_of_its_event(path):
    run = mv.simulate_run(400, None).sel(system=["imu"], joint=["knee"])[["angle"]]
    run["angle"] = run.angle + 8 * ((run.stride > 280) & (run.side == "left"))
    alarm = int(mv.verdict(run, method="relevant").alarm_stride)
    with Watched(Fed(), path) as session:
        session.feed([run.isel(stride=slice(alarm - 20))])
        assert session.status.answer.caveats == ()
        session.feed([run.isel(stride=slice(alarm - 20, alarm))])
        (event,) = [each for each in session.events if each["event"] == "changed"]
        assert list(session.status.answer.caveats) == event["caveats"] != []


LATE = mv.simulate_run(400, 250, change="abrupt", size=6)[["contact_time", "peak_force"]]
RESTED = mv.simulate_run(220, None, seed=1)[["contact_time", "peak_force"]]


def with_late_contact_time(path, **options):
    with Watched(Fed(), path, **options) as session:
        session.feed([LATE[["peak_force"]].isel(stride=slice(10))])
        session.feed([LATE.isel(stride=slice(10, None))])
    return session, [each["text"] for each in session.events if each["event"] == "note"]


def test_a_baseline_waits_for_its_variable(path):
    rested = RESTED[["contact_time"]]
    session, notes = with_late_contact_time(path, baseline=rested)
    assert notes[0].startswith("The baseline lacks peak_force")
    saved = mv.read(path)
    assert session.status.answer == mv.verdict(saved, method="relevant", baseline=rested)
    assert session.status.answer != mv.verdict(saved, method="relevant")


def test_pooling_waits_for_its_dimension(path):
    both = LATE.assign(peak_force=LATE.peak_force.mean("side"))
    with Watched(Fed(), path, pool={"side": "max"}) as session:
        session.feed([both[["peak_force"]].isel(stride=slice(10))])
        assert "no side to pool over" in session.status.answer.caveats[-1]
        session.feed([both.isel(stride=slice(10, None))])
    pooled = mv.verdict(mv.read(path), method="relevant", pool={"side": "max"})
    assert session.status.answer == pooled


IN_MS = RESTED.assign(contact_time=(1000 * RESTED.contact_time).assign_attrs(units="ms"))
TOO_FEW = RESTED.assign(contact_time=RESTED.contact_time.where(RESTED.stride < 50))


@pytest.mark.parametrize(
    ("given", "fitting", "said"),
    [
        ({"margin": "150 N"}, {"margin": {"peak_force": 150}}, "has its default margin."),
        ({"baseline": IN_MS}, {"baseline": RESTED[["peak_force"]]}, "has no baseline."),
        ({"baseline": TOO_FEW}, {"baseline": RESTED[["peak_force"]]}, "has no baseline."),
        ({"baseline": IN_MS[["contact_time"]]}, {}, "has no baseline."),
    ],
    ids=["margin", "units of the baseline", "short baseline", "all of the baseline"],
)
def test_what_misfits_a_late_variable_is_set_aside_and_the_run_goes_on(path, given, fitting, said):
    session, notes = with_late_contact_time(path, **given)
    answer, expected = (
        session.status.answer,
        mv.verdict(mv.read(path), method="relevant", **fitting),
    )
    assert notes[-1].endswith(f"In this run, contact_time {said}")
    assert answer == replace(expected, caveats=(*expected.caveats, notes[-1]))
    with Watched(Fed(), path, resume=True, baseline=given.get("baseline")) as resumed:
        assert resumed.status.answer == answer


def test_the_event_of_an_alarm_says_what_was_set_aside(path):
    session, notes = with_late_contact_time(path, margin="50 N")
    (event,) = [each for each in session.events if each["event"] == "changed"]
    assert event["caveats"][-1] == notes[-1]
    assert notes[-1].endswith(
        "as in 'NAME=50 N'. In this run, contact_time has its default margin."
    )


def test_a_margin_that_was_set_aside_does_not_end_the_run_at_a_restart(path):
    with Watched(Fed(), path, margin="150 N") as session:
        session.feed([LATE[["peak_force"]].isel(stride=slice(10))])
        session.feed([LATE.isel(stride=slice(10, 20))])
        session.restart_baseline()
        session.feed([LATE.isel(stride=slice(20, 30))])
    assert session.run.sizes["stride"] == 10
    assert session.status.answer.caveats[-1].endswith("contact_time has its default margin.")
    with Watched(Fed(), path, resume=True) as resumed:
        assert resumed.status.answer == session.status.answer


@pytest.mark.parametrize(
    "given", [{"margin": "150 N"}, {"baseline": IN_MS}], ids=["margin", "baseline"]
)
def test_what_misfits_the_first_stride_is_an_error(path, given):
    with pytest.raises(mv.InputError, match="contact_time"), Watched(Fed(), path, **given) as live:
        live.feed([LATE.isel(stride=0)])
