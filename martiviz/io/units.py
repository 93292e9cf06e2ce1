"""Units as people write them."""

import math
import re

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "days": 86_400.0}
SECONDS["100 us"] = 1e-4  # the tick of an Xsens MTw
DEGREES = {"deg": 1.0, "rad": 57.29577951308232}
NEWTONS = {"N": 1.0, "kN": 1000.0, "lbf": 4.4482216152605, "kgf": 9.80665}
BODY_WEIGHTS = ("BW", "%BW", "N/kg")
LENGTHS = ("mm", "cm", "m", "km", "px")

_SPEEDS = {
    "min/km": r"min(ute)?s?( per| pro)? (km|kilomet\w+)",
    "min/mi": r"min(ute)?s?( per)? mi(le)?",
    "s/km": r"s(ec)?( per)? km",
    "km/h": r"km( per)? ?h(r|our)?|km?ph",
    "mph": r"mph|mi(les)?( per)? h(r|our)?",
    "m/s": r"m( per)? ?s(ec)?|mps",
}

_SPELLINGS = {
    "ns": "nanos nanoseconds",
    "us": "µs μs usec micros microseconds",
    "ms": "msec millis millisecond milliseconds",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hour hours",
    "deg": "° º degs degree degrees grad",
    "rad": "rads radian radians",
    "N": "newton newtons",
    "mm": "millimeters millimetres",
    "cm": "centimeters centimetres",
    "m": "meters metres",
    "W": "watt watts",
    "%": "pct percent",
    "deg/s": "°/s dps deg/sec",
    "rad/s": "rad/sec",
    "m/s²": "m/s2 m/s^2 m/s/s ms2 mps2",
    "m/s": "mps",
    "m²/s⁵": "m2s5",
}
_OTHERS = ("Hz", "g", "kg", "V", "mV", "Nm", "Nmm", "bpm", "spm", "rpm", "km/h", "kN/m")
_KNOWN = {
    **{unit.lower(): unit for unit in (*NEWTONS, *BODY_WEIGHTS, *LENGTHS, *_OTHERS, *_SPELLINGS)},
    **{other: unit for unit, others in _SPELLINGS.items() for other in others.split()},
}


def known(text: str) -> str | None:
    """The usual spelling of a unit, or None if `text` is not one."""
    return _KNOWN.get(text.strip(" ()[]").lower())


def spelled(text: str) -> str:
    """The usual spelling of a unit, or the user's own."""
    bare = text.strip(" ()[]")
    return known(bare) or ("" if bare == "-" else bare)


def speed_units_in(name: str, units: str) -> str:
    """The units of a speed or a pace, from those stated or from a name such as "speed_kmh"."""
    for text in (units, name):
        phrase = " ".join(re.findall(r"[a-z]+", text.lower()))
        for usual, pattern in _SPEEDS.items():
            if re.search(rf"\b({pattern})$", phrase):
                return usual
    return ""


def minutes_in(cell: str) -> float:
    """The minutes in a pace such as "5:30", "5'30" or "0:05:30 /km", and NaN in anything else."""
    found = re.fullmatch(r"(?:(\d\d?):)?(\d{1,3})[:'′](\d\d(?:[.,]\d+)?)\D*", cell.strip())
    if not found:
        return math.nan
    return 60 * int(found[1] or 0) + int(found[2]) + float(found[3].replace(",", ".")) / 60


def split_units(name: str) -> tuple[str, str]:
    """A column's name without its units, and those: "knee (deg)", "time_ms", "Fz [N]"."""
    bracketed = re.fullmatch(r"(.*\w.*?)\s*[(\[]([^()\[\]]+)[)\]]\s*", name)
    if bracketed and (known(bracketed[2]) or re.fullmatch(r"\w+[/:][\w/^:.]+", bracketed[2])):
        return bracketed[1], spelled(bracketed[2])
    ending = re.fullmatch(r"(.+?)(?:[ _.,/]+|(?<=[a-z])(?=Ms$))(?:in[ _])?([\w°%]+[/_]s2?)", name)
    for match in (ending, re.fullmatch(r"(.+?)(?:[ _.,/]+(?:in[ _])?|(?=Ms$))([^ _.,/]+)", name)):
        unit = known(match[2].replace("_", "/")) if match else None
        # "knee_min" is a minimum, "force_v" is vertical and "force_px" is a position.
        if match and unit and (unit not in ("min", "h", "V", "px") or "time" in name.lower()):
            return match[1], unit
    return name, ""
