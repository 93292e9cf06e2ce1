import numpy as np
import pytest
import xarray as xr

import martiviz as mv

CURVES = np.random.default_rng(0).normal(size=(40, 11))
FEW = {"n_reference": 10, "n_calibration": 10}
DEVIATION = CURVES[10:] - CURVES[:10].mean(axis=0)


def feature_distance(feature):
    return np.abs(feature(CURVES[10:], axis=1) - feature(CURVES[:10], axis=1).mean())


@pytest.mark.parametrize(
    ("score", "data", "expected"),
    [
        ("auto", CURVES, (DEVIATION**2).mean(axis=1)),
        ("l1", CURVES, np.abs(DEVIATION).mean(axis=1)),
        ("sup", CURVES, np.abs(DEVIATION).max(axis=1)),
        ("peak", CURVES, feature_distance(np.max)),
        ("trough", CURVES, feature_distance(np.min)),
        ("range", CURVES, feature_distance(np.ptp)),
        ("auto", CURVES[:, 0], np.abs(DEVIATION[:, 0])),
        ("value", CURVES[:, 0], CURVES[10:, 0]),
        ("negative", CURVES[:, 0], -CURVES[10:, 0]),
    ],
)
def test_each_score_follows_its_definition(score, data, expected):
    found = mv.detect(data, score=score, **FEW).score.values
    assert np.isnan(found[:10]).all()
    assert found[10:] == pytest.approx(expected)


@pytest.fixture
def legs():
    values = np.random.default_rng(1).normal(size=(40, 2, 3))
    return xr.DataArray(values, dims=("stride", "side", "system"))


@pytest.mark.parametrize("how", ["max", "min", "mean"])
def test_pooling_reduces_the_scores_in_the_order_given(legs, how):
    single = mv.detect(legs, **FEW).score
    pooled = mv.detect(legs, pool={"system": how, "side": "max"}, **FEW).score
    expected = single.reduce(getattr(np, how), "system").reduce(np.max, "side")
    xr.testing.assert_allclose(pooled, expected)


def test_a_stride_that_one_member_lacks_is_missing_but_an_empty_channel_is_no_member(legs):
    legs[:, :, 2] = np.nan
    legs[30, 0, 0] = np.nan
    pooled = mv.detect(legs, pool={"system": "mean"}, **FEW).score
    xr.testing.assert_allclose(
        pooled, mv.detect(legs[:, :, :2], pool={"system": "mean"}, **FEW).score
    )
    assert np.isnan(pooled[30, 0]) and np.isfinite(pooled[30, 1])
