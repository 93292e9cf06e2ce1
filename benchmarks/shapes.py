"""Whether reading takes linear time in every shape of table.

    python benchmarks/shapes.py

Reads 1,500 and then 15,000 simulated strides in each shape, and gives the processor's time.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from martiviz.io import read
from martiviz.simulate import simulate_run, simulate_signals

SIZES = (1_500, 15_000)
# Linear growth is a factor of 10; a fifth more allows for noise in the timing.
MOST_GROWTH = 12
RATE_HZ = 100


def knee(run):
    return run.angle.sel(side="left", joint="knee", system="marker").round(2).to_pandas()


def signals(run):
    angle = simulate_signals(run.sel(system=["marker"]), RATE_HZ).angle
    return angle.sel(joint="knee").squeeze().round(2).to_pandas().add_suffix(" knee").reset_index()


def several_clocks(run):
    table = signals(run)
    slower = table.iloc[::2].reset_index(drop=True)
    return pd.concat([table[["time", "left knee"]], slower[["time", "right knee"]]], axis=1)


def two_parts(run):
    table = signals(run)
    return [table[: len(table) // 2], table[len(table) // 2 :]]


SHAPES = {
    "signals": signals,
    "signals with two clocks": several_clocks,
    "signals in two parts": two_parts,
    "strides": lambda run: run.contact_time.to_pandas().add_suffix(" contact time").reset_index(),
    "curve-rows": lambda run: knee(run).add_prefix("left knee ").reset_index(),
    "curve-columns": lambda run: knee(run).T.add_prefix("left knee stride ").reset_index(),
    "curve-columns of one name": lambda run: knee(run).T.rename(columns=lambda _: "left knee"),
    "long": lambda run: knee(run).stack().rename("left knee").reset_index(),
}


def seconds_to_read(tables, n_strides, folder):
    tables = tables if isinstance(tables, list) else [tables]
    paths = [folder / f"{i}.csv" for i in range(len(tables))]
    for table, path in zip(tables, paths, strict=True):
        table.to_csv(path, index=False)
    times = []
    for _ in range(2):
        start = time.process_time()
        run = read(paths)
        times.append(time.process_time() - start)
    assert np.isclose(run.sizes["stride"], n_strides, atol=2), run.sizes
    return min(times)


if __name__ == "__main__":
    runs, growths = [simulate_run(n_strides=n) for n in SIZES], []
    with tempfile.TemporaryDirectory() as scratch:
        for shape, table_of in SHAPES.items():
            small, large = (
                seconds_to_read(table_of(run), n, Path(scratch))
                for run, n in zip(runs, SIZES, strict=True)
            )
            growths.append(large / small)
            verdict = "ok" if growths[-1] <= MOST_GROWTH else "MISSED"
            print(
                f"{shape:<28}{small:6.2f} s {large:6.2f} s {growths[-1]:5.1f} x   "
                f"target at most {MOST_GROWTH} x  {verdict}",
                flush=True,
            )
    sys.exit(0 if max(growths) <= MOST_GROWTH else 1)
