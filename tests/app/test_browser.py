"""The served app in Chromium. The `visit` fixture fails on console errors and outside requests."""

import re
from functools import cache

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import martiviz as mv
from martiviz.cli import main
from martiviz.simulate import simulate_signals
from tests.app.screens import (
    RESULT_TABS,
    check_all_files,
    click,
    faults_of_access,
    faults_of_width,
    headline,
    lasting,
    open_tab,
    short_file,
    upload,
    watch_file,
)

KNEE = {"joint": "knee", "side": "left", "system": "imu"}
ON_KNEE = "?channel=left+knee+(imu)&axis=stride"
HOSTILE = "<img src=x onerror=alert(1)>"


@cache
def alarm(**settings):
    return int(mv.detect(mv.simulate_run().angle, **settings).alarm_stride.sel(KNEE))


@cache
def sentence(**settings):
    return mv.verdict(mv.simulate_run(), method="relevant", **settings).sentence


def field(page, label):
    group = page.locator(
        ".bk-input-group", has=page.locator("label", has_text=re.compile(f"^{label}"))
    )
    return group.locator("select, input").first


def slider(page, label):
    return page.get_by_role("slider", name=label).first


def crossing(page):
    return page.locator(".tested")


def test_sliders_move_the_test_and_the_verdict_and_the_replay_crosses(visit, app_url):
    page = visit(app_url + ON_KNEE)
    expect(headline(page)).to_have_text(sentence())
    expect(page.locator(".verdict header")).to_contain_text("simulated")
    expect(crossing(page)).to_contain_text(f"hybrid threshold at stride {alarm()}.")
    slider(page, "False-alarm risk").press("Home")
    expect(crossing(page)).to_contain_text(f"at stride {alarm(delta=0.01)}.")
    expect(page.locator(".verdict")).to_contain_text("at 1 % risk")
    slider(page, "Margin for angle").press("Home")
    expect(page.locator(".verdict")).to_contain_text("Margin: 0 deg for angle")
    expect(headline(page)).to_have_text(sentence(delta=0.01, margin="angle=0"))
    assert alarm(delta=0.01) > alarm()

    click(page, "Step")
    expect(crossing(page)).to_contain_text("Learning the rested stride")
    field(page, "Speed").select_option(label="300 a second")
    click(page, "Play")
    expect(crossing(page)).to_contain_text("No crossing so far")
    expect(crossing(page)).to_contain_text(f"at stride {alarm(delta=0.01)}.")
    click(page, "Reset")
    expect(crossing(page)).to_contain_text("Learning the rested stride")


def test_settings_travel_in_the_address_and_tabs_do_not_share_them(visit, app_url):
    page = visit(app_url + ON_KNEE)
    field(page, "Method").select_option("rank")
    expect(crossing(page)).to_contain_text(f"at stride {alarm(method='rank')}.")
    expect(page).to_have_url(re.compile("method=rank"))
    expect(crossing(visit(app_url + ON_KNEE))).to_contain_text(f"at stride {alarm()}.")
    expect(crossing(visit(page.url))).to_contain_text(f"at stride {alarm(method='rank')}.")
    for _ in range(12):  # quick key presses all count
        slider(page, "False-alarm risk").press("ArrowRight")
    expect(page).to_have_url(re.compile(r"delta=0\.22$"))
    page.go_back()  # leaves the app, as no earlier address would match the screen
    expect(page).to_have_url("about:blank")


def test_no_tab_disagrees_with_the_verdict_on_an_upload(visit, app_url, tmp_path):
    page = visit(app_url + "?view=Your+data")
    check_all_files(page, tmp_path)
    open_tab(page, "Your data")
    click(page, "Train on fewer strides")
    expect(page.locator(".verdict")).to_contain_text("Trained on 40 strides")
    field(page, "Runner").select_option(label="Simulated runner")
    click(page, "Export")
    expect(headline(page)).to_have_text(sentence())
    expect(page.locator(".verdict")).not_to_contain_text("Trained on")


