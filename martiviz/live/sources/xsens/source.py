"""Strides from the Xsens MVN network stream."""

import contextlib
import select
import socket
import threading
import time
import uuid
from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.live.sources.base import Source
from martiviz.live.sources.cutting import Cutting
from martiviz.live.sources.xsens import datagrams
from martiviz.live.sources.xsens.ordering import (
    FOREIGN,
    MALFORMED,
    REPEATED,
    Frame,
    Ordered,
    Orderer,
)
from martiviz.strides.conventions import JOINTS, SIDES

LOOPBACK = "127.0.0.1"

_BUFFER_BYTES = 8 << 20
_MOST_WAITING = 100_000
# The largest joint-angle datagram has 255 items.
_KEPT_BYTES = 5200
_MOST_UNFINISHED = 16
_NO_LEGS = "The leg angles are all zero. Stream the lower or the full body."
_SIGNALS = xr.Dataset(
    {"angle": (("time", "joint", "side", "system"), np.empty((0, 3, 2, 1)), {"units": "deg"})},
    {"joint": list(JOINTS), "side": list(SIDES), "system": ["imu"]},
)


def udp_address(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    if not 0 <= port < 2**16:
        raise InputError(f"The port is {port}. Choose one from 1 to 65535.")
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise InputError(
            f"There is no host {host!r}. Give an address such as {LOOPBACK}."
        ) from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, address


class XsensSource(Source):
    """Listens for the joint angles that Xsens MVN streams over UDP, and cuts them into strides.

    Parameters
    ----------
    host, port
        Where to listen. Only this computer can reach the default. Port 0 picks a free one.
    character
        Whose angles to take, counting from 0. By default, the first that is heard.

    Attributes
    ----------
    port : int
        The port in use.
    n_samples : int
        Samples taken so far.

    Examples
    --------
    >>> from martiviz.live import XsensSource
    >>> source = XsensSource(port=0)
    >>> source.poll(), source.close()
    ([], [])
    """

    name = "Xsens stream"
    patience_s = 1.0

    def __init__(
        self, host: str = LOOPBACK, port: int = datagrams.PORT, character: int | None = None
    ) -> None:
        family, address = udp_address(host, port)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"Cannot listen on {host}, port {port} ({error.strerror}). Stop the program that "
                "uses it, or choose another port and an address of this computer."
            ) from None
        with contextlib.suppress(OSError):  # some systems refuse, and others give what they can
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        self.problem = f"No joint angles have come to {host}, port {self.port}."
        self.n_samples = 0
        self._character = character
        self._orderer = Orderer(self.faults)
        self._cutting: Cutting | None = None
        self._notes: dict[str, None] = {}
        self._parts: dict[tuple[Any, int], dict[int, datagrams.Part]] = {}
        self._waiting: deque[tuple[bytes, Any]] = deque(maxlen=_MOST_WAITING)
        self._closing = False
        # A thread of its own keeps the socket drained while a slow disk holds up the session.
        self._receiver = threading.Thread(target=self._receive, name="Xsens receiver", daemon=True)
        self._receiver.start()

    def poll(self) -> list[xr.Dataset]:
        arrived = [self._waiting.popleft() for _ in range(len(self._waiting))]
        samples = filter(None, (self._sample(*each) for each in arrived))
        return self._cut([each for sample in samples for each in self._orderer.add(sample)])

    def close(self) -> list[xr.Dataset]:
        self._closing = True
        self._receiver.join()
        self._socket.close()
        strides = self.poll() + self._cut(self._orderer.flush())
        return strides + self._end_stream()

    def _receive(self) -> None:
        closing = False
        while not closing:
            closing = self._closing
            select.select([self._socket], [], [], 0 if closing else 0.05)
            with contextlib.suppress(OSError):  # nothing is left to read
                for _ in range(_MOST_WAITING):
                    datagram, sender = self._socket.recvfrom(65_536)
                    self._waiting.append((datagram[:_KEPT_BYTES], sender))

    def _sample(self, datagram: bytes, sender: Any) -> Frame | None:
        """The sample that this datagram completes, if any."""
        if datagrams.is_other_message(datagram):
            return None
        try:
            part = datagrams.decode(datagram)
        except (datagrams.Foreign, datagrams.Malformed) as fault:
            self.faults[FOREIGN if isinstance(fault, datagrams.Foreign) else MALFORMED] += 1
            return None
        if self._character not in (None, part.character):
            self.faults[FOREIGN] += 1
            return None
        flexions = self._assembled(part, sender)
        if flexions is None:
            return None
        if not flexions:
            self.faults[FOREIGN] += 1
            return None
        self._character = part.character
        return Frame(sender, part.counter, part.time_ms, (flexions, part.simulated))

    def _assembled(self, part: datagrams.Part, sender: Any) -> dict[int, float] | None:
        parts = self._parts.setdefault((sender, part.counter), {})
        if part.position in parts:
            self.faults[REPEATED] += 1
        parts[part.position] = part
        if len(parts) == max(parts) + 1 and parts[max(parts)].is_last:
            del self._parts[sender, part.counter]
            return {
                place: angle for each in parts.values() for place, angle in each.flexions.items()
            }
        if len(self._parts) > _MOST_UNFINISHED:
            del self._parts[next(iter(self._parts))]
            self.faults[MALFORMED] += 1
        return None

    def _cut(self, samples: list[Ordered]) -> list[xr.Dataset]:
        strides = []
        firsts = [i for i, sample in enumerate(samples) if sample.begins_stream or i == 0]
        for first, stop in pairwise([*firsts, len(samples)]):
            times, begins, contents = zip(*samples[first:stop], strict=True)
            flexions, simulated = zip(*contents, strict=True)
            if begins[0] or not self._cutting:
                strides += self._end_stream()
                attrs = {"stream": uuid.uuid4().hex[:12], "simulated": int(simulated[0])}
                self._cutting = Cutting(_SIGNALS, attrs, self._notes)
            angles = np.array(list(map(datagrams.as_angles, flexions)))
            strides += self._cutting.feed(times, {"angle": angles[..., None]})
            self.n_samples += len(times)
            self.heard, self.notes = time.monotonic(), list(self._notes)
            self.problem = "" if any(flexions[-1].values()) else _NO_LEGS
        return strides

    def _end_stream(self) -> list[xr.Dataset]:
        cutting, self._cutting = self._cutting, None
        return cutting.close() if cutting else []
