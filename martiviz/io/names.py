"""What a column's name says that it holds."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from martiviz.io.units import (
    BODY_WEIGHTS,
    DEGREES,
    LENGTHS,
    NEWTONS,
    SECONDS,
    spelled,
    split_units,
)
from martiviz.strides.conventions import JOINTS, channel_name
from martiviz.strides.kinds import CONDITIONS, CONTEXT, quantity_named

SIGNAL_ROLES = ("angle", "force", "contact", "gyroscope", "acceleration")
CHANNEL_ROLES = (*SIGNAL_ROLES, "scalar", "other")
LABEL_ROLES = ("variable", "joint", "side", "system", "axis", "units")


@dataclass(frozen=True)
class Meaning:
    """A column's role, and for a channel where it belongs in the run."""

    role: str
    variable: str = ""  # the name without its side and units
    joint: str = ""
    side: str = ""
    system: str = ""
    units: str = ""
    axis: str = ""
    sign: int = 1  # -1 where the name counts extension as positive
    kind: str = ""  # one of `strides.kinds.KINDS`, once it is decided
    quantity: str = ""  # such as "speed", for what is no movement
    provisional: bool = False  # it is context only because of how it has behaved so far

    @property
    def place(self) -> tuple[str, str, str, str]:
        return self.variable, self.joint, self.side, self.system

    @property
    def is_beside(self) -> bool:
        """Whether it was recorded beside the movement: conditions or context."""
        return self.kind in (CONDITIONS, CONTEXT)

    def __str__(self) -> str:
        """Words that `understand` reads back, so that they can be edited into an override."""
        if self.role not in CHANNEL_ROLES:
            return self.role
        labels = {"side": self.side, "joint": self.joint, "system": self.system}
        variable = self.role if self.role in ("angle", "force", "contact") else self.variable
        return channel_name(variable, {dim: label for dim, label in labels.items() if label})


def _by_word(**groups: str) -> dict[str, str]:
    return {word: key for key, words in groups.items() for word in words.split()}


_STAND_IN = "987654"  # for a stride's number in a name; see `understand`
_SIDES = _by_word(
    left="left l lt lft links gauche izquierda", right="right r rt rgt rechts droite droit derecha"
)
_SYSTEMS = _by_word(
    imu="imu xsens noraxon",
    marker="marker markers mocap vicon qualisys optitrack",
    video="video markerless opencap theia pose2sim sports2d",
)
_JOINTS = _by_word(hip="hip hüfte hanche", knee="knee knie genou", ankle="ankle cheville")

