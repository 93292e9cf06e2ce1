"""One simulated run with a speed and a grade, in each format that version 0.2.0 writes."""

import json
import shutil
from pathlib import Path

import pytest

import martiviz as mv
from tests.live.helpers import Fed, Watched

HERE = Path(__file__).parent
# Of the run as it was in memory, before it was saved.
SUMS = {
    "angle": 35534.84806733242,
    "contact_time": 49.70816208147993,
    "speed": 297.0,
    "grade": 90.0,
    "time": 2932.1603327986436,
    "borg": 24.0,
}


@pytest.mark.parametrize("name", ["run-0.2.0.nc", "tidy-0.2.0.csv", "live-0.2.0.mvlive"])
def test_it_opens_whole_with_its_conditions(name):
    run = mv.read(HERE / name)
    assert (run.sizes["stride"], run.attrs["simulated"]) == (90, 1)
    assert {each: float(run[each].sum()) for each in SUMS} == pytest.approx(SUMS, rel=1e-9)
    assert (run.angle.speed.units, run.angle.grade.units) == ("m/s", "%")


def test_the_live_recording_keeps_its_margin_and_resumes_with_its_alarm(tmp_path):
    recording = HERE / "live-0.2.0.mvlive"
    assert json.loads(mv.read(recording).attrs["live_settings"])["margin"] == "contact_time=4%"
    with Watched(Fed(), shutil.copy(recording, tmp_path), resume=True) as session:
        assert (session.status.stride, session.status.answer.alarm_stride) == (90, 68)
