import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

import martiviz as mv

THRESHOLDS = """() => Bokeh.documents.flatMap(doc => [...doc.all_models])
    .filter(model => model.type == "GlyphRenderer" && model.glyph.type == "Line")
    .map(line => line.data_source.data.y.at(-1))"""


@pytest.fixture
def lab(tmp_path):
    cell = nbformat.v4.new_code_cell("import martiviz as mv\nmv.App(mv.simulate_run())")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "a.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    options = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.port": port,
        "ServerApp.root_dir": tmp_path,
        "IdentityProvider.token": token,
        "LabApp.news_url": None,
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
    }
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
        + [f"--{name}={value}" for name, value in options.items()],
        env=os.environ | dict.fromkeys(private, str(tmp_path / "jupyter")),
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(300):
            try:
                json.load(direct.open(f"http://127.0.0.1:{port}/api"))
                break
            except OSError:
                with pytest.raises(subprocess.TimeoutExpired):
                    server.wait(0.2)
        yield f"http://127.0.0.1:{port}/lab/tree/a.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()


def test_a_slider_in_jupyterlab_redraws_the_plot_with_no_network(lab, visit):
    page = visit(lab, width=1500, height=1200, console=False)  # JupyterLab logs errors of its own
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible(timeout=90_000)
    page.locator(".jp-Cell .cm-content").first.click()
    page.keyboard.press("Shift+Enter")
    expect(page.locator(".verdict h2")).to_contain_text("Left knee (imu) changed", timeout=90_000)

    def wait_for_threshold(delta):
        height = mv.bounds.hybrid(900, delta=delta)
        drawn = f"({THRESHOLDS})().some(y => Math.abs(y - {height}) < 1e-3)"
        page.wait_for_function(drawn)

    wait_for_threshold(0.1)
    page.locator(".bk-input-group", has_text="False-alarm risk").get_by_role("slider").press("Home")
    wait_for_threshold(0.01)
    page.get_by_role("button", name="Play", exact=True).click()
    expect(page.locator(".verdict h2")).to_contain_text("no change so far")


def test_the_live_view_keeps_moving_after_run_all(lab, visit, tmp_path):
    shutil.copy(
        Path(__file__).parents[2] / "notebooks/07-live-monitoring.ipynb", tmp_path / "a.ipynb"
    )
    page = visit(lab, width=1500, height=3000, console=False)
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible(timeout=90_000)
    page.get_by_role("menuitem", name="Run").click()
    page.get_by_text("Run All Cells", exact=True).click()
    strides = page.locator(".status .figure b").first
    expect(strides).to_be_visible(timeout=90_000)
    for _ in range(3):
        expect(strides).not_to_have_text(strides.text_content())
    page.get_by_placeholder("0 to 20").fill("13")
    page.get_by_placeholder("0 to 20").press("Enter")
    expect(page.get_by_text("Recorded: Borg 13")).to_be_visible()
