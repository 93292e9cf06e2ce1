"""The settings of `detect` as command-line options."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from martiviz.analysis.settings import DEFAULTS, SPECS, Settings, Spec
from martiviz.errors import InputError
from martiviz.io import read


def settings_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add an option for each setting, and hand the command `settings` and `baseline`.

    `settings` holds only the keyword arguments that the user gave, already validated.
    """

    @functools.wraps(command)
    def collect(*args: Any, baseline: Path | None, **given: Any) -> Any:
        values = {name: given.pop(name) for name in SPECS}
        settings = {name: value for name, value in values.items() if value not in (None, ())}
        if "pool" in settings:
            settings["pool"] = dict(map(_pooling, settings["pool"]))
        Settings.of(settings)
        rested = None if baseline is None else read(baseline)
        return command(*args, settings=settings, baseline=rested, **given)

    collect = click.option(
        "--baseline",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="An earlier, rested run that stands in for the training strides.",
    )(collect)
    for name, spec in reversed(SPECS.items()):
        default = "" if DEFAULTS[name] in (None, ()) else f"  [default: {DEFAULTS[name]}]"
        flag = f"--{name.replace('_', '-')}"
        collect = click.option(flag, name, help=spec.help + default, **_form(spec))(collect)
    return collect


def _form(spec: Spec) -> dict[str, Any]:
    if spec.kind is dict:
        return {"multiple": True, "metavar": f"DIM={'|'.join(spec.choices)}"}
    if spec.kind is list:
        return {"type": _numbers, "metavar": "X,Y,..."}
    return {"type": click.Choice(spec.choices) if spec.choices else spec.kind}


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not numbers with commas between them.") from None


def _pooling(text: str) -> tuple[str, str]:
    dim, equals, how = text.partition("=")
    if not equals:
        raise InputError(f"--pool is {text!r}. Give a dimension and a rule, as in --pool side=max.")
    return dim, how
