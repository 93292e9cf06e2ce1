import numpy as np
import pytest

from martiviz.live.sources.legs import Legs
from martiviz.live.sources.mending import Angles
from martiviz.strides.conventions import JOINTS, SIDES
from tests.live.helpers import angles, runner


def curves(signals):
    legs = Legs(JOINTS, SIDES, "imu", {})
    samples = map(Angles, signals.time.values.tolist(), signals.angle.values[..., 0])
    strides = [stride for sample in samples for stride in legs.push(sample)]
    return {(int(each.stride), each.leg): each.angle.sel(side=each.leg).values for each in strides}


@pytest.mark.parametrize(
    ("rate_hz", "burst", "kept"), [(60, 1, True), (240, 6, True), (60, 2, False), (240, 11, False)]
)
def test_lost_samples_leave_a_curve_as_it_was_or_make_it_missing(rate_hz, burst, kept):
    signals = angles(runner(14, None), rate_hz)
    index = np.arange(signals.time.size)
    lost = (index % round(0.47 * rate_hz) < burst) & (signals.time > 3) & (signals.time < 7)
    clean, lossy = curves(signals), curves(signals.isel(time=~lost))
    assert lossy.keys() == clean.keys()
    errors = np.array([np.sqrt(np.mean((lossy[key] - clean[key]) ** 2)) for key in clean])
    assert np.nanmax(errors) < 0.2
    assert np.isnan(errors).any() != kept
