"""What to expect of each method: its false alarms, and how late it finds a change."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.false_alarms import false_alarm_probability
from martiviz.analysis.settings import DEFAULTS, Settings, takes_settings
from martiviz.arguments import between, several, whole
from martiviz.keyword_types import StudySettings
from martiviz.studies import estimates
from martiviz.studies.detectors import Detect
from martiviz.studies.montecarlo import Case, simulate
from martiviz.studies.streams import DF_BEFORE, MOST_DF, ChiSquare, Normal, Stream
from martiviz.studies.workers import Workers

# Compared unless others are named. `relevant` asks another question, as it has a margin.
_ON_SCORES = tuple(name for name, method in METHODS.items() if method.has_cutoff)
LONGEST = 200_000  # strides: 40 hours of running, so that a slip of the finger is refused
LARGEST_SIZE = 1000  # standard deviations, for the same reason
TRAINING = DEFAULTS["n_reference"] + DEFAULTS["n_calibration"]
# Each kind of change, as arguments of `ChiSquare`.
CHANGES: dict[str, dict[str, Any]] = {
    "abrupt": {},
    "gradual": {"gradual": True},
    "outliers": {"outliers": 0.05},
}


@takes_settings
def plan(
    n_strides: int = 1100,
    n_training: int = TRAINING,
    size: float | Sequence[float] = 1.0,
    *,
    onset: int | None = None,
    dependence: float = 0.0,
    method: str | Sequence[str] = _ON_SCORES,
    runs: int = 1000,
    seed: int = 0,
    workers: Workers = None,
    progress: bool = True,
    **settings: Unpack[StudySettings],
) -> pd.DataFrame:
    """The chance of a false alarm, and the delay to expect, for one channel of a planned run.

    The channel is a simulated number per stride, such as contact time, with normal noise.

    Parameters
    ----------
    n_strides
        The length of the run, training included.
    n_training
        Strides that train the test: half for the reference and half for the calibration, unless
        `n_reference` or `n_calibration` says otherwise.
    size
        An abrupt change, in stride-to-stride standard deviations. Several give a row each.
    onset
        The first changed stride. By default halfway through the monitored ones.
    dependence
        The correlation of neighbouring strides, which follow an AR(1) process.
    method
        One method or several. Each gives a row.
    runs
        Simulated streams for each row.
    seed
        With `runs` it fixes the result, whatever the workers.
    workers
        A number of local processes (by default one for each core), or a Dask scheduler's address.
    progress
        Show a bar on standard error.
    **settings
        As for `detect`.

    Returns
    -------
    pandas.DataFrame
        `false_alarm_probability` is for a whole run with no change. It is exact (its `_se` is 0)
        for `paper` and `exact` on independent strides. `early_share` of the changed runs alarm
        before the onset. Of the others, `found_share` alarm by the end, half by `median_delay`
        strides and nine in ten by `delay_90`; these are NaN where too few alarm.

    Examples
    --------
    >>> from martiviz import studies
    >>> table = studies.plan(1000, n_training=200, size=1.5, runs=100).set_index("method")
    >>> round(float(table.false_alarm_probability["paper"]), 3)
    0.108
    >>> bool(table.median_delay["rank"] < table.median_delay["paper"])
    True
    """
    half = whole("n_training", n_training, 4, LONGEST) // 2
    tests = _tests(method, {"n_reference": half, "n_calibration": n_training - half} | settings)
    n, change_at = _positions(n_strides, onset, tests[0])
    dependence = between("dependence", dependence, 0, 0.99)
    sizes = [between("size", each, -LARGEST_SIZE, LARGEST_SIZE) for each in several("size", size)]
    changed = [({"size": each}, Normal(n, change_at, each, dependence)) for each in sizes]
    unchanged = Normal(n, n, 0, dependence)
    rows = [(labels, stream, unchanged) for labels, stream in changed]
    return _table(rows, tests, runs, seed, workers, progress, independent=not dependence)


@takes_settings
def compare_methods(
    runs: int = 2000,
    seed: int = 0,
    *,
    n_strides: int = 1100,
    onset: int | None = None,
    df_after: float = 25,
    method: str | Sequence[str] = _ON_SCORES,
    workers: Workers = None,
    progress: bool = True,
    **settings: Unpack[StudySettings],
) -> pd.DataFrame:
    """All methods on the same χ² scores, with abrupt, gradual and outlier-ridden changes.

    Scores go from χ²(20) to χ²(`df_after`): at once, evenly until the end of the run, or at once
    with one score in twenty multiplied by ten throughout.

    Parameters
    ----------
    runs
        Simulated streams for each row.
    seed
        With `runs` it fixes the result, whatever the workers.
    n_strides
        The length of each run. Its first 100 scores calibrate.
    onset
        The first changed stride. By default halfway through the monitored ones.
    df_after
        The degrees of freedom after the change, against 20 before it.
    method
        One method or several.
    workers
        A number of local processes (by default one for each core), or a Dask scheduler's address.
    progress
        Show a bar on standard error.
    **settings
        As for `detect`.

    Returns
    -------
    pandas.DataFrame
        A row for each kind of `change` and each method, with the columns of `plan`.

    Examples
    --------
    >>> from martiviz import studies
    >>> table = studies.compare_methods(runs=50)
    >>> table.pivot(index="change", columns="method", values="found_share").shape
    (3, 4)
    """
    tests = _tests(method, {"score": "value", "n_reference": 0} | settings)
    n, change_at = _positions(n_strides, onset, tests[0])
    df_after = between("df_after", df_after, 1, MOST_DF)
    rows = [
        (
            {"change": name, "df_after": df_after},
            ChiSquare(n, change_at, df_after, **how),
            ChiSquare(n, n, DF_BEFORE, outliers=how.get("outliers", 0)),
        )
        for name, how in CHANGES.items()
    ]
    return _table(rows, tests, runs, seed, workers, progress, independent=True)


def _tests(method: object, settings: Mapping[str, Any]) -> list[Settings]:
    """The same settings, once for each method."""
    return [Settings.of({**settings, "method": name}) for name in several("method", method)]


def _unmonitored(settings: Settings) -> int:
    return settings.n_warmup + settings.n_training


def _positions(n_strides: int, onset: int | None, settings: Settings) -> tuple[int, int]:
    """The length of the run, and how many of its strides are unchanged."""
    first = _unmonitored(settings) + 1
    n = whole(f"n_strides, of which {first - 1:,} are not monitored,", n_strides, first, LONGEST)
    return n, whole("onset", (first + n + 1) // 2 if onset is None else onset, first, n) - 1


def _table(
    rows: Sequence[tuple[dict[str, Any], Stream, Stream]],
    tests: list[Settings],
    runs: int,
    seed: int,
    workers: Workers,
    progress: bool,
    *,
    independent: bool,
) -> pd.DataFrame:
    """Each row is its labels, a stream that changes, and the same stream with no change."""
    n_monitored = rows[0][1].n - _unmonitored(tests[0])
    # Where a recursion gives the chance of a false alarm, no unchanged stream is simulated.
    computed = {
        test: false_alarm_probability(n_monitored, **test.changed())
        for test in tests
        if independent and not METHODS[test.method].bets
    }
    cases: list[Case] = [(changed, Detect(test)) for _, changed, _ in rows for test in tests]
    cases += [(same, Detect(test)) for *_, same in rows for test in tests if test not in computed]
    found = simulate(cases, runs, seed, workers, progress)

    def false_alarms(test: Settings, unchanged: Stream) -> estimates.Figures:
        name = "false_alarm_probability"
        if test in computed:
            return {name: computed[test], f"{name}_se": 0.0}
        return estimates.share(name, ~np.isnan(found[unchanged, Detect(test)]))

    return pd.DataFrame(
        {"method": test.method, **labels, "n_strides": changed.n, "n_training": test.n_training}
        | {"onset_stride": changed.change_at + 1, "runs": runs}
        | false_alarms(test, unchanged)
        | estimates.delays(found[changed, Detect(test)], changed.change_at)
        for labels, changed, unchanged in rows
        for test in tests
    ).assign(simulated=True)
