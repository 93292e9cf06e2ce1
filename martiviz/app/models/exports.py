"""What can be taken away: tables, NetCDF files, and the Python that makes the same again."""

import tempfile
from pathlib import Path

import pandas as pd
import xarray as xr

from martiviz.analysis.core.layout import suited
from martiviz.analysis.detection import analyse
from martiviz.app.models.focus import Focus
from martiviz.app.models.store import Store
from martiviz.io import save
from martiviz.strides.conventions import is_simulated
from martiviz.strides.text import to_csv


def summary_csv(focus: Focus) -> bytes:
    """The chosen method's summary. Beside it are other methods' alarms and the run's verdict."""
    overview = focus.overview
    beside = {
        "robust_alarm_stride": overview.robust.summary["alarm_stride"],
        "relevant_alarm_stride": overview.act_on.summary["alarm_stride"],
        "run_verdict": overview.answer.state,
    }
    return _csv(overview.summary.assign(**beside))


def drift_csv(focus: Focus) -> bytes:
    table = focus.drift.to_dataframe().reset_index()
    return _csv(table.assign(simulated=is_simulated(focus.run)))


def episodes_csv(focus: Focus) -> bytes:
    table = focus.overview.episodes
    channels = ["; ".join(each) for each in table["channels"]]
    return _csv(table.assign(channels=channels, simulated=is_simulated(focus.run)))


def channel_csv(focus: Focus) -> bytes:
    track = focus.track
    series = {name: getattr(track, name) for name in ("score", "martingale", "threshold")}
    table = pd.DataFrame({"channel": track.name, "stride": track.strides, **series})
    return _csv(table.assign(simulated=is_simulated(focus.run)))


def profile_csv(focus: Focus) -> bytes:
    facts = {"method": focus.overview.settings.method, "simulated": is_simulated(focus.run)}
    return _csv(focus.overview.profile.assign(**facts))


def _csv(table: pd.DataFrame) -> bytes:
    return to_csv(table).encode("utf-8-sig")  # without the mark, Excel garbles ° and α


def result_netcdf(focus: Focus) -> bytes:
    """Worked out anew, since the results on screen may record a margin that has moved since."""
    settings = suited(focus.overview.settings, focus.data)
    return netcdf(analyse(focus.data, settings, focus.baseline))


def netcdf(data: xr.Dataset) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "download.nc")
        save(data, path)
        return path.read_bytes()


def snippet(store: Store) -> str:
    """Python that gives the numbers and the main charts on screen."""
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
            'verdict = mv.verdict(run, **settings | {"method": "relevant"})',
            f"plots.drift(run, {focus.chosen.name!r}, **settings)",
            "",
            "table = mv.summary(run, **settings)",
            f"plots.martingale(run, {focus.chosen.name!r}, {axis}**settings)",
        ]
    )
