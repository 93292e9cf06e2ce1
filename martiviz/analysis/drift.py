"""`drift`: how far each channel is from rested over the run, and how sure that is."""

from typing import Any, Unpack, cast

import numpy as np
import xarray as xr

from martiviz.analysis.core.engine import Use
from martiviz.analysis.core.layout import Run, variable_of
from martiviz.analysis.core.whole_run import Baseline, VariableMonitor
from martiviz.analysis.relevant.engine import RelevantEngine
from martiviz.analysis.results import Analysis, feed
from martiviz.analysis.reuse import Fed
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.keyword_types import AllSettings
from martiviz.stats.arrays import Floats, Ints

_MEANINGS = {
    "change": "change from rested, at the same pace",
    "raw_change": "change from rested, as recorded",
    "since": "first stride of those that give the change",
    "margin": "smallest change that matters",
    "phase": "where in the stride the change is measured, in %",
}


@takes_settings
def drift(run: Run, *, baseline: Baseline = None, **settings: Unpack[AllSettings]) -> xr.Dataset:
    """Each channel's change from rested over the run, with a band, by the method `relevant`.

    Each value is the mean of the latest 64 strides (two minutes of a watch's records), or of
    fewer just after a step. The band is made to hold the true change nine times in ten or more.
    A curve is followed at one place in the stride: where it changed, or came nearest to that.
    Only that place is chosen with hindsight.

    Parameters
    ----------
    run
        A run, or one of its variables.
    baseline
        An earlier, rested run that stands in for the training strides.

    Returns
    -------
    xarray.Dataset
        Over stride and channel, in each channel's `units`: `change` between `low` and `high` at
        the same pace, and `raw_change` between `raw_low` and `raw_high` as recorded. They are
        NaN during training and breaks, and the first three at a pace that cannot be compared.
        `since` is the first stride that went into `change`. Per channel: its `margin`, its
        `rested` value, the `phase` at which a curve is followed, and whether `same_pace` holds.

    Examples
    --------
    >>> import martiviz as mv
    >>> run = mv.simulate_run(size={"contact_time": 0.014}, speed="varying")
    >>> last = mv.drift(run).sel(channel="left contact_time").isel(stride=-1)
    >>> bool(last.low < 0.014 < last.high)
    True
    """
    return drift_of(Analysis.of(run, Settings.for_relevant(settings), baseline), baseline)


def drift_of(analysis: Analysis, baseline: Baseline = None, only: str | None = None) -> xr.Dataset:
    """Of every variable, or `only` of one."""
    run, monitor, strides = analysis.run, analysis.monitor, analysis.channels[0].strides
    fed = [each for each in analysis.fed if only in (None, each.part.layout.name)]
    engines = [_engine(each.part) for each in fed]
    followed = [_followed(engine, analysis) for engine in engines]
    adjusted = raw = _series(fed, followed)
    if any(_engine(part).tracker.rested.conditions.adjusted.any() for part in monitor.parts):
        raw = _series([_as_recorded(each, run, baseline) for each in fed], followed)

    over = ("stride", "channel")
    variables: dict[str, Any] = {
        prefix + name: (over, each)
        for prefix, (change, half_band, _) in (("", adjusted), ("raw_", raw))
        for name, each in (
            ("change", change),
            ("low", change - half_band),
            ("high", change + half_band),
        )
    }
    facts = [_facts(engine, *own) for engine, own in zip(engines, followed, strict=True)]
    coords: dict[str, Any] = {
        name: ("channel", np.concatenate([each[name] for each in facts])) for name in facts[0]
    }
    variables |= {
        "since": (over, adjusted[2]),
        "margin": coords.pop("margin"),
        "phase": coords.pop("phase"),
    }
    coords |= {
        "stride": strides,
        "channel": [name for e in engines for name in e.layout.channel_names],
    }
    if analysis.context.has_clock:
        coords["time"] = ("stride", analysis.context.time, {"units": "s"})
    kept = {
        name: run.attrs[name] for name in ("name", "simulated", "stride_word") if name in run.attrs
    }
    result = xr.Dataset(variables, coords, monitor.settings.attrs() | kept)
    for name, meaning in _MEANINGS.items():
        result.variables[name].attrs["long_name"] = meaning
    return result.sel(channel=[c.name for c in analysis.channels if only in (None, c.variable)])


def _engine(part: VariableMonitor) -> RelevantEngine:
    return cast(RelevantEngine, part.engine)


def _as_recorded(fed: Fed, run: xr.Dataset, baseline: Baseline) -> Fed:
    """The same variable, with no allowance for pace."""
    data, trained = variable_of(run, fed.part.layout.name), fed.part.rested is not None
    settings = fed.part.settings.but(adjust="none")
    part = VariableMonitor(data, settings, baseline if trained else None)
    return feed(part, data, fed.past.context)


def _followed(engine: RelevantEngine, analysis: Analysis) -> tuple[Ints, Ints]:
    """The member that stands for each channel, and the measure that is followed in each member."""
    members = np.array([engine.leading(channel) for channel in range(engine.layout.n_channels)])
    measures = engine.findings.furthest.measure.copy()
    for member in members:
        if stretches := engine.findings.stretches(member):
            measures[member] = stretches[0].measure
    # The picture must show what the verdict's sentence tells of.
    if analysis.story.episodes and (main := analysis.story.main).member.engine is engine:
        measures[main.member.place] = main.stretch.measure
        members[[main.member.place in engine.members(c) for c in range(len(members))]] = (
            main.member.place
        )
    return members, measures


def _series(fed: list[Fed], followed: list[tuple[Ints, Ints]]) -> Floats:
    """The change, half of its band and its first stride, each over stride and channel."""
    parts = [
        _engine(each.part).findings.drift(measures, each.past.strides)[..., members]
        for each, (members, measures) in zip(fed, followed, strict=True)
    ]
    use = np.concatenate([each.past.evidence.use for each in fed])
    shown = (use == Use.JUDGED) | (use == Use.MISSING)
    return np.where(shown.T, np.concatenate(parts, axis=-1), np.nan)


def _facts(engine: RelevantEngine, members: Ints, measures: Ints) -> dict[str, np.ndarray]:
    rested, layout, at = engine.tracker.rested, engine.layout, (measures[members], 0, members)
    known = np.where(rested.trained[members], 1, np.nan)
    return {
        "variable": np.full(len(members), layout.name),
        "units": np.full(len(members), layout.units),
        "rested": known * rested.level[at],
        "same_pace": rested.conditions.adjusted[0, members],
        "margin": rested.margin_in_units[measures[members], members],
        "phase": engine.tracker.measures.phase[measures[members]],
    }
