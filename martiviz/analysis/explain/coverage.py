"""What a verdict did not see, and whether it saw enough to call a run steady."""

from collections.abc import Callable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.engine import Use
from martiviz.analysis.core.whole_run import RunMonitor
from martiviz.analysis.explain import wording
from martiviz.stats.arrays import Bools, Floats
from martiviz.strides.conventions import channel_name
from martiviz.strides.quality import Doubt
from martiviz.strides.signal.sampling import runs_of

# A change can come and go unseen in a stretch of this many strides: about the shortest delay of
# an alarm. Fewer in a row only make it later.
_BLIND_STRIDES = 20
# The shares of a channel's strides that may go unjudged in a run that is called steady: in such
# stretches, in one at the end (where fatigue shows), and in all.
_MOST_BLIND, _MOST_AT_THE_END, _MOST_LOST = 0.1, 0.05, 0.2
_NOTABLY_LOST = 0.1  # scattered losses below this share get no caveat
_MOST_BREAKS = 0.4  # the share of the time after training that may be stops and walking
_MOST_CHANNELS = 0.1  # the share of channels that may fall short
_MOST_NAMED = 6  # channels in one caveat


class Gap(NamedTuple):
    """Something that was not judged."""

    brief: str
    """A clause, for the verdict's sentence."""
    caveat: str
    """In full, with what to do."""
    channels: tuple[int, ...] = ()
    """Those that it leaves too little judged to be called steady."""


class Coverage(NamedTuple):
    gaps: list[Gap]
    n_judged: int
    """Channels of which enough was judged."""
    shortfall: str
    """Why the run cannot be called steady, as a clause; "" if it can."""


def coverage_of(
    monitor: RunMonitor,
    use: np.ndarray,
    strides: np.ndarray,
    context: Context,
    paused: Bools,
    doubted: Callable[[], list[Doubt]],
) -> Coverage:
    """`use` is that of the monitor's channels at each stride; `paused` marks stops and walks."""
    seen = _Seen(monitor, np.where(paused & (use == Use.MISSING), Use.BREAK, use), strides, context)
    gaps = [*seen.without_verdict(), *seen.lost(Use.MISSING), *seen.lost(Use.INCOMPARABLE)]
    if not monitor.alarm:
        gaps += [*seen.frozen(doubted()), *seen.mostly_breaks(), *seen.too_short()]
    gaps.sort(key=lambda gap: -len(gap.channels))
    n_recorded = int(monitor.recorded.sum())
    n_short = len({channel for gap in gaps for channel in gap.channels})
    shortfall = "" if n_recorded else f"no {seen.word} has any values"
    if n_short > _MOST_CHANNELS * n_recorded:
        shortfall = gaps[0].brief
    return Coverage([*gaps, *seen.empty(), *seen.breaks()], n_recorded - n_short, shortfall)


