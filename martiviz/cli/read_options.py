"""The overrides of `read` as command-line options."""

import functools
from collections.abc import Callable
from typing import Any

import click

from martiviz.io.options import EVERY, OVERRIDES

_KEYS = {"column": "COLUMN", "file": "FILE"}


def read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add an option for each override, and hand the command one dict called `overrides`."""

    @functools.wraps(command)
    def collect(*args: Any, **given: Any) -> Any:
        values = {name: given.pop(f"read_{name}") for name in OVERRIDES}
        overrides = {
            name: _parsed(name, value)
            for name, value in values.items()
            if value not in (None, "", ())
        }
        return command(*args, overrides=overrides, **given)

    for name, override in reversed(OVERRIDES.items()):
        declared = override.metadata
        if name == "consecutive":
            flag = click.option(
                "--consecutive/--together", f"read_{name}", default=None, help=declared["help"]
            )
            collect = flag(collect)
            continue
        key = _KEYS.get(declared["scope"])
        value = "|".join(declared["choices"]) or "VALUE"
        metavar = f"[{key}=]{value}" if key else "FILE"
        collect = click.option(
            f"--{name.replace('_', '-')}",
            f"read_{name}",
            multiple=bool(key),
            metavar="COLUMN[=MEANING]" if name == "columns" else metavar,
            help=declared["help"],
        )(collect)
    return collect


def _parsed(name: str, given: bool | str | tuple[str, ...]) -> Any:
    """Repeated KEY=VALUE options become a mapping; a value alone holds for everything."""
    if isinstance(given, bool | str):
        return given
    pairs = {key: value for key, _, value in (item.rpartition("=") for item in given) if key}
    alone = [item for item in given if not item.rpartition("=")[0]]
    if not alone:
        return pairs
    if name == "columns":
        return {**dict.fromkeys(alone, "use"), **pairs, EVERY: "ignore"}
    if pairs:
        return {EVERY: alone[-1], **pairs}
    return alone if len(alone) > 1 and OVERRIDES[name].metadata["scope"] == "file" else alone[-1]
