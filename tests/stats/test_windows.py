import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from martiviz.stats import robust, slopes, windows

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("hurst", [0.5, 0.65, 0.8])
def test_the_variance_of_a_mean_is_that_of_fractional_gaussian_noise(hurst):
    lag, power = np.arange(50.0), 2 * hurst
    covariance = linalg.toeplitz(((lag + 1) ** power - 2 * lag**power + abs(lag - 1) ** power) / 2)
    assert windows.variance_of_mean(np.array(50.0), power - 1) == pytest.approx(covariance.mean())


def test_memory_is_taken_to_be_long_until_many_strides_show_that_it_is_not():
    of_independent = np.full(3, 1 / 16)
    none, few, many = windows.memory_exponent(of_independent, 16, np.array([0, 100, 10_000]))
    assert none == windows.MOST_MEMORY > few > many == windows.LEAST_MEMORY


@given(st.floats(0, 8))
def test_evidence_is_the_largest_likelihood_ratio_against_the_margin(z):
    shifts = np.linspace(0, 8, 8001)
    largest = (shifts * z - shifts**2 / 2).max()
    assert windows.log_evidence(np.array(z), np.array(500)) == pytest.approx(largest, abs=1e-6)
    assert windows.log_evidence(np.array(-z), np.array(500)) == 0


@given(seeds)
def test_the_median_of_five_is_numpys_and_survives_gaps(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(5, size=(5, 200)).astype(float)
    np.testing.assert_array_equal(windows.median_of_five(*values), np.median(values, axis=0))
    values[:4][rng.random((4, 200)) < 0.5] = np.nan
    assert (windows.median_of_five(*values) == values).any(axis=0).all()


@given(seeds)
def test_slopes_are_those_of_least_squares_with_the_prior_as_extra_rows(seed):
    rng = np.random.default_rng(seed)
    x, y, prior_sd, at = (
        rng.normal(size=(3, 9)),
        rng.normal(size=9),
        rng.uniform(0.1, 5, 3),
        rng.normal(size=3),
    )
    design = np.vstack([x.T, np.diag(1 / prior_sd)])
    p = slopes.covariance(slopes.products(x).sum(axis=-1), prior_sd)
    expected = np.linalg.lstsq(design, np.r_[y, 0, 0, 0])[0]
    np.testing.assert_allclose(slopes.mean(p, x @ y), expected, atol=1e-9)
    assert slopes.variance_at(at, p) == pytest.approx(at @ np.linalg.inv(design.T @ design) @ at)


def test_the_robust_sd_is_a_normals_whatever_a_few_missteps_do():
    values = np.random.default_rng(0).normal(0, 2, (20_000, 1))
    assert robust.sd(values) == pytest.approx(2, rel=0.02)
    values[::200] = 500
    assert robust.tamed(values)[1] == pytest.approx(2, rel=0.03)


def test_a_nearly_constant_rounded_value_has_the_sd_of_its_rounding():
    assert robust.sd(np.r_[np.full(198, 86.0), 87, 85][:, None]) == 0.5
