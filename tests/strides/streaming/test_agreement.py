"""A stream and a whole file give the same strides."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from martiviz import read_signals
from martiviz.errors import InputError
from martiviz.simulate import simulate_run, simulate_signals
from martiviz.strides.cutting import cut_strides
from martiviz.strides.streaming import StrideCutter

RUN = simulate_run(80, None, seed=5).sel(system=["imu"])
SIGNALS = simulate_signals(RUN, 100, stops=1, gaps=1, seed=5)[["angle", "force", "contact"]]
STEADY = simulate_signals(RUN, 50)[["angle"]]


def streamed(signals, chunk=500):
    cutter, time, strides = StrideCutter.like(signals), signals.time.values, []
    arrays = {name: signal.transpose("time", ...).values for name, signal in signals.items()}
    for part in (slice(first, first + chunk) for first in range(0, time.size, chunk)):
        strides += cutter.feed(time[part], {name: each[part] for name, each in arrays.items()})
    return strides + cutter.close(), cutter


def as_run(strides):
    """The legs' strides, stacked and laid over each other."""
    legs = []
    for leg in dict.fromkeys(stride.leg for stride in strides):
        own = [stride for stride in strides if stride.leg == leg]
        assert [int(stride.stride) for stride in own] == list(range(1, len(own) + 1))
        names = [name for name in own[-1].variables if name not in ("stride", "left_out")]
        stacked = {
            name: (
                ("stride", *own[-1][name].dims),
                [stride.variables[name].values for stride in own],
            )
            for name in names
            if name not in own[-1].dims
        }
        legs.append(xr.Dataset(stacked, {"stride": np.arange(1, len(own) + 1)}))
    return legs[0].combine_first(legs[-1])


def agreement(signals, within_s=0.005, **options):
    """The share of the strides of either path that the other has too, under the same number."""
    whole, live = cut_strides(signals), as_run(streamed(signals, **options)[0])
    start, duration = "start_time" if "side" in whole.dims else "time", f"{whole.stride_word}_time"
    starts = [
        run[start].variable.where(run[duration].variable.notnull()).values for run in (whole, live)
    ]
    n = min(map(len, starts))
    same = (np.abs(starts[0][:n] - starts[1][:n]) < within_s).sum()
    return same / max(np.isfinite(each).sum() for each in starts)


def phone(step_s, sway, seconds=90, noise=0.3):
    """A phone that feels each step, and sways with each stride by `sway`, which may vary."""
    rng, time = np.random.default_rng(1), np.arange(0, seconds, 1 / 50)
    steps = np.cumsum(rng.normal(step_s, 0.015 * step_s, int(seconds / step_s) + 9)) - 1
    turn = np.pi * np.interp(time, steps, np.arange(steps.size))
    axes = {
        "x": np.interp(time, np.linspace(0, seconds, len(sway)), sway) * np.sin(turn + 0.5),
        "y": 4 * np.cos(2 * turn) + np.cos(4 * turn + 1),
        "z": 9.8 + 1.3 * np.sin(2 * turn),
    }
    kind = {"kind": "acceleration"}
    noisy = {k: ("time", v + rng.normal(0, noise, time.size), kind) for k, v in axes.items()}
    return xr.Dataset(noisy, {"time": time})


@pytest.mark.parametrize("names", [["angle"], ["contact"], ["angle", "force"]], ids=str)
def test_every_measure_is_the_same(names):
    whole, live = cut_strides(SIGNALS[names]), as_run(streamed(SIGNALS[names])[0])
    assert set(live) - {"time", "start_time"} == set(whole) - {"left_out"}
    limits = {"angle": 0.3, "force": 25, "peak_force": 5, "stride_time": 2e-3, "contact_time": 2e-3}
    for name in set(whole) - {"left_out"}:
        close = np.abs(whole[name].values - live[name].values) < limits[name]
        assert close.sum() >= 0.98 * whole[name].count()


def test_lost_rows_cost_a_stream_no_more_than_a_file():
    signals = STEADY.isel(time=np.random.default_rng(0).random(STEADY.time.size) > 0.02)
    strides, cutter = streamed(signals)
    assert agreement(signals) >= 0.98
    assert cutter.faults.total() == sum(stride.left_out != "" for stride in strides) < 10


@settings(max_examples=5)
@given(
    name=st.sampled_from(["angle", "force"]),
    chunk=st.integers(3, 3000),
    holes=st.lists(st.tuples(st.integers(1200, 5500), st.integers(1, 250)), max_size=3),
    rows_are_absent=st.booleans(),
)
def test_any_holes_and_any_chunks_give_the_same_strides(name, chunk, holes, rows_are_absent):
    kept = xr.ones_like(SIGNALS.time, bool)
    for first, length in holes:
        kept[first : first + length] = False
    signals = SIGNALS[[name]].isel(time=kept) if rows_are_absent else SIGNALS[[name]].where(kept)
    assert agreement(signals, chunk=chunk) >= 0.98


def test_the_size_of_the_chunks_changes_nothing():
    signals = STEADY.isel(time=slice(600))
    xr.testing.assert_identical(as_run(streamed(signals, 1)[0]), as_run(streamed(signals)[0]))


