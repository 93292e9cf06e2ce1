"""The real recordings as cases with a known answer, and the counts that judge a detector on them.

docs/validation.md describes the sets. They are other people's, and are found through the
environment variable MARTIVIZ_RECORDINGS.
"""

import os
import re
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from markdown_table import print_table
from scipy.stats import mstats

import martiviz as mv

RESTED = 200  # strides: the default training
ADDED_SD, ADDED_AFTER, ADDED_WITHIN = 3, 300, 100
WINSORISED, WINSORISED_SD = 0.05, 0.91  # pulling in these tails leaves this much of a normal sd
RAMP_WAITS = 50  # strides of feedback before its target starts to move
LONGER_CONTACT, LATE_SHARE, LATE_WITHIN_S = 1.07, 0.6, 600
FIRST_MINUTES_S = 900
RUNNING_M_PER_S, RUNNING_CONTACT_MS = 2, 400
HALVES = {"chosen": (True,), "tried": (False,), "both": (True, False)}


class Case(NamedTuple):
    """A walk's moments are stride numbers, and a watch run's are seconds."""

    kind: str
    name: str
    run: xr.Dataset
    change_after: float = np.inf
    deadline: float = np.inf
    """A later alarm does not count as finding the change."""

    @property
    def chosen(self):
        """Whether the constants of `relevant` were chosen on this person, or on this watch run."""
        source, number = re.match(r"([a-z]+)(\d*)", self.name).groups()
        if not number:
            return source == "treadmill"
        if source == "adult":
            return number in ("206", "308")
        return int(number) % 4 == (1 if source in ("pod", "run") else 2)


def files(pattern):
    folder = os.environ.get("MARTIVIZ_RECORDINGS")
    found = sorted(Path(folder).glob(pattern)) if folder else []
    return found or sys.exit(f"Set MARTIVIZ_RECORDINGS to the folder that holds {pattern}.")


def read_as_file(table):
    """An altered table goes through the reader too, which may leave out what looks wrong."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "altered.csv"
        table.to_csv(path, index=False)
        return mv.read(path)


def rested_sd(values):
    winsorised = mstats.winsorize(values[np.isfinite(values)], (WINSORISED, WINSORISED))
    return float(winsorised.std(ddof=1)) / WINSORISED_SD


def walks():
    for path in files("field/steady/*.csv"):
        yield Case("steady", path.stem, mv.read(path))
        table = pd.read_csv(path)
        size = ADDED_SD * rested_sd(table["stride_time"].to_numpy()[:RESTED])
        for signed in (size, -size):
            altered = table.copy()
            altered.loc[table["stride"] > ADDED_AFTER, "stride_time"] += signed
            deadline = ADDED_AFTER + ADDED_WITHIN
            yield Case("added", path.stem, read_as_file(altered), ADDED_AFTER, deadline)
    for kind in ("step", "ramp"):
        for path in files(f"field/{kind}/*.csv"):
            name, first_changed = path.stem.split("_from")
            yield Case(kind, name, mv.read(path), int(first_changed) - 1)


def watch_runs():
    time, speed, contact = "time (s)", "speed (m/s)", "contact_time (ms)"
    for path in files("field/watch/*.csv"):
        yield Case("watch", path.stem, mv.read(path))
        table = pd.read_csv(path).astype({contact: float})
        table = table.drop(columns=table.filter(regex="cadence|oscillation|stiffness").columns)
        runs = (table[speed] > RUNNING_M_PER_S) & (table[contact] < RUNNING_CONTACT_MS)
        late = table.loc[runs, time].quantile(LATE_SHARE)
        table.loc[table[time] > late, contact] *= LONGER_CONTACT
        yield Case("late", path.stem, read_as_file(table), late, late + LATE_WITHIN_S)


def alarm_of(case, verdict):
    """In the case's own moments; infinite if there is none."""
    moment = verdict.alarm_time if case.kind in ("watch", "late") else verdict.alarm_stride
    return np.inf if np.isnan(moment) else moment


def outcomes(cases, alarms):
    """One row for each case."""
    rows = [(case.kind, case.name, case.chosen, case.change_after, case.deadline) for case in cases]
    table = pd.DataFrame(rows, columns=["kind", "name", "chosen", "change_after", "deadline"])
    table = table.assign(alarm=alarms, alarmed=np.isfinite(alarms))
    table["early"] = table.alarmed & (table.alarm <= table.change_after)
    table["found"] = table.alarmed & ~table.early & (table.alarm <= table.deadline)
    table["delay"] = (table.alarm - table.change_after).where(~table.early)
    return table


def count(flags):
    return f"{sum(flags)}/{len(flags)}"


def median_delay(rows):
    """Of the cases with no early alarm. A change that is never found is endlessly late."""
    delays = rows.delay.dropna()
    if delays.empty:
        return "–"
    return f"{delays.median():.0f}" if np.isfinite(delays.median()) else "never"


# A column's heading, the kind of case that it counts, and its figure.
WALK_COLUMNS = [
    ("Steady: alarm", "steady", lambda rows: count(rows.alarmed)),
    ("3 sd added: found", "added", lambda rows: count(rows.found)),
    ("Steps: found", "step", lambda rows: count(rows.found)),
    ("early", "step", lambda rows: rows.early.sum()),
    ("delay", "step", median_delay),
    ("Ramps: found", "ramp", lambda rows: count(rows.found)),
    ("early", "ramp", lambda rows: rows.early.sum()),
    ("delay", "ramp", median_delay),
]
WATCH_COLUMNS = [
    ("Alarm in 15 min", "watch", lambda rows: count(rows.alarm <= FIRST_MINUTES_S)),
    ("Alarm at all", "watch", lambda rows: count(rows.alarmed)),
    ("Training runs: alarm", "watch", lambda rows: count(rows.alarmed[is_training(rows)])),
    ("7 % added: found", "late", lambda rows: count(rows.found)),
    ("early", "late", lambda rows: rows.early.sum()),
    ("delay, s", "late", median_delay),
]


def is_training(rows):
    """One runner's easy and interval runs."""
    return rows.name.str.startswith("pod")


def print_outcomes(title, columns, by_detector, halves=tuple(HALVES)):
    rows = []
    for half in halves:
        for name, table in by_detector.items():
            own = table[table.chosen.isin(HALVES[half])]
            rows.append([half, name, *(of(own[own.kind == kind]) for _, kind, of in columns)])
    print_table(title, ["Half", "Method", *(heading for heading, _, _ in columns)], rows)
