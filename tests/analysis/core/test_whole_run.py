"""One monitor judges the whole run, whoever asks."""

import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import martiviz as mv
from martiviz.analysis.core.context import context_of
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.settings import METHOD_NAMES

FEW = {"n_reference": 15, "n_calibration": 35}


def sensors(seed, starts, n=260):
    """Channels that change at stride 130, each of which has values from its start on."""
    values = np.random.default_rng(seed).normal(size=(n, len(starts)))
    values[130:] += 4
    values[np.arange(n)[:, None] < starts] = np.nan
    return xr.DataArray(values, {"stride": np.arange(1, n + 1)}, ("stride", "sensor"), "jerk")


@pytest.fixture(scope="module")
def run():
    return mv.simulate_run(420, 280, change="abrupt", size=8, speed="varying").sel(system=["imu"])


def test_every_method_can_be_chosen():
    assert tuple(METHODS) == METHOD_NAMES


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_empty_channels_take_no_share_of_delta(method):
    data, options = sensors(0, [0, 0, *[999] * 30]), {"method": method, **FEW}
    expected = mv.detect(data[:, :2], **options).run_alarm_stride
    assert mv.detect(data, **options).run_alarm_stride == expected > 130
    assert mv.Monitor(**options).update(data).run_alarm_stride == expected
    verdict = mv.verdict(data, **options)
    assert (verdict.alarm_stride, verdict.n_channels) == (expected, 2)


def test_the_alarm_is_where_the_mean_wealth_of_the_channels_begun_passes_one_over_delta():
    data = sensors(1, [0, 0, 20, 120, 135, 140, 250])
    result = mv.detect(data, method="rank", **FEW)
    wealth = result.martingale.fillna(1).where(data.notnull()).mean("sensor")
    assert result.run_alarm_stride == wealth.stride[wealth > 10][0]


@settings(max_examples=15)
@given(
    st.sampled_from(METHOD_NAMES),
    st.lists(st.sampled_from([0, 30, 135, 160, 999]), min_size=1, max_size=5),
    st.lists(st.integers(1, 259), max_size=4, unique=True),
)
def test_no_verdict_depends_on_later_strides_or_on_the_chunks(method, starts, cuts):
    data, monitor = sensors(len(cuts), [0, *starts]), mv.Monitor(method=method, **FEW)
    whole = mv.verdict(data, method=method, **FEW).alarm_stride
    for chunk in np.split(np.arange(260), sorted(cuts)):
        state = monitor.update(data[chunk])
        np.testing.assert_equal(state.run_alarm_stride, whole if whole <= state.stride else np.nan)


def test_one_variable_as_a_baseline_trains_that_variable_alone(run):
    rested = mv.simulate_run(220, None, seed=1)
    table = mv.summary(run, baseline=rested.stride_time, method="robust")
    assert table.equals(mv.summary(run, baseline=rested[["stride_time"]], method="robust"))
    own = table.variable != "stride_time"
    assert table[own].equals(mv.summary(run, method="robust")[own])
    with pytest.raises(mv.InputError, match="has no name"):
        mv.verdict(run, baseline=rested.stride_time.values[:, 0])


@pytest.mark.parametrize("ask", [mv.phases, mv.profile])
def test_levels_that_suit_delta_are_accepted_everywhere(run, ask):
    table = ask(run.stride_time, delta=0.2, levels=[0.05, 0.05])
    assert set(table["shape"]) == set(ask(run.stride_time)["shape"])


def test_words_and_variability_never_disagree():
    spreads = np.where(np.arange(600)[:, None] < 300, 1, np.linspace(1, 1.4, 60))
    noise = np.random.default_rng(0).normal(size=spreads.shape)
    table = mv.profile(xr.DataArray(noise * spreads, dims=("stride", "sensor")))
    varies = table.final_change.str.contains("varies")
    assert 10 < varies.sum() < 60 and set(table.variability[varies]) == {"rises"}


@pytest.mark.parametrize("method", ["paper", "relevant"])
def test_a_monitor_takes_whole_strides_of_a_run(run, method):
    monitor = mv.Monitor(method=method)
    monitor.update(run.isel(stride=slice(270)))
    for i in range(270, 350):
        state = monitor.update(run.isel(stride=i))
    so_far = run.isel(stride=slice(350))
    assert state.run_alarm_stride == mv.verdict(so_far, method=method).alarm_stride
    for name in ("angle", "contact_time"):
        batch = mv.detect(so_far[name], method=method)
        np.testing.assert_array_equal(state.alarm_stride[name], batch.alarm_stride)
        np.testing.assert_allclose(state.martingale[name], batch.martingale[-1])
    for bad in (run.isel(stride=350).drop_vars("angle"), run.angle[350]):
        with pytest.raises(mv.InputError, match=r"has no angle|began with strides of a whole run"):
            monitor.update(bad)


