"""Lists the public surface. To pin new names, from the project's root:

python -m tests.released.public_api > tests/released/public_api.txt
"""

import dataclasses
import importlib
import inspect

import click

from martiviz.analysis.monitor import State
from martiviz.analysis.settings import DEFAULTS
from martiviz.analysis.verdicts import Verdict
from martiviz.cli import group
from martiviz.io.options import OVERRIDES

PACKAGES = [
    "martiviz",
    "martiviz.app",
    "martiviz.app.live",
    "martiviz.app.plots",
    "martiviz.app.teaching",
    "martiviz.app.teaching.plots",
    "martiviz.io",
    "martiviz.live",
    "martiviz.simulate",
    "martiviz.stats.bounds",
    "martiviz.studies",
]
# Methods that Panel or the views call on each other.
PLUMBING = {
    "build",
    "draw",
    "refresh",
    "offer",
    "show",
    "look_at",
    "overview_of",
    "teach",
    "buttons",
}
SHARED = {*DEFAULTS, *OVERRIDES}


def arguments(name, function):
    """One line for each argument, so that adding one breaks no line.

    Those behind `**settings` and `**overrides` are listed once, and not for each function.
    """
    code = inspect.unwrap(function).__code__
    own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    shown = inspect.signature(function).parameters.values()
    for place, each in enumerate(p for p in shown if p.name in own or p.name not in SHARED):
        positional = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        if each.name != "self" and not each.name.startswith("_"):
            yield f"{name}({each.replace(annotation=each.empty)})" + f" at {place}" * positional


def members(name, cls):
    if dataclasses.is_dataclass(cls):
        yield from (f"{name}.{f.name}" for f in dataclasses.fields(cls) if f.name[0] != "_")
    elif "__init__" in vars(cls):
        yield from arguments(name, cls.__init__)
    for attribute, value in vars(cls).items():
        if attribute[0] != "_" and attribute not in PLUMBING:
            if inspect.isfunction(value):
                yield from (f"{name}.{attribute}", *arguments(f"{name}.{attribute}", value))
            elif isinstance(value, property):
                yield f"{name}.{attribute}"


def public_objects():
    yield from (("State", State), ("Verdict", Verdict))
    for package in map(importlib.import_module, PACKAGES):
        yield from ((f"{package.__name__}.{n}", getattr(package, n)) for n in package.__all__)


def flags(name, command):
    yield name
    yield from (f"{name} {f}" for each in command.params for f in each.opts if f[0] == "-")
    if isinstance(command, click.Group):
        context = click.Context(command)
        for each in command.list_commands(context):
            yield from flags(f"{name} {each}", command.get_command(context, each))


def surface():
    for name, value in public_objects():
        yield name
        if inspect.isclass(value):
            yield from members(name, value)
        elif inspect.isfunction(value):
            yield from arguments(name, value)
    yield from (f"setting {name}={default!r}" for name, default in DEFAULTS.items())
    yield from (f"override {name}" for name in OVERRIDES)
    yield from flags("$ martiviz", group)


if __name__ == "__main__":
    print(*surface(), sep="\n")
