import numpy as np
import pytest

import martiviz as mv
from martiviz.stats.crossing import crossing_probability

TIMES = [1, 100, 625, 2183, 2184, 10_000, 30_000]
REFERENCE = {
    (0.22, 0.1): (0.528227, 2184, [1.7756, 17.9334, 40.8123, 76.0468, 84.4067, 185.0825, 325.1624]),
    (0.5, 0.05): (
        0.600034,
        1625,
        [2.4719, 18.1464, 43.3702, 113.6329, 113.6597, 248.3317, 435.4593],
    ),
    (0.05, 0.1): (0.505281, 8246, [1.7104, 27.3276, 41.4391, 76.3375, 76.3565, 93.2628, 164.4141]),
}
T = np.arange(1, 12_001)


@pytest.mark.parametrize(("alpha", "delta"), REFERENCE)
def test_hybrid_matches_the_reference_values_to_four_decimals(alpha, delta):
    kappa, start, heights = REFERENCE[alpha, delta]
    assert mv.bounds.kappa(alpha) == pytest.approx(kappa, abs=5e-7)
    assert mv.bounds.lil_start(alpha, delta / 2) == start
    assert mv.bounds.hybrid(TIMES, alpha=alpha, delta=delta) == pytest.approx(heights, abs=5e-5)


def test_lil_is_within_two_percent_of_the_papers_rounded_theorem():
    t = np.array([2000, 10_000, 100_000])
    rounded = np.sqrt(0.7 * t * (np.log(np.log(0.2 * t)) + np.log(10 / 0.1) / 2))
    assert mv.bounds.lil(t, 0.2, 0.1) == pytest.approx(rounded, rel=0.02)
    assert mv.bounds.lil(100, 0.2, 0.1) == np.inf


def test_a_line_touches_hoeffdings_bound_at_its_own_knot():
    height = mv.bounds.linear([50, 5000], levels=[0.07, 0.03], knots=[50, 5000])
    assert height == pytest.approx(np.sqrt([25 * np.log(1 / 0.07), 2500 * np.log(1 / 0.03)]))
    assert mv.bounds.linear(400, horizon=400) == pytest.approx(np.sqrt(200 * np.log(100)))


@pytest.mark.parametrize("bound", [mv.bounds.hybrid, mv.bounds.linear, mv.bounds.lil])
@pytest.mark.parametrize("alpha", [0.05, 0.22, 0.5])
def test_every_bound_and_its_mirror_hold_their_level_for_a_known_quantile(bound, alpha):
    heights = bound(T, alpha, 0.1)
    assert 0 < crossing_probability(heights, alpha, None)[-1] <= 0.1
    assert crossing_probability(heights, 1 - alpha, None)[-1] <= 0.1  # −M_t counts the others


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": 0.6}, "alpha is 0.6"),
        ({"delta": 1}, "delta is 1"),
        ({"k": 0}, "k is 0"),
        ({"p": 0}, "0 pieces"),
        ({"levels": [0.04, 0.04]}, "sum to at most 0.05"),
        ({"levels": [0.01], "knots": [1, 2]}, "one knot per level"),
        ({"knots": [-1.0]}, "positive"),
    ],
)
def test_terms_out_of_range_are_refused(arguments, message):
    with pytest.raises(mv.InputError, match=message):
        mv.bounds.hybrid(10, **arguments)