@pytest.mark.parametrize("method", ["robust", "relevant"])
def test_a_history_gives_the_onset_and_size_that_detect_gave_at_the_alarm(run, method):
    knee = run.angle.sel(joint="knee", side="left", system="imu")
    monitor = mv.Monitor(method=method, history=150)
    state = [monitor.update(stride) for stride in knee[:380]][-1]
    then = mv.detect(knee.sel(stride=slice(state.alarm_stride)), method=method)
    assert (state.onset_stride, state.change) == (then.onset_stride, then.change)
    assert state.change_size == pytest.approx(float(then.change_size))
    with pytest.raises(mv.InputError, match="history=500"):
        _ = mv.Monitor().update(1.0).onset_stride


def test_the_history_is_bounded_and_still_finds_a_late_onset():
    curves = np.random.default_rng(0).normal(size=(3000, 21))
    curves[2900:] += 2
    data, monitor, sizes = (
        xr.DataArray(curves, dims=("stride", "phase")),
        mv.Monitor(history=100, method="robust", delta=0.01),
        [],
    )
    for first in range(0, 3000, 500):
        sizes.append(len(pickle.dumps(monitor)))
        state = monitor.update(data[first : first + 500])
    assert sizes[-1] - sizes[1] < 0.1 * curves[500:2500].nbytes
    assert state.onset_stride == pytest.approx(2901, abs=3)


@pytest.mark.parametrize(
    ("name", "units", "value", "field", "expected"),
    [
        ("speed", "km/h", 12.6, "speed", 3.5),
        ("speed", "mph", 10, "speed", 4.4704),
        ("pace", "min/km", 5, "speed", 10 / 3),
        ("pace", "min/mi", 8, "speed", 3.3528),
        ("pace", "min/km", 0, "speed", 0),
        ("speed", "kn", 9, "speed", 4.63),
        ("speed", "ticks", 3, "speed", 3),
        ("incline", "%", 4, "grade", 0.04),
        ("slope", "deg", 45, "grade", 1),
        ("distance", "km", 2, "distance", 2000),
        ("elevation", "ft", 100, "altitude", 30.48),
        ("time", "ms", 1500, "time", 1.5),
    ],
)
def test_the_context_is_in_standard_units(name, units, value, field, expected):
    coords = {name: ("stride", [value] * 3, {"units": units})}
    data = xr.DataArray(np.ones(3), coords, "stride", "jerk")
    for given_as in (data, data.to_dataset(), data[1], data.to_dataset().isel(stride=1)):
        context = context_of(given_as)._asdict()
        np.testing.assert_allclose(context.pop(field), expected)
        assert np.isnan(list(context.values())).all()


def test_what_a_stride_is_may_be_said_by_the_run_alone():
    watch = mv.simulate_run(900, None, watch=1)[["contact_time"]]
    bare = watch.copy()
    del bare.contact_time.attrs["stride_word"]
    assert mv.summary(bare, method="relevant").equals(mv.summary(watch, method="relevant"))


def test_relevant_compares_no_watch_records_with_strides(run):
    watch = mv.simulate_run(900, None, watch=1).contact_time
    strides = run.contact_time.isel(side=0, drop=True)
    for data, rested in ((watch, strides), (strides, watch)):
        with pytest.raises(mv.InputError, match="baseline from the same device"):
            mv.verdict(data, baseline=rested, method="relevant")


@pytest.mark.parametrize("few", [{"n_reference": 0}, {"n_calibration": 2}])
def test_relevant_needs_neither_a_reference_nor_a_cut_off(run, few):
    assert mv.verdict(run.contact_time, method="relevant", **few).state == "changed"
    assert len(mv.profile(run.contact_time, method="relevant", **few)) == 2


def test_a_monitor_does_not_drop_a_late_variable_in_silence(run):
    monitor = mv.Monitor()
    monitor.update(run[["contact_time"]].isel(stride=0))
    with pytest.raises(mv.InputError, match="stride_time, which the first stride lacked"):
        monitor.update(run[["contact_time", "stride_time"]].isel(stride=1))
    assert monitor.update(run[["contact_time"]].isel(stride=1)).stride == 2
