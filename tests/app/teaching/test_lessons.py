import holoviews as hv
import numpy as np
import pytest

from martiviz import InputError, studies
from martiviz.app import App, teaching, widgets
from martiviz.app.teaching import lessons, plots
from martiviz.app.teaching.learn import LESSONS


@pytest.fixture(autouse=True)
def _few_planned_runs(monkeypatch):
    monkeypatch.setattr(lessons, "plan", lambda **given: studies.plan(**given | {"runs": 10}))


@pytest.fixture
def ticking(monkeypatch):
    """The callbacks of the animations that are running."""
    running = set()

    def run(ticker, on):
        (running.add if on else running.discard)(ticker._callback)

    monkeypatch.setattr(widgets.Ticker, "run", run)
    return running


@pytest.mark.parametrize("kind", LESSONS.values())
def test_a_lesson_works_alone_and_at_both_ends_of_every_slider(kind):
    lesson = kind()
    lesson.layout.get_root()
    for name in lesson.controls:
        declared, before = lesson.param[name], lesson.finding.object
        for value in getattr(declared, "softbounds", None) or declared.objects[::-1]:
            setattr(lesson, name, value)
            assert "nan" not in lesson.finding.object
            for pane in lesson.charts.panes:
                assert np.isfinite([*pane.object.x_range, *pane.object.y_range]).all()
        setattr(lesson, name, declared.default)
        assert lesson.finding.object == before


def test_a_choice_that_cannot_work_says_why_and_keeps_the_charts():
    planner = teaching.Planner(n_strides=400)
    before = planner.charts.panes[0].object
    planner.n_training = 600
    assert "600 are not monitored" in planner.finding.object
    assert planner.charts.panes[0].object is before


def test_the_fan_counts_the_runs_that_have_crossed_so_far():
    lesson, counts = teaching.RepeatedTestingLesson(), []
    for lesson.shown in (0.0, 0.5, 1.0):
        *_, crossings, pointwise, _ = lesson.charts.panes[0].object.layers
        counts.append(int(pointwise.data["text"][0].split()[0]))
        assert counts[-1] == (crossings.data["x"] <= lesson.stride).sum()
    assert counts[0] < counts[1] < counts[2]


def test_the_animation_runs_to_its_end_and_stops(ticking):
    lesson = teaching.RepeatedTestingLesson()
    lesson.playing = True
    assert lesson.shown == 0
    lesson._clock -= 60
    next(iter(ticking))()
    assert (lesson.stride, lesson.playing, ticking) == (1000, False, set())


@pytest.mark.parametrize("leaving", ["the lesson", "the tab"])
def test_the_animation_stops_when_it_is_hidden(ticking, leaving):
    app = App()
    app.store.view = "Learn"
    app.view.lesson.playing = True
    assert ticking
    if leaving == "the tab":
        app.store.view = "Verdict"
    else:
        app.view.topic = "2 The bounds"
    assert not ticking


def test_visitors_do_not_share_a_lesson():
    first, second = teaching.Learn(), teaching.Learn()
    first.lesson.delta = 0.2
    assert "risk of 20 %" in first.lesson.finding.object
    assert "risk of 10 %" in second.lesson.finding.object


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_is_a_holoviews_object_that_renders(name):
    plot = getattr(plots, name)(**({"runs": 20} if name == "plan" else {}))
    assert isinstance(plot, hv.Layout)
    figures = [child[0] for child in hv.render(plot, backend="bokeh").children]
    assert len(figures) == 2
    assert all(each.renderers and each.xaxis[0].axis_label for each in figures)


def test_a_plot_refuses_bad_input():
    with pytest.raises(InputError, match="change is 'sudden'"):
        plots.cusum("sudden")
