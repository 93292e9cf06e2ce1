"""Keeps a tab's uploads across a reload, which to the server is one tab closing and one opening.

They are kept in memory under a secret that only that tab holds, and never in its address.
"""

import asyncio
from functools import partial
from typing import NamedTuple

import xarray as xr

from martiviz.app.models.store import UPLOAD, RunLoader, Store
from martiviz.app.models.upload import Upload
from martiviz.errors import InputError

KEPT_MINUTES = 30  # a phone drops its connection whenever its screen is off
_MOST_CLOSED_TABS = 8  # whose files are held in memory at one time


class Kept(NamedTuple):
    sources: dict[str, RunLoader]
    baseline: xr.Dataset | None
    upload: Upload


_kept: dict[str, Kept] = {}
_closed: list[str] = []


def keep(store: Store, secret: str) -> None:
    """From now on, keep whatever is uploaded to `store`."""

    def note(*_: object) -> None:
        if uploads := {key: each for key, each in store.sources.items() if key.startswith(UPLOAD)}:
            _kept[secret] = Kept(uploads, store.baseline, store.upload)

    store.param.watch(note, ["sources", "baseline", "upload"])


def release(secret: str, _session: object) -> None:
    """The tab has gone. Unless it comes back soon, its files go too."""
    if secret in _kept:
        asyncio.get_running_loop().call_later(60 * KEPT_MINUTES, _kept.pop, secret, None)
        _closed[:] = [each for each in (*_closed, secret) if each in _kept]
        for oldest in _closed[:-_MOST_CLOSED_TABS]:
            del _kept[oldest]


def expect(store: Store, runner: str) -> None:
    """If the address names an upload, stand in for it, so that no other run takes its place."""
    if runner.startswith(UPLOAD):
        store.sources = {runner: _stand_in("Looking for the files of this tab…"), **store.sources}


def restore(store: Store, secret: str, runner: str) -> None:
    """Give `store` what was kept under `secret`. A secret works once."""
    sources = dict(store.sources)
    if runner.startswith(UPLOAD):
        sources[runner] = _stand_in(
            f"Files stay in the tab that opened them, and for {KEPT_MINUTES} minutes after it "
            "closes. Open them again under Your data, or choose another runner."
        )
    if kept := _kept.pop(secret, None):
        sources = kept.sources | sources | kept.sources  # in the first place, with their values
        store.param.update(sources=sources, baseline=kept.baseline, upload=kept.upload)
    elif runner.startswith(UPLOAD):
        store.sources = sources


def _stand_in(reason: str) -> RunLoader:
    return RunLoader("Your files", partial(_refuse, reason), "...")


def _refuse(reason: str) -> xr.Dataset:
    raise InputError(reason)
