"""The three kinds of variable in a run, and the quantities that are known by name.

Movement is monitored. Conditions (speed, pace and grade) change the movement of a rested runner
too, so are adjusted for. Context is anything else that was recorded on the way, and is only drawn.

A variable's attributes `kind` and `quantity` say which it is. Without them its name decides.
"""

import re
import unicodedata
from functools import lru_cache

import numpy as np
import xarray as xr

MOVEMENT, CONDITIONS, CONTEXT = KINDS = ("movement", "conditions", "context")

_CONDITIONS = ("speed", "pace", "grade")
# These travel with the conditions: grade can be worked out from the first two, and the third says
# which of a baseline's runs a stride is from.
_ALSO_NEEDED = ("altitude", "distance", "baseline_run")

# Words in English, German, Dutch, French, Spanish, Portuguese, Italian and the Nordic languages,
# without their accents. The first match counts, so "wind speed" is weather and not a speed.
_QUANTITIES = {
    "baseline_run": r"baseline run",
    "borg": r"borg|rpe|exertion",
    "heart_rate": r"heart ?(rate|beats?)|herz ?frequenz|hartslag|syke|battito|hj(a|e)rte?frekvens"
    r"|fre[cq]uen(ce|cia|za) cardia(que|ca)|ritmo cardiaco",
    "physiology": r"hrv|rr intervals?|v ?c?o2( ?max)?|s[mp] ?o2|thb|ha?emoglobin|la[ck]tate?"
    r"|respirat\w+|breath\w*|atemfrequenz|glucose|[ck]alori\w+|kcal|stamina|performance condition",
    "weather": r"humidity|wind ?(speed|direction|geschwindigkeit)|luftdruck"
    r"|(air|baro|barometric|absolute|ambient) pressure",
    "climb": r"ascent|descent|(elevation|altitude) (gain|loss)|vertical speed|hohenmeter"
    r"|denivele|desnivel|dislivello",
    "lap": r"laps?|runden?(nummer)?|ronde|vuelta|varv",
    "pace": r"pace|allure|andatura",
    "speed": r"speed|velocity|\w*geschwindigkeit|\w*snelheid|vitesse|velocidade?|velocita"
    r"|hastighe[td]|nopeus",
    "grade": r"grade|incline|inclinaison|inclinac(ion|ao)|steigung|pente|pendiente|pendenza"
    r"|hellingspercentage|lutning|stigning",
    "altitude": r"altitud[eo]?|altitudine|elevation|elevac(ion|ao)|seehohe",
    "distance": r"distan(ce|z|cia|za|s)|odometer|strecke|entfernung|afstand|matka",
    "power": r"power|watts?|leistung|vermogen|puissance|potencia|potenza",
    "temperature": r"temperatu\w+",
    "battery": r"batter(y|ie|ia|ij|i)|bateria|akku\w*",
    "reception": r"rssi|satellites|[hvp]dop|(gps|horizontal|vertical) accuracy|signal strength",
}
# These have other senses too (hr is also a harmonic ratio), so count only with nothing beside
# them but the words of `_QUALIFIERS`.
_ALONE = {
    "heart_rate": r"hr|hf|fc|puls[eo]?",
    "weather": r"wind",
    "lap": r"tour|volta|giro|split|stage|bout",
    "pace": r"tempo|ritmo",
    "speed": r"spd|vel|fart|geschw",
    "grade": r"slope|gradient|inclination|inclinazione|neigung|helling",
    "altitude": r"alt|ele|elev|hoe?he|hoogte|quota|hojd",
    "distance": r"dist",
    "power": r"pwr|effekt",
    "temperature": r"temp",
    "reception": r"accuracy|heading|bearing",
}
_QUALIFIERS = re.compile(
    r"\b(avg|average|mean|max|min|current|total|enhanced|smoothed|raw|number|num|no|nr|id|index"
    r"|treadmill|belt|road|ground|terrain|course|laufband|gps|baro|watch|device|sensor|stryd"
    r"|garmin|polar|coros|suunto|core|skin|body|air|ambient|medio|moyenne|bpm|km|mi|m|per|pct"
    r"|percent|deg|c|f|\d+)\b"
)
# With one of these, "power", "velocity" or "slope" is said of the body and not of the run.
_MOVEMENT = re.compile(
    r"\b(hip|knee|ankle|foot(?! ?pod)|toe|heel|shank|tibial?|thigh|leg|pelvi[sc]|trunk|torso|arm"
    r"|thorax|spine|lumbar|neck|elbow|wrist(?! h)|hand|shoulder|head|joint|marker|[xyz]"
    r"|knie|hufte|genou|hanche|cheville|rodilla|cadera|tobillo"
    r"|angular|(?<!incline )(?<!slope )angle"
    r"|peak|vertical velocity|(pro|supi)nation|(in|e)version|flexion|rotation|swing|stance|contact"
    r"|flight|impact|loading|braking|propulsi\w+|force|grf|emg|com|cop|oscillation|stiffness"
    r"|[ck]aden(ce|cia|za?|s)|schrittfrequenz|touch ?down|take ?off|spectral"
    r"|(stride|step) (distance|length|width|height|time|rate|frequency))\b"
)
_BY_UNITS = dict.fromkeys(("m/s", "km/h", "mph"), "speed") | dict.fromkeys(
    ("min/km", "min/mi", "s/km"), "pace"
)
# Nothing of a stride comes in these units, so they tell a quantity whatever its name's language.
_TELLING_UNITS = {
    "heart_rate": r"bpm",
    "temperature": r"[°º] ?[cf]|celsius|fahrenheit",
    "weather": r"h[ _]?pa|mbar",
}


