"""A whole run under `relevant`: its episodes, the sentence that tells of them, and its caveats."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.whole_run import RunAlarm, RunMonitor
from martiviz.analysis.explain import wording
from martiviz.analysis.relevant.engine import RelevantEngine
from martiviz.analysis.relevant.rested import whole_of
from martiviz.analysis.relevant.stretches import Stretch
from martiviz.strides.words import listed

_MOST_OF_IT = 0.8  # of the longest stretch: a channel that lasts this long may stand for an episode
# A margin beyond both this share of the rested value and this many sd is a slip of the units.
_BLIND_MARGIN, _BLIND_SD = 0.5, 10
_MOST_VAGUE = 0.1  # the share of a steady run's members in which a large change may be possible


class Member(NamedTuple):
    """One unpooled channel of a run."""

    engine: RelevantEngine
    place: int
    """Among the engine's members."""
    channel: int
    """The run's channel that it is, or is pooled into."""

    @property
    def name(self) -> str:
        """For a coach: "left knee flexion"."""
        layout = self.engine.layout
        lone = [dim for dim, labels in layout.labels.items() if len(labels) == 1]
        lone = [dim for dim in lone if dim not in ("side", "joint")]
        labels = {d: each for d, each in self.engine.labels(self.place).items() if d not in lone}
        return wording.plain_name(layout.name, labels)

    @property
    def is_trained(self) -> bool:
        return bool(self.engine.tracker.rested.trained[self.place])

    @property
    def margin_sd(self) -> float:
        return float(self.engine.tracker.rested.margin[..., self.place].min())

    @property
    def margin(self) -> float:
        """In the data's units."""
        return float(self.engine.tracker.rested.margin_in_units[:, self.place].min())

    @property
    def whole(self) -> float:
        """The rested value, or the rested curve's range."""
        return whole_of(self.engine.tracker.rested.level[:, 0, self.place])

    @property
    def conditions(self) -> str:
        return self.engine.conditions(self.place)


class RunEpisode(NamedTuple):
    """A stretch of changed movement, as the member that stands for it shows it."""

    alarm: RunAlarm
    member: Member
    stretch: Stretch
    first_stride: float
    last_stride: float
    """NaN if the runner has not recovered."""
    members: list[Member]
    """All that changed in it, in the order of their alarms."""

    @property
    def change(self) -> str:
        """For example "up 14 ms (9 to 19) at the same pace"."""
        return self.member.engine.summed_up(self.member.place, self.stretch)


