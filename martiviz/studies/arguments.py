"""Checks of the numbers that describe a study."""

import math
from numbers import Integral, Real
from typing import Any

from martiviz.errors import InputError


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    top = "up" if high == math.inf else f"to {high:,}"
    raise InputError(f"{name} is {value!r}. Choose a whole number from {low:,} {top}.")


def between(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, Real) and low <= float(value) <= high:
        return float(value)
    raise InputError(f"{name} is {value!r}. Choose a number from {low:g} to {high:g}.")


def several(name: str, values: Any) -> list[Any]:
    """One value or many, as a list without repeats."""
    listed = [values] if isinstance(values, str | Real) else list(dict.fromkeys(values))
    if not listed:
        raise InputError(f"{name} is empty. Give at least one value.")
    return listed
