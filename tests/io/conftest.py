import pandas as pd
import pytest

from martiviz.io import save
from martiviz.simulate import simulate_run
from tests.io.writers import WRITERS


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """A folder with one file of each format."""
    folder = tmp_path_factory.mktemp("samples")
    for name, write in WRITERS.items():
        write(folder / name)
    run = simulate_run(n_strides=6).isel(phase=slice(None, None, 10), system=[0])
    save(run, folder / "run.nc")
    save(run, folder / "tidy.csv")
    return folder


@pytest.fixture
def write(tmp_path):
    """Writes text, bytes or a DataFrame to a file, and gives its path."""

    def write(content, name="trial.csv"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, lineterminator="\n")
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
