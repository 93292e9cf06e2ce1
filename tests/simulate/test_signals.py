import numpy as np
import pytest

from martiviz.errors import InputError
from martiviz.simulate import simulate_run, simulate_signals

RUN = simulate_run(200, None).sel(system=["marker"])


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_true_cuts_give_back_the_runs_curves(side):
    signals = simulate_signals(RUN)
    start, end = signals.attrs[f"true_cuts_{side}"].T
    knee = signals.angle.sel(joint="knee", side=side, system="marker")
    again = np.interp(np.linspace(start, end, 101).T, signals.time, knee)
    error = again - RUN.angle.sel(joint="knee", side=side, system="marker").values
    # A neighbouring stride would be 2.1 degrees away.
    assert np.sqrt(np.mean(error**2)) < 1


def test_the_foot_lands_at_the_true_cuts():
    signals = simulate_signals(RUN)
    landings = signals.time.values[1:][np.diff(signals.contact.sel(side="left")) > 0]
    assert np.allclose(landings[:-1], signals.attrs["true_cuts_left"][:, 0], atol=1 / 240)


def test_cadence_drifts_and_stops_and_gaps_appear():
    signals = simulate_signals(RUN, drift=0.1, stops=2, gaps=1)
    ratio = np.diff(signals.attrs["true_cuts_left"])[:, 0] / RUN.stride_time.values[:, 0]
    assert (ratio > 4).sum() == 2
    assert ratio[ratio < 4].max() == pytest.approx(1.1, abs=0.001)
    assert 0.3 <= float(signals.force.sel(side="left").isnull().sum()) / 240 <= 2


def test_a_run_that_is_not_simulated_is_refused():
    with pytest.raises(InputError, match="simulated runs only"):
        simulate_signals(RUN.drop_attrs())


def test_by_default_the_signals_keep_the_runs_own_stride_times():
    start, end = simulate_signals(RUN).attrs["true_cuts_left"].T
    assert np.allclose(end - start, RUN.stride_time.sel(side="left"))


FEW = simulate_run(12)


def test_a_run_plays_alike_however_it_was_selected_or_transposed():
    played = simulate_signals(FEW.sel(system=["imu"], side=["right"], joint=["knee"]))
    assert simulate_signals(FEW.sel(system="imu", side="right", joint="knee")).identical(played)
    assert simulate_signals(FEW.transpose("side", "system", ...)).identical(simulate_signals(FEW))


@pytest.mark.parametrize(
    ("run", "options", "cause"),
    [
        (FEW.angle, {}, "simulated runs only"),
        (FEW[["angle", "peak_force"]], {}, "stride_time"),
        (FEW.isel(stride=slice(0)), {}, "nothing to play"),
        (FEW.isel(stride=0), {}, "nothing to play"),
        (FEW, {"seed": -1}, "seed is -1"),
    ],
    ids=["a variable", "no times", "no strides", "a single stride", "seed"],
)
def test_what_cannot_be_played_is_refused_with_its_cause(run, options, cause):
    with pytest.raises(InputError, match=cause):
        simulate_signals(run, **options)
