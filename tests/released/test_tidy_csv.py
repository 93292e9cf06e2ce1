"""Simulated runs saved as tidy CSV, without and with the columns of kinds. Both must open."""

from pathlib import Path

import pytest

import martiviz as mv
from martiviz.strides.conventions import monitored_variables
from martiviz.strides.kinds import find


@pytest.mark.parametrize("name", ["tidy-0.1.0.csv", "tidy-with-kinds.csv"])
def test_a_tidy_csv_opens_whole(name):
    run = mv.read(Path(__file__).with_name(name))
    assert run.contact_time.values.tolist() == [
        [0.2392, 0.2399],
        [0.2481, 0.2507],
        [0.2493, 0.2451],
    ]
    assert run.time.values == pytest.approx([0, 0.732271087, 1.445754263])
    assert (run.contact_time.units, run.simulated) == ("s", 1)


def test_saved_kinds_win_over_names():
    run = mv.read(Path(__file__).with_name("tidy-with-kinds.csv"))
    assert monitored_variables(run) == ["contact_time", "power"]
    assert find(run.contact_time, "speed").values.tolist() == [3.0, 3.1, 3.2]
