import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import martiviz as mv
from martiviz import studies
from martiviz.analysis.settings import Settings
from martiviz.studies import estimates
from martiviz.studies.detectors import AsPublished, Detect, cusum_estimate
from martiviz.studies.streams import ChiSquare, Normal

QUIET = {"workers": 1, "progress": False}


def alarms_of_detect(values, **settings):
    return mv.detect(xr.DataArray(values, dims=("run", "stride")), **settings).alarm_stride.values


@pytest.mark.parametrize("alpha", [0.5, 0.25, 0.05])
def test_the_papers_way_gives_the_alarms_of_detect_with_the_stream_as_its_own_baseline(alpha):
    values = ChiSquare(30_000, 15_000, 25).draw(np.random.default_rng(1), 8)
    settings = Settings(alpha=alpha, bound="lil", score="value", n_reference=0, n_calibration=3000)
    rested = values[:, :3000]
    # Met again, the cut-off ties with itself, and detect would toss a coin over it.
    cutoff = np.sort(rested)[:, [-settings.rank]]
    expected = alarms_of_detect(
        np.where(values == cutoff, 0, values),
        baseline=xr.DataArray(rested, dims=("run", "stride")),
        **settings.changed(),
    )
    assert np.isfinite(expected).all()
    np.testing.assert_array_equal(AsPublished(settings)(values), expected)


@pytest.mark.parametrize("method", ["paper", "exact", "rank", "robust"])
@pytest.mark.parametrize("size", [0, 2])
def test_a_study_raises_exactly_the_alarms_of_detect(method, size):
    values = Normal(9000, 4000, size, dependence=0.3).draw(np.random.default_rng(2), 5)
    found = Detect(Settings(method, n_warmup=7))(values)
    np.testing.assert_array_equal(found, alarms_of_detect(values, method=method, n_warmup=7))


@given(st.integers(0, 2**32), st.integers(3, 40))
def test_cusum_takes_the_split_that_brute_force_does(seed, n):
    x = np.random.default_rng(seed).normal(size=n)
    sizes = [np.sqrt(t * (n - t) / n) * abs(x[:t].mean() - x[t:].mean()) for t in range(1, n)]
    assert cusum_estimate(x[None]) == np.argmax(sizes) + 1


def test_streams_have_the_stated_distributions():
    rng = np.random.default_rng(3)
    abrupt = ChiSquare(4, 2, 30).draw(rng, 5000)
    assert stats.kstest(abrupt[:, 1], stats.chi2(20).cdf).pvalue > 0.001
    assert stats.kstest(abrupt[:, 2], stats.chi2(30).cdf).pvalue > 0.001
    gradual = ChiSquare(4, 2, 30, gradual=True).draw(rng, 5000)
    assert gradual.mean(axis=0) == pytest.approx([20, 20, 25, 30], abs=0.4)
    assert (ChiSquare(4, 2, 20, outliers=0.1).draw(rng, 5000) > 60).mean() == pytest.approx(
        0.1, abs=0.01
    )
    normal = Normal(4, 3, 2, dependence=0.5).draw(rng, 20_000)
    assert normal.mean(axis=0) == pytest.approx([0, 0, 0, 2], abs=0.03)
    assert np.cov(normal.T)[0] == pytest.approx([1, 0.5, 0.25, 0.125], abs=0.04)


def test_the_scenario_tables_come_out_as_published():
    table = studies.scenarios(300, seed=4, **QUIET)
    assert len(table) == 12
    np.testing.assert_allclose(table.mean_alarm, table.paper_mean_alarm, rtol=0.015)
    np.testing.assert_allclose(table.sd_without_early, table.paper_sd_without_early, rtol=0.3)


def test_a_row_depends_on_its_seed_and_not_on_the_other_rows():
    alone = studies.scenarios(10, 5, alpha=0.25, df_after=25.0, **QUIET).mean_alarm[0]
    assert alone == studies.alpha_grid(10, 5, **QUIET).set_index("alpha").mean_alarm[0.25]
    assert alone != studies.scenarios(10, 6, alpha=0.25, df_after=25, **QUIET).mean_alarm[0]


def test_other_methods_run_on_the_papers_scenarios():
    table = studies.scenarios(6, method=["paper", "rank"], alpha=0.22, df_after=25, **QUIET)
    assert table.method.tolist() == ["paper", "rank"]
    assert table.alpha.isna().tolist() == [False, True]
    assert table.paper_mean_alarm.isna().all()


def test_runs_with_no_alarm_are_counted_and_left_out_of_the_mean():
    figures = estimates.positions(np.array([5, 10, 11, 15, np.nan]), change_at=10)
    assert (figures["early_alarms"], figures["no_alarm"], figures["mean_alarm"]) == (2, 1, 10.25)
    assert figures["sd_without_early"] == pytest.approx(8**0.5)
    assert studies.scenarios(3, alpha=0.25, df_after=5, **QUIET).no_alarm[0] == 3


@pytest.mark.parametrize(
    "estimate",
    [
        estimates.mean,
        estimates.sd,
        lambda name, x: estimates.share(name, x > 1),
        lambda name, x: estimates.quantile(name, x, 0.9),
    ],
)
def test_monte_carlo_errors_match_the_spread_over_repeats(estimate):
    samples = np.random.default_rng(7).exponential(size=(500, 1000))
    repeats = pd.DataFrame(estimate("x", sample) for sample in samples)
    assert repeats.x_se.mean() == pytest.approx(repeats.x.std(), rel=0.12)


def test_the_alpha_curves_are_the_chi_square_tails():
    curves = studies.alpha_curves(alpha=[0.05, 0.5], df_after=27)
    expected = stats.chi2(27).sf(stats.chi2(20).isf([0.05, 0.5]))
    np.testing.assert_allclose(curves.alpha_after, expected)
    np.testing.assert_allclose(curves.gain, expected - [0.05, 0.5])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("runs", 0),
        ("runs", 2.5),
        ("seed", -1),
        ("alpha", 0.7),
        ("alpha", []),
        ("df_after", float("nan")),
        ("change_at", 30_000),
        ("workers", 0),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(mv.InputError, match=f"^{name} is"):
        studies.cusum_comparison(**{"runs": 2, name: value})
