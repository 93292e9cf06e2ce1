"""The paper's simulations. `docs/simulations.md` sets the results beside the published ones."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.settings import Settings
from martiviz.arguments import between, several, whole
from martiviz.studies import estimates, published
from martiviz.studies.detectors import AsPublished, Detect, cusum_estimate
from martiviz.studies.montecarlo import Case, simulate
from martiviz.studies.streams import DF_BEFORE, MOST_DF, ChiSquare
from martiviz.studies.workers import Workers

# The paper's set-up: the values in a stream, those that give the cut-off, and those unchanged.
LENGTH, CALIBRATION, MIDDLE = 30_000, 3_000, 15_000
# Its four scenarios, as degrees of freedom after the change. The smallest change is the hardest.
DFS_AFTER, HARDEST = (36, 30, 27, 25), 25


class _Row(NamedTuple):
    """What one row of a table simulates."""

    method: str
    alpha: float
    df_after: float
    change_at: int

    def case(self, as_published: bool) -> Case:
        stream = ChiSquare(LENGTH, self.change_at, self.df_after)
        settings = Settings(self.method, score="value", n_reference=0, n_calibration=CALIBRATION)
        if not METHODS[self.method].bets:
            settings = settings.but(alpha=self.alpha)
        if as_published and self.method == "paper":
            return stream, AsPublished(settings.but(bound="lil"))
        return stream, Detect(settings)


def scenarios(
    runs: int = published.RUNS,
    seed: int = 0,
    *,
    method: str | Sequence[str] = "paper",
    alpha: float | Sequence[float] = (0.5, 0.25, 0.05),
    df_after: float | Sequence[float] = DFS_AFTER,
    as_published: bool = True,
    workers: Workers = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The paper's three scenario tables: χ²(20) turns into χ²(`df_after`) after 15,000 of 30,000.

    Parameters
    ----------
    runs
        Simulated streams for each row.
    seed
        With `runs` it fixes the result, whatever the workers.
    method
        One method or several. Those that bet, such as `rank` and `robust`, have no α and so one row
        for all.
    alpha
        The share of unchanged values above the cut-off: one or several.
    df_after
        The degrees of freedom after the change, against 20 before it: one or several.
    as_published
        Run `paper` as the paper's tables did: the LIL bound alone, and the count from the first
        value. Otherwise as `detect` does: the hybrid bound, after the 3,000 calibration values.
    workers
        A number of local processes (by default one for each core), or a Dask scheduler's address.
    progress
        Show a bar on standard error.

    Returns
    -------
    pandas.DataFrame
        A row for each combination: `mean_alarm`, `sd_alarm`, `sd_without_early` and `early_share`,
        each with its Monte Carlo standard error (`_se`) and the published figure (`paper_`).

    Examples
    --------
    >>> from martiviz import studies
    >>> table = studies.scenarios(runs=20, alpha=0.25, df_after=25)
    >>> table[["method", "alpha", "df_after", "mean_alarm", "paper_mean_alarm"]]
      method  alpha  df_after  mean_alarm  paper_mean_alarm
    0  paper   0.25        25    15...         15850.357
    """
    rows = _rows(method, alpha, df_after, MIDDLE)
    return _table(rows, published.SCENARIOS, as_published, runs, seed, workers, progress)


