"""Collects what is wanted from the messages of a FIT file."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import fitdecode

from martiviz.io.formats.damage import damaged, not_a
from martiviz.io.formats.fit.fields import variable_of

_MARK = slice(8, 12)


class Sport(NamedTuple):
    """A stretch of the file that is of one sport, in seconds."""

    name: str
    variant: str  # such as "treadmill" or "indoor_cycling"
    start: float
    end: float


@dataclass
class Activity:
    """A file's records, in the order in which they were written, and its sports."""

    times: list[float] = field(default_factory=list)
    timer_on: list[bool] = field(default_factory=list)
    # By the field's name and units, then by the record's position.
    fields: dict[tuple[str, str], dict[int, float]] = field(default_factory=dict)
    sports: list[Sport] = field(default_factory=list)


def read_activity(path: Path) -> Activity:
    activity, timer_on = Activity(), True
    announced: list[Sport] = []
    for message in _messages(path):
        if message.name == "event" and _text(message, "event") == "timer":
            timer_on = _text(message, "event_type") == "start"
        elif message.name == "session":
            activity.sports.append(_sport(message, _seconds(message, "start_time")))
        elif message.name == "sport":
            start = activity.times[-1] if activity.times else None
            announced.append(_sport(message, start)._replace(end=math.inf))
        elif message.name == "record" and (time := _seconds(message, "timestamp")) is not None:
            for each in message.fields:
                # A developer's field need not have a name.
                if each.name and variable_of(each.name) and isinstance(each.value, int | float):
                    values = activity.fields.setdefault((each.name, each.units or ""), {})
                    values[len(activity.times)] = each.value
            activity.times.append(time)
            activity.timer_on.append(timer_on)
    # A recording that was never saved has no sessions, but announces each sport as it begins.
    activity.sports = activity.sports or announced
    return activity


def _messages(path: Path) -> Iterator[fitdecode.FitDataMessage]:
    with warnings.catch_warnings(), path.open("rb") as file:
        if file.read(_MARK.stop)[_MARK] != b".FIT":
            raise not_a("FIT")
        file.seek(0)
        # Real watches bend the standard in ways that lose nothing; the checksum guards the data.
        warnings.simplefilter("ignore")
        try:
            for frame in fitdecode.FitReader(file, check_crc=fitdecode.CrcCheck.RAISE):
                if frame.frame_type == fitdecode.FIT_FRAME_DATA:
                    yield frame
        except fitdecode.FitCRCError as error:
            raise damaged("its checksum is wrong") from error
        except fitdecode.FitEOFError as error:
            raise damaged("it stops inside a message") from error
        except fitdecode.FitError as error:
            raise damaged(f"a message near byte {file.tell():,} breaks the standard") from error


def _sport(message: fitdecode.FitDataMessage, start: float | None) -> Sport:
    start = start or 0.0
    # Some watches stamp a session with its start, and others with its end.
    elapsed = _seconds(message, "total_elapsed_time")
    end = start + elapsed if elapsed else _seconds(message, "timestamp") or start
    return Sport(_text(message, "sport") or "generic", _text(message, "sub_sport"), start, end)


def _text(message: fitdecode.FitDataMessage, name: str) -> str:
    return str(message.get_value(name, fallback=None) or "")


def _seconds(message: fitdecode.FitDataMessage, name: str) -> float | None:
    value = message.get_value(name, fallback=None)
    if isinstance(value, datetime):
        return value.timestamp()
    return float(value) if isinstance(value, int | float) else None
