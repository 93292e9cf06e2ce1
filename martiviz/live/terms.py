"""The settings and the baseline, as far as they fit the variables that a recording has so far.

A sensor may connect late. What was given for its variable waits until then, and if it proves not
to fit, it is set aside: an error at that point would end the recording in mid-run.
"""

from collections.abc import Callable
from typing import NamedTuple

import xarray as xr

from martiviz.analysis.settings import Settings
from martiviz.errors import InputError
from martiviz.strides.conventions import monitored_variables
from martiviz.strides.words import listed


class Terms(NamedTuple):
    settings: Settings
    baseline: xr.Dataset | None
    set_aside: tuple[str, ...] = ()
    """Sentences on what was given but does not apply."""

    def among(self, run: xr.Dataset) -> "Terms":
        """Less what is only for variables or dimensions that the run does not have yet."""
        names, (settings, baseline, _), said = monitored_variables(run), self, []
        if margin := settings.margin:
            settings = settings.but(margin=margin.among(names) or None)
            try:
                margin.check_names(names)
            except InputError as error:
                said.append(f"{error} It will apply if that variable turns up.")
        if absent := [dim for dim, _ in settings.pool if dim not in run.dims]:
            settings = settings.but(pool=[each for each in settings.pool if each[0] not in absent])
            said.append(f"The run has no {listed(absent)} to pool over yet, so pool is set aside.")
        if baseline is not None and not _trains_any(baseline, names):
            baseline = None
            said.append(
                f"The baseline lacks {listed(names)}, so the start of this run stands in for it. "
                "It will apply if one of its own variables turns up."
            )
        return Terms(settings, baseline, (*self.set_aside, *said))

    def less_misfits(
        self, run: xr.Dataset, check: Callable[["Terms", xr.Dataset], None]
    ) -> "Terms":
        """Less the margin or the baseline of each variable for which `check` refuses it."""
        names, settings, baseline = monitored_variables(run), self.settings, self.baseline
        margins, said = {}, []
        for name in names:
            try:
                check(Terms(settings, None), run[[name]])
                if margin := settings.margin and settings.margin.of(name):
                    margins[name] = str(margin)
            except InputError as error:
                said.append(f"{error} In this run, {name} has its default margin.")
            try:
                check(Terms(settings.but(margin=None), baseline), run[[name]])
            except InputError as error:
                baseline = baseline and baseline.drop_vars(name)
                said.append(f"{error} In this run, {name} has no baseline.")
        baseline = baseline if _trains_any(baseline, names) else None
        return Terms(settings.but(margin=margins or None), baseline, (*self.set_aside, *said))


def _trains_any(baseline: xr.Dataset | None, names: list[str]) -> bool:
    return baseline is not None and any(name in baseline for name in names)
