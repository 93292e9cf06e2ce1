import asyncio
import io
from html import escape
from pathlib import Path
from urllib.parse import parse_qsl

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bokeh.document import Document
from bokeh.models import Title
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv
from martiviz.analysis.explain.wording import percent
from martiviz.app import App, Store, UploadView, plots
from martiviz.app.app import VIEWS
from martiviz.app.charts.thinning import crossings, outline
from martiviz.app.charts.to_matplotlib import figure_bytes
from martiviz.app.models import address, exports
from martiviz.app.models.comparisons import grid
from martiviz.app.models.figures import channel_charts
from martiviz.app.models.focus import Focus
from martiviz.app.models.replay import Replay
from martiviz.app.models.upload import safe_name
from martiviz.app.report import report


def drop(view, **files):
    view.upload.take({f"{name}.csv": text for name, text in files.items()})
    asyncio.run(view.read())


def table(n, seed=0):
    return pd.DataFrame(
        {"stride": range(n), "jerk": np.random.default_rng(seed).normal(size=n)}
    ).to_csv(index=False)


def test_settings_recompute_at_once_and_the_verdict_stays_right():
    run = mv.simulate_run(500, 250)
    store = Store(run)
    store.choose("angle", joint="knee", system="imu")
    for change in ({"alpha": 0.1}, {"delta": 0.01}, {"pool": {"side": "min"}}, {"method": "exact"}):
        store.settings.param.update(change)
        settings = store.focus.overview.settings.changed()
        pd.testing.assert_frame_equal(store.focus.overview.summary, mv.summary(run, **settings))
        assert store.focus.overview.answer == mv.verdict(run, **settings | {"method": "relevant"})
    assert store.focus.channel.name == "knee (imu, min over side)"


def test_a_bad_setting_or_file_leaves_the_last_results_in_place():
    view = UploadView()
    store, before = view.store, view.store.focus
    store.settings.n_reference = 5000
    assert "too few" in store.error and store.focus is before
    store.settings.n_reference = 100
    assert store.error == ""
    drop(view, broken="stride,jerk\n" + "1,2\n2,3\n3,oops\n4,5\n5,4\n")
    assert "oops" in view.status.object and store.shown == "simulated"
    drop(view, short=table(80))
    assert "short" in store.error and "too few" in store.refusal and store.shown == "simulated"
    store.settings.param.update(n_reference=20, n_calibration=20)
    assert store.error == "" and store.focus.channel.name == "jerk"


def test_pooling_that_the_next_run_cannot_do_is_dropped():
    view = UploadView(pool={"side": "max"})
    drop(view, own=table(300))
    assert view.store.focus.channel.name == "jerk" and view.store.settings.pool == ()


@pytest.mark.parametrize("name", ["../../x.csv", "C:\\x.csv", "/etc/x", "..", "NUL.csv", "é" * 300])
def test_an_uploaded_name_cannot_leave_its_folder(tmp_path, name):
    path = tmp_path / safe_name(name)
    path.write_text("x")
    assert path.resolve().parent == tmp_path.resolve() and "\\" not in path.name
    assert Path(path.name).stem.upper() != "NUL"


@pytest.mark.parametrize("settings", [{}, {"method": "rank", "pool": {"system": "mean"}}])
def test_the_replay_ends_on_the_numbers_of_detect(settings):
    focus = Store(mv.simulate_run(n_strides=420, onset=220, change="abrupt"), **settings).focus
    replay = Replay(focus)
    replay.reset()
    replay.advance(215)
    assert np.isnan(replay.track().alarm_stride) and len(replay.track().martingale) == 215
    replay.advance(10_000)
    np.testing.assert_array_equal(replay.track().martingale, focus.track.martingale)
    assert replay.track().alarm_stride == focus.track.alarm_stride


@given(st.integers(0, 999), st.integers(1, 20_000))
def test_thinning_keeps_every_crossing_and_extreme(seed, n):
    y, threshold = np.random.default_rng(seed).normal(size=n).cumsum(), np.sqrt(np.arange(n)) / 3
    keep = outline(y, crossings(y, threshold))
    flips = np.flatnonzero(np.diff(y > threshold))
    assert {*flips, *(flips + 1), y.argmax(), y.argmin(), 0, n - 1} <= set(keep)
    assert len(keep) <= 1202 + 2 * len(flips)


