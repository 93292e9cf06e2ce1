"""The check that the simulator's numeric arguments share."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from martiviz.errors import InputError


def check_range(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> None:
    """Refuse an argument of the simulator that is not a number from `low` to `high`."""
    is_number = isinstance(value, Integral if whole else Real)
    if not (is_number and low <= value <= high):
        kind = "whole number" if whole else "number"
        limits = f"of at least {low}" if high == np.inf else f"from {low} to {high}"
        raise InputError(f"{name} is {value!r}. Give a {kind} {limits}.")
