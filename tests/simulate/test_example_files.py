import runpy
from pathlib import Path

import pandas as pd
import pytest

from martiviz import episodes
from martiviz.io import read

DATA = Path(__file__).parents[2] / "data"


@pytest.mark.parametrize(
    ("name", "variable"),
    [("scalars", "peak_force"), ("left_knee_curves", "angle"), ("angles", "angle")],
)
def test_each_example_opens_whole_and_says_it_is_simulated(name, variable):
    run = read(DATA / f"simulated_{name}.csv")
    assert run.sizes["stride"] == 600
    assert run[variable].notnull().all()
    assert run.attrs["simulated"] == 1


def test_the_examples_merge_into_one_run_with_its_ratings():
    run = read(*(DATA / f"simulated_{name}.csv" for name in ("angles", "scalars", "borg")))
    assert run.sizes["stride"] == 600
    assert run.borg.dropna("stride").values.tolist() == [1, 3, 5, 7, 8]


def test_the_watch_example_shows_the_change_that_it_was_given():
    run = read(DATA / "simulated_watch.csv")
    (episode,) = episodes(run).itertuples()
    assert run.attrs["simulated"] == 1
    assert (episode.channels, episode.size > 0) == (("contact_time",), True)
    assert 25 * 60 < episode.alarm_time < 35 * 60


def test_the_script_makes_the_committed_files(tmp_path):
    runpy.run_path(str(DATA / "make_examples.py"))["write_examples"](tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {path.name for path in DATA.glob("simulated_*.csv")} != set()
    for name in names:
        tables = (pd.read_csv(folder / name, skiprows=1) for folder in (DATA, tmp_path))
        pd.testing.assert_frame_equal(*tables)