def test_the_address_restores_the_screen_and_cannot_name_a_file():
    store, again = Store(), Store()
    start = store.focus.overview.settings
    store.param.update(runner="check-mark", axis="time", view="Profile")
    store.settings.param.update(method="exact", alpha=0.3, pool={"system": "max"}, knots=[5, 50])
    store.settings.param.update(margin={"angle": 2, "contact_time": "4%"}, adjust="none")
    store.choose("angle", joint="hip", side="right")
    address.apply(again, dict(parse_qsl(address.query(store, start))), list(VIEWS))
    assert again.focus.overview.settings == store.focus.overview.settings
    assert (again.shown, again.axis, again.view) == ("check-mark", "time", "Profile")
    assert again.focus.channel.name == "right hip (max over system)"
    address.apply(again, {"runner": "data/simulated_scalars.csv", "alpha": "9"}, list(VIEWS))
    assert again.shown == "check-mark" and "alpha is 9" in again.error


def test_the_snippet_reproduces_the_screen(tmp_path, monkeypatch):
    view = UploadView(method="exact", delta=0.2)
    drop(view, **{"it's": table(300)})
    monkeypatch.chdir(tmp_path)
    Path("it's.csv").write_text(table(300))
    exec(exports.snippet(view.store), scope := {})
    assert str(scope["verdict"]) == str(view.store.focus.overview.answer)
    pd.testing.assert_frame_equal(scope["table"], view.store.focus.overview.summary)


def test_markup_and_formulas_leave_as_text():
    name = "=1+1<script>alert(1)</script>$$x$${a}"
    run = mv.simulate_run(400, 250).stride_time.to_dataset(name=name)
    run = run.assign_attrs(name=name, notes=name)
    focus = Store(run).focus
    page = report(focus)
    assert "<script>alert" not in page and "&lt;script&gt;alert" in page
    assert b"&lt;script&gt;" in figure_bytes(channel_charts(focus), name, name, "svg")
    hv.render(plots.overview(run))
    for make in (exports.summary_csv, exports.channel_csv, exports.profile_csv, exports.drift_csv):
        cells = pd.read_csv(io.BytesIO(make(focus)), dtype=str).stack().dropna()
        assert cells.str.contains("<script>").any() and not cells.str.startswith("=").any()


def awkward_runs():
    run = mv.simulate_run(n_strides=400, onset=250, dropouts=0.1).drop_vars("force")
    run = (
        run.sel(joint=["knee"], system=["imu", "video"])
        .isel(phase=slice(None, None, 10))
        .copy(deep=True)
    )
    run.angle.loc[{"joint": "knee", "system": "video"}] = np.nan
    run.stride_time[:] = 0.7
    yield pytest.param(run, {"method": "robust"}, id="empty and constant channels")
    yield pytest.param(
        run, {"pool": {"side": "max", "system": "mean"}, "bound": "lil"}, id="pooled"
    )
    yield pytest.param(run.contact_time, {"method": "relevant", "margin": 0}, id="relevant")
    yield pytest.param(mv.simulate_run(150, None, watch=5), {}, id="few records")
    yield pytest.param(mv.simulate_run(300, None, watch=1), {}, id="few minutes")
    yield pytest.param(run.isel(stride=slice(30)), {"baseline": run}, id="baseline")
    yield pytest.param(run.isel(stride=[0]), {"baseline": run}, id="one stride")
    yield pytest.param(
        run.peak_force, {"score": "value", "n_reference": 0, "n_warmup": 9}, id="values"
    )
    yield pytest.param(np.random.default_rng(0).normal(size=(250, 7)), {}, id="bare array")
    own = xr.DataArray(np.random.default_rng(0).normal(size=(250, 14)), dims=("stride", "sensor"))
    yield pytest.param(own, {}, id="own dimension")


@pytest.mark.parametrize(("run", "settings"), list(awkward_runs()))
def test_every_view_draws_awkward_runs(run, settings):
    app = App(run, **settings)
    root = app.__panel__().get_root(Document())
    channels = app.store.focus.overview.channels
    picks = {
        ("phase" in app.store.focus.run[c.variable].dims, bool(c["reason"])): c for c in channels
    }.values()
    views = [name for name in VIEWS if name not in ("Your data", "Learn")]  # those ignore the run
    for name, axis in zip(views, ["time", "percent", "stride"] * 3, strict=False):
        app.store.param.update(view=name, axis=axis)
        for channel in picks:
            app.store.look_at(channel)
        for kind in app.view.kind.options if name == "Compare" else ():
            app.view.kind.value = kind
        assert root.ref["id"] in app.view.verdict._models and app.store.error == ""
    assert f"<h2>{escape(app.store.focus.overview.answer.sentence)}</h2>" in report(app.store.focus)


