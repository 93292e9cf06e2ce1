"""Live monitoring, each figure beside its target.

`python benchmarks/live.py` takes over ten minutes, as the stream runs at its real pace.
`--minutes 3` shortens that, and `--only stream`, `plates` or `faults` picks a part.
"""

import argparse
import json
import multiprocessing
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import martiviz as mv
from martiviz.live import Session, Source
from martiviz.live.sources.xsens.sender import play, samples_of
from martiviz.simulate import simulate_signals
from martiviz.strides.cutting import cut_strides
from martiviz.strides.streaming import StrideCutter


def show(what, figure, target):
    print(f"{what:<58}{figure:>20}   target {target}", flush=True)


def angles(n_strides, onset, seed, rate_hz):
    run = mv.simulate_run(n_strides, onset, seed).sel(system=["imu"])
    return simulate_signals(run, rate_hz, drift=0, seed=seed)[["angle"]]


def _send(signals, port, began):
    samples = samples_of(signals)
    began.value = time.time()
    play(*samples, "127.0.0.1", port, speed=1, simulated=True)


def stream(minutes, folder):
    """The command in one process, and the bundled sender in another."""
    n_strides = round(minutes * 90)
    signals = angles(n_strides, n_strides // 2, 0, 240).sel(time=slice(60 * minutes))
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    path = folder / "stream.mvlive"
    options = ["live", "--headless", "--record", str(path), "--xsens-port", str(port)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "martiviz", *options], **pipes) as monitor:
        monitor.stdout.readline()
        process, began, events = psutil.Process(monitor.pid), multiprocessing.Value("d"), []
        cpu_before = sum(process.cpu_times()[:2])
        multiprocessing.Process(target=_send, args=(signals, port, began)).start()
        for event in map(json.loads, monitor.stdout):
            events.append(event | {"heard": time.time() - began.value})
            if event.get("state") == "signal lost" and events[-1]["heard"] > signals.time[-1]:
                load = (sum(process.cpu_times()[:2]) - cpu_before) / events[-1]["heard"]
                memory = process.memory_info().rss / 1e6
                print("stop", file=monitor.stdin, flush=True)

    run, whole = mv.read(path), cut_strides(signals)
    faults = [each["counts"] for each in events if each["event"] == "faults"]
    show(f"faults in {signals.time.size:,} datagrams at 240 Hz", str(faults[-1:] or 0), 0)
    wanted = whole.start_time.values[whole.left_out == ""]
    found = np.nanmin(abs(wanted[:, None] - run.start_time.values.ravel()), axis=1) < 0.005
    show(f"of {len(wanted):,} whole-file leg strides, recorded live", f"{found.mean():.2%}", "98 %")
    show("share of one core", f"{load:.1%}", "under 25 %")
    waits = []
    for event in (each for each in events[:-1] if each["event"] == "stride"):
        leg = run.sel(stride=event["stride"], side=next(iter(event["left_out"])))
        seconds = event["heard"] - float(leg.start_time + leg.stride_time)
        if event["heard"] < signals.time[-1]:
            waits.append((seconds, seconds / float(leg.stride_time)))
    seconds, strides = np.transpose(waits)
    for what, values, target in (("seconds", seconds, 1), ("strides", strides, 0.5)):
        figure = ", ".join(f"{each:.2f}" for each in np.nanpercentile(values, [50, 99, 100]))
        show(f"{what} until saved and judged (median, 99 %, longest)", figure, target)
    live = {each["channel"]: each["stride"] for each in events if each.get("method") == "paper"}
    live.pop(None, None)
    after = mv.summary(run).set_index("channel")["alarm_stride"].dropna().to_dict()
    show(f"its {len(live)} live paper alarms are those of detect", str(live == after), True)
    show("recording, memory", f"{path.stat().st_size / 1e6:.1f} MB, {memory:.0f} MB", "none")


def _write(lines, file, rate_hz, began):
    """Appends the lines at their own pace, flushing a hundred times a second."""
    with file.open("w", encoding="utf-8") as out:
        out.write(lines[0])
        began.value, step = time.time(), rate_hz // 100
        for first in range(1, len(lines), step):
            time.sleep(max(began.value + (first + step) / rate_hz - time.time(), 0))
            out.write("".join(lines[first : first + step]))
            out.flush()


