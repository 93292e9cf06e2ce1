"""The change that the runner is told to make: its course over the run, and its size."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from martiviz.errors import InputError
from martiviz.stats.arrays import Floats

Course = Sequence[tuple[float, float]]
Size = float | Mapping[str, float | str]

_GRADUAL_STRIDES = 200  # until a gradual change has its full size


class Amount(NamedTuple):
    """A signed change: a `number` of the variable's units, or of percent."""

    number: float
    in_percent: bool = False

    def in_units(self, whole: Floats) -> Floats:
        """The change in the variable's units, where 100 % is `whole`."""
        return self.number * (whole / 100 if self.in_percent else np.ones_like(whole))


def shares(change: str | Course, onset: int | None, n_strides: int) -> Floats:
    """The share of the full change that each stride has."""
    third = max((n_strides + 1 - (onset or 1)) // 3, 2)
    named: dict[str, Course] = {
        "gradual": ((-1, 0), (_GRADUAL_STRIDES - 1, 1)),
        "abrupt": ((0, 1),),
        "twice": ((third - 1, 1), (third, 0), (2 * third - 1, 0), (2 * third, 1)),
    }
    try:
        since, share = np.array(named[change] if isinstance(change, str) else change, float).T
        if np.all(np.diff(since) > 0) and np.isfinite(share).all():
            elapsed = np.arange(1.0, n_strides + 1) - (onset or np.inf)
            return np.where(elapsed < 0, 0, np.interp(elapsed, since, share))
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(
        f'change is {change!r}. Give "gradual", "abrupt", "twice", or pairs of '
        "(strides since the onset, share of the size) in rising order of strides."
    )


def amounts(size: Mapping[str, float | str], variables: Collection[str]) -> dict[str, Amount]:
    """The change of each of `variables`, which is 0 for those that `size` does not name."""
    for name in size:
        if name not in variables:
            raise InputError(
                f"size names {name!r}, which this simulated run cannot change. "
                f"Choose from {', '.join(variables)}."
            )
    return {name: _amount(name, size.get(name, 0)) for name in variables}


def _amount(name: str, given: float | str) -> Amount:
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = np.nan
    if not np.isfinite(number):
        raise InputError(
            f'The size of {name} is {given!r}. Give a number in its units, or a share such as "4%".'
        )
    return Amount(number, text.endswith("%"))
