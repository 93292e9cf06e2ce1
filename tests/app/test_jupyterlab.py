import inspect
import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

import martiviz as mv
from tests import lean
from tests.app.screens import check_all_files, click, click_and_wait, start_another_run, upload
from tests.live.helpers import until

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
CELLS = [
    "import martiviz as mv\nfrom martiviz.app import plots\nrun = mv.simulate_run().contact_time",
    "plots.drift(run)",
    "mv.App(run)",
]
THRESHOLDS = """() => Bokeh.documents.flatMap(doc => [...doc.all_models])
    .filter(model => model.type == "GlyphRenderer" && model.glyph.type == "Line")
    .map(line => line.data_source.data.y.at(-1))"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Gives the address of a notebook in JupyterLab, with no other open beside it."""
    folder = tmp_path_factory.mktemp("lab")
    cells = list(map(nbformat.v4.new_code_cell, CELLS))
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), folder / "app.ipynb")
    shutil.copy(NOTEBOOKS / "07-live-monitoring.ipynb", folder / "live.ipynb")
    token = secrets.token_hex()
    options = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.port": 0,
        "ServerApp.root_dir": folder,
        "ServerApp.tornado_settings": {"page_config_data": {"buildCheck": False}},
        "IdentityProvider.token": token,
        "LabApp.news_url": None,
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
        "LanguageServerManager.autodetect": False,
    }
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    start = f"{inspect.getsource(lean)}from jupyterlab.labapp import main; main()"
    for_kernels = {"PYTHONSTARTUP": lean.__file__}
    server = subprocess.Popen(
        [sys.executable, "-c", start, "--no-browser", "--allow-root"]
        + [f"--{name}={value}" for name, value in options.items()],
        env=os.environ | for_kernels | dict.fromkeys(private, str(folder / "jupyter")),
    )

    def announced():
        assert server.poll() is None
        files = (folder / "jupyter").glob("jpserver-*.json")
        return b"".join(file.read_bytes() for file in files).rstrip()

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        until(lambda: announced().endswith(b"}"), 60)
        port = json.loads(announced())["port"]
        until(listens)
        yield (
            lambda name: (
                f"http://127.0.0.1:{port}/lab/workspaces/{name}/tree/{name}.ipynb?token={token}"
            )
        )
    finally:
        server.terminate()
        server.wait()


def test_plots_sliders_and_uploads_work_in_jupyterlab_with_no_network(lab, visit, tmp_path):
    page = visit(lab("app"), 1500, 2400, console=False)  # JupyterLab logs errors of its own
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible(timeout=90_000)
    page.get_by_role("menuitem", name="Run").click()
    page.get_by_text("Run All Cells", exact=True).click()
    expect(page.locator(".verdict.changed")).to_be_visible(timeout=90_000)

    click_and_wait(page, "Your data")
    check_all_files(page, tmp_path)

    # Jupyter takes no message above 10 MB.
    mv.save(mv.simulate_run(seed=1).assign_attrs(name="large"), large := tmp_path / "large.nc")
    assert large.stat().st_size > 11_000_000
    start_another_run(page)
    upload(page, large)

    click(page, "Verdict")
    slider = page.get_by_role("slider", name="False-alarm risk")
    slider.press("Home")
    height = mv.bounds.hybrid(900, delta=0.01)
    page.wait_for_function(f"({THRESHOLDS})().some(y => Math.abs(y - {height}) < 1e-3)")
    click(page, "Play")
    expect(page.locator(".tested")).to_contain_text(re.compile("so far|crosses.*replay"))
    click(page, "Reset")
    expect(page.locator(".tested")).to_contain_text("Learning the rested stride")
    for _ in range(5):
        slider.press("ArrowRight")
    expect(page.locator(".verdict")).to_contain_text("at 6 % risk")
    expect(page.locator(".working")).to_be_hidden()


def test_the_live_view_keeps_moving_after_run_all(lab, visit):
    page = visit(lab("live"), 1500, 3000, console=False)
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
