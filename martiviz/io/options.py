"""The overrides of `read`, declared once for the library, the command line and the app."""

import codecs
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields
from pathlib import Path
from typing import Any

from martiviz.errors import InputError
from martiviz.keywords import Keyword, showing
from martiviz.strides.conventions import SIDES
from martiviz.strides.kinds import KINDS

SHAPES = ("signals", "strides", "curve-rows", "curve-columns", "long")
EVERY = "*"

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _finite(value: Any) -> float:
    if not math.isfinite(float(value)):
        raise ValueError
    return float(value)


def _positive(value: Any) -> float:
    if _finite(value) <= 0:
        raise ValueError
    return float(value)


def _sign(value: Any) -> int:
    if float(value) not in (1, -1):
        raise ValueError
    return int(float(value))


def _flag(value: Any) -> bool:
    if value not in (True, False):
        raise ValueError
    return bool(value)


def _encoding(value: Any) -> str:
    "".encode(value)  # refuses codecs that are not for text
    return codecs.lookup(value).name


def _separator(value: Any) -> str:
    character = str(_SEPARATORS.get(value, value))
    if len(character) != 1 or not character.isascii() or character in '\r\n"':
        raise ValueError
    return character


def _meaning(value: Any) -> str:
    return "ignore" if value is None else str(value)


def _override(
    scope: str,
    description: str,
    *,
    convert: Callable[[Any], Any] = str,
    expects: str = "text",
    choices: Sequence[str] = (),
) -> dict[str, Any]:
    """An override whose `scope` is a "column", a "file" or the whole "run"."""
    expects = " or ".join(map(repr, choices)) or expects
    return {
        "scope": scope,
        "help": description,
        "convert": convert,
        "expects": expects,
        "choices": tuple(choices),
    }


@dataclass
class Options:
    """The overrides as they apply to one file; None leaves the matter to the reader."""

    columns: dict[str, str] | None = field(
        default=None,
        metadata=_override(
            "column",
            'What a column holds, such as "left knee", "time (ms)", "use" or "ignore". '
            "Names alone select the channels to keep.",
            convert=_meaning,
        ),
    )
    side: str | None = field(
        default=None, metadata=_override("file", "The leg that a file is from.", choices=SIDES)
    )
    system: str | None = field(
        default=None, metadata=_override("file", "What measured the angles, such as imu or marker.")
    )
    rate_hz: float | None = field(
        default=None,
        metadata=_override(
            "file", "Samples per second.", convert=_positive, expects="a number above 0"
        ),
    )
    sign: dict[str, int] | None = field(
        default=None,
        metadata=_override(
            "column",
            "-1 turns a channel over; 1 keeps it as it is.",
            convert=_sign,
            expects="1 or -1",
        ),
    )
    units: dict[str, str] | None = field(
        default=None,
        metadata=_override(
            "column", "The units that a column is written in, such as rad, ms or kN."
        ),
    )
    kind: dict[str, str] | None = field(
        default=None,
        metadata=_override(
            "column",
            "Whether a column is monitored (movement), adjusted for (conditions) or only drawn "
            "(context).",
            choices=KINDS,
        ),
    )
    borg: Any = field(
        default=None,
        metadata=_override(
            "run",
            "A table of Borg ratings by time, stride or percent of the run.",
            convert=lambda table: table,
        ),
    )
    consecutive: bool | None = field(
        default=None,
        metadata=_override(
            "run",
            "Whether files with the same channels follow each other, in the order given, or were "
            "recorded together. By default, their clocks decide.",
            convert=_flag,
            expects="True or False",
        ),
    )
    shape: str | None = field(
        default=None, metadata=_override("file", "How a table is laid out.", choices=SHAPES)
    )
    start_s: float | None = field(
        default=None,
        metadata=_override(
            "file",
            "When a file begins on the run's clock, in seconds.",
            convert=_finite,
            expects="a number",
        ),
    )
    encoding: str | None = field(
        default=None,
        metadata=_override(
            "file", "The text encoding.", convert=_encoding, expects="an encoding such as cp1252"
        ),
    )
    separator: str | None = field(
        default=None,
        metadata=_override(
            "file", "What separates the cells.", convert=_separator, expects="one character, or tab"
        ),
    )
    decimal: str | None = field(
        default=None, metadata=_override("file", "The decimal mark.", choices=(".", ","))
    )
    sheet: str | None = field(
        default=None,
        metadata=_override("file", "The sheet of a workbook, or variable of a MATLAB file."),
    )

    file_name: str = ""
    rate_replaces_clock: bool = True
    """False if one rate was given for several files: it is meant for those that have no clock."""
    matched: set[tuple[str, str]] = field(default_factory=set)
    """Each (override, column name) that a column of this file has answered to."""

    def for_column(self, override: str, *names: str) -> Any:
        """The value of a column override, under the first of `names` that it mentions."""
        if not (given := getattr(self, override)):
            return None
        keys = {key.strip().casefold(): key for key in given}
        for name in names:
            for spelling in (f"{self.file_name}:{name}", name):
                if (key := keys.get(spelling.casefold())) is not None:
                    self.matched.add((override, key))
                    return given[key]
        return None