# Whole names, with their words joined by single spaces. The first match counts.
_NUMBER = r"( ?(number|num|no|nr|id|index|idx|count|counter|n))?"
_ROLES = {
    "time": r"((attr|elapsed|start|stride start|rel|relative|unix|epoch|utc|local|system|sample"
    r"|date|device|sensor|recording|run) ?)*(time ?(stamps?)?|times|t|ts|clock|zeit|temps|tiempo)"
    r"( ?(elapsed|utc|unix|epoch|fine|offset|from start|since start|of day))?"
    r"|(elapsed )?(s|secs?|seconds?|ms|millis|milliseconds|micros|min|minutes?)( elapsed)?"
    r"|elapsed|epoch|date|start|stride start|(heel|foot) ?strike( time)?",
    "frame": rf"(frames?|samples?|packet|item){_NUMBER}",
    "stride": rf"(gait )?(strides?|steps?|cycles?|record|schritt){_NUMBER}",
    "counter": r"id|index|idx|row|n|no|nr|count|counter|sub ?frame|unnamed.*|trial|session"
    r"|(subject|participant|runner|trial|session|sensor|device|athlete)( ?(id|no|number))?"
    r"|end( time)?|stride end|(start|end) (frame|sample|index)",
    "phase": r"phase|percent(age)?|pct|((percent|pct) )(of )?(the )?(gait |stride )?"
    r"(cycle|stride|gait|run)|(gait cycle|gait|cycle|stride) (percent(age)?|phase)|point|node"
    r"|normali[sz]ed time|time norm(ali[sz]ed)?",
    "borg": r"(borg|rpe)( (rpe|borg|rating|scale|score|cr ?10|6 20))*|(perceived )?exertion",
    "variable": r"(variable|channel|measure|metric|signal|parameter|feature|outcome)( name)?",
    "joint": r"joint",
    "side": r"side|leg|foot|limb",
    "system": r"system",
    "axis": r"axis|plane",
    "units": r"units?",
    "simulated": r"simulated",
    "left_out": r"left out",
    "position": r"(.* )?(lat|latitude|lon|lng|longitude|gps|pos|position|cop|[pt][xyz])( .*)?",
}
_SCALARS = {
    "stride_time": r"(stride|gait cycle|cycle) ?(times?|duration|intervals?|period)|nn interval",
    "contact_time": r"(ground )?(contact|stance) ?(times?|duration)|gct|ground time",
    "peak_force": r"(peak|max) (vertical )?(force|v ?grf|grf|fz)|(force|v ?grf|grf|fz) (peak|max)",
}
_G_FORCE = r"(.* )?g ?(force ?[xyz]?|f ?[xyz])( .*)?"
_SIGNALS = {
    "contact": r"((foot|ground|heel|toe|is|in) )*(contacts?|stance|foot ?switch)( flag)?",
    "gyroscope": r"(.* )?(gyr|gyro|gyros|gyroscope|g[xyz]|gyro?[xyz]|angular (vel|velocity|rate)"
    r"|ang ?vel|rotation rate)( .*)?|w[xyz]",
    "acceleration": r"(.* )?(acc|accel|acceleration|accelerometer|a[xyz]|acc(el)?[xyz])( .*)?"
    rf"|{_G_FORCE}",
    "force": r"(.* )?(forces?|grf|vgrf|f ?\d* ?[xyz] ?\d*)( .*)?",
}
_ANGLE_WORDS = re.compile(
    r"angles?|winkel|flex(ion)?|flx|ext(ension)?|(dorsi|plantar)(flexion)?|flexext|fe|sagittal"
)
_NOT_SAGITTAL = re.compile(
    r"a[bd]d(uction)?|rot(ation)?|var(us)?|valg(us)?|(in|e)v(ersion)?|frontal|transverse|coronal"
    r"|beta|u|abs|moment|torque|power|force|vel(ocity)?|speed|acc\w*|gyr\w*|emg|pos(ition)?|cent\w+"
    r"|peak|max|min|rom|range|mean|sd|std|at|(pro|supi)nation|int(ernal)?|external"
)


