"""The peers on the real recordings, each tuned on the half that `relevant`'s constants come from.

A peer takes one series of numbers, so each channel is first standardised and averaged in blocks.
That preparation is searched together with the peer's own parameters and its threshold. It may
give the peer a margin and an allowance for pace, which none of them has by itself.
"""

import itertools
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import recordings
from changepoint_online import Focus, Gaussian, NPFocus
from crepes import martingales
from markdown_table import print_table
from river.drift import ADWIN

import martiviz as mv
from martiviz.analysis.relevant.pacing import SLOWEST_RUN
from martiviz.analysis.relevant.usual import usual_of
from martiviz.strides.conventions import monitored_variables
from martiviz.studies.workers import spread

LEVELS = np.geomspace(0.5, 200, 34)
"""The thresholds that are tried, each 20 % above the last, as logarithms of evidence."""
CLIP = 5  # no standardised value counts as further out, so a misstep is no change
WARM_UP_S, TRAINING_S = 120, 360  # of running, as for `relevant`
LONGEST_RECORD_S = 12  # a longer wait is a pause
TYPICAL_GRADE, TYPICAL_LOG_SPEED = 0.02, 0.02  # a fit is pulled towards no slope by one such block


class Channel(NamedTuple):
    """Hashable, so that a channel that several cases share is judged once."""

    values: tuple[float, ...]
    n_training: int


# Each peer gives the position of its first alarm at each level, or the length if there is none.


def first_above(statistic, channel, levels):
    highest = np.maximum.accumulate(np.nan_to_num(statistic[channel.n_training :]))
    return channel.n_training + np.searchsorted(highest, levels)


def followed(detector, statistic, channel, levels):
    """For a detector that takes one value at a time, and can stop at the highest level."""
    path = np.zeros(len(channel.values))
    for position, value in enumerate(channel.values):
        detector.update(value)
        if position >= channel.n_training:
            path[position] = statistic()
            if path[position] >= levels[-1]:
                break
    return first_above(path, channel, levels)


def focus(channel, levels, mean):
    detector = Focus(Gaussian(loc=0.0 if mean == "known" else None))
    return followed(detector, detector.statistic, channel, levels)


def np_focus(channel, levels):
    low, middle, high = np.quantile(channel.values[: channel.n_training], [0.25, 0.5, 0.75])
    # Inside a margin all values are 0, so one cut must lie just below them.
    detector = NPFocus([np.nextafter(low, -np.inf), middle, high])
    return followed(detector, lambda: sum(detector.statistic()), channel, levels)


def conformal(martingale, channel, levels, **parameters):
    seed = abs(hash(channel)) % 2**32
    p_values = martingales.semi_online_p_values(np.array(channel.values), seed=seed)
    with np.errstate(all="ignore"):
        log = np.log(martingale(**parameters).apply(p_values[channel.n_training :]))
    return first_above(np.r_[np.zeros(channel.n_training), log], channel, levels)


def adwin(channel, levels, scale):
    """Its bound has a term that does not grow with the values, so their scale is a parameter."""
    values = [scale * value for value in channel.values]
    alarms = np.full(len(levels), len(values))
    for i, level in enumerate(levels):
        detector = ADWIN(delta=np.exp(-level), clock=1, min_window_length=2, grace_period=4)
        for position, value in enumerate(values):
            detector.update(value)
            if detector.drift_detected and position >= channel.n_training:
                alarms[i] = position
                break
        else:
            break  # stricter levels will not alarm either
    return alarms


PEERS = {
    "FOCuS": (focus, {"mean": ["known", "unknown"]}),
    "NP-FOCuS": (np_focus, {}),
    "Simple Jumper": (partial(conformal, martingales.SimpleJumper), {"J": [0.1, 0.01, 0.001]}),
    "Sleeper/Stayer": (partial(conformal, martingales.SleeperStayer), {"R": [0.01, 0.001]}),
    "ADWIN": (adwin, {"scale": [0.1, 0.3, 1, 10]}),
}


