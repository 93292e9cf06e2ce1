"""What can be taken away: tables, NetCDF files, and the Python that makes the same again."""

import tempfile
from pathlib import Path

import pandas as pd
import xarray as xr

from martiviz.app.models.focus import Focus
from martiviz.app.models.store import Store
from martiviz.io import save
from martiviz.strides.conventions import is_simulated
from martiviz.strides.text import to_csv


def summary_csv(focus: Focus) -> bytes:
    table = focus.overview.summary
    return _csv(table.assign(robust_alarm_stride=focus.overview.robust.summary["alarm_stride"]))


def channel_csv(focus: Focus) -> bytes:
    track = focus.track
    series = {name: getattr(track, name) for name in ("score", "martingale", "threshold")}
    table = pd.DataFrame({"channel": track.name, "stride": track.strides, **series})
    return _csv(table.assign(simulated=is_simulated(focus.run)))


def profile_csv(focus: Focus) -> bytes:
    return _csv(focus.overview.profile.assign(simulated=is_simulated(focus.run)))


def _csv(table: pd.DataFrame) -> bytes:
    return to_csv(table).encode("utf-8-sig")  # without the mark, Excel garbles ° and α


def netcdf(data: xr.Dataset) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "download.nc")
        save(data, path)
        return path.read_bytes()


def snippet(store: Store) -> str:
    """Python that gives the numbers and the main chart on screen."""
    focus = store.focus
    settings = focus.overview.settings.changed()
    lines = ["import martiviz as mv", "from martiviz.app import plots", ""]
    code = store.sources[store.shown].code
    lines.append(f"run = {code}" + ("  # the run that you gave the app" if code == "..." else ""))
    lines.append(f"settings = {settings!r}")
    if focus.overview.baseline is not None:
        lines.append('settings["baseline"] = mv.read("baseline.nc")  # download it above')
    axis = "" if focus.axis_kind == "stride" else f"axis={focus.axis_kind!r}, "
    return "\n".join(
        [
            *lines,
            "table = mv.summary(run, **settings)",
            f"plots.martingale(run, {focus.channel.name!r}, {axis}**settings)",
        ]
    )
