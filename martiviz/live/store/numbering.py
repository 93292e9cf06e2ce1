"""One count of strides and one clock for a recording, across restarts of its source."""

import math
import time
from dataclasses import dataclass, field, replace

# A stride number that leaps further than this is damaged.
LONGEST_GAP = 1000
# Every saved stride lists the earlier streams, so only the latest few are kept.
_KEPT_STREAMS = 20


@dataclass
class Cursor:
    """How the source's numbers and clock map to the recording's. It is saved with each stride."""

    stream: str = ""
    offset: int = 0
    shift_s: float = 0.0
    last: dict[str, int] = field(default_factory=dict)
    """The source's number for the latest stride of each leg."""
    latest_s: float = 0.0
    latest_at: float = 0.0
    """When the stride with the time `latest_s` arrived, in seconds since 1970."""
    aligned: bool = True
    earlier: list[str] = field(default_factory=list)
    """Recent streams, which a file that is read again passes through once more."""

    def begin(self, stream: str, number: int, n_recorded: int, legs: list[str]) -> None:
        """Let stride `number` of a new stream follow the `n_recorded` that there are."""
        if self.stream not in ("", stream):
            self.earlier = [*self.earlier, self.stream][-_KEPT_STREAMS:]
        self.stream, self.offset, self.aligned = stream, n_recorded + 1 - number, not self.latest_at
        self.last = dict.fromkeys(legs, number - 1)

    def seconds(self, source_seconds: float) -> float | None:
        """The time on the recording's clock. Between streams, that follows the computer's."""
        if not math.isfinite(source_seconds):
            return None
        now = time.time()
        if not self.aligned:
            self.shift_s = self.latest_s + max(now - self.latest_at, 1.0) - source_seconds
        self.aligned, self.latest_s, self.latest_at = True, source_seconds + self.shift_s, now
        return self.latest_s

    def from_one(self) -> "Cursor":
        """The cursor of a new recording, which starts with the next stride of the leg behind."""
        return replace(self, offset=-min(self.last.values(), default=0), last=dict(self.last))