@pytest.mark.parametrize("named_side", [False, True])
def test_one_plate_under_both_feet_gives_the_same_steps(named_side):
    force = simulate_signals(RUN.isel(stride=slice(40)), 1000).force.sum("side")
    force = force + 100 * np.sin(force.time / 25)
    plate = xr.Dataset({"force": force.expand_dims(side=["right"]) if named_side else force})
    assert agreement(plate) >= 0.98
    assert streamed(plate)[0][0].attrs == {"stride_word": "step", "leg": ""}


def test_an_empty_knee_is_passed_over_as_in_a_file():
    assert agreement(STEADY.where(STEADY.joint != "knee")) >= 0.98


@pytest.mark.parametrize(("dies_s", "takes_over"), [(3, True), (25, False)])
def test_another_signal_takes_over_only_before_there_is_a_reference(dies_s, takes_over):
    strides, cutter = streamed(STEADY.where((STEADY.joint != "knee") | (STEADY.time < dies_s)))
    assert ("cut from the hip" in cutter.notes[-1]) == takes_over
    assert as_run(strides).stride_time[40:75].notnull().values.mean() == takes_over


@pytest.mark.parametrize("joints", [["hip"], ["hip", "knee", "ankle"]], ids=["hip", "all"])
def test_a_freeze_to_the_end_is_missing_in_both(joints):
    held = STEADY.angle.sel(time=40, method="nearest", drop=True)
    signals = STEADY.where((STEADY.time < 40) | ~STEADY.joint.isin(joints), held)
    whole, live = cut_strides(signals), as_run(streamed(signals)[0])
    assert np.array_equal(whole.angle.isnull(), live.angle.isnull())
    assert whole.angle[57:].sel(joint=joints).isnull().all()


def test_context_is_one_value_for_each_stride_and_is_never_cut_on():
    time = STEADY.time
    signals = STEADY.assign(
        speed=xr.where(time < 30, 3.0, 3.5).assign_attrs(units="m/s"),
        heart_rate=(120 + time // 1).where(np.arange(time.size) % 50 == 0),
    )
    whole, (strides, _) = cut_strides(signals), streamed(signals)
    assert "speed" in whole.angle.coords
    assert set(whole.speed.values) == {3.0, 3.5}
    assert np.allclose(whole.heart_rate, 120 + whole.time, atol=1)
    left = [stride for stride in strides if stride.leg == "left"]
    assert [float(stride.speed) for stride in left] == whole.speed.values.tolist()
    assert np.allclose([stride.heart_rate for stride in left], whole.heart_rate, atol=1)
    with pytest.raises(InputError, match="no strides"):
        cut_strides(xr.Dataset({"speed": 3 + 0.1 * np.sin(2 * np.pi * time / 0.72)}))


@pytest.mark.parametrize(
    ("step_s", "sway"),
    [
        (0.52, [0.6]),
        (0.52, [0]),
        (0.66, [0.6]),
        (0.55, [0.2, 0.2, 3, 3]),
        (0.64, [3, 0, 0, 0]),
        (0.35, [0.4]),
    ],
    ids=["in a hand", "no sway", "slow walk", "hand then pocket", "pocket then hand", "running"],
)
def test_a_phones_steps_are_paired_into_strides(step_s, sway):
    signals = phone(step_s, sway)
    run = cut_strides(signals)
    assert int(run.stride_time.count()) == pytest.approx(90 / (2 * step_s), abs=4)
    assert float(abs(run.stride_time / (2 * step_s) - 1).quantile(0.95)) < 0.05
    live = as_run(streamed(signals)[0]).stride_time
    assert int(live.count()) == pytest.approx(int(run.stride_time.count()), rel=0.05)
    assert float(live.median()) == pytest.approx(2 * step_s, rel=0.02)


def test_a_phone_keeps_to_one_foot_across_a_gap():
    signals = phone(0.52, [0.6])
    for length in (3.0, 3.5):
        sway = cut_strides(signals.where((signals.time < 40) | (signals.time > 40 + length))).x
        sway = sway.dropna("stride").values
        assert np.mean(sway @ sway[:20].mean(axis=0) > 0) > 0.97


def test_a_sensor_gives_the_same_strides_live():
    assert agreement(phone(0.52, [0.6]), 0.02) >= 0.95


def test_real_treadmill_sensors_give_the_same_strides_live(recordings):
    signals = read_signals(recordings / "treadmill-imu" / "runner3.csv")
    assert agreement(signals.sel(time=slice(90)), 0.015) >= 0.95


def test_samples_that_do_not_fit_are_refused():
    cutter = StrideCutter.like(STEADY)
    with pytest.raises(InputError, match=r"Give \(2, 3, 2, 1\)"):
        cutter.feed([0, 1], {"angle": np.zeros((2, 6))})
    with pytest.raises(InputError, match="force is not among the signals"):
        cutter.feed([0], {"force": [0]})
    assert (cutter.feed([0, 2, 1, np.nan], {}), cutter.ignored, cutter.close()) == ([], 2, [])


@pytest.mark.parametrize("back_s", [40, 40.35])
def test_a_lost_signal_shows_while_it_lasts_and_the_count_holds_when_it_returns(back_s):
    signals = STEADY.where((STEADY.time < 20) | (STEADY.time > back_s))
    cutter, until = StrideCutter.like(signals), signals.sel(time=slice(38))
    latest = cutter.feed(until.time, {"angle": until.angle})[-1]
    assert (latest.left_out, float(latest.time) > 31) == ("gap in the signal", True)
    assert agreement(signals) >= 0.98
