"""A recording that version 0.1.0 made of the simulated runner. Later versions must open it."""

import json
import shutil
from pathlib import Path

import pytest

import martiviz as mv
from tests.live.helpers import Fed, Watched

RECORDING = Path(__file__).with_name("live-0.1.0.mvlive")


def test_the_released_live_recording_opens_whole():
    run = mv.read(RECORDING)
    assert dict(run.angle.sizes) == {"stride": 80, "phase": 11, "joint": 1, "side": 2, "system": 1}
    assert float(run.angle.sum()) == pytest.approx(76984.34251450692, rel=1e-12)
    assert float(run.stride_time.sum()) == pytest.approx(120.92201973883614, rel=1e-12)
    assert float(run.time[-1]) == 60.03759894070654
    assert run.left_out.to_series().loc[lambda why: why != ""].to_dict() == {
        (21, "right"): "not recorded"
    }
    assert run.borg.to_series().dropna().to_dict() == {10: 9, 80: 15}
    assert run.event.sel(stride=40) == "uphill"
    assert (run.attrs["simulated"], run.angle.attrs["units"]) == (1, "deg")
    assert run.attrs["notes"].endswith("Faults while recording: lost datagrams (12).")
    assert mv.verdict(run, **json.loads(run.attrs["live_settings"])).alarm_stride == 41


def test_the_released_live_recording_resumes_with_its_alarms(tmp_path):
    with Watched(Fed(), shutil.copy(RECORDING, tmp_path), resume=True) as session:
        assert session.status.stride == 80
        assert ("paper", "right knee (imu)", 44) in session.status.alarms
