"""A whole run under `relevant`: its episodes, the sentence that tells of them, and its caveats."""

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.whole_run import RunAlarm, RunMonitor
from martiviz.analysis.explain import wording
from martiviz.analysis.relevant.engine import RelevantEngine
from martiviz.analysis.relevant.findings import Stretch
from martiviz.analysis.relevant.rested import whole_of

_MOST_OF_IT = 0.8  # of the longest stretch: a channel that lasts this long may stand for an episode
# A margin beyond both this share of the rested value and this many sd is a slip of the units.
_BLIND_MARGIN, _BLIND_SD = 0.5, 10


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
        lone = {dim for dim, labels in layout.labels.items() if len(labels) == 1} - {
            "side",
            "joint",
        }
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
        rested = self.engine.tracker.rested
        return float((rested.margin * rested.sd)[..., self.place].min())

    @property
    def whole(self) -> float:
        """The rested value, or the rested curve's range."""
        return whole_of(self.engine.tracker.rested.level[:, 0, self.place])

    @property
    def conditions(self) -> str:
        return self.engine.conditions(self.place)


class Episode(NamedTuple):
    """A stretch of changed movement, as the member that stands for it shows it."""

    alarm: RunAlarm
    member: Member
    stretch: Stretch
    last_stride: float
    """NaN if the runner has not recovered."""
    members: list[Member]
    """All that changed in it, in the order of their alarms."""

    @property
    def change(self) -> str:
        """For example "up 14 ms (9 to 19) at the same pace"."""
        return self.member.engine.described(self.member.place, self.stretch)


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
    def main(self) -> Episode:
        """The episode that is going on, or else the longest."""
        return max(
            self.episodes,
            key=lambda e: np.nan_to_num(e.last_stride, nan=np.inf) - e.stretch.first_stride,
        )

    @property
    def nearest(self) -> Member | None:
        """The member that came nearest to its margin, of those that were compared."""
        shares = np.array([m.engine.findings.furthest[2][m.place] for m in self.members])
        return None if np.isnan(shares).all() else self.members[np.nanargmax(shares)]

    @property
    def blinded(self) -> Member | None:
        """The first member whose margin is so large that its units must be mistaken."""
        given = self.members if self._monitor.settings.margin else ()
        return next(
            (
                m
                for m in given
                if m.is_trained and m.margin > _BLIND_MARGIN * m.whole and m.margin_sd > _BLIND_SD
            ),
            None,
        )

    def seconds_at(self, stride: float) -> float:
        """Into the run; NaN without a clock."""
        time = self._context.time
        if math.isnan(stride) or not self._context.has_clock:
            return math.nan
        known = np.isfinite(time)
        return float(np.interp(stride, self._strides[known], time[known]))

    def changed(self) -> str:
        """For example "Contact time is up 14 ms (9 to 19) at the same pace, since 41:10."."""
        episode = self.main
        name, start = (
            wording.capitalised(episode.member.name),
            self._moment(episode.stretch.first_stride),
        )
        if math.isnan(episode.last_stride):
            clauses = [f"{name} is {episode.change}, since {start}"]
        else:
            end = self._moment(episode.last_stride)
            clauses = [f"{name} was {episode.change} from {start} to {end}, and has recovered"]
        if others := list(dict.fromkeys(m.name for m in episode.members if m != episode.member)):
            who = wording.listed(others) if len(others) <= 2 else f"{len(others)} more channels"
            clauses.append(f"{who} changed too")
        if len(self.episodes) > 1:
            clauses.append(f"the run has {len(self.episodes)} such episodes")
        return f"{'; '.join(clauses)}."

    def steady(self, n_channels: int) -> str:
        """With how large a change can be ruled out."""
        found = "No change that matters was found"
        if (member := self.nearest) is None:
            return f"{found}."
        layout, largest = member.engine.layout, member.engine.findings.furthest[1][member.place]
        ruled_out = f"a lasting change of more than {wording.amount(largest, layout.units)}"
        if n_channels == 1:
            return f"{found}: in {member.name}, {ruled_out}{member.conditions} is ruled out."
        return (
            f"{found} in the {n_channels} channels: even in {member.name}, which came nearest, "
            f"{ruled_out}{member.conditions} is ruled out."
        )

    def caveats(self) -> Iterator[str]:
        """A margin that nothing could pass, and what was not allowed for."""
        if member := self.blinded:
            layout = member.engine.layout
            yield wording.huge_margin(layout.name, member.margin, member.whole, layout.units)
        trained = [member for member in self.members if member.is_trained]
        unadjusted = [
            m for m in trained if not m.engine.tracker.rested.conditions.adjusted[0, m.place]
        ]
        if unadjusted and self._monitor.settings.adjust == "pace":
            tracker = unadjusted[0].engine.tracker
            if np.isfinite(self._context.speed).any():
                yield wording.untrained_pace(tracker.has_baseline)
            elif tracker.of_watch:
                yield wording.NO_SPEED

    def _moment(self, stride: float) -> str:
        seconds, word = self.seconds_at(stride), self.members[0].engine.layout.word
        return f"{word} {stride:,.0f}" if math.isnan(seconds) else wording.clock(seconds)


def _episode(alarm: RunAlarm, stretches: list[tuple[Member, Stretch]]) -> Episode:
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
    return Episode(alarm, member, stretch, last, list(dict.fromkeys(member for member, _ in own)))