# Each preparation gives a case's channels: their blocks, how many train, and when each ends.


def walk_channels(case, block):
    for name in monitored_variables(case.run):
        values = case.run[name].transpose(..., "stride").values
        for series in np.atleast_2d(values):
            known = np.isfinite(series)
            series, strides = series[known], case.run["stride"].values[known]
            rested = series[: recordings.RESTED]
            z = ((series - np.median(rested)) / recordings.rested_sd(rested)).clip(-CLIP, CLIP)
            n_blocks = np.count_nonzero(strides <= case.deadline) // block
            blocks = z[: n_blocks * block].reshape(-1, block).mean(axis=1)
            ends = strides[block - 1 :: block][:n_blocks]
            yield blocks, recordings.RESTED // block, ends


def watch_blocks(run, seconds):
    """Medians over each so many seconds of running, after the warm-up."""
    table = run[monitored_variables(run)].to_dataframe()
    table = table[table["speed"] >= SLOWEST_RUN]
    waits = table["time"].diff()
    running = waits.where(waits <= LONGEST_RECORD_S, 1).cumsum() - WARM_UP_S
    grouped = table[running > 0].groupby(running[running > 0] // seconds)
    blocks = grouped.median().assign(time=grouped["time"].max())
    grade = blocks["grade"].fillna(0) / 100 if "grade" in blocks else 0.0
    return blocks.assign(grade=grade)


def fitted_on_the_past(log, terms, n_training):
    """Each block less what the blocks before it, or the training, say that its conditions do."""
    x = np.column_stack([np.ones(len(log)), terms - terms[:n_training].mean(axis=0)])
    upto = np.maximum(np.arange(len(log)) - 1, n_training - 1)
    squares = np.cumsum(x[:, :, None] * x[:, None], axis=0)[upto]
    squares += np.diag([0, TYPICAL_LOG_SPEED**2, TYPICAL_GRADE**2])
    slopes = np.linalg.solve(squares, np.cumsum(x * log[:, None], axis=0)[upto][..., None])[..., 0]
    return log - (slopes * x)[:, 1:].sum(axis=1)


def watch_channels(case, seconds, pace):
    """In units of the margin that `relevant` gives each variable on a watch."""
    blocks = watch_blocks(case.run, seconds)
    for name in monitored_variables(case.run):
        own = blocks[(blocks[name] > 0) & (blocks["time"] <= case.deadline)]
        n_training, usual = (
            np.count_nonzero(own.index < TRAINING_S / seconds),
            usual_of(name, False),
        )
        if not 0 < n_training < len(own):
            continue
        log, log_speed = np.log(own[name].to_numpy()), np.log(own["speed"].to_numpy())
        if pace != "none":
            log = log - usual.speed_power * log_speed
        if pace == "fitted":
            log = fitted_on_the_past(log, np.column_stack([log_speed, own["grade"]]), n_training)
        z = (log - np.median(log[:n_training])) / (usual.watch_percent / 100)
        yield z.clip(-CLIP, CLIP), n_training, own["time"].to_numpy()


def combinations(grid):
    return [dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values())]


def beyond(margin, blocks, n_training, ends):
    """The margin is a dead zone: only what lies beyond it is left."""
    left = np.sign(blocks) * np.maximum(np.abs(blocks) - margin, 0)
    return Channel(tuple(left.tolist()), int(n_training)), ends


def preparations(field, cases):
    """Every way to prepare the cases: its settings, and each case's channels."""
    ways = []
    for settings in combinations(field.preparations):
        channels = [list(field.channels(case, **settings)) for case in cases]
        for margin in field.margins:
            prepared = [[beyond(margin, *each) for each in own] for own in channels]
            ways.append((settings | {"margin": margin}, prepared))
    return ways


