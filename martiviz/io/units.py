"""Units as people write them."""

import re

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "days": 86_400.0}
DEGREES = {"deg": 1.0, "rad": 57.29577951308232}
NEWTONS = {"N": 1.0, "kN": 1000.0, "lbf": 4.4482216152605, "kgf": 9.80665}
BODY_WEIGHTS = ("BW", "%BW", "N/kg")
LENGTHS = ("mm", "cm", "m", "km", "px")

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
