"""A table that is followed as it grows gives what `read` gives of the finished file."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import martiviz as mv
from martiviz.live import CsvSource
from martiviz.simulate import simulate_signals
from martiviz.strides.conventions import SIDES, monitored_variables
from martiviz.strides.kinds import find
from tests.live.helpers import SHORT, Watched, agreement, alarms_in, alarms_of, runner

SEEDS = st.integers(0, 2**32 - 1)
# A smaller seed is no simpler, so there is nothing to shrink.
UNSHRUNK = (Phase.explicit, Phase.generate)


def both_ways(data: bytes, rng, folder, **settings):
    """The session that followed the bytes, in pieces of any size, and the finished file."""
    file = Path(folder) / "trial.csv"
    with Watched(CsvSource(file), file.with_suffix(".mvlive"), **settings) as session:
        at, most = 0, min(len(data) // rng.choice([2, 10, 60]), 200_000)
        while at < len(data):
            with file.open("ab") as out:
                at += out.write(data[at : at + int(rng.choice([1, 7, rng.integers(1, most)]))])
            session.step()
    return session, file


def untidy(table: pd.DataFrame, rng) -> bytes:
    """The table as some program or spreadsheet would save it."""
    separator, decimal = [(",", "."), (";", ","), ("\t", "."), (";", ".")][rng.integers(4)]
    table = table.rename(columns=rng.choice([str.lower, str.title, str]))
    end, missing = rng.choice(["\n", "\r\n"]), rng.choice(["", "NaN", "NA"])
    text = table.to_csv(
        index=False, sep=separator, decimal=decimal, lineterminator=end, na_rep=missing
    )
    title = rng.choice(["", f"Simulated trial{end}{end}"])
    return (title + text).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def with_placeholders(table, columns, rng, share, codes=(np.nan, -999, 9999, 0)):
    table = table.copy()
    for name in columns:
        table.loc[rng.random(len(table)) < share, name] = rng.choice(codes)
    return table


def stride_table(rng, layout):
    run = runner(75, 50, int(rng.integers(1000)), speed="varying")
    scale, units = [(1, "s"), (1000, "ms")][rng.integers(2)]
    beside = {
        "speed (km/h)": (3.6 * run.speed).round(2),
        "heart rate": np.linspace(130, 170, 75).round(),
        "section": run.stride // 20,
    }
    numbers = {"stride": run.stride + rng.choice([-1, 0, 0, 30]), "time (s)": run.time.round(3)}

    def leg(side, name="{}"):
        own = run.sel(side=side)
        scalars = {
            f"contact time ({units})": (scale * own.contact_time).round(4),
            "peak force (N)": own.peak_force.round(1),
            "wobble": 50 + rng.normal(size=75).round(2),
        }
        return {name.format(key): values for key, values in scalars.items()}

    if layout == "wide":
        movement = leg("left", "left {}") | leg("right", "right {}")
        table = pd.DataFrame(numbers | movement | beside)
        # One sensor connects late, and another repeats its first value for a while.
        table.loc[: rng.integers(20), "right peak force (N)"] = np.nan
        table.loc[: rng.integers(20), ["left wobble", "right wobble"]] = 50
    elif layout == "long":
        legs = [pd.DataFrame(numbers | {"side": side} | leg(side)) for side in SIDES]
        table = (
            pd.concat(legs)
            .sort_index(kind="stable")
            .assign(speed=run.speed.round(4).values.repeat(2))
        )
        movement = leg("left")
    else:
        knee = run.angle.sel(joint="knee", side="left").squeeze()[:, ::5].round(2)
        if layout == "curve rows":
            movement = {f"left knee {5 * j}": knee[:, j] for j in range(21)}
            table = pd.DataFrame(numbers | movement)
        else:
            table = knee.to_series().rename("left knee").reset_index()
            return with_placeholders(table, ["left knee"], rng, 0.003, (np.nan, -999, 9999))
    table = table.reset_index(drop=True)
    table = with_placeholders(table, movement, rng, 0.003 if layout == "curve rows" else 0.04)
    return table[rng.random(len(table)) > 0.03]


@pytest.mark.parametrize("layout", ["wide", "long", "curve rows", "long curves"])
@settings(max_examples=2, phases=UNSHRUNK)
@given(SEEDS)
def test_a_table_of_strides_gives_identical_strides_and_alarms(layout, seed):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        session, file = both_ways(untidy(stride_table(rng, layout), rng), rng, folder, **SHORT)
        live, whole = mv.read(session.path), mv.read(file)
        assert sorted(monitored_variables(live)) == sorted(monitored_variables(whole))
        for name in {*whole.variables} - {"time", "start_time", "left_out"}:
            xr.testing.assert_equal(live[name].variable, whole[name].variable)
            assert live[name].attrs.get("units") == whole[name].attrs.get("units")
        assert alarms_in(session.events) == alarms_of(file, **SHORT) != {}
        assert session.status.faults == {}


def sample_table(rng, signal):
    run = runner(60, None, int(rng.integers(1000)), speed="varying")
    rate_hz = rng.choice({"force": [250, 500], "one plate": [250]}.get(signal, [50, 100]))
    signals = simulate_signals(run, rate_hz, seed=int(rng.integers(1000)))
    time, angle = signals.time.values, signals.angle.squeeze("system")
    if signal in ("angle", "long"):
        scale, turned = rng.choice([1, np.pi / 180]), rng.choice([1, -1])
        columns = {
            f"{side} {joint}": angle.sel(side=side, joint=joint) * scale * sign
            for side, (joint, sign) in itertools.product(SIDES, [("hip", 1), ("knee", turned)])
        }
    elif signal == "force":
        columns = {f"{side} Fz (kN)": -signals.force.sel(side=side) / 1000 for side in SIDES}
    elif signal == "one plate":
        columns = {"Fz": signals.force.sum("side")}
    else:
        shank = angle.sel(joint="hip") - angle.sel(joint="knee")
        turning = shank.differentiate("time")
        if signal == "gyroscope":
            columns = {f"{side} gyro z (deg/s)": turning.sel(side=side) for side in SIDES}
        else:
            lean, swing = np.radians(shank.sel(side="left")), np.radians(turning.sel(side="left"))
            columns = {
                "acc x": 9.81 * np.sin(lean) + 0.1 * swing.differentiate("time"),
                "acc y": 9.81 * np.cos(lean) + 0.3 * swing**2,
            }
    table = pd.DataFrame({"time": time} | columns | {"belt speed (m/s)": signals.speed}).round(4)
    codes = (np.nan, -999, 9999, *([0] if signal == "angle" else []))
    table = with_placeholders(table, columns, rng, 0.001, codes)
    lost = rng.random(len(table)) < rng.choice([0, 0.02])
    lost |= abs(time - rng.uniform(15, 30)) < rng.choice([0, 0.2, 1.5])
    table = table[~lost]
    if signal == "long":
        table = table.melt(["time", "belt speed (m/s)"], var_name="variable", ignore_index=False)
        table = table.sort_index(kind="stable")
    return table


@pytest.mark.parametrize(
    ("signal", "least"),
    [
        ("angle", 0.98),
        ("long", 0.98),
        ("force", 0.98),
        ("one plate", 0.98),
        ("gyroscope", 0.95),
        ("acceleration", 0.95),
    ],
)
@settings(max_examples=1, phases=UNSHRUNK)
@given(seed=SEEDS)
@example(seed=1)
def test_a_table_of_samples_gives_nearly_all_the_same_strides(signal, least, seed):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        session, file = both_ways(untidy(sample_table(rng, signal), rng), rng, folder)
        live, whole = mv.read(session.path), mv.read(file)
    assert agreement(whole, live) >= least
    assert sorted(monitored_variables(live)) == sorted(monitored_variables(whole))
    assert live.attrs["stride_word"] == whole.attrs["stride_word"]
    speeds = [find(run, "speed").swap_dims(stride="time").dropna("time") for run in (live, whole)]
    assert float(abs(speeds[0].interp(time=speeds[1].time) - speeds[1]).median()) < 0.02


@pytest.mark.parametrize("name", [f"runner{n}.csv" for n in range(1, 5)])
def test_real_inertial_recordings_give_nearly_all_the_same_strides(recordings, tmp_path, name):
    data = (recordings / "treadmill-imu" / name).read_bytes()
    session, file = both_ways(data, np.random.default_rng(0), tmp_path)
    assert agreement(mv.read(file), mv.read(session.path)) >= 0.95
