"""Puts the samples of a network stream in order, once each, on a clock that never wraps."""

from collections import Counter, deque
from typing import Any, NamedTuple

from martiviz.live.sources.base import RESTARTS
from martiviz.live.sources.xsens.datagrams import WRAP

LOST = "lost datagrams"
REPEATED = "repeated datagrams"
REORDERED = "reordered datagrams"
FOREIGN = "foreign datagrams"
MALFORMED = "malformed datagrams"

# A missing sample is waited for until this many later ones have come: 33 ms at 240 Hz.
_PATIENCE = 8
_NEAR = 64
_SLOWEST_SAMPLE_MS = 200
_REMEMBERED = 1024
# Samples that do not fit the stream replace it, once only they have come for this long.
_TAKEOVER_MS = 500
_TAKEOVER_SAMPLES = 5


class Frame(NamedTuple):
    sender: Any
    counter: int
    time_ms: int
    payload: Any


class Ordered(NamedTuple):
    seconds: float
    """Since the first sample of the stream."""
    begins_stream: bool
    payload: Any


def _ahead(later: int, earlier: int) -> int:
    """The difference of two counters that wrap."""
    return (later - earlier + WRAP // 2) % WRAP - WRAP // 2


def _follows(sample: Frame, before: Frame, within: int) -> bool:
    steps, elapsed = _ahead(sample.counter, before.counter), _ahead(sample.time_ms, before.time_ms)
    return 0 < steps <= within and 0 < elapsed <= steps * _SLOWEST_SAMPLE_MS


class Orderer:
    """One wild counter or clock reading does no harm: a jump is believed only once it lasts."""

    def __init__(self, faults: Counter[str]) -> None:
        self._faults = faults
        self._last: Frame | None = None
        self._elapsed_ms = 0
        self._early: dict[int, Frame] = {}
        self._strays: list[Frame] = []
        self._seen: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)
        self._missed: deque[int] = deque(maxlen=_REMEMBERED)

    def add(self, sample: Frame) -> list[Ordered]:
        """Take a sample as it arrives, and give those whose turn has come."""
        last = self._last
        if last is None:
            return [self._begin(sample)]
        if sample.sender != last.sender:
            return self._stray(sample)
        if _follows(sample, last, _NEAR):
            self._drop_strays()
            return self._queue(sample)
        if sample[1:3] in self._seen:
            self._faults[REPEATED] += 1
        elif sample.counter in self._missed:
            self._missed.remove(sample.counter)
            self._seen.append(sample[1:3])
            self._faults[REORDERED] += 1
        else:
            return self._stray(sample)
        return []

    def flush(self) -> list[Ordered]:
        """Stop waiting for missing samples."""
        return self._release(patience=0)

    def _begin(self, sample: Frame) -> Ordered:
        self._last, self._elapsed_ms = sample, 0
        self._missed.clear()
        self._seen.clear()
        self._seen.append(sample[1:3])
        return Ordered(0.0, True, sample.payload)

    def _queue(self, sample: Frame) -> list[Ordered]:
        if sample.counter in self._early:
            self._faults[REPEATED] += 1
            return []
        if any(_ahead(counter, sample.counter) > 0 for counter in self._early):
            self._faults[REORDERED] += 1
        self._early[sample.counter] = sample
        return self._release(_PATIENCE)

    def _release(self, patience: int) -> list[Ordered]:
        ready = []
        while self._early and (last := self._last):
            counter = min(self._early, key=lambda counter: _ahead(counter, last.counter))
            if _ahead(counter, last.counter) > 1 and len(self._early) <= patience:
                break
            sample = self._early.pop(counter)
            if _follows(sample, last, _NEAR):
                ready.append(self._advance(last, sample))
            else:
                self._faults[MALFORMED] += 1
        return ready

    def _advance(self, last: Frame, sample: Frame) -> Ordered:
        if skipped := _ahead(sample.counter, last.counter) - 1:
            self._faults[LOST] += skipped
            recent = range(min(skipped, _REMEMBERED), 0, -1)
            self._missed.extend((sample.counter - back) % WRAP for back in recent)
        self._elapsed_ms += _ahead(sample.time_ms, last.time_ms)
        self._last = sample
        self._seen.append(sample[1:3])
        return Ordered(self._elapsed_ms / 1000, False, sample.payload)

    def _stray(self, sample: Frame) -> list[Ordered]:
        if self._strays and (
            abs(_ahead(sample.counter, self._strays[-1].counter)) > _NEAR
            or len(self._strays) > _REMEMBERED
        ):
            self._drop_strays()
        self._strays.append(sample)
        lasted = _ahead(sample.time_ms, self._strays[0].time_ms)
        if lasted < _TAKEOVER_MS or len(self._strays) < _TAKEOVER_SAMPLES:
            return []
        ready, (first, *rest), self._strays = self.flush(), self._strays, []
        assert self._last is not None
        if first.sender == self._last.sender and self._is_outage(self._last, first):
            ready.append(self._advance(self._last, first))
        else:
            self._faults[RESTARTS] += 1
            ready.append(self._begin(first))
        return ready + [
            each for later in rest for each in self.add(later._replace(sender=first.sender))
        ]

    @staticmethod
    def _is_outage(last: Frame, first: Frame) -> bool:
        """Whether counter and clock ran on together, at no more than a sample a millisecond."""
        return _follows(first, last, _ahead(first.time_ms, last.time_ms))

    def _drop_strays(self) -> None:
        if self._strays:
            self._faults[FOREIGN] += len(self._strays)
            self._strays = []
