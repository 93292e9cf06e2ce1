"""The three kinds of variable in a run, and the quantities that are known by name.

Movement is monitored. Conditions (speed, pace and grade) change the movement of a rested runner
too, so are adjusted for. Context is anything else that was recorded on the way, and is only drawn.

A variable's attributes `kind` and `quantity` say which it is. Without them its name decides.
"""

import re
import unicodedata
from functools import lru_cache

import xarray as xr

MOVEMENT, CONDITIONS, CONTEXT = KINDS = ("movement", "conditions", "context")

_CONDITIONS = ("speed", "pace", "grade")
# Grade can be worked out from these two, so they travel with the conditions.
_TERRAIN = ("altitude", "distance")

# Words in English, German, Dutch, French, Spanish, Portuguese, Italian and the Nordic languages,
# without their accents. The first match counts, so "lap distance" is a distance.
_QUANTITIES = {
    "borg": r"borg|rpe|(perceived )?exertion",
    "heart_rate": r"heart ?(rate|beats?)|hr|hf|fc|puls[eo]?|herz ?frequenz|hartslag|hjartfrekvens"
    r"|fre[cq]uen(ce|cia|za) cardia(que|ca)|ritmo cardiaco|battito|syke",
    "physiology": r"hrv|rr intervals?|v ?c?o2( ?max)?|s[mp] ?o2|thb|h(a?)emoglobin|la[ck]tate?"
    r"|respirat\w+|breath\w*|atemfrequenz|glucose|[ck]alori\w+|kcal|stamina|performance condition",
    "pace": r"pace|tempo(?! d[ei])|allure|ritmo|passo medio|andatura",
    "speed": r"speed|velocity|\w*geschwindigkeit|\w*snelheid|vitesse|velocidade?|velocita"
    r"|hastighe[td]|fart|nopeus",
    "grade": r"grade|gradient|slope|inclin(e|ation|aison|acion|acao|azione)|steigung|neigung"
    r"|helling|pente|pendiente|pendenza|lutning|stigning",
    "altitude": r"altitud[eo]?|altitudine|alt|elevation|elev|ele|hoe?he|hoogte|elevacion|elevacao"
    r"|quota|hojd|ascent|descent|denivele|desnivel|dislivello",
    "distance": r"distan(ce|z|cia|za|s)|dist|odometer|strecke|entfernung|afstand|matka",
    "power": r"power|watts?|leistung|vermogen|puissance|potencia|potenza|effekt",
    "lap": r"laps?|runde|ronde|tour|vuelta|volta|giro|varv|split|stage|bout",
    "temperature": r"temp|temperatu\w+",
    "weather": r"humidity|wind|(air|barometric|baro|absolute|ambient) pressure|luftdruck",
    "battery": r"batter(y|ie|ia|ij|i)|bateria|akku",
    "reception": r"rssi|satellites|[hvp]dop|accuracy|signal strength|heading|bearing",
}
# With one of these, "power", "velocity" or "slope" is said of the body and not of the run.
_OF_THE_BODY = re.compile(
    r"\b(hip|knee|ankle|foot|toe|heel|shank|tibial?|thigh|leg|pelvi[sc]|trunk|torso|arm|elbow"
    r"|wrist|hand|shoulder|head|joint|knie|hufte|genou|hanche|cheville|rodilla|cadera|tobillo"
    r"|angular|angle|(pro|supi)nation|(in|e)version|flexion|rotation|swing|stance|contact|impact"
    r"|loading|braking|force|grf|emg|com|cop|oscillation|touch ?down|take ?off|spectral"
    r"|(stride|step) dist\w*)\b"
)
_BY_UNITS = {"km/h": "speed", "mph": "speed", "min/km": "pace", "min/mi": "pace"}


@lru_cache(maxsize=4096)
def quantity_named(name: str, units: str = "") -> str:
    """The quantity that a name such as "Stryd Speed" or "herzfrequenz" stands for, or ""."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("ø", "o")
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    phrase = " ".join(re.findall(r"[^\W_]+", plain))
    if _OF_THE_BODY.search(phrase):
        return ""
    named = next(
        (q for q, words in _QUANTITIES.items() if re.search(rf"\b({words})\b", phrase)), ""
    )
    if named in ("", "speed", "pace"):
        # A foot pod's "stride pace" is in m/s, and a watch's "speed" may be in min/km.
        return _BY_UNITS.get(units, "speed" if named and units == "m/s" else named)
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
    return str(stated) if stated in KINDS else usual_kind(quantity_of(variable))


def find(data: xr.Dataset | xr.DataArray, quantity: str) -> xr.DataArray | None:
    """The variable or coordinate that holds a quantity, unless the user made it movement.

    Of several, such as a watch's speed and a foot pod's, it gives one that has the quantity's
    usual kind, and then the one with the most values.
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
        key=lambda each: (kind_of(each) == usual_kind(quantity), float(each.notnull().mean())),
        default=None,
    )


def travels(variable: xr.DataArray) -> bool:
    """Whether a variable is needed wherever the movement is, in order to adjust for it."""
    kind = kind_of(variable)
    return kind == CONDITIONS or (kind == CONTEXT and quantity_of(variable) in _TERRAIN)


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
