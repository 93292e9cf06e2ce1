"""Bringing files in and taking results away, without a browser."""

import asyncio
import sys

import pytest

import martiviz as mv
from martiviz.app import App, ExportView, ForcesView, InspectorView, MonitorView, UploadView
from martiviz.app.models import upload
from tests.app.test_models import drop, table


@pytest.fixture
def view(monkeypatch):
    monkeypatch.setattr(UploadView, "_read_soon", lambda view: asyncio.run(view.read()))
    return UploadView()


def test_a_second_run_leaves_the_first_on_offer(view):
    view.dropper.value = {"monday.csv": table(300)}
    view._hold({})
    view.dropper.value = view.dropper.value | {"friday.csv": table(400)}
    lengths = {s.title: s.load().sizes["stride"] for s in list(view.store.sources.values())[:2]}
    assert lengths == {"monday": 300, "friday": 400}


def test_removing_a_refused_file_clears_its_refusal(view):
    view.dropper.value = {"short.csv": table(80)}
    assert "too few" in view.store.error
    view._hold({})
    assert view.store.error == "" and view.store.runner == "simulated"


def test_shortened_training_is_still_mentioned_for_the_next_run(view):
    view._hold({"short.csv": table(80)})
    view._buttons["shorten"].clicks += 1
    view._hold({"long.csv": table(400)})
    assert "only 20 reference and 20 calibration" in view._trained.object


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


def test_the_inspector_says_that_a_run_is_simulated_and_what_paper_risks():
    said = InspectorView()._small_print.object
    assert "Simulated" in said and "12 % false alarms" in said


def test_the_verdict_names_its_baseline():
    rested = mv.simulate_run(300, onset=None, seed=1).assign_attrs(name="Monday")
    assert "Baseline: Monday" in MonitorView(baseline=rested).verdict.object


def test_forces_open_on_the_measure_that_the_run_has():
    assert ForcesView(mv.simulate_run().contact_time).martingale.panes