def test_a_reload_keeps_an_upload_and_no_other_tab_gets_it(visit, app_url, tmp_path):
    page, file = visit(app_url + "?view=Your+data"), watch_file(tmp_path)
    upload(page, file)
    click(page, "See the charts")
    page.get_by_role("checkbox", name="Allow for pace").uncheck()
    expect(page).to_have_url(re.compile("adjust=none"))
    with page.expect_popup() as opened:  # like a duplicated tab, it gets a copy of the storage
        page.evaluate("window.open(location.href)")
    expect(headline(opened.value)).to_contain_text("Files stay in the tab that opened them")
    expect(field(opened.value, "Runner")).not_to_contain_text("watch")
    opened.value.close()
    for _ in range(2):
        page.reload()
        expected = mv.verdict(mv.read(file), method="relevant", adjust="none")
        expect(headline(page)).to_have_text(expected.sentence)
    click(page, "Your data")
    expect(page.get_by_text(f"In this run: {file.name}")).to_be_visible()


def test_every_tab_is_legible_and_named_on_a_phone_a_tablet_and_a_desk(visit, app_url, tmp_path):
    page = visit(app_url + "?view=Your+data", width=390, height=844, touch=True)
    upload(page, watch_file(tmp_path))
    for tab in (*RESULT_TABS, "Your data", "Learn"):
        if tab == "Learn":
            click(page, tab)
            expect(page.get_by_text("You accepted a risk")).to_be_visible()
        else:
            open_tab(page, tab)
        for width in (1440, 820, 390):
            page.set_viewport_size({"width": width, "height": 844})
            assert not lasting(faults_of_access, page), (tab, width)


def test_a_finger_scrolls_past_a_chart_and_reaches_the_settings(visit, app_url):
    page = visit(app_url, width=390, height=844, touch=True)
    expect(crossing(page)).to_be_visible()
    box = page.locator(".bk-Figure").first.bounding_box()
    finger, x, y = page.context.new_cdp_session(page), 200, box["y"] + 150
    for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
        points = [{"x": x, "y": y - 30 * step}]
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    page.wait_for_function("scrollY > 50")
    # After a touchEnd the page may glide on, and the next tap would only stop it.
    finger.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})
    expect(field(page, "Method")).to_be_hidden()
    page.get_by_role("button", name="Settings").tap()
    field(page, "Method").select_option("rank")
    expect(page).to_have_url(re.compile("method=rank"))


def test_a_bad_setting_is_explained_and_the_run_stays(visit, app_url):
    page = visit(app_url)
    page.get_by_text("Training, score, pooling").click()
    field(page, "Reference").fill("5000")
    field(page, "Reference").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("too few strides")
    expect(headline(page)).to_have_text(sentence())


def test_overview_opens_a_channel_by_mouse_or_keyboard(visit, app_url):
    page = visit(app_url + ON_KNEE + "&view=Overview")
    expect(page.locator(".bk-Figure")).to_have_count(6)
    page.locator(".bk-Figure").last.scroll_into_view_if_needed()
    expect(slider(page, "False-alarm risk")).to_be_in_viewport()  # to move while they are seen
    page.locator(".bk-Figure").nth(1).click()
    expect(crossing(page)).to_contain_text("Right hip flexion (imu) crosses")
    page.get_by_role("button", name="Overview").press("Enter")
    page.get_by_role("button", name="Left ankle dorsiflexion (imu)").press("Enter")
    expect(crossing(page)).to_contain_text("Left ankle dorsiflexion (imu) crosses")


def test_the_inspector_follows_a_click_and_a_drag(visit, app_url):
    page = visit(app_url + ON_KNEE + "&view=Strides")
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
    page = visit(app_url + ON_KNEE + "&view=Compare", width=768, height=1024)
    pooled = mv.detect(mv.simulate_run().angle, pool={"side": "max"}).alarm_stride
    pooled = pooled.sel(joint="knee", system="imu").item()
    for kind, words in [
        ("Left and right", f"left: crosses at stride {alarm()}"),
        ("Systems", "video: crosses at"),
        (
            "Pooling",
            f"max: crosses at stride {pooled:.0f}",
        ),
        ("Two values of α", f"α = 0.05: crosses at stride {alarm(alpha=0.05)}"),
        ("Two runners", "Check mark (simulated): left knee"),
        ("CUSUM", "Best split"),
    ]:
        field(page, "Compare").select_option(label=kind)
        expect(page.get_by_text(words)).to_be_visible()
    assert not lasting(faults_of_width, page)
    click(page, "Forces")
    expect(page.get_by_text("The signal around the crossing")).to_be_visible()
    slider(page, "Strides removed").press("End")
    expect(page.get_by_text("70% removed")).to_be_visible()
    for view, words in [("Profile", "From each onset"), ("Verdict", "Stride curves")]:
        click(page, view)
        expect(page.get_by_text(words)).to_be_visible()
        assert not lasting(faults_of_width, page)


