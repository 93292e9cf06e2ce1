"""Plays a run as Xsens datagrams, for trying the monitor without a suit."""

import socket
import time

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.live.sources.replay import check_speed
from martiviz.live.sources.xsens import datagrams
from martiviz.live.sources.xsens.source import LOOPBACK, udp_address
from martiviz.strides.conventions import JOINTS, SIDES, is_simulated

RATE_HZ = 240
_USUAL_STRIDE_S = 0.7


def send(
    data: xr.Dataset, host: str = LOOPBACK, port: int = datagrams.PORT, *, speed: float = 1.0
) -> int:
    """Send joint angles as Xsens MVN streams them.

    Parameters
    ----------
    data
        Continuous signals, which keep their rate, or a run, whose curves are laid end to end at
        240 Hz. Of several systems, the IMU or else the first is sent.
    host, port
        Where the monitor listens.
    speed
        How many times faster than the runner's own pace to send.

    Returns
    -------
    int
        The number of datagrams that were sent.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.live import XsensSource, send
    >>> source = XsensSource(port=0)
    >>> sent = send(mv.simulate_run(n_strides=3), port=source.port, speed=10)
    >>> _ = source.close()
    >>> source.n_samples == sent
    True
    """
    check_speed(speed)
    return play(*samples_of(data), host, port, speed, is_simulated(data))


def play(
    seconds: np.ndarray, angles: np.ndarray, host: str, port: int, speed: float, simulated: bool
) -> int:
    family, address = udp_address(host, port)
    present = np.flatnonzero(np.isfinite(angles).any(axis=(1, 2))).tolist()
    with socket.socket(family, socket.SOCK_DGRAM) as out:
        began = time.monotonic()
        for i in present:
            if (wait := began + seconds[i] / speed - time.monotonic()) > 0:
                time.sleep(wait)
            datagram = datagrams.encode(i, round(1000 * seconds[i]), angles[i], simulated)
            try:
                out.sendto(datagram, address)
            except OSError as error:
                raise InputError(
                    f"Cannot send to {host}, port {port} ({error.strerror}). Check the address."
                ) from None
    return len(present)


def samples_of(data: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from 0, and the angles by time, joint and side."""
    angle = data.get("angle")
    if angle is None or not {"joint", "side"} <= set(angle.dims) or "knee" not in angle["joint"]:
        raise InputError(
            "There is no knee angle of a known side to send. Give joint angles, and set side if "
            "their names do not show it."
        )
    if "system" in angle.dims:
        angle = angle.sel(system="imu" if "imu" in angle["system"] else angle["system"][0])
    angle = angle.reindex(joint=list(JOINTS), side=list(SIDES)).transpose(..., "joint", "side")
    if "stride" in angle.dims:
        return _end_to_end(data, angle.transpose("stride", "phase", ...))
    seconds = angle["time"].values - angle["time"].values[0]
    # The stream's clock counts whole milliseconds, so faster signals are thinned.
    kept = np.unique(np.round(1000 * seconds), return_index=True)[1]
    return seconds[kept], angle.values[kept]


def _end_to_end(run: xr.Dataset, angle: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """The right foot lands halfway through the left leg's stride."""
    n = run.sizes["stride"]
    durations = np.full(n, _USUAL_STRIDE_S)
    if "stride_time" in run and run["stride_time"].count():
        known = run["stride_time"].mean([dim for dim in run["stride_time"].dims if dim != "stride"])
        durations = known.fillna(known.median()).values
    strikes = np.append(0, np.cumsum([*durations, durations[-1]]))
    seconds = np.arange(int((strikes[-2] + durations[-1] / 2) * RATE_HZ)) / RATE_HZ
    cycles = np.interp(seconds, strikes, np.arange(n + 2))
    points = (np.arange(n)[:, None] + angle["phase"].values[:-1] / 100).ravel()
    angles = np.empty((len(seconds), len(JOINTS), len(SIDES)))
    for joint, side in np.ndindex(angles.shape[1:]):
        curves = angle.values[:, :-1, joint, side].ravel()
        angles[:, joint, side] = np.interp(cycles - side / 2, points, curves, np.nan, np.nan)
    return seconds, angles