def words_of(name: str) -> list[str]:
    """The words in "LKneeAngles", "knee_angle_r" or "Right Knee Flexion/Extension"."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFKC", name)
    )
    # Names in one case run their words together, as in "LKNEEANGLES".
    spaced = re.sub(
        rf"(?<![a-z])j?(l|r|left|right)?({'|'.join(JOINTS)})(?=angle|flex|dorsi|[^a-z]|$)",
        r"\1 \2 ",
        spaced.lower(),
    )
    return re.findall(r"[^\W_]+", re.sub(r"(?<![a-z])(left|right)(?=[a-z]{3})", r"\1 ", spaced))


def _only(words: list[str], lookup: dict[str, str]) -> str:
    """What the words stand for in `lookup`; "" if that is nothing, or more than one thing."""
    found = {lookup[word] for word in words if word in lookup}
    return found.pop() if len(found) == 1 else ""


def side_in(text: str) -> str:
    """The one side that `text` names, or ""."""
    return _only(words_of(text), _SIDES)


def system_in(text: str) -> str:
    """The one measuring system that `text` names, or ""."""
    return _only(words_of(text), _SYSTEMS)


def _matching(patterns: dict[str, str], words: list[str]) -> str:
    phrase = " ".join(words)
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, phrase)), "")


def understand(name: str, units: str = "") -> Meaning:
    """The meaning of a column called `name`, whose `units` may be stated apart from it."""
    # A table may have thousands of names that differ only in a stride's number, which says nothing
    # about what they hold. They are understood once, with a stand-in for it.
    numbers = re.findall(r"[0-9]{3,}", name)
    if len(numbers) != 1:
        return _understand(name, units)
    meaning = _understand(name.replace(numbers[0], _STAND_IN), units)
    if _STAND_IN in meaning.units:
        return _understand(name, units)
    return replace(meaning, variable=meaning.variable.replace(_STAND_IN, numbers[0]))


@lru_cache(maxsize=4096)
def _understand(name: str, units: str) -> Meaning:
    bare, in_name = split_units(unicodedata.normalize("NFKC", name).strip())
    units = spelled(units) or in_name
    words = words_of(bare.replace("%", " percent "))
    role = _matching(_ROLES, words) or ("counter" if bare in ("", "#") else "")
    if role == "position" and quantity_named(bare, units) in ("speed", "distance", "altitude"):
        role = ""  # such as "GPS speed"
    elif words == ["tempo"] and units in SECONDS:
        role = "time"  # in Italian and Portuguese; elsewhere it is the pace
    if role:
        if units == "%" and role in ("stride", "time"):
            role = "phase"
        if role == "time" and not units:
            units = "us" if words[-1].endswith("fine") else _clock_units(words)
        return Meaning(role, "_".join(words), units=units)

    words = words_of(bare)
    side = _only(words, _SIDES)
    words = [word for word in words if not (side and word in _SIDES)]
    # A name that is more than words, such as a formula or markup, is the user's own text.
    if not re.fullmatch(r"\w[\w\s.,:/()\[\]%-]*", bare):
        return Meaning("other", bare, units=units)
    meaning = Meaning("other", "_".join(words) or "value", side=side, units=units)
    if _matching(_ROLES, words) == "time":
        return replace(meaning, role="time")
    if scalar := _matching(_SCALARS, words):
        return replace(meaning, role="scalar", variable=scalar)
    return _angle(meaning, words) or _signal(meaning, words)


def _clock_units(words: list[str]) -> str:
    return next((spelled(word) for word in words if spelled(word) in SECONDS), "")


def _axis(words: list[str]) -> str:
    found = re.search(r"(?:^| )(?:f ?\d*|v|grf)?([xyz])\d*(?: \d+)?$", " ".join(words))
    return found[1] if found else next((word for word in words if word in ("x", "y", "z")), "")


def _angle(meaning: Meaning, words: list[str]) -> Meaning | None:
    """The meaning as the sagittal angle of a hip, knee or ankle, if the words allow that."""
    joint = _only(words, _JOINTS)
    rest = [word for word in words if word not in _JOINTS | _SYSTEMS and word != "joint"]
    says_angle = meaning.units in DEGREES or any(map(_ANGLE_WORDS.fullmatch, rest))
    if not joint or any(map(_NOT_SAGITTAL.fullmatch, rest)):
        return None
    # Words before "left knee" say whose it is; words after it may make it something else.
    is_prefixed = meaning.side and words[-1] in _JOINTS and not _axis(rest)
    if rest and not (says_angle or is_prefixed):
        return None
    if meaning.units in (*LENGTHS, *SECONDS, *NEWTONS, "deg/s", "rad/s", "Nm", "W"):
        return None
    return replace(
        meaning,
        role="angle",
        joint=joint,
        system=_only(words, _SYSTEMS),
        axis=_axis(rest),
        sign=-1 if _counts_extension(rest) else 1,
    )


def _counts_extension(words: list[str]) -> bool:
    """Whether an angle is named for extension or plantarflexion alone, in full or for short."""
    phrase = re.sub("plantarfle?x", "plantar", "".join(words))
    backwards = "ext" in words or re.search("extension|plantar", phrase)
    return bool(backwards) and not re.search("fle?x|dors", phrase)


def _signal(meaning: Meaning, words: list[str]) -> Meaning:
    """The meaning as a contact flag, a ground force or an inertial signal, if it is one."""
    role = _matching(_SIGNALS, words)
    if role == "acceleration" and meaning.units in LENGTHS:
        return meaning  # Kistler calls the centre of pressure Ax and Ay
    if not meaning.units and re.fullmatch(_G_FORCE, " ".join(words)):
        meaning = replace(meaning, units="g")
    if role == "force":
        of_the_ground = not _only(words, _JOINTS) and not re.search(
            r"\b(moment|torque|m[xyz]|ap|ml|shear|horizontal|lateral|anterior|braking|peak|rate"
            r"|waist|neck|shoulder|elbow|wrist|impulse)\b",
            " ".join(words),
        )
        if not of_the_ground or meaning.units not in ("", *NEWTONS, *BODY_WEIGHTS):
            return meaning
    by_units = {"deg/s": "gyroscope", "rad/s": "gyroscope", "m/s²": "acceleration"}
    role = role or by_units.get(meaning.units, "other")
    return replace(meaning, role=role, axis=_axis(words))
