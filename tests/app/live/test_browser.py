import re
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

import martiviz as mv
from martiviz.app import server
from martiviz.app.live import LiveView
from martiviz.live import Session
from martiviz.live.sources.xsens import datagrams
from tests.live.helpers import SHORT, SHORT_OPTIONS, Fed, angles, free_port, runner, until

expect = pytest.importorskip("playwright.sync_api").expect

COUNT_TONES = """() => {
  window.tones = 0
  const start = OscillatorNode.prototype.start
  OscillatorNode.prototype.start = function (...given) { window.tones++; start.apply(this, given) }
}"""


def headline(page):
    return page.locator(".status h1")


def strides(page):
    return page.locator(".status .figure b").first


def stream(signals, port, hurry):
    """At the runner's own pace, until it is told to hurry."""
    with socket.socket(type=socket.SOCK_DGRAM) as out:
        for i, sample in enumerate(signals.angle.values[..., 0]):
            out.sendto(datagrams.encode(i, 20 * i, sample, simulated=True), ("127.0.0.1", port))
            time.sleep(0.001 if hurry.is_set() else 0.02)


@pytest.fixture
def watched(tmp_path, serve_here, monkeypatch):
    """A session that a test feeds, its address, and how often any tab has looked at it."""
    monkeypatch.setattr("martiviz.app.live.coach._CONFIRM_WITHIN_S", 600)
    looks = []

    class Counted(LiveView):
        def refresh(self):
            looks.append(None)
            super().refresh()

    source = Fed()
    source.patience_s = 600
    with Session(source, tmp_path / "run.mvlive", **SHORT).start() as session:
        yield session, server.address(serve_here(lambda: Counted(session))), looks


@contextmanager
def monitoring(*options):
    """`martiviz live` in a process of its own, and the address of its screen."""
    command = [sys.executable, "-m", "martiviz", "live", "--no-browser", *map(str, options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as monitor:
        try:
            yield (
                monitor,
                next(m[0] for line in monitor.stderr if (m := re.search(r"http\S+", line))),
            )
        finally:
            monitor.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_a_tab_follows_the_run_through_a_reload_a_ctrl_c_and_a_resume(visit, tmp_path):
    path, port, signals = tmp_path / "run.mvlive", free_port(), angles(runner(150, 90), 50)
    first = monitoring("--record", path, "--xsens-port", port, "--port", 0, *SHORT_OPTIONS)
    with first as (monitor, url):
        page = visit(url, console=False)  # the browser logs each try to reach a stopped server
        expect(headline(page)).to_have_text("Waiting")
        hurry = threading.Event()
        (sender := threading.Thread(target=stream, args=(signals, port, hurry))).start()
        expect(strides(page)).not_to_have_text("0")
        before = int(strides(page).text_content())
        page.reload()
        expect(strides(page)).not_to_have_text(str(before))
        assert int(strides(page).text_content()) > before
        assert sender.is_alive()
        hurry.set()
        expect(strides(page)).to_have_text("150")
        expect(headline(page)).to_have_text("Changed")
        expect(page.locator(".status .state")).to_have_text(["signal lost", "simulated"])
        expect(page.locator(".cover")).to_be_hidden()
        shown = page.locator(".status").inner_text()
        page.get_by_role("button", name="Alarm sound is off").click()
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait(30) == 0
        assert "Traceback" not in monitor.stderr.read()
        expect(page.get_by_text("No contact with the monitor")).to_be_visible()
    with monitoring("--resume", path, "--xsens-port", port, "--port", urlsplit(url).port):
        expect(page.locator(".status .state")).to_have_text(["waiting", "simulated"])
        expect(page.locator(".cover")).to_be_hidden()
        expect(headline(page)).to_have_text("Changed")
        expect(page.get_by_text("The monitor was off once")).to_be_visible()
        expect(
            page.get_by_role("button", name=re.compile("sound (is on|on again)"))
        ).to_be_visible()
    run = mv.read(path)
    assert int(run.stride_time.count()) == 300
    assert mv.verdict(run, method="relevant", **SHORT).sentence in shown


def test_tabs_share_the_run_and_the_coachs_entries_and_leave_nothing_behind(visit, watched):
    session, url, looks = watched
    run = runner(150, 90)[["angle"]].rename(angle="<i>knee</i>")
    session.source.waiting = [run.isel(stride=slice(60))]
    session.source.faults["<img src=x> packets"] += 3
    coach, other = visit(url), visit(url, 390, 844)
    other.get_by_role("button", name="Coach").press("Enter")
    for page in (coach, other):
        expect(headline(page)).to_have_text("No verdict")
        expect(page.get_by_role("row", name="<img src=x> packets 3")).to_be_visible()
        expect(page.get_by_label("Channel")).to_contain_text("<i>knee</i>", ignore_case=True)

    coach.get_by_placeholder("0 to 20").fill("25")
    coach.get_by_role("button", name="Add").click()
    expect(coach.locator(".notice.error")).to_contain_text("from 0 to 20")
    coach.get_by_placeholder("0 to 20").fill("13")
    coach.get_by_placeholder("0 to 20").press("Enter")
    expect(coach.get_by_text("Borg 13 at stride 60")).to_be_visible()
    coach.get_by_placeholder("Faster").fill("<b>hill</b>")
    coach.get_by_role("button", name="Mark").click()
    expect(coach.get_by_text("“<b>hill</b>” at stride 60")).to_be_visible()

    for page in (coach, other):
        page.evaluate(COUNT_TONES)
    coach.get_by_role("button", name="Alarm sound is off").click()
    coach.wait_for_function("window.tones === 1")
    session.source.waiting = [run.isel(stride=slice(60, None))]
    expect(headline(other)).to_have_text("Changed")
    coach.wait_for_function("window.tones === 7")
    assert other.evaluate("window.tones") == 0

    first = session.path
    coach.get_by_role("button", name="Restart the baseline").click()
    confirm = coach.get_by_role("button", name="Press again")
    expect(confirm).to_be_visible()
    assert session.path == first
    confirm.click()
    expect(headline(other)).to_have_text("Learning")
    expect(other.get_by_text("run-2.mvlive")).to_be_visible()
    at = mv.read(first).sel(stride=60)
    assert (at.borg.item(), at.event.item()) == (13, "<b>hill</b>")

    def has_stopped_looking():
        before = len(looks)
        threading.Event().wait(1)
        return len(looks) == before

    n_looks = len(looks)
    until(lambda: len(looks) > n_looks + 1)
    coach.close()
    other.close()
    until(has_stopped_looking)
