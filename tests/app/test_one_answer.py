"""Every view, the report and the figures give the verdict of `mv.verdict`, and its picture."""

import re
from html import escape, unescape
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv
from martiviz.app import App, MonitorView, ProfileView, Store, sentences, theme
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.spec import band
from martiviz.app.charts.to_matplotlib import WIDTHS_MM
from martiviz.app.charts.track import TimeAxis
from martiviz.app.models import figures
from martiviz.app.models.conditions import lanes_of
from martiviz.app.models.drifts import drift_charts
from martiviz.app.models.standings import standings
from martiviz.app.report import report
from martiviz.simulate import truth

RESULTS = ("Verdict", "Overview", "Strides", "Compare", "Forces", "Profile", "Export")


def faster_but_rested():
    """The published test crosses, as the pace changes. Nothing that matters does."""
    return mv.simulate_run(700, None, speed="step")[["contact_time"]]


def tiring():
    run = mv.simulate_run(1400, 501, change="twice", speed="varying", size={"contact_time": 0.02})
    return run[["contact_time", "stride_time", "borg"]]


def reds(view):
    charts = [pane.object for pane in view.layout.select(ChartPane) if pane.object is not None]
    layers = (layer for chart in charts for layer in chart.layers)
    return [layer for layer in layers if layer.colour == theme.ALARM and not layer.is_empty]


@pytest.mark.parametrize(("make", "state"), [(faster_but_rested, "steady"), (tiring, "changed")])
def test_every_tab_and_the_report_lead_with_the_verdict_and_only_it_is_red(make, state):
    run = make()
    verdict, app = mv.verdict(run, method="relevant"), App(run)
    assert verdict.state == state and np.isfinite(app.store.focus.track.alarm_stride)
    for name in RESULTS:
        app.store.view = name
        card = app.view.verdict.object
        assert f"<h2>{escape(verdict.sentence)}</h2>" in card and f"verdict {state}" in card
        assert all(escape(caveat) in card for caveat in verdict.caveats)
        assert bool(reds(app.view)) == (name == "Verdict" and state == "changed")
    headlines = re.findall("<h2>(.*?)</h2>", report(app.store.focus).partition("<body>")[2])
    assert list(map(unescape, headlines)) == [verdict.sentence]


@pytest.mark.parametrize(
    ("margin", "words"),
    [({"contact_time": 0.031}, "31 ms for contact time"), ("4%", "4 %"), ("12 ms", "12 ms")],
)
def test_the_verdict_names_a_chosen_margin_in_the_units_of_the_slider(margin, words):
    store = Store(faster_but_rested(), margin=margin)
    assert f"Margin: {words}." in sentences.answer(store)


def test_no_channel_and_no_profile_claims_a_change_that_the_verdict_does_not():
    view = ProfileView(faster_but_rested())
    assert not view._body.visible and "raised no alarm" in view._why_not.object
    focus = view.store.focus
    assert {row.state for row in standings(focus.overview, focus.axis)} == {"None found"}


def test_the_profile_tells_no_earlier_alarm_than_the_verdict_and_nothing_that_is_only_pace():
    view = ProfileView(tiring())
    alarm = view.store.focus.overview.answer.alarm_stride
    assert f"at stride {alarm:,.0f}." in view.words.object
    assert "last quarter" not in view.words.object and "Course" not in view._table.object
    assert "last quarter" in ProfileView(mv.simulate_run(700, 350).contact_time).words.object


def test_the_picture_holds_the_drift_and_the_episodes_of_the_channel_in_the_sentence():
    run = tiring().isel(stride=slice(None, 1390))
    view = MonitorView(run)
    name, chart = view.store.focus.chosen.name, view.picture.drift.object
    assert mv.verdict(run, method="relevant").sentence.startswith(chart.title)
    drift, episodes, keys = mv.drift(run).sel(channel=name), mv.episodes(run), chart.keys
    drawn = keys["At the same pace"].data
    at = np.searchsorted(run.time.values / 60, drawn["x"])
    np.testing.assert_allclose(drawn["y"], 1000 * drift.change.values[at])
    assert np.nanmax(keys["Margin"].data["y"]) == pytest.approx(1000 * drift.margin.item())
    np.testing.assert_allclose(keys["The run changed"].data["x0"], episodes.start_time / 60)
    np.testing.assert_allclose(keys["Alarm"].data["x"], episodes.alarm_time / 60)
    assert len(episodes) == 2 and chart.y_label.endswith("(ms)")


