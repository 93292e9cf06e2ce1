from playwright.sync_api import expect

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


def test_every_lesson_fits_a_projector_with_no_network(visit, app_url):
    page = visit(f"{app_url}?view=Learn")
    for topic, finding in FINDINGS.items():
        page.get_by_role("button", name=topic).click()
        expect(page.get_by_text(finding)).to_be_in_viewport(ratio=1)
        expect(page.locator(".bk-Figure")).to_have_count(2)
        expect(page.locator(".bk-Figure").last).to_be_in_viewport(ratio=1)


def test_a_slider_redraws_and_play_counts_the_crossings_up(visit, app_url):
    page = visit(f"{app_url}?view=Learn")
    page.get_by_role("slider").last.press("ArrowRight")
    expect(page.get_by_text("You accepted a risk of 11 %")).to_be_visible()
    total = page.evaluate(CROSSED)
    page.get_by_role("button", name="Play").click()
    page.wait_for_function(f"({CROSSED})() < {total}")
    page.wait_for_function(f"({CROSSED})() == {total}")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
