"""Whether a column's values repeat as a continuous signal of gait does."""

import numpy as np

MOST_SAMPLED = 20
"""So many columns or rows show what all of a table's are."""

# Fewer values cannot hold many strides, and more would only take longer.
_FEWEST_VALUES, _MOST_VALUES = 100, 50_000
# A swing must come back within this share of the values.
_LONGEST_SWING = 1 / 4
# Its autocorrelation starts above the first, falls below the second and returns above the third.
_SMOOTH, _OPPOSED, _RETURNS = 0.6, -0.15, 0.5
_SHORTEST_BEAT, _FEWEST_BEATS = 8, 15  # samples in a step at 25 Hz; steps in a recording
# A beat correlates at least this well, and this much better than any shorter lag.
_LEAST_BEAT, _ABOVE_NEAR = 0.35, 0.15


def are_signals(rows: np.ndarray) -> bool:
    """Whether the rows of a matrix are whole recordings, each of many strides."""
    return any(map(oscillates, rows[:MOST_SAMPLED]))


def oscillates(values: np.ndarray) -> bool:
    """Whether the values swing smoothly to and fro many times, as a drift or noise does not."""
    correlation = _autocorrelation(values)
    if correlation is None:
        return False
    correlation = correlation[: int(_LONGEST_SWING * len(correlation))]
    if correlation[1] < _SMOOTH or correlation.min() > _OPPOSED:
        return False
    return bool(correlation[np.argmax(correlation < _OPPOSED) :].max() > _RETURNS)


def has_a_beat(values: np.ndarray) -> bool:
    """Whether jagged values, such as a jolted accelerometer's, repeat themselves many times."""
    correlation = _autocorrelation(values)
    if correlation is None or len(correlation) < _FEWEST_BEATS * 2 * _SHORTEST_BEAT:
        return False
    near = correlation[2:_SHORTEST_BEAT].max()  # high for a drift, and for steps that alternate
    beat = correlation[_SHORTEST_BEAT : len(correlation) // _FEWEST_BEATS].max()
    return bool(beat > max(_LEAST_BEAT, near + _ABOVE_NEAR))


def _autocorrelation(values: np.ndarray) -> np.ndarray | None:
    """At every lag, or None if the values are too few or all the same."""
    values = values[np.isfinite(values)][:_MOST_VALUES]
    if len(values) < _FEWEST_VALUES or np.ptp(values) == 0:
        return None
    centred = (values - values.mean()) / np.ptp(values)
    correlation = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * len(values))) ** 2)
    return np.asarray(correlation[: len(values)] / correlation[0])
