"""What the tests of live monitoring share."""

import itertools
import socket
import time

import numpy as np
import xarray as xr
from scipy.interpolate import interp1d

import martiviz as mv
from martiviz.live import Session, Source
from martiviz.simulate import simulate_signals
from martiviz.strides.conventions import monitored_variables

SHORT = {"n_reference": 10, "n_calibration": 30}
SHORT_OPTIONS = ["--n-reference", "10", "--n-calibration", "30"]


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def runner(n_strides=130, onset=70, seed=0, **options):
    run = mv.simulate_run(n_strides, onset, seed, change="abrupt", size=6, **options)
    return run.sel(system=["imu"])


def angles(run, rate_hz=100, **options):
    return simulate_signals(run, rate_hz, **options)[["angle"]]


def leg_by_leg(run):
    """The strides of a run, each leg on its own, as a source of samples gives them."""
    run = run.drop_vars("borg", errors="ignore")
    strides = (run.isel(stride=i) for i in range(run.sizes["stride"]))
    return [stride.assign_attrs(leg=side) for stride in strides for side in ("left", "right")]


class Fed(Source):
    """Gives whatever a test has put in `waiting`."""

    def __init__(self):
        self.waiting = []

    def poll(self):
        given, self.waiting = self.waiting, []
        return given


class Watched(Session):
    """A session that keeps its events."""

    def __init__(self, source, path, **options):
        self.events = []
        super().__init__(source, path, on_event=self.events.append, **options)

    def feed(self, strides, at_once=1):
        for first in range(0, len(strides), at_once):
            self.source.waiting = list(strides[first : first + at_once])
            self.step()


def alarms_in(events):
    raised = [each for each in events if each["event"] == "alarm"]
    alarms = {(each["method"], each["channel"]): each["stride"] for each in raised}
    assert len(alarms) == len(raised)
    return alarms


def alarms_of(path, method="paper", **settings):
    """The alarms that the analysis of a whole file gives, in the form of `alarms_in`."""
    run, alarms = mv.read(path), {}
    for each in {method, "robust"}:
        table = mv.summary(run, method=each, **settings)
        alarms |= {(each, row.channel): row.alarm_stride for row in table.itertuples()}
        alarms[each, None] = mv.verdict(run, method=each, **settings).alarm_stride
    return {key: stride for key, stride in alarms.items() if not np.isnan(stride)}


def share_found(whole: xr.Dataset, live: xr.Dataset):
    """The share of a whole file's strides that were also cut live."""
    wanted = whole.start_time.values[whole.left_out.values == ""]
    return np.mean(np.nanmin(abs(wanted[:, None] - live.start_time.values.ravel()), axis=1) < 0.01)


def agreement(whole: xr.Dataset, live: xr.Dataset):
    """Of the strides that either run has, the share that both have, with like curves.

    Two strides are the same if they begin and end within 3 % of a stride of each other, and
    their curves differ by under a tenth of their spread at the same instants.
    """
    duration = f"{whole.attrs['stride_word']}_time"
    curves = [name for name in monitored_variables(whole) if "phase" in whole[name].dims]
    n_same = n_either = 0
    for side in whole.indexes.get("side", [None]):
        a, b = (
            (leg := run.sel(side=side) if side else run).isel(stride=leg[duration].notnull().values)
            for run in (whole, live)
        )
        starts_a, starts_b = (leg["start_time" if side else "time"].values for leg in (a, b))
        nearest = abs(starts_a[:, None] - starts_b).argmin(axis=1)
        late = starts_b[nearest] - starts_a
        later = late + b[duration].values[nearest] - a[duration].values
        same = np.maximum(abs(late), abs(later)) < 0.03 * np.median(a[duration])
        values = {name: (a[name].values, b[name].values) for name in curves}
        spreads = {name: float(a[name].std()) for name in curves}
        durations_a, durations_b = a[duration].values, b[duration].values
        for name, i in itertools.product(curves, np.flatnonzero(same)):
            j, phase = nearest[i], np.linspace(0, 1, a.sizes["phase"])
            times_a = starts_a[i] + phase * durations_a[i]
            times_b = (starts_b[j] + phase * durations_b[j])[4:-4]
            expected = interp1d(times_a, values[name][0][i], axis=0)(times_b)
            error = np.nan_to_num(values[name][1][j][4:-4] - expected)
            same[i] &= np.sqrt(np.mean(error**2)) < 0.1 * spreads[name]
        n_same += same.sum()
        n_either += len(starts_a) + len(starts_b) - same.sum()
    return n_same / n_either


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