def test_every_download_holds_what_it_says(visit, app_url, tmp_path):
    page = visit(app_url + ON_KNEE + "&view=Export&method=exact")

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
    assert f"at stride {expected}" in figure and "method exact" in figure
    assert download("drift.pdf").read_bytes().startswith(b"%PDF")
    episodes = mv.episodes(mv.simulate_run())
    assert pd.read_csv(download("episodes.csv")).alarm_stride.equals(episodes.alarm_stride)
    report = visit(download("report.html").as_uri())
    expect(headline(report)).to_have_text(sentence())
    expect(crossing(report)).to_contain_text(f"at stride {expected}.")
    expect(report.locator(".bk-Figure")).to_have_count(14)
    assert not lasting(faults_of_access, report)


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
    expect(page.locator(".verdict.changed")).to_be_visible(timeout=90_000)
    expect(page.get_by_text(re.compile(r"240 Hz, 1,(09\d|10\d) strides"))).to_be_visible()
    expect(page.locator(".bk-Figure")).to_have_count(2)
    assert not lasting(faults_of_width, page)
    field(page, "Column").select_option("left hip")
    field(page, "Holds").fill("ignore")
    field(page, "Holds").press("Enter")
    expect(page.get_by_role("row", name=re.compile("^left hip Not used"))).to_be_visible()
    click(page, "See the charts")
    expect(crossing(page)).to_contain_text("crosses the hybrid threshold")
    expect(field(visit(app_url), "Runner")).not_to_contain_text("trial")


def test_markup_in_names_shows_as_text_in_every_view_and_the_report(visit, app_url, tmp_path):
    values = np.random.default_rng(0).normal(size=500) + np.repeat([0, 4], [300, 200])
    text = pd.DataFrame({"stride": range(1, 501), f"=A1{HOSTILE}": values}).to_csv(index=False)
    page = visit(app_url + "?view=Your+data")
    file = {"name": f"{HOSTILE}.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_role("cell", name=f"=A1{HOSTILE}").first).to_be_visible()
    for view in ("Verdict", "Overview", "Strides", "Profile", "Export"):
        open_tab(page, view)
        expect(page).to_have_url(re.compile(f"view={view}"))
        expect(page.get_by_text("onerror").locator("visible=true").first).to_be_visible()
        assert page.locator("img").count() == 0

    (tmp_path / "a.csv").write_text(text)
    assert main(["report", str(tmp_path / "a.csv"), "-o", str(tmp_path / "a.html")]) == 0
    report = visit((tmp_path / "a.html").as_uri())
    expect(report.locator(".bk-Figure")).to_have_count(6)
    expect(headline(report)).to_contain_text("onerror")
    assert report.locator("img").count() == 0


def test_the_real_long_run_opens_on_its_drift(visit, serve, recordings):
    page = visit(serve(*sorted((recordings / "long-run").iterdir())))
    expect(headline(page)).to_contain_text(re.compile("[Jj]erk.cost.* down "))


def test_help_opens_by_keyboard_and_stays_on_a_phones_screen(visit, app_url):
    page = visit(app_url + "?view=Learn", width=390, height=844)
    tooltip = page.locator(".bk-Tooltip")
    page.get_by_role("slider", name="Strides").focus()
    for words in ("The share of rested strides", "The chance of an alarm", "Watch the runs"):
        page.keyboard.press("Tab")
        expect(tooltip).to_contain_text(words)
        expect(tooltip).to_be_in_viewport(ratio=1)
    page.keyboard.press("Escape")
    expect(tooltip).to_have_count(0)


def test_after_the_back_button_an_upload_is_still_its_own_tabs_alone(visit, app_url, tmp_path):
    page, file = visit(app_url + "?view=Your+data"), short_file(tmp_path)
    upload(page, file)
    expect(page).to_have_url(re.compile("runner=upload"))
    page.goto("about:blank")
    page.go_back()
    expect(page.get_by_text(f"In this run: {file.name}")).to_be_visible()
    # Chromium has just loaded the page anew. A browser that restores it sends only these events.
    page.evaluate("['pagehide', 'pageshow'].map(type => dispatchEvent(new Event(type)))")
    with page.expect_popup() as opened:
        page.evaluate("window.open(location.href)")
    expect(headline(opened.value)).to_contain_text("Files stay in the tab that opened them")
