import numpy as np
import pytest
import xarray as xr

import martiviz as mv
from martiviz import studies

QUIET = {"workers": 1, "progress": False}


def test_the_false_alarm_probability_is_exact_for_the_run_and_its_training():
    short = studies.plan(1000, 200, method="paper", runs=2, **QUIET).iloc[0]
    longer = studies.plan(1800, 400, method="paper", runs=2, **QUIET).iloc[0]
    assert short.false_alarm_probability == pytest.approx(0.10826, abs=1e-5)
    assert longer.false_alarm_probability == pytest.approx(0.09942, abs=1e-5)
    assert short.false_alarm_probability_se == 0


def test_simulated_false_alarms_agree_with_the_exact_ones():
    row = studies.plan(1000, method="paper", dependence=1e-9, runs=2000, **QUIET).iloc[0]
    assert abs(row.false_alarm_probability - 0.10826) < 3.5 * row.false_alarm_probability_se


def test_the_planned_delay_is_what_detect_then_gives():
    row = studies.plan(600, size=1.5, onset=301, method="rank", runs=400, **QUIET).iloc[0]
    values = np.random.default_rng(8).normal(size=(600, 300))
    values[300:] += 1.5
    alarms = mv.detect(xr.DataArray(values, dims=("stride", "run")), method="rank").alarm_stride
    assert np.median(alarms[alarms > 300] - 300) == pytest.approx(row.median_delay, abs=3)


def test_larger_changes_are_found_sooner_and_none_has_no_delay():
    table = studies.plan(size=[0, 1.5, 3], method="robust", runs=100, **QUIET)
    assert np.isnan(table.median_delay[0])
    assert table.median_delay[1] > table.median_delay[2] > 0
    assert table.false_alarm_probability_se[0] > 0


def test_dependence_misleads_rank_and_not_robust():
    table = studies.plan(dependence=0.8, method=["rank", "robust"], runs=100, **QUIET)
    assert table.false_alarm_probability[0] > 0.5 > 0.1 > table.false_alarm_probability[1]


def test_every_method_meets_every_kind_of_change():
    table = studies.compare_methods(100, df_after=30, **QUIET)
    delay = table.pivot(index="method", columns="change", values="median_delay")
    assert delay.shape == (4, 3)
    assert (delay.gradual > delay.abrupt).all()
    assert (delay.outliers < 2 * delay.abrupt).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_strides": 150}, "of which 200 are not monitored"),
        ({"onset": 100}, "onset is 100"),
        ({"dependence": 1}, "dependence is 1"),
        ({"size": "big"}, "size is 'big'"),
        ({"n_training": 4}, "too few for alpha"),
        ({"method": "magic"}, "method is 'magic'"),
        ({"score": "peak"}, "does not suit"),
        ({"detla": 0.1}, "Did you mean delta"),
    ],
)
def test_an_impossible_plan_says_why(arguments, message):
    with pytest.raises(mv.InputError, match=message):
        studies.plan(runs=2, **arguments)