def plates(minutes, folder, rate_hz=1000):
    """The command follows the table of a split-belt treadmill, which another process writes."""
    n_strides = round(minutes * 90)
    run = mv.simulate_run(n_strides, n_strides // 2, speed="constant")
    signals = simulate_signals(run, rate_hz).sel(time=slice(60 * minutes))
    table = signals.force.to_pandas()
    shear = {f"{side} F{axis} (N)": 0.1 * table[side] for side in table for axis in "xy"}
    table = table.add_suffix(" Fz (N)").assign(**shear, **{"speed (m/s)": signals.speed})
    lines = table.round(3).to_csv(lineterminator="\n").splitlines(keepends=True)
    file, path = folder / "plates.csv", folder / "plates.mvlive"
    command = [sys.executable, "-m", "martiviz", "live", str(file), "--headless", "--record", path]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as monitor:
        monitor.stdout.readline()
        process, began, waits = psutil.Process(monitor.pid), multiprocessing.Value("d"), []
        cpu_before = sum(process.cpu_times()[:2])
        multiprocessing.Process(target=_write, args=(lines, file, rate_hz, began)).start()
        for event in map(json.loads, monitor.stdout):
            heard = time.time() - began.value
            if event["event"] == "stride" and 15 < heard < signals.time[-1]:
                waits.append(heard - event["time"] - float(run.stride_time.mean()))
                load = (sum(process.cpu_times()[:2]) - cpu_before) / heard
            if event.get("state") == "signal lost" and heard > signals.time[-1]:
                print("stop", file=monitor.stdin, flush=True)

    live, whole = mv.read(path), mv.read(file)
    wanted = whole.start_time.values[whole.left_out == ""]
    found = np.nanmin(abs(wanted[:, None] - live.start_time.values.ravel()), axis=1) < 0.005
    show(
        f"of {len(wanted):,} strides on plates at {rate_hz:,} Hz, live",
        f"{found.mean():.2%}",
        "98 %",
    )
    show("share of one core", f"{load:.1%}", "under 25 %")
    figure = ", ".join(f"{each:.2f}" for each in np.nanpercentile(waits, [50, 99, 100]))
    show("seconds until saved and judged (median, 99 %, longest)", figure, 1)


class Lossy(Source):
    """Loses bursts of samples, but only after the training strides, where that does most harm."""

    def __init__(self, signals, share, burst, seed):
        starts = np.random.default_rng(seed).random(signals.time.size) < share / burst
        lost = (np.convolve(starts, np.ones(burst), "same") > 0) & (signals.time.values > 160)
        self.signals = signals.isel(time=~lost)

    def poll(self):
        self.finished, signals = True, self.signals
        return StrideCutter.like(signals).feed(signals.time, {"angle": signals.angle})


def faults(folder, n_runs=8):
    """Alarms on runners who never tire, without and with lost samples."""
    for rate_hz in (240, 60):
        runs = [angles(700, None, seed, rate_hz) for seed in range(n_runs)]
        for share, burst in ((0, 1), (0.05, 1), (0.3, 1), (0.1, round(0.04 * rate_hz))):
            methods, kept = [], []
            for seed, signals in enumerate(runs):
                path = folder / f"{rate_hz}-{share}-{seed}.mvlive"
                status = Session(Lossy(signals, share, burst, seed), path).start().wait()
                methods += [alarm.method for alarm in status.alarms if alarm.channel]
                kept.append(float(mv.read(path).stride_time[230:].notnull().mean()))
            show(
                f"{rate_hz} Hz, {share:.0%} lost, {burst} at a time: {8 * n_runs} channels give",
                f"{methods.count('paper')} paper, {methods.count('robust')} robust",
                f"no more than with none lost ({np.mean(kept):.0%} of strides kept)",
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--only", choices=["stream", "plates", "faults"])
    chosen = parser.parse_args()
    if chosen.minutes < 3 and chosen.only in (None, "stream"):
        parser.error("The stream must outlast the training strides. Give 3 minutes or more.")
    with tempfile.TemporaryDirectory() as scratch:
        for part in (stream, plates):
            if chosen.only in (None, part.__name__):
                part(chosen.minutes, Path(scratch))
        if chosen.only in (None, "faults"):
            faults(Path(scratch))
