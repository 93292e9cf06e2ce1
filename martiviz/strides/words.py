"""Names as they stand in a sentence, for notes, errors and verdicts alike."""

import re
from collections.abc import Iterable

_OWN_NAMES = re.compile(
    r"\b(peak_force|(contact|stride|step)_time|step_length|vertical_(oscillation|ratio))\b",
    re.IGNORECASE,
)


def listed(items: Iterable[str], most: int | None = None) -> str:
    """For example "hip, knee and ankle", or with at `most` one, "hip and 2 more"."""
    told = list(items)
    if most is not None and len(told) > most:
        told[most:] = [f"{len(told) - most} more"]
    return " and ".join(filter(None, [", ".join(told[:-1]), *told[-1:]]))


def spoken(text: str) -> str:
    """With this package's own variable names as words; users' names stay as they wrote them."""
    return _OWN_NAMES.sub(lambda name: name.group().replace("_", " "), text)