class _Seen:
    """What was done with each stride of each channel. Each public method finds one kind of gap."""

    def __init__(
        self, monitor: RunMonitor, use: np.ndarray, strides: np.ndarray, context: Context
    ) -> None:
        self._monitor, self._use, self._strides = monitor, use, strides
        self._time, self._usual_s = np.full(len(strides), np.nan), np.nan
        self._lengths = np.ones(len(strides))
        """How many strides each one stands for."""
        if context.has_clock:
            timed = np.isfinite(context.time)
            self._time = np.interp(strides, strides[timed], context.time[timed])
            steps = np.diff(self._time, append=self._time[-1])
            self._usual_s = float(np.median(steps[steps > 0]))
            # A long gap in the signal takes a single stride number.
            gaps = (use <= Use.MISSING).all(axis=0) & (steps > _BLIND_STRIDES * self._usual_s)
            self._lengths[gaps] = steps[gaps] / self._usual_s
        self._without_speed = ~(context.speed > 0) & np.isnan(context.distance)
        self._names, self.word = monitor.spoken_names, monitor.parts[0].layout.word
        self._reasons = [reason for part in monitor.parts for reason in part.engine.reasons()]
        self._monitored = [channel for channel, reason in enumerate(self._reasons) if not reason]

    def without_verdict(self) -> Iterator[Gap]:
        """Channels that have values, but were never monitored. The first one's reason is told."""
        recorded = np.flatnonzero(self._monitor.recorded).tolist()
        if channels := [channel for channel in recorded if self._reasons[channel]]:
            brief = f"{self._who(channels) or 'the run'} could not be judged"
            first = channels[0]
            which = f"{wording.capitalised(self._names[first])}: " if len(channels) > 1 else ""
            why = self._lost_too_soon(first) or self._reasons[first]
            yield Gap(brief, f"{wording.capitalised(brief)}. {which}{why}", tuple(channels))

    def _lost_too_soon(self, channel: int) -> str:
        """Why a channel has no verdict, if it stopped in training and the run went on."""
        use = self._use[channel]
        if not self._monitored or use[-1] != Use.MISSING or (use >= Use.JUDGED).any():
            return ""
        loss = _Loss.of(use, Use.MISSING, self._lengths)
        if not loss.severe:
            return ""
        return f"It lacks {self._part(loss)}, and the rest is too little. Check the sensor."

    def lost(self, cause: Use) -> Iterator[Gap]:
        """Strides of monitored channels that went unjudged. The worst channel's are told."""
        hit = np.flatnonzero((self._use == cause.value).any(axis=1)).tolist()
        losses = {
            c: _Loss.of(self._use[c], cause, self._lengths) for c in hit if not self._reasons[c]
        }
        for severe in (True, False):
            channels = [c for c, loss in losses.items() if loss.notable and loss.severe == severe]
            if not channels:
                continue
            worst = max((losses[channel] for channel in channels), key=lambda loss: loss.share)
            alike = [c for c in channels if self._shares(c, worst, cause)]
            part, who = self._part(worst), self._who(alike)
            brief = f"{part} went unjudged{f' in {who}' if who else ''}"
            if others := [channel for channel in channels if channel not in alike]:
                brief += f", and other {self.word}s in {self._who(others)}"
            why = wording.missing_cause if cause == Use.MISSING else wording.incomparable_cause
            mostly_without_speed = self._without_speed[slice(*worst.longest)].mean() > 0.5
            if cause == Use.INCOMPARABLE and mostly_without_speed:
                why = wording.no_speed_cause
            caveat = f"{wording.capitalised(brief)}. {why(self.word)}"
            yield Gap(brief, caveat, tuple(channels) if severe else ())

    def frozen(self, doubts: list[Doubt]) -> Iterator[Gap]:
        """Reading makes frozen strides missing, but a run built by hand still has them."""
        for doubt in (doubt for doubt in doubts if doubt.check == "frozen"):
            members = (
                {channel_name(layout.name, own) for _, own in layout.members(at)}
                for layout in (part.layout for part in self._monitor.parts)
                for at in range(layout.n_channels)
            )
            channels = [c for c, names in enumerate(members) if names.intersection(doubt.channels)]
            if channels := [channel for channel in channels if not self._reasons[channel]]:
                who = wording.some(doubt.channels, _MOST_NAMED)
                yield Gap(f"the signal of {who} seems frozen", doubt.text, tuple(channels))

    def mostly_breaks(self) -> Iterator[Gap]:
        trained = np.logical_or.accumulate((self._use >= Use.JUDGED).any(axis=0))
        breaks = trained & (self._use == Use.BREAK).any(axis=0)
        share = self._lengths[breaks].sum() / max(self._lengths[trained].sum(), 1)
        if share > _MOST_BREAKS:
            brief = f"{wording.percent(share)} of the time after training was stops and walking"
            caveat = f"{brief}, which are not judged. Record a run with fewer breaks."
            yield Gap(brief, caveat, tuple(self._monitored))

    def too_short(self) -> list[Gap]:
        """Channels with too few strides judged for even a large change to have raised an alarm."""
        n_counted = max(int(self._monitor.counted.sum()), 1)
        able = np.concatenate([part.engine.could_tell(n_counted) for part in self._monitor.parts])
        channels = [channel for channel in self._monitored if not able[channel]]
        if not channels:
            return []
        who, n_judged = self._who(channels), (self._use[channels] == Use.JUDGED).sum(axis=1).max()
        brief = f"the run is too short to tell{f' for {who}' if who else ''}"
        caveat = f"{wording.capitalised(brief)}. {wording.too_short_cause(self.word, n_judged)}"
        return [Gap(brief, caveat, tuple(channels))]

    def empty(self) -> Iterator[Gap]:
        """A side, joint or system with no values at all.

        Any other empty channel is only a combination of labels that was not measured.
        """
        recorded = self._monitor.recorded
        labels = [own for part in self._monitor.parts for own in part.layout.channel_labels]
        known = {label for own in compress(labels, recorded) for label in own.items()}
        named = zip(self._names, labels, strict=True)
        names = [name for name, own in named if not known.issuperset(own.items())]
        if names and recorded.any():
            yield Gap(
                "", f"There are no values of {wording.some(names)}. The verdict is of the rest."
            )

    def breaks(self) -> Iterator[Gap]:
        """How much was stops and walking. That alone does not keep a run from being steady."""
        n_left_out = self._lengths[(self._use == Use.BREAK).any(axis=0)].sum()
        if n_left_out >= _BLIND_STRIDES:
            seconds, much = n_left_out * self._usual_s, f"{n_left_out:,.0f} {self.word}s"
            much = much if np.isnan(seconds) else f"about {wording.clock(seconds)}"
            yield Gap("", f"Stops and walking were left out: {much}.")

    def _shares(self, channel: int, loss: "_Loss", cause: Use) -> bool:
        """Whether what `_part` says of another channel's loss is true of this one too."""
        own = self._use[channel, slice(*loss.longest)]
        return self._is_scattered(loss) or bool((own == cause).sum() >= (own == Use.JUDGED).sum())

    def _is_scattered(self, loss: "_Loss") -> bool:
        longest = self._lengths[slice(*loss.longest)].sum()
        return bool(longest < max(_BLIND_STRIDES, loss.n_lost / 2))

    def _who(self, channels: list[int]) -> str:
        """Their names, or "" if they are all that there are."""
        if len(channels) == self._monitor.recorded.sum():
            return ""
        return wording.some([self._names[channel] for channel in channels], _MOST_NAMED)

    def _part(self, loss: "_Loss") -> str:
        """For example "the last 2:01 of 5:36"."""
        (first, stop), time, word = loss.longest, self._time, self.word
        if self._is_scattered(loss):
            return f"{wording.percent(loss.share)} of the {word}s"
        start_s, end_s = time[first], time[min(stop, len(time) - 1)]
        if stop == len(time) and end_s > start_s:
            return f"the last {wording.clock(end_s - start_s)} of {wording.clock(end_s)}"
        if stop == len(time):
            return f"the last {stop - first:,} of {stop:,} {word}s"
        if end_s > start_s:
            return f"the part from {wording.clock(start_s)} to {wording.clock(end_s)}"
        return f"{word}s {self._strides[first]:,.0f} to {self._strides[stop - 1]:,.0f}"


