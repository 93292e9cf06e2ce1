"""Writes the simulated example files beside this script: python data/make_examples.py"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from martiviz.simulate import simulate_run, simulate_signals
from martiviz.strides.conventions import JOINTS, SIDES

N_STRIDES = 600
ONSET = 350
WATCH_FILE, EVERY_S, WATCH_ONSET = "simulated_watch.csv", 2, 751  # which is 25:00 into the run


def example_tables() -> dict[str, pd.DataFrame]:
    """One simulated run in each shape, and another from a watch, by file name."""
    run = simulate_run(N_STRIDES, ONSET, change=((-1, 0), (60, 1))).sel(system=["imu"])
    scalars = {
        f"{side} {name} ({run[name].units})": run[name].sel(side=side).values.round(digits)
        for name, digits in (("stride_time", 4), ("contact_time", 4), ("peak_force", 0))
        for side in SIDES
    }
    knee = run.angle.sel(joint="knee", side="left", system="imu").values.round(1)
    signals = simulate_signals(run, rate_hz=50, drift=0).sel(system="imu")
    starts = signals.attrs["true_cuts_left"][:, 0]
    angles = {
        f"{side} {joint} (deg)": signals.angle.sel(joint=joint, side=side).values.round(1)
        for side in SIDES
        for joint in JOINTS[:2]
    }
    watch = simulate_run(
        40 * 60 // EVERY_S,
        WATCH_ONSET,
        watch=EVERY_S,
        speed="varying",
        grade="hills",
        breaks=1,
        size={"contact_time": "6%"},
    )
    watch = watch.assign(contact_time=(1000 * watch.contact_time).assign_attrs(units="ms"))
    recorded = ["time", "speed", "altitude", "heart_rate", "cadence", "contact_time"]
    rated = run.borg.dropna("stride")
    return {
        "simulated_scalars.csv": pd.DataFrame(
            {"stride": run.stride.values, "time (s)": starts.round(3), **scalars}
        ),
        "simulated_left_knee_curves.csv": pd.DataFrame(
            {"stride": run.stride.values, **{f"{at}%": knee[:, at] for at in range(101)}}
        ),
        "simulated_angles.csv": pd.DataFrame(
            {"time (s)": np.round(signals.time.values, 2), **angles}
        ),
        "simulated_borg.csv": pd.DataFrame({"stride": rated.stride.values, "borg": rated.values}),
        WATCH_FILE: pd.DataFrame(
            {f"{name} ({watch[name].units})": watch[name].values.round(3) for name in recorded}
        ),
    }


def write_examples(folder: Path) -> None:
    for name, table in example_tables().items():
        onset = f"record {WATCH_ONSET}" if name == WATCH_FILE else f"stride {ONSET}"
        title = f"Simulated runner (not a recording) whose movement changes from {onset}\n"
        text = title + table.to_csv(index=False, lineterminator="\n", float_format="%.8g")
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
