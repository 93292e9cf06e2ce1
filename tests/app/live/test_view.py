"""What the live screen says and shows, without a browser."""

from html import escape

import pytest

import martiviz as mv
from martiviz.analysis.verdicts import Verdict
from martiviz.app.live import LiveView, feed
from martiviz.app.live.banner import banner
from martiviz.live import Session, Status
from martiviz.live.verdicts import Episode
from tests.live.helpers import Fed, Watched


@pytest.fixture
def view(tmp_path, monkeypatch):
    monkeypatch.setattr(feed, "_BUSY_SHARE", 1e9)  # so that it never lags behind the test
    with Session(Fed(), tmp_path / "run.mvlive") as session:
        session.source.patience_s = 600
        yield LiveView(session)


def show(view, run, first, last):
    """Feed these strides, and give the banner."""
    view.session.source.waiting = [run.sel(stride=slice(first, last))]
    view.session.step()
    view.refresh()
    return view.status.object


def said(state, answer, episodes=()):
    status = Status(state, 400, 290.0, (0, 0), None, "", "", (), {}, 0, "", answer, episodes)
    return banner(status, None, 0.1, "stride", simulated=False)


def test_it_tells_of_an_alarm_a_recovery_and_a_second_alarm_and_follows_each(view):
    def twice(variable, size):
        return mv.simulate_run(850, 401, change="twice", size={variable: size})

    first, second = twice("contact_time", "12%"), twice("peak_force", "-12%")
    first, second = (run[["contact_time", "peak_force"]] for run in (first, second))
    assert "<h1>Steady</h1>" in show(view, first, 1, 400)
    view.channel.value = "left peak_force"

    text = show(view, first, 401, 550)
    assert "<h1>Changed</h1>" in text and "status alarm" in text
    assert escape(mv.verdict(view.session.run, method="relevant").sentence) in text
    assert view.channel.value.endswith("contact_time")
    assert "contact time" in view.charts.drift.object.title

    view.channel.value = "right peak_force"
    text = show(view, first, 551, 700)
    assert "<h1>Recovered</h1>" in text and "status alarm" not in text
    assert (view.channel.value, view.coach._sound.tune) == ("right peak_force", "")

    view.channel.value = "left contact_time"
    assert "<h1>Changed again</h1>" in show(view, second, 701, 850)
    assert view.channel.value.endswith("peak_force")
    assert view.coach._sound.tune == "alarm"
    assert view.charts._episodes.object.count(">now<") == 1


def test_a_watch_is_shown_to_train_by_the_minute(view):
    text = show(view, mv.simulate_run(300, None, watch=1), 1, 300)
    assert "<h1>Learning</h1>" in text and " of 6:00" in text


def test_a_watch_with_few_records_is_judged_once_its_minutes_are_over(view):
    assert "<h1>Steady</h1>" in show(view, mv.simulate_run(180, None, watch=10), 1, 180)


def test_a_resume_shows_its_outage(view):
    show(view, mv.simulate_run(20)[["contact_time"]], 1, 20)
    assert "monitor was off" not in view.status.object + view.health.object
    view.session.stop()
    with Session(Fed(), view.session.path, resume=True) as resumed:
        again = LiveView(resumed)
        assert "The monitor was off once" in again.status.object
        assert "after stride 20" in again.health.object


def test_a_lost_signal_is_still_explained_after_an_alarm():
    answer = Verdict("relevant", 300, 210.0, ("hip",), 1, "The hip is up.", "changed")
    text = said("signal lost", answer, (Episode(300, None),))
    assert "The hip is up." in text and "Nothing is coming in" in text and "status alarm" in text


def test_a_lost_signal_is_never_called_steady():
    answer = Verdict("relevant", float("nan"), float("nan"), (), 1, "No change.", "steady")
    assert "No change." in said("monitoring", answer)
    assert "No change." not in said("signal lost", answer)


def test_a_run_that_cannot_be_judged_is_not_called_steady():
    answer = mv.verdict(mv.simulate_run(205, None).stride_time, method="relevant")
    text = said("monitoring", answer)
    assert "No verdict" in text and escape(answer.sentence) in text and "Steady" not in text


def test_the_charts_are_drawn_while_a_margin_waits_for_its_variable(tmp_path):
    run = mv.simulate_run(260, None)[["peak_force"]]
    with Watched(Fed(), tmp_path / "run.mvlive", margin={"contact_time": "9%"}) as session:
        session.feed([run])
        assert len(feed.so_far(session, session.status).channels) == 2


def test_a_steady_run_is_drawn_by_the_channel_in_its_sentence(view):
    run = mv.simulate_run(400, None)[["stride_time", "peak_force"]]
    show(view, run, 1, 50)
    first = view.channel.value
    text = show(view, run, 51, 400)
    assert view.channel.value != first and "<h1>Steady</h1>" in text
    assert f"even in {view.charts.drift.object.title.lower()}," in text


def test_training_shows_the_strides_in_the_colours_of_their_key_and_no_empty_test(view):
    run = mv.simulate_run(220, None)[["angle"]].sel(joint=["knee"], system=["imu"])
    assert "Act on" not in show(view, run, 1, 50) and not view.charts._test.visible
    curves = view.charts.curves.object
    assert curves.ramp.limits[1] == pytest.approx(run.time.sel(stride=50).item() / 60)
    assert curves.layers[0].data["shade"][[0, -1]] == pytest.approx([0, 1])
    assert "Act on" in show(view, run, 51, 220) and view.charts._test.visible
