"""Bringing files in and taking results away, without a browser."""

import asyncio
import base64
import sys

import numpy as np
import pandas as pd
import pytest

import martiviz as mv
from martiviz.app import (
    App,
    ExportView,
    ForcesView,
    InspectorView,
    MonitorView,
    Store,
    UploadView,
    plots,
    sentences,
)
from martiviz.app.browser.dropper import Dropper
from martiviz.app.models import address, exports, keeping, upload
from tests.app.test_models import drop, table


@pytest.fixture
def view():
    return UploadView()


def test_a_second_run_leaves_the_first_on_offer(view):
    view._hold({"monday.csv": table(300)})
    view._hold({})
    view._hold({"friday.csv": table(400)})
    lengths = {s.title: s.load().sizes["stride"] for s in list(view.store.sources.values())[:2]}
    assert lengths == {"monday": 300, "friday": 400}


def test_removing_a_refused_file_clears_its_refusal(view):
    view._hold({"short.csv": table(80)})
    assert "too few" in view.store.refusal
    view._hold({})
    assert view.store.error == view.store.refusal == "" and view.store.runner == "simulated"


@pytest.mark.parametrize("earlier", [{}, {"ann.csv": table(400)}], ids=["first", "replacing"])
def test_a_run_that_is_too_short_never_shows_the_results_of_another(view, earlier):
    export, monitor = ExportView(view.store), MonitorView(view.store)
    view._hold(earlier)
    view._hold({"ann.csv": table(80)})
    for each in (export, monitor, InspectorView(view.store)):
        assert "ann" in each.verdict.object and "too few" in each.verdict.object
        assert "imulated" not in each.verdict.object and not each._body.visible
    export.buttons["summary.csv"].clicks += 1
    assert export.sender.data is None
    view.store.runner = "simulated"
    assert monitor._body.visible and "too few" not in monitor.verdict.object


def test_shortened_training_belongs_to_its_run_alone(view):
    store, start = view.store, view.store.focus.overview.settings
    view._hold({"short.csv": table(80)})
    view._buttons["shorten"].clicks += 1
    short = store.runner
    assert store.focus.overview.settings.n_training == 40
    assert "n_reference" not in address.query(store, start)
    view._hold({"long.csv": table(400)})
    assert store.focus.overview.settings == start and not view._trained.visible
    store.runner = short
    assert store.focus.overview.settings.n_training == 40


def test_kept_files_go_to_the_holder_of_the_secret_once(view):
    keeping.keep(view.store, "secret")
    view._hold({"ann.csv": table(300)})
    runner = view.store.runner
    for secret, gets_it in ("guess", False), ("", False), ("secret", True), ("secret", False):
        store = Store()
        keeping.restore(store, secret, runner)
        store.show(runner)
        assert (store.focus.run is view.preview.run) == gets_it == (not store.refusal)
        assert list(store.upload.files) == ["ann.csv"] * gets_it


def test_the_files_of_closed_tabs_do_not_pile_up(monkeypatch):
    async def close_tabs():
        for secret in map(str, range(20)):
            keeping._kept[secret] = None
            keeping.release(secret, None)
        held = list(keeping._kept)
        await asyncio.sleep(0.01)
        return held

    monkeypatch.setattr(keeping, "_kept", {})
    monkeypatch.setattr(keeping, "KEPT_MINUTES", 0)
    assert asyncio.run(close_tabs()) == [str(n) for n in range(12, 20)] and not keeping._kept


def test_the_dropper_joins_parts_and_refuses_too_much():
    received = []
    dropper = Dropper(received.append)
    dropper.most_bytes = 6

    def send(*parts):
        for i, (name, data) in enumerate(parts, 1):
            ends = {"first": i == 1, "last": i == len(parts)}
            dropper._handle_msg({"name": name, "data": base64.b64encode(data), **ends})

    send(("big", b"1234"), ("big", b"5678"))
    send(("a", b"\xff1"), ("a", b"2"), ("empty", b""))
    assert received == [{"a": b"\xff12", "empty": b""}]


def test_a_file_dropped_during_a_read_does_not_disturb_it(monkeypatch):
    held, write = upload.Upload(), upload.Path.write_bytes
    held.take({"a.csv": table(300)})

    def write_and_drop(path, contents):
        held.take({"a.csv": table(300), "b.csv": table(300)})
        held.correct("rate_hz", "b.csv", "300")
        write(path, contents)

    monkeypatch.setattr(upload.Path, "write_bytes", write_and_drop)
    assert held.read().run.sizes["stride"] == 300


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_uploads_keep_their_encoding(encoding):
    view = UploadView()
    drop(view, own=table(300).replace("jerk", "Schrittlänge").encode(encoding))
    assert view.store.focus.channel.name.lower() == "schrittlänge"


