"""The quick filters give what NumPy's plain ones do."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from martiviz.strides.signal.sampling import median, running_median


@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (3, 8), (2, 3, 5)], ids=str)
def test_the_median_is_numpys(shape):
    values = np.random.default_rng(0).normal(size=shape)
    np.testing.assert_array_equal(median(values), np.median(values, axis=-1), strict=True)


@pytest.mark.parametrize(("before", "after"), [(6, 0), (3, 3), (1, 4)])
def test_a_running_median_mirrors_even_a_few_values(before, after):
    for n in range(1, 12):
        values = np.random.default_rng(n).normal(size=n)
        nearby = sliding_window_view(np.pad(values, (before, after), "reflect"), before + after + 1)
        assert running_median(values, before, after).tolist() == np.median(nearby, 1).tolist()
