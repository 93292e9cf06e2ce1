"""Speed and memory of `detect` and `Monitor`, and start-up time: python benchmarks/speed.py"""

import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import xarray as xr
from report import best_of, row

import martiviz as mv

SMALL_FILE = Path(__file__).parents[1] / "data" / "simulated_scalars.csv"
TIMES_A_SUM = {"paper": 7, "exact": None, "rank": None, "robust": 20, "relevant": 30}


def batch():
    # The change raises an alarm in every channel, so the time includes explaining all 18.
    angle = mv.simulate_run(n_strides=10_000, onset=5000).angle
    angle = angle.copy(data=np.ascontiguousarray(angle.values))
    longer = xr.concat([angle.drop_vars(["stride", "time"])] * 10, "stride")
    one_sum = best_of(30, lambda: np.sum(angle.values))
    row("np.sum over 18 × 10,000 × 101", 1000 * one_sum, unit="ms")
    for method, target in TIMES_A_SUM.items():

        def detect(data=angle, method=method):
            mv.detect(data, method=method)

        first, usual = best_of(1, detect), best_of(10, detect)
        row(f"detect, {method}", usual / one_sum, target, "× sum")
        first_target = 10 if method == "paper" else None
        row("  first call with these settings", first / one_sum, first_target, "× sum")
        tracemalloc.start()
        detect()
        row("  extra memory", tracemalloc.get_traced_memory()[1] / angle.nbytes, 0.25, "× input")
        tracemalloc.stop()
        n_log_n = round(10 * np.log(1e5) / np.log(1e4), 1)
        row("  ten times the strides", best_of(3, lambda: detect(longer)) / usual, n_log_n, "×")
    paced = angle.assign_coords(speed=("stride", 3.5 + 0.2 * np.sin(angle.stride.values / 200)))
    seconds = best_of(5, lambda: mv.detect(paced, method="relevant"))
    row("detect, relevant, with a speed", seconds / one_sum, unit="× sum")


def live():
    run = mv.simulate_run(n_strides=2000, onset=None, speed="varying")
    angle = run.angle.drop_vars(["stride", "time"])
    strides, rng = list(angle[:1000]), np.random.default_rng(0)

    def median_update(monitor, every):
        times = []
        for stride in strides:
            start = time.perf_counter()
            monitor.update(stride)
            times.append(time.perf_counter() - start)
        return 1e6 * max(np.median(times[first::every]) for first in range(every))

    # relevant does most of its work at every fourth stride, so it is those that are timed.
    for method, target, every in (("paper", 200, 1), ("robust", 1000, 1), ("relevant", 2000, 4)):
        monitor = mv.Monitor(method=method)
        monitor.update(angle[1000:])
        row(f"Monitor.update, 18 curves, {method}", median_update(monitor, every), target, "µs")
        for _ in range(49):
            monitor.update(angle + rng.normal(scale=0.1, size=angle.shape))
        row("  at stride 100,000", median_update(monitor, every), 2 * target, "µs")


def start_up():
    def seconds(*arguments):
        command = [sys.executable, *map(str, arguments)]
        return best_of(7, lambda: subprocess.run(command, check=True, capture_output=True))

    xarray = seconds("-c", "import xarray")
    row("import martiviz, beyond xarray", seconds("-c", "import martiviz") - xarray, 0.5, "s")
    detect = seconds("-m", "martiviz", "detect", SMALL_FILE)
    row("martiviz detect on a small file, beyond xarray", detect - xarray, 0.5, "s")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("batch", "live", "start_up"):
        globals()[name]()
