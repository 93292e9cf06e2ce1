"""Fixtures for the tests and for the examples in docstrings."""

import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

import tests.lean  # noqa: F401

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# The workers fill the cores already, so more threads for linear algebra would only spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# On Linux, the workers keep the memory of freed arrays, and take it in large pages.
os.environ.setdefault(
    "GLIBC_TUNABLES",
    "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x4000000:glibc.malloc.mmap_threshold=0x2000000",
)
# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Workers take whole files, in order. With these first, they all finish at about the same time.
SLOWEST = [
    "tests/app/test_browser.py",
    "tests/app/test_jupyterlab.py",
    "tests/test_notebooks.py",
    "tests/live/sources/table/test_same_as_read.py",
    "tests/app/live/test_browser.py",
    "tests/app/test_models.py",
    "tests/test_docs.py",
    "tests/app/teaching/test_browser.py",
    "tests/cli/test_live.py",
    "tests/strides/streaming/test_agreement.py",
    "tests/live/sources/table/test_following.py",
    "tests/live/sources/xsens/test_network.py",
    "tests/studies/test_workers.py",
    "tests/io/test_damage.py",
]


def pytest_collection_modifyitems(config, items):
    assert [file for file in SLOWEST if not (config.rootpath / file).exists()] == []
    places = {file: place for place, file in enumerate(SLOWEST)}
    items.sort(key=lambda item: places.get(item.nodeid.partition("::")[0], len(places)))


def pytest_collection_finish():
    gc.freeze()  # the libraries loaded so far stay, so the collector need not walk them again


def pytest_sessionfinish():
    gc.collect()
    gc.freeze()  # or pytest and Python would each walk all that is left several times more


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings, which are other people's and not part of the project."""
    folder = os.environ.get("MARTIVIZ_RECORDINGS")
    if not folder:
        pytest.skip("set MARTIVIZ_RECORDINGS to the folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _examples_write_to_a_scratch_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
