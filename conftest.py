"""Fixtures for the tests and for the examples in docstrings."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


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
