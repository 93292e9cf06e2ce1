"""Speed and accuracy of the simulator and of stride cutting, each beside its target."""

import os
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

from martiviz.analysis.detection import detect
from martiviz.io import read_signals
from martiviz.simulate import simulate_run, simulate_signals
from martiviz.strides.conventions import SIDES, SYSTEMS
from martiviz.strides.cutting import cut_strides
from martiviz.strides.quality import doubts
from martiviz.strides.streaming import StrideCutter


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def show(what, figure, target):
    print(f"{what:<52}{figure:>22}   target {target}")


def speed():
    show("simulate_run, 1,100 strides", f"{seconds(simulate_run):.3f} s", "under 0.1 s")
    hour = simulate_signals(simulate_run(5000).sel(system=["imu"]))[["angle"]]
    ten = hour.isel(time=np.tile(np.arange(hour.time.size), 10))
    ten = ten.assign_coords(time=np.arange(ten.time.size) / 240)
    for name, signals, target in (("1 h", hour, "0.6 s"), ("10 h", ten, "linear")):
        took = seconds(lambda signals=signals: cut_strides(signals), 2)
        tracemalloc.start()
        cut_strides(signals)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        show(f"cut_strides, {name} of six angles at 240 Hz", f"{took:.2f} s, {peak:.0f} MB", target)


def accuracy():
    for source in ("force", "contact", "imu", "marker", "video"):
        hits, intact = [], []
        for seed in range(10, 15):
            run = simulate_run(seed=seed).sel(system=[source if source in SYSTEMS else "imu"])
            signals = simulate_signals(run, drift=0.04, stops=2, gaps=3, seed=seed)
            cut = cut_strides(signals[["angle" if source in SYSTEMS else source]])
            for side in SIDES:
                start, end = signals.attrs[f"true_cuts_{side}"].T
                found = cut.start_time.where(cut.left_out == "").sel(side=side).values
                hits.append(np.nanmin(abs(found[:, None] - start), axis=0) <= 0.02 * (end - start))
                lost = signals.time.values[signals.contact.sel(side=side).isnull()]
                whole = np.searchsorted(lost, start) == np.searchsorted(lost, end)
                intact.append(whole & (end - start < 2))
        shares = f"{np.mean(hits, where=np.array(intact)):.2%} ({np.mean(hits):.2%})"
        show(f"intact (all) strides cut within 2 %, from {source}", shares, "99 %")


def false_alarms():
    runs = [simulate_run(onset=None, seed=seed).sel(system=["imu"]) for seed in range(20)]
    cut = [
        cut_strides(simulate_signals(run, 120, drift=0.04, stops=2, gaps=3, seed=seed)[["angle"]])
        for seed, run in enumerate(runs)
    ]
    for method in ("paper", "exact", "rank", "robust"):
        after, before = (
            sum(int(detect(run.angle, method=method).alarm_stride.count()) for run in group)
            for group in (cut, runs)
        )
        show(f"{method}: alarms on 120 unchanged channels, cut", after, f"about {before}, as uncut")


def live():
    signals = simulate_signals(simulate_run().sel(system=["imu"]), drift=0.04, stops=2, gaps=3)[
        ["angle"]
    ]
    cutter, start = StrideCutter(), time.process_time()
    samples = zip(signals.time.values, signals.angle.values[..., 0], strict=True)
    given = [(now, stride) for now, angles in samples for stride in cutter.push(now, angles)]
    load = (time.process_time() - start) / float(signals.time[-1])
    show("StrideCutter at 240 Hz, share of a core", f"{load:.1%}", "under 10 %")
    delay = np.nanmax([(now - each.start_time) / each.stride_time - 1 for now, each in given])
    show("longest wait after a stride's end", f"{delay:.2f} strides", "0.5")
    cut = cut_strides(signals)
    whole = cut.start_time.values[cut.left_out == ""]
    error = np.nanmin(abs(whole[:, None] - [stride.start_time for _, stride in given]), axis=1)
    show("whole-file strides also found live", f"{np.mean(error < 0.005):.2%}", "98 %")


def streamed(signals):
    """The start of each good stride that a stream gives, and the share of a core that it takes."""
    cutter, start = StrideCutter.like(signals), time.process_time()
    values = {name: signal.values for name, signal in signals.items()}
    strides = cutter.feed(signals.time, values) + cutter.close()
    load = (time.process_time() - start) / float(np.ptp(signals.time.values))
    return np.array([float(each.time) for each in strides if each.left_out == ""]), load


def other_streams():
    run = simulate_run(300, None).sel(system=["imu"])
    plates = simulate_signals(run, 1000, stops=1, gaps=2)[["force"]]
    angles = simulate_signals(run, 50)[["angle"]]
    kept = np.random.default_rng(0).random(angles.time.size) > 0.02
    cases = {
        "two plates at 1,000 Hz": (plates, 0.005),
        "one plate at 1,000 Hz": (plates.sum("side", skipna=False), 0.005),
        "angles at 50 Hz, 2 % of rows lost": (angles.isel(time=kept), 0.005),
    }
    if folder := os.environ.get("MARTIVIZ_RECORDINGS"):
        for path in sorted(Path(folder).glob("*-imu/*.csv")):
            cases[path.stem] = read_signals(path), 0.015 if "runner" in path.name else 0.035
    for name, (signals, within) in cases.items():
        cut, (live, load) = cut_strides(signals), streamed(signals)
        whole = cut.get("start_time", cut.time).values[cut.left_out == ""]
        same = (abs(whole[:, None] - live).min(axis=1) < within).sum() / max(whole.size, live.size)
        figures = f"{same:.1%}, {load:.1%}"
        show(f"{name}: same within {1000 * within:.0f} ms, core", figures, "95 to 98 %, 25 %")


def quality():
    for n_strides in (1100, 10_000):
        took = seconds(partial(doubts, simulate_run(n_strides)))
        show(f"doubts, {n_strides:,} strides of 26 channels", f"{took:.3f} s", "none")


if __name__ == "__main__":
    speed()
    accuracy()
    false_alarms()
    live()
    other_streams()
    quality()
