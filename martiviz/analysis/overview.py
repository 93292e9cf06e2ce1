"""Everything that is said about one run under one choice of settings, worked out on demand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.analysis.core.methods import ACT_ON
from martiviz.analysis.drift import drift_of
from martiviz.analysis.episodes import episodes_of
from martiviz.analysis.explain import wording
from martiviz.analysis.explain.checks import Finding, findings_of
from martiviz.analysis.explain.profiles import profile_of
from martiviz.analysis.results import Analysis, Channel
from martiviz.analysis.settings import Settings
from martiviz.analysis.verdicts import Verdict, summarise, verdict_of
from martiviz.errors import InputError
from martiviz.strides.quality import Doubt, doubts

_REUSABLE = ("analysis", "verdict", "summary", "findings", "profile", "_drifts", "_episodes")


@dataclass(eq=False)
class Overview:
    """The command line, the app and the report all draw on this."""

    run: xr.Dataset
    settings: Settings
    baseline: xr.Dataset | None = None
    need_verdict: bool = True
    """Whether it is an error that no channel gets a verdict."""
    _like: Analysis | None = field(default=None, init=False)
    """One under other settings. A new margin or δ leaves most of its work as it was."""

    @cached_property
    def analysis(self) -> Analysis:
        like, self._like = self._like, None
        analyse = partial(Analysis.of, self.run, self.settings, self.baseline, like=like)
        try:
            return analyse(need_verdict=self.need_verdict)
        except InputError:
            # A watch's few records can be too few for this method, and enough for an answer.
            if self.act_on is self or not any(c["n_monitored"] for c in self.act_on.channels):
                raise
            return analyse(need_verdict=False)

    @property
    def channels(self) -> list[Channel]:
        return self.analysis.channels

    def reusing(self, earlier: "Overview | None") -> "Overview":
        """Take over each analysis of an earlier overview that the new settings leave as it was."""
        if earlier and earlier.run is self.run and earlier.baseline is self.baseline:
            vars(self)["_doubted"] = earlier._doubted
            known = {o.settings.in_use(): vars(o) for o in (earlier, *earlier._others.values())}
            for each in (self, self.robust, self.act_on):
                done = known.get(each.settings.in_use(), {})
                vars(each).update({name: done[name] for name in _REUSABLE if name in done})
            if "analysis" not in vars(self.act_on):
                self.act_on._like = vars(earlier.act_on).get("analysis")
        return self

    @cached_property
    def _others(self) -> dict[str, "Overview"]:
        return {}

    @cached_property
    def _doubted(self) -> Callable[[], list[Doubt]]:
        """The run's doubts do not depend on the settings, so all its overviews share them."""
        return cache(partial(doubts, self.run))

    def _under(self, method: str) -> "Overview":
        if method == self.settings.method:
            return self
        if method not in self._others:
            settings = self.settings.under(method)
            self._others[method] = Overview(self.run, settings, self.baseline, need_verdict=False)
            vars(self._others[method])["_doubted"] = self._doubted
        return self._others[method]

    @property
    def robust(self) -> "Overview":
        """The same run under `robust`, which finds any change, however small."""
        return self._under("robust")

    @property
    def act_on(self) -> "Overview":
        """The same run under the method to act on."""
        return self._under(ACT_ON)

    @property
    def answer(self) -> Verdict:
        """The verdict that every screen leads with."""
        return self.act_on.verdict

    @cached_property
    def verdict(self) -> Verdict:
        return verdict_of(self.analysis, self._doubted)

    @property
    def drift(self) -> xr.Dataset:
        return self.drift_of(None)

    def drift_of(self, variable: str | None) -> xr.Dataset:
        """Of one variable's channels, which is quicker than that of all."""
        known = self.act_on._drifts
        if variable not in known and (whole := known.get(None)):
            return whole.sel(channel=whole["variable"] == variable)
        if variable not in known:
            known[variable] = drift_of(self.act_on.analysis, self.baseline, variable)
        return known[variable]

    @cached_property
    def _drifts(self) -> dict[str | None, xr.Dataset]:
        return {}

    @property
    def episodes(self) -> pd.DataFrame:
        return self.act_on._episodes

    @cached_property
    def _episodes(self) -> pd.DataFrame:
        return episodes_of(self.analysis)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.channels)

    @cached_property
    def side_by_side(self) -> pd.DataFrame:
        """A short summary, with the alarms of `robust` and `relevant` beside the chosen method's.

        The onset and the change are those of `relevant`, so that they agree with the answer.
        """
        own = self.summary
        table = own[["channel", "n_strides", "alarm_stride"]].copy()
        for other in (other for other in (self.robust, self.act_on) if other is not self):
            table[f"{other.settings.method}_alarm_stride"] = other.summary["alarm_stride"]
        told = self.act_on.summary
        reason = told["reason"].where(told["reason"] != "", own["reason"])
        table["onset_stride"] = told["onset_stride"]
        table["change"] = told["change"].where(told["change"] != "", reason)
        return table

    @cached_property
    def advice(self) -> str:
        risks = [c.result.attrs.get("false_alarm_probability", np.nan) for c in self.channels]
        return wording.advice(self.settings.method, self.settings.delta, max(risks))

    @cached_property
    def findings(self) -> dict[str, list[Finding]]:
        return findings_of(self.channels, self.settings, self.baseline)

    @property
    def warnings(self) -> list[str]:
        """One line for each kind of failed check: its worst case, and how many share it."""
        by_check: dict[str, list[tuple[str, Finding]]] = {}
        for name, found in self.findings.items():
            for finding in found:
                by_check.setdefault(finding.check, []).append((name, finding))
        lines = []
        for cases in by_check.values():
            name, worst = max(cases, key=lambda case: abs(case[1].value))
            others = f" (and {len(cases) - 1} more)" if len(cases) > 1 else ""
            lines.append(f"{name}{others}. {worst.message}")
        return lines

    @cached_property
    def profile(self) -> pd.DataFrame:
        if self.settings.pool:
            return Overview(self.run, self.settings.but(pool=()), self.baseline).profile
        return profile_of(self.channels, self.run, self.baseline)
