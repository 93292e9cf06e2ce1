import numpy as np
import pytest
from scipy import stats

from martiviz import bounds
from martiviz.studies import lessons
from martiviz.studies.pace_lesson import DRIFTS_AT, SLOWS_AT, slowing_runner


def test_the_pointwise_bound_holds_at_one_stride_and_fails_over_many():
    fan = lessons.fan(4000, 500, alpha=0.22, delta=0.1, seed=0)
    at_the_end = stats.binom(500, 0.22).sf(110 + fan.bounds["pointwise"][-1])
    assert at_the_end == pytest.approx(0.1, abs=0.015)
    assert fan.chances["pointwise"][-1] > 0.5
    assert fan.crossed("hybrid", 500) < 0.1 * 4000
    np.testing.assert_allclose(
        fan.share_crossed("pointwise", fan.t), fan.chances["pointwise"], atol=0.03
    )


def test_the_hybrid_bound_is_the_lowest_line_and_then_the_lil_bound():
    parts = lessons.envelope(0.22, 0.1, p=10)
    assert parts.hand_over == 2184
    early, late = parts.sel(t=slice(2183)), parts.sel(t=slice(2184, None))
    np.testing.assert_array_equal(early.hybrid, early.lines.min("line"))
    np.testing.assert_array_equal(late.hybrid, late.lil)
    assert parts.hybrid.sel(t=[2183, 2184]).values == pytest.approx([76.0468, 84.4067], abs=1e-4)


@pytest.mark.parametrize("change_at", [0, 500, 15_000])
def test_the_delay_is_where_the_mean_path_meets_the_bound(change_at):
    later = np.arange(1, 10_000)
    for row in lessons.alpha_choice(25, change_at).iloc[::20].itertuples():
        met = row.gain * later > bounds.hybrid(change_at + later, row.alpha)
        assert row.delay == pytest.approx(later[met.argmax()], abs=1, rel=0.005)


def test_estimating_the_quantile_costs_what_the_recursion_says():
    chances = lessons.quantile_cost(100, 1400, 0.22, 0.1).sel(t=1400)
    assert [chances.chance_known.item(), chances.chance_estimated.item()] == pytest.approx(
        [0.00136, 0.16141], abs=1e-5
    )
    assert chances.chance_exact <= 0.1


def test_cusum_places_an_abrupt_change_and_the_martingale_alarms_after_it():
    results = [lessons.race("abrupt", 200, 2000, onset=1201, seed=seed) for seed in range(7)]
    assert all(each.cusum_stride == each.cusum.idxmax() == 1201 for each in results)
    assert 1201 < np.median([each.alarm_stride for each in results]) < 1400


def test_the_drift_band_holds_eight_runners_in_ten():
    cutoffs = np.sort(np.random.default_rng(0).random((5000, 100)))[:, -22]
    low, high = lessons.quantile_cost(100, 50, 0.22, 0.1).drift.sel(t=50).values
    drifts = 50 * (1 - cutoffs - 0.22)
    assert [(drifts < low).mean(), (drifts > high).mean()] == pytest.approx([0.1, 0.1], abs=0.015)


def test_slowing_down_alarms_robust_and_only_the_later_drift_alarms_relevant():
    found = slowing_runner(slower=10, change=30, margin=12, seed=0)
    assert SLOWS_AT < found.robust < DRIFTS_AT < found.different < found.matters
    assert found.true_change.sel(stride=found.different) < found.margin
    assert found.true_change.sel(stride=found.matters) > found.margin
