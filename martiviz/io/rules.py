"""What is done to a channel's values, as data, so that it can be done again to later rows."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

# What one use of a rule remembers of the rows before.
Memory = dict[str, Any]


class Rule:
    """A change to the values of some columns. Its fields hold all that was decided for it."""

    blanks: ClassVar[bool] = False
    """Whether it takes some values as missing, which the user is told."""

    def __call__(self, columns: list[np.ndarray], memory: Memory) -> list[np.ndarray]:
        (values,) = columns
        return [self.change(values, memory)]

    def change(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        """The new values, for a rule of one column. The old ones are left as they are."""
        raise NotImplementedError


@dataclass(frozen=True)
class Linear(Rule):
    """Other units, another zero or the opposite sign."""

    factor: float = 1.0
    offset: float = 0.0

    def change(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        return values * self.factor + self.offset if self.offset else values * self.factor


@dataclass(frozen=True)
class Flags(Rule):
    """1 above a threshold, and 0 below it."""

    threshold: float

    def change(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        return np.where(np.isnan(values), np.nan, values > self.threshold)


@dataclass(frozen=True)
class Positive(Rule):
    """Blanks what is not above 0."""

    blanks = True

    def change(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        return np.where(values > 0, values, np.nan)


@dataclass(frozen=True)
class Sum(Rule):
    """Puts the sum of all the columns in the first."""

    def __call__(self, columns: list[np.ndarray], memory: Memory) -> list[np.ndarray]:
        return [np.sum(columns, axis=0), *columns[1:]]
