"""Checks of the numbers that describe a simulation or a study."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from martiviz.errors import InputError


def whole(name: str, value: object, low: int, high: float = math.inf) -> int:
    """The argument `name`, if it is a whole number from `low` to `high`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    top = "up" if high == math.inf else f"to {high:,}"
    raise InputError(f"{name} is {value!r}. Choose a whole number from {low:,} {top}.")


def between(name: str, value: object, low: float, high: float) -> float:
    """The argument `name`, if it is a number from `low` to `high`."""
    if isinstance(value, Real) and low <= float(value) <= high:
        return float(value)
    raise InputError(f"{name} is {value!r}. Choose a number from {low:g} to {high:g}.")


def several(name: str, values: object) -> list[Any]:
    """One value or many, as a list without repeats."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    listed = list(dict.fromkeys(values))
    if not listed:
        raise InputError(f"{name} is empty. Give at least one value.")
    return listed
