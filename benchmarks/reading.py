"""Time and memory of reading large files, each figure beside its target.

    python benchmarks/reading.py [csv] [mvnx] [c3d]

Writes about 2 GB of simulated files to a temporary folder. Each file is read in a new process.
"""

import multiprocessing
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import xarray as xr

from martiviz.io import read, read_signals
from martiviz.simulate import simulate_run, simulate_signals

RATE_HZ = 240
HOUR = 3600 * RATE_HZ
LEGS = [(side, joint) for side in ("right", "left") for joint in ("hip", "knee", "ankle")]
MB = 1e6


def angles(n_samples):
    """Six simulated angles; past an hour, the hour repeats."""
    n_strides = min(n_samples, HOUR) // 140
    signals = simulate_signals(simulate_run(n_strides=n_strides).sel(system=["imu"]), RATE_HZ)
    columns = [signals.angle.sel(side=side, joint=joint).squeeze() for side, joint in LEGS]
    return np.resize(np.column_stack(columns)[:HOUR], (n_samples, len(LEGS)))


def write_csv(path, hours):
    table = pd.DataFrame(angles(HOUR).round(4), columns=[" ".join(leg) for leg in LEGS])
    for hour in range(hours):
        table.index = pd.Index((hour * HOUR + np.arange(HOUR)) / RATE_HZ, name="time").round(5)
        table.to_csv(path, mode="a", header=hour == 0)


def write_mvnx(path, size):
    """Frames as heavy as a real recording's, about 7 kB each."""
    others = ("orientation", "position", "velocity", "acceleration", "angularVelocity")
    filler = "".join(f"<{tag}>{'-0.123456 ' * 69}</{tag}>\n" for tag in others * 2)
    joints = [f"j{i}" for i in range(16)] + [f"j{s.title()}{j.title()}" for s, j in LEGS]
    with path.open("w", encoding="utf-8") as file:
        file.write(f'<mvnx><subject frameRate="{RATE_HZ}"><joints>')
        file.writelines(f'<joint label="{label}"/>' for label in joints)
        file.write("</joints><frames>\n")
        for index, row in enumerate(angles(int(size / len(filler)))):
            legs = " ".join(f"0.1 0.2 {value:.6f}" for value in row)
            file.write(f'<frame index="{index}" type="normal">\n{filler}')
            file.write(f"<jointAngle>{'0.123456 ' * 48}{legs}</jointAngle></frame>\n")
        file.write("</frames></subject></mvnx>")


def write_c3d(path, values):
    import ezc3d

    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [RATE_HZ]
    labels = [f"{side[0].upper()}{joint.title()}Angles" for side, joint in LEGS]
    file["parameters"]["POINT"]["LABELS"]["value"] = labels
    points = np.ones((4, len(LEGS), len(values)))
    points[0] = values.T
    file["data"]["points"] = points
    file.write(str(path))


def _measure(reader, path, warm):
    process, sizes, done = psutil.Process(), [], threading.Event()

    def watch():
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    if warm:
        xr.DataArray([0])
    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    reader(path)
    seconds = time.perf_counter() - start
    done.set()
    return seconds, max(sizes) / MB


def measure(reader, path, warm=False):
    """Seconds, and the most memory that the whole process held, in MB.

    Where Dask is installed, xarray imports it on making its first array; `warm` does that first.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, reader, path, warm).result()


def report(what, figure, most, units):
    verdict = "ok" if figure <= most else "MISSED"
    print(f"{what:<58}{figure:9.2f} {units:<3} target at most {most:<8.4g} {verdict}", flush=True)
    return figure <= most


def csv(folder):
    write_csv(folder / "1.csv", 1)
    parse, _ = min(measure(pd.read_csv, folder / "1.csv") for _ in range(3))
    seconds, memory = min(measure(read, folder / "1.csv") for _ in range(3))
    what = f"CSV, 1 h of 6 angles ({memory:.0f} MB; pandas {parse:.2f} s)"
    yield report(what, seconds, 2 * parse + 1, "s")
    seconds, _ = min(measure(read, folder / "1.csv", warm=True) for _ in range(3))
    yield report("CSV, 1 h, after xarray has made one array", seconds, 2 * parse + 1, "s")
    write_csv(folder / "10.csv", 10)
    long_seconds, long_memory = measure(read, folder / "10.csv", warm=True)
    # Linear growth is a factor of 10; a fifth more allows for noise in the timing.
    yield report(
        f"CSV, 10 h ({long_seconds:.1f} s): time over 1 h's", long_seconds / seconds, 12, "x"
    )
    yield report(
        f"CSV, 10 h ({long_memory:.0f} MB): memory over 1 h's", long_memory / memory, 10, "x"
    )


def mvnx(folder):
    path = folder / "long.mvnx"
    write_mvnx(path, 1000 * MB)
    seconds, memory = measure(read, path)
    what = f"MVNX, {path.stat().st_size / MB:.0f} MB ({seconds:.1f} s): peak memory"
    yield report(what, memory, 500, "MB")


def c3d(folder):
    path, values = folder / "long.c3d", angles(100_000)
    write_c3d(path, values)
    knee = read_signals(path).angle.sel(side="right", joint="knee").squeeze().values
    same = np.isclose(knee[: len(values)], values[: len(knee), 1], atol=1e-4).sum()
    seconds, _ = measure(read, path)
    what = f"C3D, 100,000 frames ({seconds:.2f} s): frames lost, wrong or added"
    yield report(what, max(len(values), len(knee)) - same, 0, "")


if __name__ == "__main__":
    chosen = [part for part in (csv, mvnx, c3d) if part.__name__ in sys.argv or len(sys.argv) == 1]
    with tempfile.TemporaryDirectory() as scratch:
        met = [ok for part in chosen for ok in part(Path(scratch))]
    sys.exit(0 if all(met) else 1)