def _phrase(name: str) -> str:
    """The words of a name in lower case, without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("ø", "o")
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters)))


def names_movement(name: str) -> bool:
    """Whether a name speaks of a part of the body, or of a measure of the stride."""
    return bool(_MOVEMENT.search(_phrase(name)))


@lru_cache(maxsize=4096)
def quantity_named(name: str, units: str = "") -> str:
    """The quantity that a name such as "Stryd Speed" or "herzfrequenz" stands for, or ""."""
    if names_movement(name):
        return ""
    phrase = _phrase(name)
    alone = _QUALIFIERS.sub("", phrase).strip()
    found = [q for q, words in _QUANTITIES.items() if re.search(rf"\b({words})\b", phrase)]
    found += [q for q, words in _ALONE.items() if re.fullmatch(words, alone)]
    found += [
        quantity
        for quantity, pattern in _TELLING_UNITS.items()
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", f"{name} {units}".lower())
    ]
    named = next(iter(found), "")
    if named in ("speed", "pace") or (not named and units != "m/s"):
        # A foot pod's "stride pace" is in m/s, and a watch's "speed" may be in min/km.
        return _BY_UNITS.get(units, named)
    return named


def usual_kind(quantity: str) -> str:
    """The kind that a quantity has unless the user moves it."""
    return CONDITIONS if quantity in _CONDITIONS else CONTEXT if quantity else MOVEMENT


def quantity_of(variable: xr.DataArray) -> str:
    """What a variable measures, such as "speed", "grade" or "heart_rate"; "" for movement."""
    if "quantity" in variable.attrs:
        return str(variable.attrs["quantity"])
    if "phase" in variable.dims:
        return ""
    return quantity_named(str(variable.name or ""), str(variable.attrs.get("units", "")))


def kind_of(variable: xr.DataArray) -> str:
    """Whether a variable is "movement", "conditions" or "context"."""
    stated = variable.attrs.get("kind")
    if stated in ("gyroscope", "acceleration"):  # an inertial signal says which it is
        return MOVEMENT
    return str(stated) if stated in KINDS else usual_kind(quantity_of(variable))


def find(data: xr.Dataset | xr.DataArray, quantity: str) -> xr.DataArray | None:
    """The variable or coordinate that holds a quantity, unless the user made it movement.

    Of several, such as a watch's speed and a foot pod's, it gives one that has the quantity's
    usual kind, and then the one with the most values other than 0.
    """
    names = [*data.coords, *(data.data_vars if isinstance(data, xr.Dataset) else ())]
    found = [
        variable
        for variable in (data[name] for name in names)
        if variable.dtype.kind in "fiu"
        and quantity_of(variable) == quantity
        and kind_of(variable) != MOVEMENT
    ]
    return max(
        found,
        key=lambda each: (kind_of(each) == usual_kind(quantity), _share_given(each.values)),
        default=None,
    )


def _share_given(values: np.ndarray) -> float:
    return np.count_nonzero(abs(values) > 0) / max(values.size, 1)


def travels(variable: xr.DataArray) -> bool:
    """Whether a variable is needed wherever the movement is, in order to adjust for it."""
    kind = kind_of(variable)
    return kind == CONDITIONS or (kind == CONTEXT and quantity_of(variable) in _ALSO_NEEDED)


def with_conditions(run: xr.Dataset) -> xr.Dataset:
    """The run with its conditions, altitude and distance as coordinates along `stride`.

    They then come along with `run.angle` and with `run.isel(stride=0)`.
    """
    return run.set_coords(
        [
            name
            for name, variable in run.data_vars.items()
            if variable.dims == ("stride",) and variable.dtype.kind in "fiu" and travels(variable)
        ]
    )
