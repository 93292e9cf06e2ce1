"""Keeps the settings in the page's address, so that a link opens on the same view.

An address can name a simulated runner, but never a file or another tab's upload.
"""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode

from martiviz.analysis.settings import SPECS, Settings
from martiviz.app.charts.track import AXES
from martiviz.app.models.store import SIMULATED, Store
from martiviz.errors import InputError


def follow(store: Store, location: Any, views: Sequence[str]) -> None:
    """Apply the address to the store, and from then on the store to the address."""
    start = store.focus.overview.settings
    apply(store, dict(parse_qsl(location.search.lstrip("?"))), views)

    def write(*_: Any) -> None:
        location.search = f"?{query(store, start)}"

    store.param.watch(write, ["focus", "view"])


def query(store: Store, start: Settings) -> str:
    """`start` holds the settings that the server opens with, which need no mention."""
    settings = store.focus.overview.settings
    items = {"view": store.view, "channel": store.focus.channel.name}
    items |= {"runner": store.shown} if store.shown in SIMULATED else {}
    items |= {"axis": store.axis} if store.axis != AXES[0] else {}
    for name in SPECS:
        if (value := getattr(settings, name)) != getattr(start, name):
            items[name] = _written(name, value)
    return urlencode(items)


def apply(store: Store, items: Mapping[str, str], views: Sequence[str]) -> None:
    if items.get("runner") in SIMULATED:
        store.runner = items["runner"]
    if items.get("view") in views:
        store.view = items["view"]
    if items.get("axis") in AXES:
        store.axis = items["axis"]
    try:
        given = {name: _read(name, text) for name, text in items.items() if name in SPECS}
        valid = store.focus.overview.settings.but(**given)
        store.settings.param.update({name: getattr(valid, name) for name in given})
    except InputError as error:
        store.error = f"The settings in the address were not used: {error}"
    for channel in store.focus.overview.channels:
        if channel.name == items.get("channel"):
            store.look_at(channel)


def _written(name: str, value: Any) -> str:
    if SPECS[name].kind is dict:
        return ",".join(f"{dim}:{how}" for dim, how in value) or "none"
    if SPECS[name].kind is list:
        return ",".join(map(repr, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _read(name: str, text: str) -> Any:
    kind = SPECS[name].kind
    try:
        if kind is dict:
            return {} if text == "none" else dict(step.split(":") for step in text.split(","))
        return [float(part) for part in text.split(",")] if kind is list else kind(text)
    except ValueError:
        raise InputError(
            f"{name} is {text!r}, which cannot be read. Correct or remove it."
        ) from None
