"""Simulated files to upload, and what must hold of any page, served or in JupyterLab."""

import re
import time

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import martiviz as mv

RESULT_TABS = ("Verdict", "Overview", "Strides", "Compare", "Forces", "Profile", "Export")
# Each piece of visible text in the page and its shadow trees, with its colour and its contrast.
TEXTS = """root => {
    const up = node => node.parentElement ?? node.getRootNode().host;
    const rgba = colour => colour.match(/[\\d.]+/g).map(Number);
    const light = colour => rgba(colour).slice(0, 3).map(c => c / 255)
        .map(c => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)
        .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
    const behind = node => {
        const colour = node ? getComputedStyle(node).backgroundColor : "rgb(255, 255, 255)";
        return rgba(colour)[3] < 0.5 ? behind(up(node)) : colour;
    };
    const walk = node => {
        if (node.nodeType != Node.TEXT_NODE)
            return [...(node.shadowRoot ?? node).childNodes].flatMap(walk);
        const owner = node.parentElement;
        if (!node.data.trim() || !owner?.checkVisibility({visibilityProperty: true})) return [];
        if (owner.closest(":disabled")) return [];
        const colour = getComputedStyle(owner).color, ratio = light(colour) / light(behind(owner));
        const verdict = !!owner.closest(".verdict, .standings");
        return [{text: node.data, colour, verdict, contrast: Math.max(ratio, 1 / ratio)}];
    };
    return walk(root);
}"""
RED = "rgb(179, 18, 63)"


def watch_file(folder):
    """Contact time rises at a varying pace."""
    run = mv.simulate_run(1300, 700, watch=1, speed="varying", size={"contact_time": "10%"})
    names = {"time": "time (s)", "speed": "speed (m/s)", "contact_time": "contact_time (s)"}
    table = run.to_dataframe()[[*names, "cadence", "heart_rate"]].rename(columns=names)
    table.to_csv(path := folder / "simulated watch.csv", index=False)
    return path


def imu_file(folder):
    """A sensor on one leg of a runner who does not change."""
    rng, seconds = np.random.default_rng(0), np.arange(0, 330, 0.02)
    starts = np.cumsum(rng.normal(0.72, 0.008, 480)) - 1
    turn = 2 * np.pi * np.interp(seconds, starts, np.arange(480))
    swing = 5 * np.sin(turn) + 2 * np.sin(2 * turn + 1)
    impact = 9.8 + 25 * np.exp(8 * (np.cos(turn) - 1))
    signals = {"left_leg_gyro_z": swing, "left_leg_acc_x": impact}
    noisy = {name: each + rng.normal(0, 0.2, len(seconds)) for name, each in signals.items()}
    table = pd.DataFrame({"time_s": seconds, **noisy}).round(3)
    table.to_csv(path := folder / "simulated imu.csv", index=False)
    return path


def short_file(folder):
    table = mv.simulate_run(80, None).contact_time.sel(side="left", drop=True).to_dataframe()
    table.drop(columns="time").to_csv(path := folder / "simulated short.csv")
    return path


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def click_and_wait(page, name):
    """Until Python has dealt with the click. The browser may not have drawn its answer yet."""
    click(page, name)
    bar = page.locator(".working").element_handle()  # `expect` looks ever less often, so is late
    page.wait_for_function("bar => bar.hidden", arg=bar, polling=20)


def open_tab(page, name):
    """Leave one tab with a verdict for another, and wait until the new one can be read.

    Each has the same card, so the old one must go first. Panel then keeps new text hidden until
    its stylesheets have come.
    """
    left = page.locator(".verdict").element_handle()
    click_and_wait(page, name)
    left.wait_for_element_state("hidden")
    headline(page).wait_for()


def headline(page):
    return page.locator(".verdict h2")


def upload(page, file):
    """Into the tab Your data, which is open and holds no files."""
    page.locator(".zone input").set_input_files(file)
    expect(page.locator(".verdict header")).to_contain_text(file.stem, timeout=90_000)


def start_another_run(page):
    open_tab(page, "Your data")
    click_and_wait(page, "Start another run")
    expect(page.get_by_text("In this run:")).to_be_hidden()


def check_tabs_agree(page, file):
    """Upload a file. Every tab must then give its name and the answer of `mv.verdict`."""
    try:
        verdict = mv.verdict(mv.read(file), method="relevant")
        state, sentence = verdict.state, verdict.sentence
    except mv.InputError as refusal:
        cause = str(refusal).partition(" Lower")[0].replace("contact_time", "contact time")
        state, sentence = "unknown", re.compile(re.escape(cause))
    upload(page, file)
    for tab in RESULT_TABS:
        open_tab(page, tab)
        expect(page.locator(f".verdict.{state} h2")).to_have_text(sentence)
        expect(page.locator(".verdict header")).to_contain_text(file.stem)
        assert not lasting(faults_of_red, page, state), tab
        if state == "unknown":
            expect(page.locator(".main .bk-Figure:visible, .main button:visible")).to_have_count(0)
    return state


def check_all_files(page, folder):
    files = [make(folder) for make in (watch_file, imu_file, short_file)]
    for file, state in zip(files, ["changed", "steady", "unknown"], strict=True):
        if file != files[0]:
            start_another_run(page)
        assert check_tabs_agree(page, file) == state


def lasting(find_faults, page, *arguments):
    """The faults that stay. A page that is being drawn or laid out anew has some for a moment."""
    deadline = time.monotonic() + 30
    while (faults := find_faults(page, *arguments)) and time.monotonic() < deadline:
        page.wait_for_timeout(100)
    return faults


def faults_of_red(page, state):
    """Red is for a verdict of change, and for nothing else."""
    red = [each for each in page.locator("body").evaluate(TEXTS) if each["colour"] == RED]
    if state != "changed":
        return red
    return [each for each in red if not each["verdict"]] if red else ["nothing is red"]


def faults_of_width(page):
    excess = page.evaluate("document.documentElement.scrollWidth") - page.viewport_size["width"]
    return [f"{excess} px too wide"] * (excess > 0)


def faults_of_access(page):
    """Text that is too faint, controls without a name, and a page wider than its window."""
    faint = [each for each in page.locator("body").evaluate(TEXTS) if each["contrast"] < 4.5]
    roles = "button|checkbox|combobox|slider|spinbutton|textbox"
    unnamed = re.findall(rf"- (?:{roles})(?! \").*", page.locator("body").aria_snapshot())
    return faint + unnamed + faults_of_width(page)
