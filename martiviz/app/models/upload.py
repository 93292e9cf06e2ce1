"""Files that a visitor has dropped, what was understood of them, and their corrections."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.analysis.explain.wording import capitalised, plain_name
from martiviz.app import theme
from martiviz.app.charts.spec import Chart, finite, line, padded, with_units
from martiviz.app.charts.thinning import outline
from martiviz.io import FilePreview, Preview, preview
from martiviz.io.options import OVERRIDES
from martiviz.strides.conventions import stride_word

_UNSAFE_IN_A_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_CLOSE_UP_S = 8.0
_LEAST_TRAINING = 8  # strides for each of the reference and the calibration

# `borg` is left out: it names a path, and a visitor never chooses one. Ratings are uploaded.
FILE_OVERRIDES = [name for name, each in OVERRIDES.items() if each.metadata["scope"] == "file"]
COLUMN_OVERRIDES = [name for name, each in OVERRIDES.items() if each.metadata["scope"] == "column"]


def safe_name(name: str) -> str:
    """A name that stays inside a folder, on any system."""
    name = _UNSAFE_IN_A_NAME.sub("_", name).strip(". ") or "upload"
    name = name.encode("utf-8", "replace")[-200:].decode("utf-8", "ignore")
    return f"_{name}" if _RESERVED_ON_WINDOWS.match(name) else name


def read_call(paths: Iterable[object], overrides: Mapping[str, Any]) -> str:
    """The Python that reads these files with these overrides."""
    given = "".join(f", {name}={value!r}" for name, value in overrides.items())
    return f"mv.read({[str(path) for path in paths]!r}{given})"


class Upload:
    """Holds the bytes; they are on disk only while they are being read."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.corrections: dict[str, dict[str, Any]] = {}
        """By override, then by file name or by "file:column"."""
        self.consecutive: bool | None = None
        self.preview = Preview()
        """What was understood of the files when they were last read."""
        self.runner = ""
        """The key under which the store offers their run, once they have given one."""

    def take(self, dropped: Mapping[str, bytes | str]) -> None:
        files: dict[str, bytes] = {}
        for given, contents in dropped.items():
            name = safe_name(given)
            while name.casefold() in map(str.casefold, files):
                name = f"_{name}"
            files[name] = contents.encode() if isinstance(contents, str) else contents
        if not files.keys() & self.files.keys():
            # A new run, rather than more or fewer files of the same one.
            self.runner, self.consecutive = "", None
        self.files = files
        self.corrections = {
            override: {key: v for key, v in values.items() if key.partition(":")[0] in self.files}
            for override, values in self.corrections.items()
        }

    def correct(self, override: str, key: str, value: Any) -> None:
        values = self.corrections.setdefault(override, {})
        values.pop(key, None)
        if value not in (None, ""):
            values[key] = value

    @property
    def overrides(self) -> dict[str, Any]:
        given: dict[str, Any] = {name: dict(v) for name, v in self.corrections.items() if v}
        told = self.consecutive is not None and len(self.files) > 1
        return given | ({"consecutive": self.consecutive} if told else {})

    @property
    def code(self) -> str:
        return read_call(self.files, self.overrides)

    def read(self) -> Preview:
        files, overrides = self.files, self.overrides  # more may be dropped while these are read
        if not files:
            return Preview()
        with tempfile.TemporaryDirectory(prefix="martiviz-", ignore_cleanup_errors=True) as folder:
            try:
                for name, contents in files.items():
                    Path(folder, name).write_bytes(contents)
            except OSError as error:
                return Preview(
                    error=f"The upload cannot be stored: {error.strerror}. Free some space."
                )
            return preview([Path(folder, name) for name in files], **overrides)


def remarks(file: FilePreview) -> list[str]:
    """What was guessed, and what was left out. Cutting a signal says the latter itself."""
    if file.signals is not None or file.run is None or "left_out" not in file.run:
        return list(file.notes)
    reasons = Counter(filter(None, file.run["left_out"].values.ravel()))
    return [*file.notes, *(f"Left out: {why} ({n:,})." for why, n in reasons.items())]


