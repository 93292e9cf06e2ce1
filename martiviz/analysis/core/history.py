"""A bounded buffer of strides, from which a monitor that runs on can explain its alarms."""

from collections import deque

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.engine import Evidence, Explanation, Past, Use
from martiviz.analysis.core.whole_run import VariableMonitor


class History:
    """Keeps the training strides, the `length` after them, and the latest `length`.

    Those after training are kept because a channel with missing strides trains for longer.
    """

    def __init__(self, monitor: VariableMonitor, length: int) -> None:
        self._monitor, self._room = monitor, length
        self._first: list[Past] = []
        self._latest: deque[Past] = deque(maxlen=length)
        self._explained = np.zeros(monitor.layout.n_channels, bool)
        self.explanations = (Explanation(),) * monitor.layout.n_channels

    def add(self, new: Past) -> None:
        """Take the strides that the monitor was just fed, and explain the alarms among them."""
        due = ~np.isnan(self._monitor.alarm_stride) & ~self._explained
        if due.any():
            past = self._joined([*self._first, *self._latest, new])
            self.explanations = tuple(
                self._monitor.explain(channel, past) if due[channel] else earlier
                for channel, earlier in enumerate(self.explanations)
            )
            self._explained |= due
        monitored = new.evidence.t.max(axis=0) > 0
        if not monitored.any() and self._monitor.engine.progress.stage == "monitoring":
            monitored[:] = True  # every channel is constant, so training is over for good
        for at in np.flatnonzero((new.evidence.use != Use.MISSING).any(axis=0))[:, None]:
            # An array of positions picks copies, so nothing larger is kept alive.
            one = Past(new.values[at], new.strides[at], new.context.at(at), new.evidence.at(at))
            (self._first if self._room else self._latest).append(one)
            self._room -= bool(self._room and monitored[at[0]])

    def _joined(self, parts: list[Past]) -> Past:
        values, strides, contexts, evidence, _ = zip(*parts, strict=True)
        return Past(
            np.concatenate(values),
            np.concatenate(strides),
            Context(*map(np.concatenate, zip(*contexts, strict=True))),
            Evidence.joined(evidence),
            self._monitor.rested,
        )
