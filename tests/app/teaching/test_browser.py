import logging

import pytest
from playwright.sync_api import expect

from martiviz.app import App, server
from martiviz.app.teaching import repeated_testing

FINDINGS = {
    "1 Repeated testing": "You accepted a risk of 10 %",
    "2 The bounds": "takes over at stride 2,184",
    "3 Choosing α": "climbs fastest at α = 0.37",
    "4 The quantile": "it gives 31 %",
    "5 CUSUM": "CUSUM names stride",
    "6 What matters": "With the margin of 12 ms, relevant alarms",
    "Plan a run": "simulated runs; ±",
}
CROSSED = """() => [...Bokeh.documents[0].all_models]
    .flatMap(model => model.data?.text ?? [])
    .filter(text => text.includes("pointwise"))
    .map(text => parseInt(text))[0]"""


@pytest.fixture
def page(visit, serve_here, caplog, monkeypatch):
    """The Learn tab. A traceback in the server's log fails the test."""
    for library in ("bokeh", "panel"):
        monkeypatch.setattr(logging.getLogger(library), "propagate", True)
    yield visit(f"{server.address(serve_here(App))}?view=Learn")
    logged = [*caplog.get_records("setup"), *caplog.get_records("call")]
    assert [record.getMessage() for record in logged if record.exc_info] == []


def test_every_lesson_fits_a_projector_with_no_network(page):
    for topic, finding in FINDINGS.items():
        page.get_by_role("button", name=topic).click()
        expect(page.get_by_text(finding)).to_be_in_viewport(ratio=1)
        expect(page.locator(".bk-Figure")).to_have_count(2)
        expect(page.locator(".bk-Figure").last).to_be_in_viewport(ratio=1)


def test_a_slider_redraws_and_play_counts_the_crossings_up(page, monkeypatch):
    monkeypatch.setattr(repeated_testing, "_SECONDS", 4)
    page.get_by_role("slider").last.press("ArrowRight")
    expect(page.get_by_text("You accepted a risk of 11 %")).to_be_visible()
    total = page.evaluate(CROSSED)
    # The page keeps watch, since a busy machine may let the test look only when all is over.
    page.evaluate(f"setInterval(() => window.dropped ||= ({CROSSED})() < {total}, 50)")
    page.get_by_role("button", name="Play").click()
    page.wait_for_function("window.dropped")
    page.wait_for_function(f"({CROSSED})() == {total}")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
