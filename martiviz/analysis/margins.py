"""The setting `margin`: the smallest change that matters, in every form that it can be given."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

from martiviz.errors import InputError

PERCENT, SD = "%", "sd"
_AMOUNT = re.compile(r"([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,=][^=]*)?")
ANGLE_UNITS = {"deg": 1, "°": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi}
_SPELLINGS = {"percent": PERCENT, "per cent": PERCENT, "sd": SD, "σ": SD}
# Each family of units that convert into one another, in the first of them.
_FAMILIES: tuple[dict[str, float], ...] = (
    {"s": 1, "ms": 1e-3},
    {"m": 1, "cm": 1e-2, "mm": 1e-3},
    ANGLE_UNITS,
    {"N": 1, "kN": 1e3},
    {"spm": 1, "rpm": 2},
)
_FORMS = "Give a size in the data's units, such as 2, or text such as '4%', '10 ms' or '1.5 sd'."


class Margin(NamedTuple):
    size: float
    units: str = ""
    """`PERCENT` of the rested value, `SD` from stride to stride, a unit, or "" for the data's."""

    def __str__(self) -> str:
        return f"{self.size:.12g}{'' if self.units in ('', PERCENT) else ' '}{self.units}"

    def converted(self, variable: str, units: str) -> "Margin":
        """In the variable's `units`, if it names a unit of its own."""
        if self.units in ("", PERCENT, SD):
            return self
        if self.units == units or not self.size:
            return Margin(self.size)
        for family in _FAMILIES:
            if self.units in family and units in family:
                return Margin(self.size * family[self.units] / family[units])
        has = f"is in {units}" if units else "has no units"
        raise InputError(
            f"The margin is {self}, but {variable} {has}. Give a plain number or a percentage. If "
            f"it is meant for another variable, name that one, as in 'NAME={self}'."
        )


class Margins(str):
    """The setting as one text, such as "2" or "contact_time=4%, angle=2".

    As text it suits a flag, a page's address and a saved attribute alike.
    """

    def __new__(cls, given: "float | str | Mapping[str, float | str | None]") -> "Margins":
        parts = (
            f"{name}={margin}" if name else str(margin) for name, margin in _parsed(given).items()
        )
        return super().__new__(cls, ", ".join(parts))

    @property
    def by_name(self) -> dict[str, Margin]:
        """The one for every other variable, if there is one, has the name ""."""
        return _parsed(str(self))

    def of(self, variable: str) -> Margin | None:
        """None leaves it to the default."""
        margins = self.by_name
        return margins.get(variable, margins.get(""))

    def among(self, variables: Sequence[str]) -> "Margins":
        """Without the margins that name any other variable."""
        kept = self.by_name.keys() & {"", *variables}
        return Margins({name: str(each) for name, each in self.by_name.items() if name in kept})

    def check_covers(self, variable: str) -> None:
        """One variable on its own may be given the margins of its whole run."""
        if self.of(variable) is None:
            self.check_names([variable])

    def check_names(self, variables: Sequence[str]) -> None:
        for name in self.by_name.keys() - {"", *variables}:
            close = difflib.get_close_matches(name, variables, 1)
            fix = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(variables)}."
            raise InputError(f"The margin names {name!r}, which is not monitored here. {fix}")


def _parsed(given: object) -> dict[str, Margin]:
    if isinstance(given, Mapping):
        pairs = [(str(name), size) for name, size in given.items() if size is not None]
    elif isinstance(given, str) and "=" in given:
        pairs = [part.rpartition("=")[::2] for part in given.split(",")]
    else:
        pairs = [] if isinstance(given, str) and not given.strip() else [("", given)]
    return {name.strip(): _margin(name.strip(), size) for name, size in pairs}


def _margin(name: str, given: object) -> Margin:
    what = f"The margin of {name}" if name else "margin"
    if isinstance(given, Real) and not isinstance(given, bool):
        margin = Margin(float(given))
    elif isinstance(given, str) and (found := _AMOUNT.fullmatch(given.strip())):
        units = found[2] or ""
        margin = Margin(float(found[1].replace("−", "-")), _SPELLINGS.get(units.lower(), units))
    else:
        raise InputError(f"{what} is {given!r}, which is not a size. {_FORMS}")
    if not 0 <= margin.size < math.inf:
        raise InputError(
            f"{what} is {given}. Give 0 or more: it is the size of a change, up or down alike."
        )
    return margin
