"""Chromium, which may reach loopback only, and servers for it to visit."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from martiviz.app import server
from tests.live.helpers import until

ROOT = Path(__file__).parents[2]
LOCAL = ("localhost", "127.0.0.1")
# The shell is Chromium without its own windows and toolbars, which cost a second in every tab.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
    # A tab lives too briefly to earn back the optimising of its scripts.
    "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=32 --initial-old-space-size=512",
]


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def browser():
    """Playwright runs an event loop while it is open, so it is closed after each module."""
    names = (os.environ.get("MARTIVIZ_CHROMIUM", ""), *BROWSERS)
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens an address in a new tab. A console error or an outside request fails the test."""
    contexts, faults = [], []

    def guard(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    def is_outside(url):
        return urlsplit(url).scheme != "file" and urlsplit(url).hostname not in LOCAL

    def open_tab(url, width=1280, height=720, console=True, touch=False):
        viewport = {"width": width, "height": height}
        device = {"has_touch": touch, "is_mobile": touch, "reduced_motion": "reduce"}
        contexts.append(browser.new_context(viewport=viewport, **device))
        contexts[-1].route(is_outside, guard)
        page = contexts[-1].new_page()
        if console:
            page.on("console", lambda m: m.type == "error" and faults.append(m.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(url)
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert not faults, "\n".join(faults)


@contextmanager
def serving(log, *arguments):
    program = "import tests.lean, martiviz.__main__; martiviz.__main__.run()"
    command = [sys.executable, "-c", program, "serve", "--port", "0", "--no-browser", *arguments]
    with log.open("w") as errors:
        process = subprocess.Popen(command, cwd=ROOT, stderr=errors, stdout=errors)
    try:
        while not (found := re.search(r"http://\S+(?=\s)", log.read_text())):
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.1)
        yield found.group()
    finally:
        process.kill()
        process.wait()
    assert "Traceback" not in log.read_text(), log.read_text()


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    """Starts `martiviz serve` with some arguments, and gives its address."""
    with ExitStack() as servers:
        yield lambda *arguments: servers.enter_context(
            serving(tmp_path_factory.mktemp("server") / "log.txt", *arguments)
        )


@pytest.fixture(scope="module")
def app_url(serve):
    return serve()


@pytest.fixture(scope="module")
def serve_here():
    """Starts a server in a thread of this process, where a test can reach what it serves."""

    def start(make_page, **listen):
        made = []

        def work():
            asyncio.set_event_loop(asyncio.new_event_loop())
            made.append(server.start(make_page, 0, **listen))
            server.run(made[0], open_browser=False)

        (thread := threading.Thread(target=work, daemon=True)).start()
        until(lambda: made)
        running.callback(thread.join)
        running.callback(made[0].io_loop.add_callback, made[0].io_loop.stop)
        return made[0]

    with ExitStack() as running:
        yield start