class _Loss(NamedTuple):
    """The strides that one channel lost to one cause."""

    n_lost: float
    share: float
    longest: tuple[int, int]
    """The positions where the longest stretch of them starts and stops."""
    notable: bool
    """Whether it deserves a caveat."""
    severe: bool
    """Whether it keeps the channel from being called steady."""

    @classmethod
    def of(cls, use: np.ndarray, cause: Use, lengths: Floats) -> "_Loss":
        running = np.flatnonzero((use != Use.BREAK) & (use != Use.WARM_UP))
        lost = use[running] == cause
        starts, stops = runs_of(lost)
        passed = np.r_[0, lengths[running].cumsum()]
        stretches = passed[stops] - passed[starts]
        blind = np.where(stretches >= _BLIND_STRIDES, stretches, 0) / passed[-1]
        share, longest = float(stretches.sum() / passed[-1]), stretches.argmax()
        at_the_end = blind[-1] if lost[-1] else 0
        return cls(
            float(stretches.sum()),
            share,
            (int(running[starts[longest]]), int(running[stops[longest] - 1]) + 1),
            bool(blind.any() or share > _NOTABLY_LOST),
            bool(blind.sum() > _MOST_BLIND or at_the_end > _MOST_AT_THE_END or share > _MOST_LOST),
        )
