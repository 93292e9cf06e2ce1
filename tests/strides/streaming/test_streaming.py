import numpy as np
import pytest

from martiviz.errors import InputError
from martiviz.simulate import simulate_run, simulate_signals
from martiviz.strides.cutting import cut_strides
from martiviz.strides.streaming import StrideCutter

RUN = simulate_run(120, None, seed=2).sel(system=["imu"])
SHORT = simulate_signals(RUN.isel(stride=slice(30)), 120)[["angle"]]


def stream(signals, **options):
    """Each stride, with the time at which it was given."""
    cutter = StrideCutter(**options)
    flags = signals.contact.values if "contact" in signals else [None] * signals.time.size
    samples = zip(signals.time.values, signals.angle.values[..., 0], flags, strict=True)
    given = [(stride, sample[0]) for sample in samples for stride in cutter.push(*sample)]
    return given + [(stride, signals.time.values[-1]) for stride in cutter.finish()]


def leg(given, side):
    return [stride for stride, _ in given if stride.side == side]


@pytest.mark.parametrize("names", [["angle"], ["angle", "contact"]])
def test_live_strides_are_those_of_the_whole_file_and_come_in_time(names):
    signals = simulate_signals(RUN, drift=0.04, stops=1, gaps=2, seed=2)[names]
    given, whole = stream(signals), cut_strides(signals)
    for side in ("left", "right"):
        strides = leg(given, side)
        assert [stride.number for stride in strides] == list(range(1, len(strides) + 1))
        assert {stride.left_out for stride in strides} == {"", "stop", "gap in the signal"}
        expected = whole.sel(side=side, system="imu").dropna("stride", subset=["stride_time"])
        starts = np.nan_to_num([stride.start_time for stride in strides], nan=-1)
        nearest = np.abs(starts - expected.start_time.values[:, None]).argmin(axis=1)
        error = np.abs([strides[at].angle for at in nearest] - expected.angle.values)
        assert np.mean(error.max(axis=(1, 2)) < 0.3) >= 0.98
    good = [(stride, now) for stride, now in given if not stride.left_out]
    assert all(now - stride.start_time < 1.5 * stride.stride_time for stride, now in good)


def test_a_silence_gives_missing_strides_and_keeps_the_count():
    given = stream(SHORT.isel(time=(SHORT.time < 6) | (SHORT.time > 11)))
    for side in ("left", "right"):
        strides = leg(given, side)
        assert {stride.left_out for stride in strides} == {"", "gap in the signal"}
        assert strides[29].start_time == pytest.approx(
            SHORT.attrs[f"true_cuts_{side}"][29, 0], abs=0.02
        )


def test_a_dead_leg_does_not_hold_up_the_other():
    given = stream(SHORT.where(SHORT.side == "left"), first_number=101)
    assert [stride.number for stride in leg(given, "right")] == list(range(101, 131))
    when = {(stride.side, stride.number): now for stride, now in given}
    assert when["right", 110] == when["left", 112]


def test_late_and_repeated_samples_are_counted_and_ignored():
    cutter = StrideCutter()
    for time in (1.0, 1.0, 0.5, np.nan, 1.1):
        assert cutter.push(time, np.zeros((3, 2))) == []
    assert cutter.ignored == 3


def test_a_sample_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="3 joints by 2 sides"):
        StrideCutter().push(0, np.zeros(6))
