"""A simulated run that version 0.1.0 saved, in format 1. Later versions must open it whole."""

import hashlib
from pathlib import Path

import martiviz as mv

# Of the run as it was in memory, before it was saved.
DIGESTS = {
    "angle": "80be380f2ff6",
    "force": "e6ee8552b5c1",
    "peak_force": "3437a7e5bfe4",
    "contact_time": "ca543fa742e6",
    "stride_time": "20e014cd3449",
    "borg": "23e6ebcb5390",
    "left_out": "88c407c91093",
    "stride": "4f5859d81050",
    "time": "6a1d36f12300",
    "phase": "f7951a4226cd",
    "joint": "3e07d8e9344e",
    "side": "2be391138c56",
    "system": "d61ebab756ec",
}


def test_the_released_run_opens_whole():
    run = mv.read(Path(__file__).with_name("run-0.1.0.nc"))
    contents = {name: repr((v.dims, v.values.tolist())) for name, v in run.variables.items()}
    assert {n: hashlib.sha256(c.encode()).hexdigest()[:12] for n, c in contents.items()} == DIGESTS
    assert run.attrs == {
        "name": "Simulated runner",
        "simulated": 1,
        "stride_word": "stride",
        "true_onset": 40,
    }
    assert run.angle.attrs == {"units": "deg", "simulated": 1, "stride_word": "stride"}
    assert mv.verdict(run, method="rank", n_reference=15, n_calibration=15).alarm_stride == 47