class Story:
    def __init__(self, monitor: RunMonitor, strides: np.ndarray, context: Context) -> None:
        """`strides` and `context` are all that the monitor has been fed."""
        self._monitor, self._strides, self._context = monitor, strides, context
        engines = [cast(RelevantEngine, part.engine) for part in monitor.parts]
        channels = [(e, own) for e in engines for own in range(e.layout.n_channels)]
        self.members = [
            Member(engine, member, channel)
            for channel, (engine, own) in enumerate(channels)
            for member in engine.members(own)
        ]
        stretches = [
            (member, stretch)
            for member in (self.members if monitor.alarms else ())
            for stretch in member.engine.findings.stretches(member.place)
        ]
        stretches.sort(key=lambda each: each[1].alarm_stride)
        self.episodes = [_episode(alarm, stretches) for alarm in monitor.alarms]

    @property
    def main(self) -> RunEpisode:
        """The episode that is going on, or else the longest."""
        return max(
            self.episodes,
            key=lambda e: np.nan_to_num(e.last_stride, nan=np.inf) - e.first_stride,
        )

    @property
    def nearest(self) -> Member | None:
        """The member that came nearest to its margin, of those that were compared."""
        shares = np.array([m.engine.findings.furthest.share[m.place] for m in self.members])
        return None if np.isnan(shares).all() else self.members[np.nanargmax(shares)]

    @property
    def shortfall(self) -> str:
        """Why a run with no alarm still cannot be called steady, as a clause; "" if it can."""
        if self._blinded:
            return f"the margin of {self._blinded[0].name} is too large"
        if len(self._vague) > _MOST_VAGUE * sum(member.is_trained for member in self.members):
            return f"too large a change in {self._vague[0].name} could have gone unnoticed"
        return ""

    @cached_property
    def _blinded(self) -> list[Member]:
        """Those whose margin is so large that its units must be mistaken."""
        wide = (member for member in self.members if member.margin_sd > _BLIND_SD)
        return [
            m for m in wide if self._monitor.settings.margin and m.margin > _BLIND_MARGIN * m.whole
        ]

    @cached_property
    def _vague(self) -> list[Member]:
        return [m for m in self.members if m.engine.findings.furthest.is_large[m.place]]

    def seconds_at(self, stride: float) -> float:
        """Into the run; NaN without a clock."""
        time = self._context.time
        if math.isnan(stride) or not self._context.has_clock:
            return math.nan
        known = np.isfinite(time)
        return float(np.interp(stride, self._strides[known], time[known], right=np.nan))

    def changed(self) -> str:
        """For example "Contact time is up 14 ms (9 to 19) at the same pace, since 41:10."."""
        episode = self.main
        member, stretch = episode.member, episode.stretch
        name, start = wording.capitalised(member.name), self._moment(stretch.first_stride)
        change = member.engine.described(member.place, stretch)
        if not math.isnan(episode.last_stride):
            end = self._moment(episode.last_stride)
            clauses = [f"{name} was {change} from {start} to {end}, and has recovered"]
        elif stretch.size_from > stretch.first_stride:
            lately = self._moment(stretch.size_from)
            clauses = [f"{name} is {change} from {lately} on, and has been changing since {start}"]
        else:
            clauses = [f"{name} is {change}, since {start}"]
        if others := list(dict.fromkeys(m.name for m in episode.members if m != episode.member)):
            who = listed(others) if len(others) <= 2 else f"{len(others)} more channels"
            clauses.append(f"{who} changed too")
        if len(self.episodes) > 1:
            clauses.append(f"the run has {len(self.episodes)} such episodes")
        return f"{'; '.join(clauses)}."

    def steady(self, n_channels: int) -> str:
        """With how large a change can be ruled out."""
        found = "No change that matters was found"
        if (member := self.nearest) is None:
            return f"{found}."
        layout, largest = member.engine.layout, member.engine.findings.furthest.size[member.place]
        ruled_out = f"a lasting change of more than {wording.amount(largest, layout.units)}"
        if member.engine.tracker.measures.of_curve:
            ruled_out += f" over a tenth of the {layout.word}"
        if n_channels == 1:
            return f"{found}: in {member.name}, {ruled_out}{member.conditions} is ruled out."
        return (
            f"{found} in the {n_channels} channels: even in {member.name}, which came nearest, "
            f"{ruled_out}{member.conditions} is ruled out."
        )

    def caveats(self) -> Iterator[str]:
        """What the settings or the run's conditions leave open."""
        for member in self._blinded[:1]:
            layout = member.engine.layout
            yield wording.huge_margin(layout.name, member.margin, member.whole, layout.units)
        trained = [member for member in self.members if member.is_trained]
        if trained and self._monitor.settings.adjust == "pace":
            yield from self._unadjusted(trained)
        if self.episodes:
            return
        for member in self._vague[:1]:
            largest = member.engine.findings.furthest.size[member.place]
            yield wording.vague(member.name, largest, member.engine.layout.units)
        responses = ((m.engine.tracker.comparison.response, m.place) for m in trained)
        if any(response and response.one_way[place] for response, place in responses):
            yield wording.ONE_WAY
        if any(member.engine.tracker.measures.direction for member in trained):
            yield wording.ONE_SIDED
        if "min" in dict(self._monitor.settings.pool).values():
            yield wording.POOLED_BY_LEAST

    def _unadjusted(self, trained: list[Member]) -> Iterator[str]:
        tracker, context = trained[0].engine.tracker, self._context
        adjusted = [m.engine.tracker.rested.conditions.adjusted[:, m.place] for m in trained]
        for_speed, for_grade = np.all(adjusted, axis=0)
        if not for_speed and np.isfinite(context.speed).any():
            yield wording.untrained("speed", tracker.has_baseline)
        elif not for_speed and tracker.of_watch:
            yield wording.NO_SPEED
        if not for_grade and np.isfinite(context.grade).any():
            yield wording.untrained("grade", tracker.has_baseline)

    def _moment(self, stride: float) -> str:
        seconds, word = self.seconds_at(stride), self.members[0].engine.layout.word
        return f"{word} {stride:,.0f}" if math.isnan(seconds) else wording.clock(seconds)


def _episode(alarm: RunAlarm, stretches: list[tuple[Member, Stretch]]) -> RunEpisode:
    """`stretches` are those of every member, in the order of their alarms."""
    own = [
        (member, stretch)
        for member, stretch in stretches
        if not (
            stretch.recovery_stride <= alarm.stride or stretch.alarm_stride > alarm.recovery_stride
        )
    ]
    ends = np.nan_to_num([stretch.last_stride for _, stretch in own], nan=np.inf)
    lengths = ends - np.array([stretch.alarm_stride for _, stretch in own]).min()
    lasting = [
        each for each, n in zip(own, lengths, strict=True) if n >= _MOST_OF_IT * lengths.max()
    ]
    rank = {channel: place for place, channel in enumerate(alarm.drivers)}
    member, stretch = min(lasting or own, key=lambda each: rank.get(each[0].channel, len(rank)))
    last = math.nan if math.isnan(alarm.recovery_stride) else stretch.last_stride
    # The member that lasts may have changed only after another had raised the alarm.
    first = (stretch if stretch.first_stride <= alarm.stride else own[0][1]).first_stride
    return RunEpisode(
        alarm, member, stretch, first, last, list(dict.fromkeys(member for member, _ in own))
    )