def alarms_by_level(peer, parameters, prepared, levels):
    """Over cases and levels: the first alarm of any channel. The channels share the risk."""

    @cache
    def positions(channel, n_channels):
        return PEERS[peer][0](channel, levels + np.log(n_channels), **parameters)

    return np.array(
        [
            np.min([np.r_[ends, np.inf][positions(each, len(own))] for each, ends in own], axis=0)
            for own in prepared
        ]
    )


def tuned(task):
    """A peer's best settings on the chosen half, and its alarms on every case with them.

    The best find the most changes, and then find them soonest, with no more false alarms than
    `relevant` raises there.
    """
    peer, field, cases, ways, allowed = task
    chosen = [case for case in cases if case.chosen]
    after, deadline = np.array([(case.change_after, case.deadline) for case in chosen]).T[..., None]
    quiet_until = np.array([[field.quiet_until(case)] for case in chosen])
    candidates = []
    for preparation, prepared in ways:
        of_chosen = list(itertools.compress(prepared, [case.chosen for case in cases]))
        for parameters in combinations(PEERS[peer][1]):
            alarms = alarms_by_level(peer, parameters, of_chosen, LEVELS)
            found = (alarms > after) & (alarms <= deadline) & np.isfinite(alarms)
            delay = np.where(found, alarms - np.where(found, after, 0), 0).sum(axis=0)
            for i in np.flatnonzero((alarms < quiet_until).sum(axis=0) <= allowed):
                merit = found[:, i].sum(), -delay[i], LEVELS[i]
                candidates.append((merit, preparation, prepared, parameters))
    (*_, level), preparation, prepared, parameters = max(candidates, key=lambda each: each[0])
    alarms = alarms_by_level(peer, parameters, prepared, np.array([level]))[:, 0]
    return preparation | parameters | {"threshold": float(f"{level:.3g}")}, alarms


def walk_quiet_until(case):
    return np.inf if case.kind == "steady" else -np.inf


def watch_quiet_until(case):
    if case.kind != "watch":
        return -np.inf
    return np.inf if case.name.startswith("pod") else recordings.FIRST_MINUTES_S


class Field(NamedTuple):
    title: str
    cases: Callable
    columns: list
    channels: Callable
    preparations: dict
    margins: list
    quiet_until: Callable
    """Gives the moment of a case before which an alarm counts as false."""


FIELDS = [
    Field(
        "Watch runs",
        recordings.watch_runs,
        recordings.WATCH_COLUMNS,
        watch_channels,
        {"seconds": [10, 20, 40], "pace": ["none", "usual", "fitted"]},
        [0, 1, 1.5, 2],
        watch_quiet_until,
    ),
    Field(
        "Walks",
        recordings.walks,
        recordings.WALK_COLUMNS,
        walk_channels,
        {"block": [2, 4, 8, 16]},
        [0, 1, 2],
        walk_quiet_until,
    ),
]


def compare():
    for field in FIELDS:
        cases = list(field.cases())
        ours = [
            recordings.alarm_of(case, mv.verdict(case.run, method="relevant")) for case in cases
        ]
        allowed = sum(
            case.chosen and alarm < field.quiet_until(case)
            for case, alarm in zip(cases, ours, strict=True)
        )
        ways = preparations(field, cases)
        tasks = [(peer, field, cases, ways, allowed) for peer in PEERS]
        results = dict(zip(PEERS, spread(tuned, tasks, None, True, unit="peers"), strict=True))
        alarms = {"`relevant`": ours} | {peer: own for peer, (_, own) in results.items()}
        tables = {name: recordings.outcomes(cases, own) for name, own in alarms.items()}
        recordings.print_outcomes(field.title, field.columns, tables, ("chosen", "tried"))
        rows = [
            [peer, ", ".join(f"{name} {value}" for name, value in settings.items())]
            for peer, (settings, _) in results.items()
        ]
        print_table(f"Tuned settings; false alarms allowed: {allowed}", ["Peer", "Settings"], rows)