def columns_table(file: FilePreview) -> pd.DataFrame:
    """What each column was taken for, the used ones first. Only what differs gets a column."""
    found = file.columns.sort_values("used", ascending=False, kind="stable")
    used = found["used"].astype(bool)
    table = pd.DataFrame(
        {
            "column": found["column"],
            "understood_as": found["understood_as"].where(used, "Not used: " + found["why_not"]),
            "units": found["units"].where(found["units"] != ""),
        }
    )
    return table.assign(sign=found["sign"]) if (found["sign"] == -1).any() else table


def shorter_training(run: xr.Dataset | None) -> int:
    """A quarter of a run, for each of the reference and the calibration. 0 if that cannot help.

    A watch's verdict trains for minutes, whatever the number of its records.
    """
    quarter = 0 if run is None or stride_word(run) == "record" else run.sizes["stride"] // 4
    return quarter if quarter >= _LEAST_TRAINING else 0


def cut_charts(file: FilePreview, share: float) -> list[Chart]:
    """The file's main signal with its cuts: all of it, and a few seconds `share` of the way in."""
    if file.signals is None or not file.signals.data_vars:
        return []
    signal = _main_signal(file.signals)
    name, t, y = str(signal.name), signal["time"].values, signal.values
    labels = {dim: signal[dim].item() for dim in file.signals[name].dims if dim != "time"}
    colour = theme.side_colour(labels.get("side"))
    label = with_units(plain_name(name, {}), str(signal.attrs.get("units", "")))
    starts, missing = _cuts(file, labels.get("side"))

    first = t[0] + share * max(t[-1] - t[0] - _CLOSE_UP_S, 0)
    last = min(first + _CLOSE_UP_S, t[-1])
    title = capitalised(plain_name(name, labels))
    whole = Chart([], "Time (s)", label, padded(t, below=0, above=0), padded(y), title, height=190)
    close = Chart([], "Time (s)", label, padded([first, last], below=0, above=0), whole.y_range)
    close.title, close.height = "Close-up", 190
    near = np.flatnonzero((t >= first) & (t <= last))
    near, keep = near[outline(y[near])], outline(y)
    whole.layers += [
        line(t[keep], y[keep], colour, size=0.8),
        whole.span(first, last, theme.INK, "Close-up", 0.25),
        whole.rule(starts[missing][:500], theme.SERIES[0][0], "Left out"),
    ]
    shown = (starts >= first) & (starts <= last)
    close.layers += [
        line(t[near], y[near], colour, size=1.6),
        close.rule(starts[shown & ~missing], theme.INK, "Cut", "dashed"),
        close.rule(starts[shown & missing], theme.SERIES[0][0], "Left out"),
    ]
    return [whole, close]


def _main_signal(signals: xr.Dataset) -> xr.DataArray:
    """The channel that swings most: of the angles, or else the forces, the gyroscopes, or all."""
    named = [signals[name] for name in ("angle", "force") if name in signals]
    gyroscopes = [each for each in signals.values() if each.attrs.get("kind") == "gyroscope"]
    variables = named[:1] or gyroscopes or signals.values()
    return max((channel for each in variables for channel in _channels(each)), key=_swing)


def _channels(variable: xr.DataArray) -> Iterator[xr.DataArray]:
    over_time = variable.transpose(..., "time")
    return (over_time[place] for place in np.ndindex(over_time.shape[:-1]))


def _swing(channel: xr.DataArray) -> float:
    """The range of the middle nine tenths, which a few spikes do not widen."""
    values = finite(channel.values)
    return float(np.ptp(np.quantile(values, [0.05, 0.95]))) if len(values) else 0.0


def _cuts(file: FilePreview, side: Any) -> tuple[np.ndarray, np.ndarray]:
    run = file.run
    if run is None or "time" not in run.coords:
        return np.array([]), np.array([], bool)
    if "side" in run.dims:
        run = run.sel(side=side) if side in run["side"].values else run.isel(side=0)
    starts = run["start_time"].fillna(run["time"]) if "start_time" in run.coords else run["time"]
    missing = run["left_out"].values != "" if "left_out" in run else np.zeros(len(starts), bool)
    return starts.values, missing
