"""Begins a recording, or takes up an old one under the terms that it was made with."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from martiviz.analysis.results import as_run
from martiviz.analysis.settings import Settings
from martiviz.errors import InputError
from martiviz.io.files import naming
from martiviz.io.formats.live import Log
from martiviz.live.sources.replay import fingerprint
from martiviz.live.store.recording import RecordingFile
from martiviz.live.verdicts import Verdicts

OUTAGES = "outages of the monitor"


def open_recording(
    path: Path, name: str, resume: bool, baseline: Any, given: Mapping[str, Any]
) -> tuple[RecordingFile, Verdicts]:
    baseline = None if baseline is None else as_run(baseline)
    rested = None if baseline is None else fingerprint(baseline)
    header = {"name": name, "settings": Settings.of(given).changed(), "baseline": rested}
    recording = RecordingFile.resume(path) if resume else RecordingFile.create(path, header)
    header = recording.log.header
    try:
        with naming(recording.path.name):
            settings = _as_recorded(recording.log, given, rested)
            used = baseline if header["baseline"] else None
            return recording, Verdicts(recording.log, settings, used)
    except InputError:
        recording.close()
        raise


def outage_note(recording: RecordingFile) -> str:
    """How long the monitor of a recording was away, or "" if the run had not begun."""
    log = recording.log
    if not (log.channels and log.n_strides):
        return ""
    since = (log.cursor or {}).get("latest_at") or recording.path.stat().st_mtime
    minutes, seconds = divmod(max(round(time.time() - since), 0), 60)
    away = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
    return f"The monitor was off for {away} after {log.channels.word} {log.n_strides}."


def _as_recorded(log: Log, given: Mapping[str, Any], baseline: str | None) -> Settings:
    """The recording's settings, provided that what was asked for agrees with them."""
    recorded = Settings.of(log.header["settings"])
    for name in given:
        if getattr(recorded.but(**given), name) != (value := getattr(recorded, name)):
            raise InputError(f"it was monitored with {name} {value!r}. Leave that out to resume.")
    # After a restart, the baseline that the run began with no longer matters.
    if log.header["baseline"] != baseline and not log.follows_restart:
        if log.header["baseline"]:
            raise InputError("it was monitored against a baseline. Give the same one to resume.")
        raise InputError("it was monitored without a baseline. Leave that out to resume.")
    return recorded
