"""The served app in Chromium. The `visit` fixture fails on console errors and outside requests."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import martiviz as mv
from martiviz.cli import main
from martiviz.simulate import simulate_signals

KNEE = {"joint": "knee", "side": "left", "system": "imu"}
HOSTILE = "<img src=x onerror=alert(1)>"


def alarm(**settings):
    return int(mv.detect(mv.simulate_run().angle, **settings).alarm_stride.sel(KNEE))


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, label):
    group = page.locator(
        ".bk-input-group", has=page.locator("label", has_text=re.compile(f"^{label}"))
    )
    return group.locator("select, input").first


def slider(page, label):
    return page.locator(".bk-input-group", has_text=label).get_by_role("slider").first


def headline(page):
    return page.locator(".verdict h2")


def test_a_slider_moves_the_alarm_and_the_replay_raises_it(visit, app_url):
    page = visit(app_url)
    expect(headline(page)).to_contain_text(f"Left knee (imu) changed: alarm at stride {alarm()},")
    expect(headline(page)).to_contain_text("simulated")
    slider(page, "False-alarm risk").press("Home")
    expect(headline(page)).to_contain_text(f"alarm at stride {alarm(delta=0.01)},")
    assert alarm(delta=0.01) > alarm()

    click(page, "Step")
    expect(headline(page)).to_contain_text("Learning the rested stride")
    field(page, "Speed").select_option(label="300 a second")
    click(page, "Play")
    expect(headline(page)).to_contain_text("no change so far")
    expect(headline(page)).to_contain_text(f"alarm at stride {alarm(delta=0.01)},")
    click(page, "Reset")
    expect(headline(page)).to_contain_text("Learning the rested stride")


def test_settings_travel_in_the_address_and_tabs_do_not_share_them(visit, app_url):
    page = visit(app_url)
    field(page, "Method").select_option("rank")
    expect(headline(page)).to_contain_text(f"alarm at stride {alarm(method='rank')},")
    expect(page).to_have_url(re.compile("method=rank"))
    expect(headline(visit(app_url))).to_contain_text(f"alarm at stride {alarm()},")
    expect(headline(visit(page.url))).to_contain_text(f"alarm at stride {alarm(method='rank')},")


def test_quick_key_presses_on_a_slider_all_count(visit, app_url):
    page = visit(app_url)
    for _ in range(12):
        slider(page, "False-alarm risk").press("ArrowRight")
    expect(page).to_have_url(re.compile(r"delta=0\.22$"))


def test_a_bad_setting_is_explained_and_the_run_stays(visit, app_url):
    page = visit(app_url)
    page.get_by_text("Training, score, pooling").click()
    field(page, "Reference").fill("5000")
    field(page, "Reference").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("too few strides")
    expect(headline(page)).to_contain_text(f"alarm at stride {alarm()},")


def test_overview_opens_a_channel_by_mouse_or_keyboard(visit, app_url):
    page = visit(app_url + "?view=Overview")
    expect(page.locator(".bk-Figure")).to_have_count(6)
    page.locator(".bk-Figure").nth(1).click()
    expect(headline(page)).to_contain_text("Right hip (imu) changed")
    page.get_by_role("button", name="Overview").press("Enter")
    page.get_by_role("button", name="Left ankle (imu)").press("Enter")
    expect(headline(page)).to_contain_text("Left ankle (imu) changed")


def test_the_inspector_follows_a_click_and_a_drag(visit, app_url):
    page = visit(app_url + "?view=Strides")
    expect(page.get_by_text("Where in the cycle the change sits")).to_be_visible()
    chart = page.locator(".bk-Figure").first
    chart.click()
    expect(page.get_by_text(re.compile(r"^Stride 5\d\d$"))).to_be_visible()
    box = chart.bounding_box()
    page.mouse.move(box["x"] + 0.76 * box["width"], box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.84 * box["width"], box["y"] + 70, steps=5)
    page.mouse.up()
    expect(page.get_by_text(re.compile(r"^Strides 8\d\d to 9\d\d$"))).to_be_visible()


def test_comparisons_forces_and_profile_fit_a_tablet(visit, app_url):
    page = visit(app_url + "?view=Compare", width=768, height=1024)
    pooled = mv.detect(mv.simulate_run().angle, pool={"side": "max"}).alarm_stride
    pooled = pooled.sel(joint="knee", system="imu").item()
    for kind, words in [
        ("Left and right", f"left: alarm at {alarm()}"),
        ("Systems", "video: alarm at"),
        (
            "Pooling",
            f"max: alarm at {pooled:.0f}",
        ),
        ("Two values of α", f"α = 0.05: alarm at {alarm(alpha=0.05)}"),
        ("Two runners", "Check mark (simulated): left knee"),
        ("CUSUM", "Best split"),
    ]:
        field(page, "Compare").select_option(label=kind)
        expect(page.get_by_text(words)).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    click(page, "Forces")
    expect(page.get_by_text("The signal around the alarm")).to_be_visible()
    slider(page, "Strides removed").press("End")
    expect(page.get_by_text("70% removed")).to_be_visible()
    for view, words in [("Profile", "What changes first"), ("Verdict", "Stride curves")]:
        click(page, view)
        expect(page.get_by_text(words)).to_be_visible()
        page.wait_for_function("document.documentElement.scrollWidth <= 768")


def test_every_download_holds_what_it_says(visit, app_url, tmp_path):
    page = visit(app_url + "?view=Export&method=exact")

    def download(name):
        with page.expect_download() as started:
            page.get_by_role("button", name=name).press("Enter")
        started.value.save_as(tmp_path / name)
        return tmp_path / name

    expected = alarm(method="exact")
    for name in ("summary.csv", "profile.csv"):
        assert (
            pd.read_csv(download(name), index_col="channel").alarm_stride["left knee (imu)"]
            == expected
        )
    assert (
        pd.read_csv(download("channel.csv")).query("martingale > threshold").stride.min()
        == expected
    )
    assert mv.read(download("run.nc")).identical(mv.simulate_run())
    assert mv.read(download("result.nc")).alarm_stride.sel(KNEE) == expected
    assert mv.read(download("baseline.nc")).sizes["stride"] == 200
    assert download("figure.pdf").read_bytes().startswith(b"%PDF")
    figure = download("figure.svg").read_text(encoding="utf-8")
    assert f"alarm at stride {expected}" in figure and "Robust: act on this" in figure
    report = visit(download("report.html").as_uri())
    expect(headline(report).nth(1)).to_contain_text(f"alarm at stride {expected},")
    expect(report.locator(".bk-Figure")).to_have_count(11)


def test_an_upload_above_20_mb_is_cut_judged_and_correctable(visit, app_url, tmp_path):
    signals = simulate_signals(mv.simulate_run()).angle.sel(system="imu")
    columns = {
        f"{side} {joint}": signals.sel(joint=joint, side=side).values
        for joint in signals.joint.values
        for side in signals.side.values
    }
    file = tmp_path / "simulated trial.csv"
    pd.DataFrame({"time": signals.time.values, **columns}).to_csv(file, index=False)
    assert file.stat().st_size > 22_000_000

    page = visit(app_url + "?view=Your+data")
    page.locator("input[type=file]").set_input_files(file)
    expect(headline(page)).to_contain_text("The movement changed", timeout=90_000)
    expect(page.get_by_text(re.compile(r"240 Hz, 1,(09\d|10\d) strides"))).to_be_visible()
    expect(page.locator(".bk-Figure")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    field(page, "Column").select_option("left hip")
    field(page, "Holds").fill("ignore")
    field(page, "Holds").press("Enter")
    expect(page.get_by_role("row", name=re.compile("^left hip.* no "))).to_be_visible()
    click(page, "See the charts")
    expect(headline(page)).to_contain_text("Left knee (table) changed")
    expect(field(visit(app_url), "Runner")).not_to_contain_text("trial")


def test_markup_in_names_shows_as_text_in_every_view_and_the_report(visit, app_url, tmp_path):
    values = np.random.default_rng(0).normal(size=500) + np.repeat([0, 4], [300, 200])
    text = pd.DataFrame({"stride": range(1, 501), f"=A1{HOSTILE}": values}).to_csv(index=False)
    page = visit(app_url + "?view=Your+data")
    file = {"name": f"{HOSTILE}.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_role("cell", name=f"=A1{HOSTILE}").first).to_be_visible()
    for view in ("Verdict", "Overview", "Strides", "Profile", "Export"):
        click(page, view)
        expect(page).to_have_url(re.compile(f"view={view}"))
        expect(page.get_by_text("onerror").locator("visible=true").first).to_be_visible()
        assert page.locator("img").count() == 0

    (tmp_path / "a.csv").write_text(text)
    assert main(["report", str(tmp_path / "a.csv"), "-o", str(tmp_path / "a.html")]) == 0
    report = visit((tmp_path / "a.html").as_uri())
    expect(report.locator(".bk-Figure")).to_have_count(5)
    expect(headline(report).nth(1)).to_contain_text("onerror")
    assert report.locator("img").count() == 0


def test_the_real_long_run_opens_on_its_drift(visit, serve, recordings):
    page = visit(serve(*sorted((recordings / "long-run").iterdir())))
    expect(headline(page)).to_contain_text(re.compile("Jerk.cost.* changed"))
    expect(page.locator(".verdict")).to_contain_text(" down ")
