"""Each notebook runs in a kernel of its own."""

import json
from pathlib import Path

import nbformat
import pytest
from jupyter_client import BlockingKernelClient

from tests import warm
from tests.live.helpers import until

FOLDER = Path(__file__).parents[1] / "notebooks"
OUTPUTS = ("display_data", "execute_result", "stream", "error")
# Panel, HoloViews and Param look for these two names, to learn whether they are in a notebook.
# The tests in JupyterLab import them in a kernel that has started already.
LOADING = """
import builtins, IPython
builtins.__IPYTHON__, builtins.get_ipython = True, IPython.get_ipython
import dask.array, holoviews.plotting.bokeh, ipykernel.kernelapp, nbformat, panel, xarray
"""


@pytest.fixture(scope="module")
def python():
    with warm.python(LOADING) as start:
        yield start


@pytest.fixture
def kernel(python, tmp_path):
    """It picks its own ports, since any that were picked for it might be taken meanwhile."""
    client, file = BlockingKernelClient(), tmp_path / "kernel.json"
    options = ["-f", file, "--ip=127.0.0.1", "--HistoryManager.enabled=False"]
    with python(FOLDER, "ipykernel_launcher", *options) as process:
        until(lambda: file.exists() and file.read_bytes().rstrip().endswith(b"}"))
        client.load_connection_info(json.loads(file.read_bytes()))
        client.is_alive = lambda: process.poll() is None
        client.start_channels(hb=False)
        try:
            client.wait_for_ready(timeout=60)
            yield client
        finally:
            client.stop_channels()


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_the_notebook_runs_from_top_to_bottom_without_a_warning(path, kernel):
    notebook, messages = nbformat.read(path, as_version=4), []
    assert not any(cell.get("outputs") for cell in notebook.cells), "clear the outputs first"
    assert notebook.metadata.kernelspec.name == "python3"
    for code in (cell.source for cell in notebook.cells if cell.cell_type == "code"):
        reply = kernel.execute_interactive(code, output_hook=messages.append, timeout=300)
        assert reply["content"]["status"] == "ok", "\n".join(reply["content"]["traceback"])
    outputs = [nbformat.v4.output_from_msg(m) for m in messages if m["msg_type"] in OUTPUTS]
    assert [each.evalue for each in outputs if each.output_type == "error"] == []
    warnings = [
        o.text for o in outputs if o.get("name") == "stderr" and "warning" in o.text.lower()
    ]
    assert outputs and not warnings