def test_refusals_name_controls_and_not_python_arguments():
    app = App()
    app.store.settings.n_reference = None
    assert "“Reference strides” is empty" in app._error.object


def test_a_refused_download_is_explained_and_the_next_one_works(monkeypatch):
    view = ExportView()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    view.buttons["figure.pdf"].clicks += 1
    assert "pip install" in view._refusal.object and view.sender.data is None
    view.buttons["summary.csv"].clicks += 1
    assert view.sender.filename == "martiviz-summary.csv" and not view._refusal.visible


def test_the_inspector_says_that_a_run_is_simulated_and_which_test_it_draws():
    view = InspectorView()
    assert "simulated" in view.verdict.object and "published test" in view._small_print.object


def test_files_without_clocks_can_be_joined_and_a_column_moved_to_another_kind(view, tmp_path):
    def part(seed):
        values = np.random.default_rng(seed).normal(size=(150, 2))
        return pd.DataFrame(values, columns=["jerk", "sway"]).to_csv(index_label="stride")

    view._hold({"a.csv": part(0), "b.csv": part(1)})
    assert view.store.refusal and view.order.visible
    view.order.value = "Follow each other"
    assert view.store.focus.run.sizes["stride"] == 300
    for view.file.value in ("a.csv", "b.csv"):
        view.corrections.column.value = "sway"
        view.corrections.fields["kind"].value = "context"
    assert [channel.name for channel in view.store.focus.overview.channels] == ["jerk"]
    assert "consecutive=True" in exports.snippet(view.store)


def test_the_verdict_names_its_baseline():
    rested = mv.simulate_run(300, onset=None, seed=1).assign_attrs(name="Monday")
    assert "Baseline: Monday" in MonitorView(baseline=rested).verdict.object


def test_forces_open_on_the_measure_that_the_run_has():
    first, *_ = ForcesView(mv.simulate_run().contact_time).martingale.panes
    assert "contact time" in first.object.title.lower()


@pytest.mark.parametrize("main", "xyz")
def test_the_preview_draws_the_gyroscope_axis_that_swings_most(main):
    time = np.arange(0, 20, 0.02)
    swing = np.sin(2 * np.pi * time / 0.72)
    columns = {f"left_leg_gyro_{axis}": swing * (5 if axis == main else 1) for axis in "xyz"}
    columns |= {name.replace("left", "right"): each / 2 for name, each in columns.items()}
    signals = pd.DataFrame({"time_s": time, **columns, "left_leg_acc_x": 30 * swing})
    signals.loc[500, [f"right_leg_gyro_{axis}" for axis in "xyz"]] = 9  # a knock on the sensor
    held = upload.Upload()
    held.take({"imu.csv": signals.to_csv(index=False)})
    whole, close_up = upload.cut_charts(held.read().files[0], 0)
    assert whole.title == f"Left leg rotation rate ({main} axis)"
    assert close_up.layers[0].data["y"].max() == pytest.approx(5, abs=0.1)


def test_a_size_without_a_unit_is_explained_until_the_column_is_given_one(view):
    view._hold({"ann.csv": table(400)})
    assert "Sizes of jerk have no unit" in view.status.object
    view.corrections.column.value = "jerk"
    view.corrections.fields["units"].value = "mm"
    assert " mm" in view.status.object and "no unit" not in view.status.object


def test_the_columns_table_tells_of_a_turned_column_and_of_one_that_is_not_used():
    held = upload.Upload()
    held.take({"a.csv": "stride,jerk,sway (mm)\n1,3,2\n2,1,5\n3,4,1\n4,2,3"})
    assert list(upload.columns_table(held.read().files[0])) == ["column", "understood_as", "units"]
    held.correct("columns", "a.csv:jerk", "ignore")
    held.correct("sign", "a.csv:sway (mm)", "-1")
    *_, sway, jerk = upload.columns_table(held.read().files[0]).itertuples()
    assert (sway.units, sway.sign) == ("mm", -1) and jerk.understood_as.startswith("Not used: ")


def test_a_users_name_is_not_taken_for_a_setting():
    said = sentences.on_screen("session_reference: Lower n_reference.")
    assert said == "session_reference: Lower “Reference strides”."


def test_forces_refuse_a_side_that_the_run_lacks():
    with pytest.raises(mv.InputError, match=r"no side 'Right'\. Choose from left, right"):
        plots.forces(mv.simulate_run(250, None).contact_time, "contact_time", "Right")
