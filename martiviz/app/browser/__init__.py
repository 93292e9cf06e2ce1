"""The few parts that need code in the browser. Each is a class here and a script beside it."""

from importlib.resources import files

import panel as pn


def script(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def is_served() -> bool:
    """Whether this code runs for a tab of a server, rather than in a notebook or a script."""
    return bool(pn.state.curdoc and pn.state.curdoc.session_context)