@pytest.fixture(scope="module")
def run():
    return mv.simulate_run(n_strides=400, onset=220)


def test_a_margin_for_one_signal_leaves_the_others_to_be_shown_and_replayed(run):
    app = App(run.sel(joint=["knee"], system=["imu"]), margin={"stride_time": 0.01})
    app.store.choose("angle")
    app.store.settings.delta = 0.05
    app.view.replay.step()
    assert app.view.replay.position == 1
    for name in ("Verdict", "Compare", "Forces"):
        app.store.view = name
        assert 'class="empty"' not in app.view._why_not.object and not app.store.error, name


@pytest.mark.parametrize("name", plots.__all__)
def test_every_plot_renders_and_says_that_it_is_simulated(name, run):
    extra = {"inspect": (300, 310), "across": ("side",), "pooling": ("side",), "alphas": (0.1,)}
    plot = getattr(plots, name)(run, *(extra | {"runners": (run,)}).get(name, ()))
    titles = [title.text for title in hv.render(plot).select({"type": Title})]
    assert any("simulated" in title.lower() for title in titles)


@pytest.mark.parametrize("pool", [{}, {"side": "max"}])
def test_a_channel_tested_alone_for_a_slider_has_the_numbers_of_detect(pool):
    tied = np.random.default_rng(0).normal(size=(400, 2, 3)).round(1)
    data = xr.DataArray(tied, dims=("stride", "side", "sensor"))
    store = Store(data, pool=pool)
    store.choose(sensor=2)
    store.settings.alpha = 0.3
    assert "analysis" not in vars(store.focus.overview)
    expected = mv.detect(data, alpha=0.3, pool=pool).martingale.sel(store.focus.chosen.labels)
    np.testing.assert_array_equal(store.focus.track.martingale, expected)


@pytest.mark.parametrize("channel", ["left knee (video)", "right contact_time"])
def test_the_small_charts_after_a_slider_are_those_of_a_whole_analysis(channel):
    store = Store(mv.simulate_run(500, 250))
    store.focus = Focus.named(store.focus.overview, channel)
    store.settings.alpha = 0.3
    store.settings.delta = 0.02
    charts = grid(store.focus)
    assert "analysis" not in vars(store.focus.overview)
    expected = grid(Focus.named(store.focus.overview, channel))
    assert [chart.title for chart in charts] == [chart.title for chart in expected]
    for ours, theirs in zip(charts, expected, strict=True):
        np.testing.assert_equal(*([layer.data for layer in c.layers] for c in (ours, theirs)))


def test_the_exported_result_is_that_of_detect_with_the_settings_on_screen(tmp_path):
    data = mv.simulate_run(400, 250).contact_time
    store = Store(data)
    store.settings.param.update(margin=0.01, adjust="none")
    (path := tmp_path / "result.nc").write_bytes(exports.result_netcdf(store.focus))
    mv.save(mv.detect(data, margin=0.01, adjust="none"), expected := tmp_path / "expected.nc")
    xr.testing.assert_identical(mv.read(path), mv.read(expected))


def test_plots_name_their_channel_and_the_true_risk_of_paper():
    run = mv.simulate_run()

    def risk(alpha):
        chance = mv.false_alarm_probability(900, alpha=alpha, n_calibration=100)
        return f"({percent(chance)} false alarms)"

    plot = plots.martingale(run)
    assert hv.render(plot).title.text.startswith("Left knee (imu)")
    assert f"Threshold {risk(0.22)}" in [each.label for each in plot]
    assert risk(0.22) in hv.render(plots.profile(run)).title.text
    other = next(each.label for each in plots.alphas(run, 0.05) if "0.05" in each.label)
    assert other.endswith(risk(0.05)) and risk(0.05) != risk(0.22)


def test_levels_that_suit_delta_can_be_plotted(run):
    chosen = {"delta": 0.2, "levels": [0.05, 0.05]}
    plot = plots.martingale(run.stride_time, **chosen)
    drawn = next(each for each in plot if each.label.startswith("Threshold")).dimension_values(1)
    assert drawn[-1] == pytest.approx(mv.bounds.hybrid(200, **chosen))


def test_the_plot_holds_the_numbers_of_detect():
    run = mv.simulate_run()
    curve = plots.martingale(run, "right hip (video)").Curve.Martingale
    expected = mv.detect(run.angle).martingale.sel(joint="hip", side="right", system="video")
    np.testing.assert_array_equal(curve.dimension_values(1), expected)
