"""Keeps the settings in the page's address, so that a link opens on the same view.

An address can name a simulated runner, or say "this tab's first upload". It never names a file,
and never leads to another tab's upload.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode

from martiviz.analysis.settings import DEFAULTS, SPECS, Settings
from martiviz.app.charts.track import AXES
from martiviz.app.models.focus import leading_name
from martiviz.app.models.store import SIMULATED, UPLOAD, Store
from martiviz.errors import InputError

_UNSET = "default"


def items_of(location: Any) -> dict[str, str]:
    return dict(parse_qsl(location.search.lstrip("?")))


def follow(
    store: Store, items: Mapping[str, str], views: Sequence[str], write: Callable[[str], object]
) -> None:
    """Apply the address to the store, and from then on `write` the store's query."""
    start, start_axis = store.focus.overview.settings, store.axis
    apply(store, items, views)
    store.param.watch(
        lambda *_: write(query(store, start, start_axis)),
        ["focus", "view", "refusal"],
        precedence=1,  # after the views have drawn
    )


def query(store: Store, start: Settings, start_axis: str = AXES[0]) -> str:
    """`start` holds the settings that the server opens with, which need no mention."""
    settings = store.focus.overview.settings
    if store.sources[store.shown].n_training:  # it belongs to that run, and is kept with it
        settings = settings.but(n_reference=start.n_reference, n_calibration=start.n_calibration)
    items = {"view": store.view} | ({} if store.refusal else {"channel": store.focus.chosen.name})
    if store.runner in SIMULATED or store.runner.startswith(UPLOAD):
        items["runner"] = store.runner
    items |= {"axis": store.axis} if store.axis != start_axis else {}
    for name in SPECS:
        if (value := getattr(settings, name)) != getattr(start, name):
            items[name] = _written(name, value)
    return urlencode(items)


def apply(store: Store, items: Mapping[str, str], views: Sequence[str]) -> None:
    if items.get("runner") in store.sources:
        store.show(items["runner"])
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
    overview = store.focus.overview
    name = items.get("channel") or leading_name(overview)
    if name != store.focus.chosen.name:
        for channel in overview.channels:
            if channel.name == name:
                store.look_at(channel)


def _written(name: str, value: Any) -> str:
    if value is None:
        return _UNSET
    if SPECS[name].kind is dict:
        return ",".join(f"{dim}:{how}" for dim, how in value) or "none"
    if SPECS[name].kind is list:
        return ",".join(map(repr, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _read(name: str, text: str) -> Any:
    kind = SPECS[name].kind
    if text == _UNSET and DEFAULTS[name] is None:
        return None
    try:
        if kind is dict:
            return {} if text == "none" else dict(step.split(":") for step in text.split(","))
        return [float(part) for part in text.split(",")] if kind is list else kind(text)
    except ValueError:
        raise InputError(
            f"{name} is {text!r}, which cannot be read. Correct or remove it."
        ) from None