def alpha_grid(
    runs: int = published.RUNS,
    seed: int = 0,
    *,
    alpha: float | Sequence[float] = (0.2, 0.22, 0.25, 0.3, 0.36, 0.45, 0.5),
    df_after: float | Sequence[float] = HARDEST,
    as_published: bool = True,
    workers: Workers = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The paper's finer grid of α, on its hardest scenario.

    Parameters
    ----------
    runs
        Simulated streams for each row.
    seed
        With `runs` it fixes the result, whatever the workers.
    alpha
        The share of unchanged values above the cut-off: one or several.
    df_after
        The degrees of freedom after the change, against 20 before it: one or several.
    as_published
        Run `paper` as the paper's tables did: the LIL bound alone, and the count from the first
        value. Otherwise as `detect` does: the hybrid bound, after the 3,000 calibration values.
    workers
        A number of local processes (by default one for each core), or a Dask scheduler's address.
    progress
        Show a bar on standard error.

    Returns
    -------
    pandas.DataFrame
        A row for each α, with the columns of `scenarios`.

    Examples
    --------
    >>> from martiviz import studies
    >>> studies.alpha_grid(runs=20).alpha.tolist()
    [0.2, 0.22, 0.25, 0.3, 0.36, 0.45, 0.5]
    """
    rows = _rows("paper", alpha, df_after, MIDDLE)
    return _table(rows, published.ALPHA_GRID, as_published, runs, seed, workers, progress)


def cusum_comparison(
    runs: int = published.RUNS,
    seed: int = 0,
    *,
    alpha: float | Sequence[float] = (0.25, 0.1, 0.5),
    df_after: float | Sequence[float] = HARDEST,
    change_at: int | Sequence[int] = (5_000, MIDDLE, 25_000),
    as_published: bool = True,
    workers: Workers = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The martingale's alarm beside CUSUM's estimate, on the same streams.

    CUSUM looks back from the end of the stream; the martingale sees only the past.

    Parameters
    ----------
    runs
        Simulated streams for each row.
    seed
        With `runs` it fixes the result, whatever the workers.
    alpha
        The share of unchanged values above the cut-off: one or several.
    df_after
        The degrees of freedom after the change, against 20 before it: one or several.
    change_at
        How many of the 30,000 values come before the change: one count or several.
    as_published
        Run `paper` as the paper's tables did: the LIL bound alone, and the count from the first
        value. Otherwise as `detect` does: the hybrid bound, after the 3,000 calibration values.
    workers
        A number of local processes (by default one for each core), or a Dask scheduler's address.
    progress
        Show a bar on standard error.

    Returns
    -------
    pandas.DataFrame
        A row for each combination, with the columns of `scenarios`, `mean_cusum` and `sd_cusum`.

    Examples
    --------
    >>> from martiviz import studies
    >>> table = studies.cusum_comparison(runs=20, alpha=0.25)
    >>> table.mean_cusum.round(-2).tolist()
    [5000.0, 15000.0, 25000.0]
    """
    rows = _rows("paper", alpha, df_after, change_at)
    return _table(rows, published.CUSUM, as_published, runs, seed, workers, progress)


def alpha_curves(
    *, alpha: float | Iterable[float] | None = None, df_after: float | Sequence[float] = DFS_AFTER
) -> pd.DataFrame:
    """The paper's choice-of-α figure, in closed form.

    Parameters
    ----------
    alpha
        The share of unchanged values above the cut-off: one or several. By default from 0.001 to
        0.999.
    df_after
        The degrees of freedom after the change, against 20 before it: one or several.

    Returns
    -------
    pandas.DataFrame
        For each `df_after` and `alpha`: `alpha_after`, the share of changed values above the same
        cut-off, and `gain`, the difference, by which the martingale rises with each value.

    Examples
    --------
    >>> from martiviz import studies
    >>> curves = studies.alpha_curves()
    >>> curves.loc[curves.groupby("df_after").gain.idxmax(), "alpha"].tolist()
    [0.371, 0.318, 0.25, 0.147]
    """
    given = np.arange(1, 1000) / 1000 if alpha is None else alpha
    alphas = np.array([between("alpha", each, 0, 1) for each in several("alpha", given)])
    cutoffs = special.chdtri(DF_BEFORE, alphas)
    curves = pd.concat(
        pd.DataFrame({"df_after": df, "alpha": alphas, "alpha_after": special.chdtrc(df, cutoffs)})
        for df in _degrees(df_after)
    )
    return curves.assign(gain=curves["alpha_after"] - curves["alpha"]).reset_index(drop=True)


def _degrees(df_after: object) -> list[float]:
    """The degrees of freedom, with whole ones as integers so that tables show 25, not 25.0."""
    dfs = [between("df_after", df, 1, MOST_DF) for df in several("df_after", df_after)]
    return [int(df) if df.is_integer() else df for df in dfs]


def _rows(method: object, alpha: object, df_after: object, change_at: object) -> list[_Row]:
    methods = [Settings(name).method for name in several("method", method)]
    return [
        _Row(name, level, df, whole("change_at", position, CALIBRATION, LENGTH - 1))
        for name in methods
        for position in several("change_at", change_at)
        for level in ([math.nan] if METHODS[name].bets else several("alpha", alpha))
        for df in _degrees(df_after)
    ]


def _table(
    rows: list[_Row],
    reported: published.Reported,
    as_published: bool,
    runs: int,
    seed: int,
    workers: Workers,
    progress: bool,
) -> pd.DataFrame:
    cases = [row.case(as_published) for row in rows]
    with_cusum = reported is published.CUSUM
    looking_back: list[Case] = [(stream, cusum_estimate) for stream, _ in cases if with_cusum]
    found = simulate(cases + looking_back, runs, seed, workers, progress)
    records = []
    for row, (stream, detector) in zip(rows, cases, strict=True):
        figures = estimates.positions(found[stream, detector], row.change_at)
        if with_cusum:
            figures |= estimates.mean("mean_cusum", found[stream, cusum_estimate])
            figures |= estimates.sd("sd_cusum", found[stream, cusum_estimate])
        figures |= published.columns(reported, (row.alpha, row.df_after, row.change_at))
        records.append(row._asdict() | {"runs": runs} | figures)
    return pd.DataFrame(records).assign(simulated=True)
