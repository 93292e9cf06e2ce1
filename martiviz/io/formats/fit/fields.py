"""The fields of a FIT record that are read. No other is, so positions never are."""

import re
from functools import lru_cache

from martiviz.io.names import side_in, words_of

FRACTION = "fractional_cadence"

# Each variable's names among Garmin's own fields and the developer fields of Stryd, Coros and
# RunScribe, which has long names in its older versions and initials in its newer ones.
MOVEMENT = {
    "contact_time": r"(stance|ground|(ground )?contact) time|gct",
    "contact_time_balance": r"(stance|ground|contact) time balance",
    "vertical_oscillation": r"vertical oscillation",
    "vertical_oscillation_balance": r"vertical oscillation balance",
    "vertical_ratio": r"vertical ratio",
    "step_length": r"step length",
    "stride_length": r"stride length",
    "cadence": r"cadence|step rate",
    "leg_spring_stiffness": r"leg spring stiffness",
    "leg_spring_stiffness_balance": r"leg spring stiffness balance",
    "impact_loading_rate": r"impact loading rate",
    "impact_loading_rate_balance": r"impact loading rate balance",
    "impact": r"impact( gs)?|ig",
    "braking": r"braking( gs)?|bg",
    "foot_strike_type": r"foot ?strike( type)?|fs",
    "pronation": r"pronation( excursion)?|p",
    "flight_ratio": r"flight( ratio)?|fr",
}
_BESIDE_MOVEMENT = {
    "speed": r"speed",
    "grade": r"grade|incline( runn)?",
    "altitude": r"altitude|elevation",
    "distance": r"distance",
    "heart_rate": r"heart rate",
    "power": r"power( avg)?",
    "form_power": r"form power",
    FRACTION: r"fractional cadence",
}
# Words that say who measured a field, or with how many bits.
_PREFIXES = ("enhanced", "stryd", "rs", "rp")


@lru_cache(maxsize=1024)
def variable_of(name: str) -> str:
    """The variable that a field such as "RS_ContactTime_L" holds, or "" if it is not read."""
    phrase = " ".join(w for w in words_of(name) if w not in _PREFIXES and not side_in(w))
    known = (MOVEMENT | _BESIDE_MOVEMENT).items()
    return next((variable for variable, names in known if re.fullmatch(names, phrase)), "")