OVERRIDES: dict[str, Field[Any]] = {each.name: each for each in fields(Options) if each.metadata}
KEYWORDS = {name: Keyword(None, each.metadata["help"]) for name, each in OVERRIDES.items()}
takes_overrides = showing(KEYWORDS)


def resolve(overrides: Mapping[str, Any], paths: Sequence[Path]) -> list[Options]:
    """Check the overrides, and work out which apply to each file."""
    resolved = [Options(file_name=path.name) for path in paths]
    for name, given in overrides.items():
        if name not in OVERRIDES:
            raise InputError(f"{name!r} is not an override. Use one of: {', '.join(OVERRIDES)}.")
        if given is None:
            continue
        scope = OVERRIDES[name].metadata["scope"]
        if scope == "file":
            values = _per_file(name, given, paths)
        else:
            values = [(_per_column if scope == "column" else _checked)(name, given)] * len(paths)
        for options, value in zip(resolved, values, strict=True):
            setattr(options, name, value)
    if len(paths) > 1 and not isinstance(overrides.get("rate_hz"), Mapping | list | tuple):
        for options in resolved:
            options.rate_replaces_clock = False
    return resolved


def unmatched(resolved: Sequence[Options]) -> list[tuple[str, str]]:
    """The (override, column name) pairs that no file's column answered to."""
    matched = set().union(*(options.matched for options in resolved))
    return [
        (name, key)
        for name, override in OVERRIDES.items()
        if override.metadata["scope"] == "column"
        for key in getattr(resolved[0], name) or {}
        if key != EVERY and (name, key) not in matched
    ]


def _checked(name: str, value: Any) -> Any:
    declared = OVERRIDES[name].metadata
    try:
        if not declared["choices"]:
            return declared["convert"](value)
        return declared["choices"][declared["choices"].index(str(value).lower())]
    except (ValueError, TypeError, LookupError):
        raise InputError(f"{name} is {value!r}, but it must be {declared['expects']}.") from None


def _per_column(name: str, given: Any) -> dict[str, Any]:
    """By column name. A lone value is for every column, but for `columns` it is what to keep."""
    if not isinstance(given, Mapping):
        if name == "columns":
            if not isinstance(given, Iterable):
                raise InputError(
                    f"columns is {given!r}. Give the names of the channels to keep, or a mapping "
                    "from a column's name to what it holds."
                )
            wanted = [given] if isinstance(given, str) else list(given)
            given = {**dict.fromkeys(wanted, "use"), EVERY: "ignore"} if wanted else {}
        else:
            given = {EVERY: given}
    return {str(key): _checked(name, value) for key, value in given.items()}


def _per_file(name: str, given: Any, paths: Sequence[Path]) -> list[Any]:
    """One value for all files, a list in the files' order, or a mapping from parts of names."""
    if isinstance(given, Mapping):
        values = [given.get(EVERY)] * len(paths)
        for key, value in given.items():
            for position in _files_called(name, str(key), paths):
                values[position] = value
    elif isinstance(given, list | tuple):
        values = list(given)
        if len(values) != len(paths):
            raise InputError(
                f"{name} has {len(values)} values for {len(paths)} files. Give one for each file."
            )
    else:
        values = [given] * len(paths)
    return [None if value is None else _checked(name, value) for value in values]


def _files_called(name: str, key: str, paths: Sequence[Path]) -> list[int]:
    exact = [i for i, path in enumerate(paths) if key == path.name or Path(key) == path]
    found = exact or [i for i, path in enumerate(paths) if key.lower() in path.name.lower()]
    if not found and key != EVERY:
        raise InputError(
            f"{name} is given for {key!r}, which is in no file's name. "
            f"Use a part of one of: {', '.join(path.name for path in paths)}."
        )
    return found
