"""Checks of what the false-alarm guarantee assumes."""

from collections.abc import Iterator
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from martiviz.analysis.core.layout import Run
from martiviz.analysis.core.methods import METHODS, with_cutoff
from martiviz.analysis.core.whole_run import Baseline
from martiviz.analysis.explain.wording import percent
from martiviz.analysis.results import Channel, analyse_run, as_run
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.keyword_types import AllSettings
from martiviz.stats.ranks import lag_one_correlation, normalised
from martiviz.strides.conventions import stride_word

_NOTABLE = 3.0  # standard errors: a run has many channels, and each is checked
_HEAVY_TIES, _MANY_MISSING = 0.2, 0.1  # shares of the strides
_FEWEST_SCORES = 10  # fewer show no pattern
_TIED_DECIMALS = 7  # of the scores' range: scores that agree so far differ only by rounding


class Finding(NamedTuple):
    check: str
    value: float
    message: str


@takes_settings
def checks(run: Run, *, baseline: Baseline = None, **settings: Unpack[AllSettings]) -> pd.DataFrame:
    """Where a run strains the assumptions of the test, in plain words. Empty if nowhere.

    It looks for dependence, a trend and heavy ties among the calibration strides, many missing
    strides, and settings under which no alarm is possible.

    Parameters
    ----------
    run
        A run, or one of its variables.
    baseline
        An earlier, rested run that stands in for the training strides. A variable that it lacks
        trains on `run` itself.

    Returns
    -------
    pandas.DataFrame
        A row for each failed `check` of a `channel`, with its `value` and a `message`.

    Examples
    --------
    >>> import martiviz as mv
    >>> found = mv.checks(mv.simulate_run(dropouts=0.2).stride_time)
    >>> found.check.tolist()
    ['missing', 'missing']
    """
    chosen = with_cutoff(Settings.of(settings))
    found = findings_of(analyse_run(run, chosen, baseline), chosen, baseline)
    rows = [(name, *finding) for name, each in found.items() for finding in each]
    return pd.DataFrame(rows, columns=["channel", *Finding._fields])


def findings_of(
    channels: list[Channel], settings: Settings, baseline: Baseline
) -> dict[str, list[Finding]]:
    """The failed checks of each channel, by its name."""
    rested = []
    if baseline is not None and METHODS[settings.method].has_cutoff:
        pool = [(dim, how) for dim, how in settings.pool if dim in as_run(baseline).dims]
        own = settings.but(n_warmup=0, pool=pool, margin=None)  # it may lack some variables
        rested = analyse_run(baseline, own, need_verdict=False)
    calibrations = {channel.name: channel for channel in rested}
    return {c.name: list(_findings(c, calibrations.get(c.name))) for c in channels}


def _findings(channel: Channel, trained: Channel | None) -> Iterator[Finding]:
    """`trained` is the same channel of the baseline, if there is one."""
    settings, word = channel.settings, stride_word(channel.result)
    if channel["reason"] or not METHODS[settings.method].has_cutoff:  # its caveats say it all
        return
    if trained is not None or not channel.result.attrs["baseline"]:
        scores = (trained or channel)["score"]
        yield from _of_calibration(scores[~np.isnan(scores)][: settings.n_calibration], word)

    missing = 1 - channel["n_strides"] / (len(channel.strides) - settings.n_warmup)
    if missing > _MANY_MISSING:
        yield Finding(
            "missing",
            missing,
            f"{percent(missing)} of the {word}s are missing. They are skipped, so an alarm comes "
            "later, and a change in just those goes unseen. Unless the runner stopped or walked, "
            "check the sensor.",
        )
    best = (1 - settings.alpha) * channel["t"]
    if not METHODS[settings.method].bets and not (best > channel["threshold"]).any():
        yield Finding(
            "no power",
            float(channel["n_monitored"]),
            f"No alarm is possible in so few monitored {word}s under this threshold, whatever "
            "the runner does. Choose another bound or method, or record a longer run.",
        )


def _of_calibration(scores: np.ndarray, word: str) -> Iterator[Finding]:
    if len(scores) < _FEWEST_SCORES or np.ptp(scores) == 0:
        return
    n, on_grid = len(scores), np.round((scores - scores.min()) / np.ptp(scores), _TIED_DECIMALS)
    z = normalised(on_grid)
    lag_one = lag_one_correlation(z)
    if lag_one > _NOTABLE / np.sqrt(n):
        yield Finding(
            "dependence",
            lag_one,
            f"Neighbouring {word}s resemble each other (correlation {lag_one:.2f}), so paper, "
            "exact and rank alarm falsely more often than they promise. Act on relevant.",
        )
    trend = float(np.corrcoef(z, np.arange(n))[0, 1])
    if abs(trend) > _NOTABLE * np.sqrt((1 + max(lag_one, 0)) / n):
        yield Finding(
            "trend",
            trend,
            f"The scores already {'rise' if trend > 0 else 'fall'} during calibration "
            f"(correlation with time {trend:.2f}), so the runner had not settled. "
            f"Skip some warm-up {word}s.",
        )
    commonest = float(np.unique(on_grid, return_counts=True)[1].max() / n)
    if commonest > _HEAVY_TIES:
        yield Finding(
            "ties",
            commonest,
            f"{percent(commonest)} of the calibration {word}s have one and the same score. "
            "Ties are broken at random, which is fair but hides small changes. "
            "Export more decimals, or record at a higher rate.",
        )
