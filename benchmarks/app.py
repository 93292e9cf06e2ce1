"""The served app in Chromium: python benchmarks/app.py [sliders] [replay] [tabs]"""

import gc
import shutil
import statistics
import sys
import threading
import time
from contextlib import contextmanager
from multiprocessing import get_context

import psutil
from playwright.sync_api import sync_playwright
from report import row

# The data of the lines on the page that have this label.
DRAWN = """const drawn = label => [...Bokeh.documents[0].all_models]
    .filter(model => model.name == label).map(model => model.data_source);"""
# From a key press to the frame that shows a line's new data, or with no label, the verdict's text.
SLIDE = f"""async (handle, label) => {{ {DRAWN}
    const card = [...Bokeh.documents[0].all_models].find(m => m.text?.includes?.("The verdict"));
    const watched = label ? drawn(label).map(s => s.properties.data) : [card.properties.text];
    const arrived = Promise.race(watched.map(p => new Promise(done => p.change.connect(done))));
    const start = performance.now();
    handle.dispatchEvent(new KeyboardEvent("keydown", {{key: "ArrowRight", bubbles: true}}));
    await arrived;
    await new Promise(r => setTimeout(r));
    await Promise.all(Bokeh.index.roots.map(view => view.ready));
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    return performance.now() - start;
}}"""
# For each view: a slider, what it is timed to, and that line's label.
MOVES = {
    "Verdict": [
        ("Unusual share", "martingale", "Threshold"),
        ("False-alarm risk", "martingale", "Threshold"),
        ("False-alarm risk", "verdict", ""),
        ("Margin for", "verdict and drift", "Margin"),
    ],
    "Verdict&channel=left+knee+(imu)": [("Margin for", "verdict and drift", "Margin")],
    "Overview": [
        ("Unusual share", "martingales", "Threshold"),
        ("False-alarm risk", "martingales", "Threshold"),
    ],
}
WATCH = f"""() => {{ {DRAWN}
    const [source] = drawn("Martingale");
    let painted = null;
    window.frames_drawn = [];
    (function look() {{
        const stride = source.data.x.at(-1);
        if (stride !== painted) frames_drawn.push([performance.now() / 1000, painted = stride]);
        requestAnimationFrame(look);
    }})();
}}"""


def serve(n_strides, pipe):
    """Serve a simulated run, and answer each message with the callbacks and stores still alive."""
    import martiviz as mv
    from martiviz.app import App, Store, server

    run = mv.simulate_run(n_strides=n_strides, onset=n_strides // 2)
    App(run)
    listening = server.start(lambda: App(run), port=0)
    pipe.send(server.address(listening))

    def answer():
        while pipe.recv():
            gc.collect()
            alive = gc.get_objects()
            from panel.io.callbacks import PeriodicCallback as Ticking

            # Panel keeps one callback of its own for as long as the server runs.
            ticking = [each.callback for each in alive if type(each) is Ticking and each.running]
            running = sum(not callback.__module__.startswith("panel.") for callback in ticking)
            pipe.send((running, sum(type(each) is Store for each in alive)))
            del alive, ticking

    threading.Thread(target=answer, daemon=True).start()
    server.run(listening, open_browser=False)


@contextmanager
def served(n_strides):
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(n_strides, theirs), daemon=True)
    process.start()
    try:
        yield ours.recv(), ours, psutil.Process(process.pid)
    finally:
        process.kill()


def opened(browser, url):
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    start = time.perf_counter()
    page.goto(url)
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    page.locator(".bk-Figure").first.wait_for()
    seconds = time.perf_counter() - start
    page.locator(".bk-Figure").nth(4).wait_for()  # those further down follow
    page.wait_for_timeout(1000)
    return page, seconds


def handle(page, label):
    return page.locator(".bk-input-group", has_text=label).get_by_role("slider")


def sliders(browser):
    for n_strides, target in ((1100, 150), (10_000, 300)):
        with served(n_strides) as (url, _, _):
            for view, moves in MOVES.items():
                page, seconds = opened(browser, f"{url}?view={view}")
                name = view.replace("&channel=", ", ").replace("+", " ")
                row(f"{n_strides:,} strides, {name}: first chart, empty cache", seconds, 2.5, "s")
                for label, what, line in moves:
                    times = []
                    top = page.locator("h3.section" if line == "Threshold" else "body")
                    top.evaluate("top => top.scrollIntoView()")  # what is timed must be on screen
                    for _ in range(7):
                        page.wait_for_timeout(1200)
                        times.append(handle(page, label).evaluate(SLIDE, line))
                    row(
                        f"  {label} slider to the {what}, median",
                        statistics.median(times),
                        target,
                        "ms",
                    )
                page.close()


def replay(browser):
    with served(10_000) as (url, _, _):
        page, _ = opened(browser, f"{url}?axis=stride")
        page.get_by_role("button", name="Step", exact=True).click()
        page.wait_for_timeout(1000)
        page.evaluate(WATCH)
        start = time.perf_counter()
        page.get_by_role("button", name="Play", exact=True).click()
        page.wait_for_function("frames_drawn.at(-1)[1] == 10000", timeout=400_000, polling=200)
        seconds = time.perf_counter() - start
        times = [moment for moment, _ in page.evaluate("frames_drawn")][1:]
        row("replay of 10,000 strides at 100 a second", seconds, 102, "s")
        row("  frames a second", len(times) / (times[-1] - times[0]), 10, at_least=True)
        slowest = min(sum(t <= u < t + 5 for u in times) / 5 for t in times if t + 5 < times[-1])
        row("  frames a second, slowest 5 s", slowest, 10, at_least=True)


def tabs(browser):
    with served(1100) as (url, pipe, process):
        pages = [opened(browser, url)[0] for _ in range(10)]
        for presses, page in enumerate(pages, 1):
            for _ in range(presses):
                handle(page, "False-alarm risk").press("ArrowRight")
        deadline, own = time.monotonic() + 60, 0
        while own < len(pages) and time.monotonic() < deadline:  # one server works through all
            pages[0].wait_for_timeout(1000)
            own = sum(p.url.endswith(f"delta={(10 + i) / 100:g}") for i, p in enumerate(pages, 1))
        row("tabs of ten that kept their own setting", own, 10, at_least=True)
        for page in pages:
            page.close()

        def churn(count):
            for _ in range(count):
                page, _ = opened(browser, url)
                page.get_by_role("button", name="Play", exact=True).click()
                page.get_by_role("button", name="Pause", exact=True).wait_for()
                page.close()
            time.sleep(15)
            pipe.send(True)
            return pipe.recv(), process.memory_info().rss / 1e6

        _, halfway = churn(25)
        (running, stores), memory = churn(25)
        row("callbacks running after 50 closed tabs", running, 0)
        row("stores left in memory", stores)
        row("memory after 25 closed tabs", halfway, unit="MB")
        row("growth over the next 25", 100 * (memory / halfway - 1), 5, "%")


if __name__ == "__main__":
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"],
        )
        for name in sys.argv[1:] or ("sliders", "replay", "tabs"):
            globals()[name](chromium)