def test_each_size_in_the_overview_names_its_period_in_minutes():
    focus = MonitorView(tiring()).store.focus
    rows = standings(focus.overview, focus.axis)
    assert [row.state for row in rows] == ["Changed"] * 2 + ["None found"] * 2
    assert all(re.search(r" ms .*, \d+:\d\d to \d+:\d\d$", row.words) for row in rows)


def test_the_margin_and_the_pace_switch_move_the_verdict_and_can_be_undone():
    run = faster_but_rested()
    view = MonitorView(run)
    picture, store = view.picture, view.store
    picture.adjust.value = []
    assert store.focus.overview.answer == mv.verdict(run, method="relevant", adjust="none")
    assert "verdict changed" in view.verdict.object and "Pace is not" in view.verdict.object
    usual = picture.margin.value
    picture._put_margin(0.05)
    assert "verdict steady" in view.verdict.object and picture.margin.value == pytest.approx(50)
    picture._usual.clicks += 1
    assert store.settings.margin is None and picture.margin.value == usual


def test_a_margin_for_another_run_does_not_refuse_this_one():
    store = Store(faster_but_rested(), margin={"contact_time": 0.05})
    store.show(store.offer(mv.simulate_run(300, None)[["stride_time"]], "..."))
    assert store.error == "" and store.settings.margin is None


def test_a_watch_gets_its_slope_from_its_altitude():
    run = mv.simulate_run(900, None, watch=1, grade="hills", speed=4.0)
    lanes = {lane.label: lane for lane in lanes_of(run)}
    slope = lanes["Slope (%)"].values
    assert np.median(np.abs(slope - truth(run).grade.values)) < 1 < np.std(slope)
    assert lanes["Pace (min/km)"].written(4.0) == "4:10"


@given(st.lists(st.booleans(), max_size=30))
def test_a_band_has_no_area_in_its_gaps(known):
    x, low = np.arange(len(known), dtype=float), np.where(known, 1.0, np.nan)
    data = band(x, low, low + 1, "grey").data
    area = np.trapezoid(data["y1"] - data["y0"], data["x"])
    assert area == sum(a and b for a, b in pairwise(known))


def test_an_axis_names_moments_as_it_measures_them():
    run = tiring().assign_coords(time=("stride", np.arange(1400) * 0.5))
    said = [TimeAxis.of(run, kind).period(1, 701) for kind in ("stride", "time", "percent")]
    assert said == ["strides 1 to 701", "0:00 to 5:50", "0 to 50 % of the run"]


@pytest.fixture(scope="module")
def knee():
    run = mv.simulate_run(700, 350, speed="varying")[["angle", "borg"]]
    return MonitorView(run.sel(joint=["knee"], system=["imu"]), delta=0.05).store.focus


@pytest.mark.parametrize("make", [figures.drift_figure, figures.martingale_figure])
def test_a_figure_has_letters_settings_a_column_width_and_no_advice(knee, make):
    svg = make(knee, "svg", WIDTHS_MM["One column"]).decode()
    assert float(re.search(r'width="([\d.]+)pt', svg)[1]) * 25.4 / 72 == pytest.approx(85, 1e-4)
    texts = re.findall(r">([^<]+)</text>", svg)
    words = " ".join(" ".join(texts).lower().split())
    assert {"a", "b", "c"} <= set(texts) and "δ = 0.05" in words and "simulated" in words
    assert not re.search("act on|medical|check ", words)
    assert bool(re.search(r"margin = default \([\d.]+° for right knee", words)) == (
        make is figures.drift_figure
    )


@pytest.mark.parametrize("make", [drift_charts, figures.channel_charts])
def test_every_colour_of_a_figure_is_in_a_key(knee, make):
    charts = make(knee)
    keyed = {layer.colour for chart in charts for layer in chart.keys.values()}
    plain = [chart for chart in charts if not chart.ramp and not chart.y_ticks]
    assert plain
    for chart in plain:
        marks = [each for each in chart.layers if each.kind != "text" and not each.is_empty]
        assert {each.colour for each in marks} - keyed <= {theme.RULE}  # the line at zero


def test_the_profile_calls_no_changed_channel_stable_and_writes_a_sensors_name_whole(recordings):
    view = ProfileView(mv.read(recordings / "treadmill-imu" / "runner1.csv"), margin=0)
    assert "stable" in set(view.store.focus.overview.act_on.profile["shape"])
    assert "stable" not in view.words.object + view._table.object
    assert "right leg rotation rate (x axis)" in view.chart.object.y_ticks.values()
