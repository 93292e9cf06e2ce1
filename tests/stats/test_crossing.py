from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv
from martiviz.stats.crossing import (
    crossing_probability,
    crossing_probability_by,
    cutoff_rank,
    line_slope,
)

REFERENCE = {
    None: [0.00114, 0.00136, 0.00160, 0.00164],
    100: [0.10826, 0.16141, 0.30714, 0.36686],
    200: [0.05603, 0.09942, 0.26112, 0.34058],
    3000: [0.00221, 0.00365, 0.02674, 0.10110],
}
heights = st.floats(-1.5, 4) | st.just(np.inf)
alphas = st.sampled_from([0.2, 0.22, 0.37, 0.5])


def crosses(exceedances, alpha, threshold):
    t = np.arange(1, len(threshold) + 1)
    return (np.cumsum(exceedances) - alpha * t > np.add(threshold, 1e-9)).any()


@pytest.mark.parametrize("n_calibration", REFERENCE)
def test_the_recursion_matches_the_reference_values(n_calibration):
    found = [mv.false_alarm_probability(n, n_calibration) for n in (800, 1400, 10_000, 30_000)]
    assert found == pytest.approx(REFERENCE[n_calibration], abs=5e-6)


@given(st.lists(heights, min_size=1, max_size=8), alphas)
def test_known_quantile_agrees_with_enumerating_every_path(threshold, alpha):
    n = len(threshold)
    expected = sum(
        alpha ** sum(path) * (1 - alpha) ** (n - sum(path))
        for path in product((0, 1), repeat=n)
        if crosses(path, alpha, threshold)
    )
    found = mv.false_alarm_probability(n, None, threshold=threshold, alpha=alpha)
    assert found == pytest.approx(expected, abs=1e-12)


@given(st.lists(heights, min_size=1, max_size=4), alphas, st.integers(4, 5))
def test_estimated_quantile_agrees_with_enumerating_every_ranking(threshold, alpha, n_calibration):
    n, outcomes = len(threshold), []
    ranks = set(range(n + n_calibration))
    for calibration in combinations(ranks, n_calibration):
        cutoff = sorted(calibration)[-int(alpha * (n_calibration + 1))]
        outcomes += [
            crosses(np.greater(order, cutoff), alpha, threshold)
            for order in permutations(ranks - set(calibration))
        ]
    found = mv.false_alarm_probability(n, n_calibration, threshold=threshold, alpha=alpha)
    assert found == pytest.approx(np.mean(outcomes), abs=1e-12)


@pytest.mark.parametrize(
    ("alpha", "delta", "n_calibration"),
    [(0.22, 0.1, 100), (0.22, 0.004, 100), (0.05, 0.1, 20), (0.5, 0.3, 10), (0.3, 0.05, 400)],
)
def test_the_exact_line_spends_nearly_all_of_delta_and_no_more(alpha, delta, n_calibration):
    slope = line_slope(alpha, delta, cutoff_rank(alpha, n_calibration), n_calibration)
    line = slope * (np.arange(1, 20_001) + n_calibration)
    assert 0.9 * delta < crossing_probability(line, alpha, n_calibration)[-1] <= delta


def test_a_threshold_may_be_a_function_of_t():
    found = mv.false_alarm_probability(800, threshold=lambda t: 0.07 * (t + 100))
    assert found == pytest.approx(0.0765, abs=5e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "rank"}, "for the counting methods"),
        ({"threshold": [1, 2]}, "for each of 10 strides"),
        ({"threshold": np.nan}, "with no NaN"),
    ],
)
def test_what_the_recursion_cannot_answer_is_refused(arguments, message):
    with pytest.raises(mv.InputError, match=message):
        mv.false_alarm_probability(10, **arguments)


@pytest.mark.parametrize(
    ("alpha", "n_calibration", "height"),
    [
        (0.22, 100, mv.bounds.hybrid),
        (0.5, 11, lambda t: mv.bounds.hybrid(t, 0.5, 0.05)),
        (0.22, 3000, lambda t: mv.bounds.linear(t, horizon=50)),
        (0.22, 100, mv.bounds.lil),
        (0.05, 100, lambda t: np.where(t < 2500, 0.2 * t + 3, 0.05 * t)),
        (0.22, 100, lambda t: np.where(t < 3000, 0.05 * t + 9, 0.03 * t)),
    ],
)
def test_the_quick_way_for_long_runs_agrees_with_the_plain_one(alpha, n_calibration, height):
    threshold, lengths = height(np.arange(1, 4001)), [0, 1, 700, 2184, 3999, 4000]
    plain = np.r_[0, crossing_probability(threshold, alpha, n_calibration)][lengths]
    quick = crossing_probability_by(threshold, alpha, n_calibration, lengths)
    np.testing.assert_allclose(quick, plain, rtol=1e-9, atol=1e-13)
