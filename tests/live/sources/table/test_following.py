import random
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import martiviz as mv
from martiviz.live import CsvSource
from tests.live.helpers import SHORT, Watched, alarms_in, alarms_of, angles, runner, share_found

DATA = Path(__file__).parents[4] / "data"


def samples(run, **options):
    signals = angles(run, 50, **options)
    return pd.DataFrame(
        {"time": signals.time}
        | {
            f"{side} {joint}": signals.angle.sel(side=side, joint=joint).squeeze().round(2)
            for side in ("left", "right")
            for joint in ("hip", "knee")
        }
    )


def csv(table, **options):
    return table.to_csv(index=False, lineterminator="\n", **options)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "growing.csv"


def watch(file, overrides=None, **options):
    return Watched(CsvSource(file, **overrides or {}), file.with_suffix(".mvlive"), **options)


def grow(session, file, data, most=3000):
    """Appends in pieces that end anywhere, even inside a letter."""
    data, rng, at = data.encode() if isinstance(data, str) else data, random.Random(0), 0
    while at < len(data):
        with file.open("ab") as out:
            at += out.write(data[at : at + rng.randrange(1, most)])
        session.step()


TABLE = samples(runner(15, None))
SCALARS = "".join((DATA / "simulated_scalars.csv").read_text("utf-8").splitlines(True)[:30])
OTHER = csv(samples(runner(10, None, seed=4), seed=4))
SPELLINGS = {
    "plain": csv(TABLE),
    "semicolons, UTF-16": ("Trial 3\r\n" + csv(TABLE, sep=";", decimal=",")).encode("utf-16"),
    "Western code page": csv(TABLE.add_suffix(" (°)").rename(columns={"time (°)": "t"})).encode(
        "cp1252"
    ),
    "radians, knee negative": csv(TABLE * [1, *np.radians([1, -1, 1, -1])]),
    "straight knee 180": csv(TABLE * [1, 1, -1, 1, -1] + [0, 0, 180, 0, 180]),
    "epoch ms": csv(TABLE.assign(time=(1.7e12 + 1000 * TABLE.time).round().astype(int))),
    "frames": "Rate: 50 Hz\n"
    + csv(TABLE.assign(time=TABLE.index).rename(columns={"time": "frame"})),
    "clock in whole seconds": csv(
        TABLE.assign(time=TABLE.index // 50).rename(columns={"time": "time (s)"}).iloc[:500]
    ),
    "16-bit clock in ms": csv(
        TABLE.assign(time=(TABLE.index * 20 + 58_000) % 2**16).rename(columns={"time": "time (ms)"})
    ),
    "8-bit packet counter": "Rate: 50 Hz\n"
    + csv(TABLE.assign(time=TABLE.index % 256).rename(columns={"time": "packet"})),
    "dates": csv(
        TABLE.assign(time=pd.Timestamp("2024-03-01") + pd.to_timedelta(TABLE.time, "s")).iloc[:500]
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_growing_file_of_angles_gives_what_the_finished_file_gives(file, spelling):
    with watch(file) as session:
        session.step()
        assert "no such file yet" in session.status.problem
        grow(session, file, SPELLINGS[spelling])
    live, whole = mv.read(session.path), mv.read(file)
    assert share_found(whole, live) == 1
    np.testing.assert_allclose(live.angle, whole.angle, atol=0.5)
    assert session.status.faults == {}


def test_a_real_walkers_strides_are_found_as_the_file_grows(recordings, file):
    with watch(file) as session:
        grow(
            session,
            file,
            (recordings / "walking-angles" / "healthy_young.csv").read_bytes(),
            50_000,
        )
    live, whole = mv.read(session.path), mv.read(file)
    assert share_found(whole, live) >= 0.98
    assert float(live.contact_time.mean()) == pytest.approx(
        float(whole.contact_time.mean()), abs=0.005
    )


def test_units_and_signs_are_not_guessed_from_a_runner_who_stands_still(file):
    still = pd.DataFrame(np.random.default_rng(0).normal(2, 0.1, (1500, 5)), columns=TABLE.columns)
    table = pd.concat([still, TABLE * [1, 1, -1, 1, -1]]).round(2)
    with watch(file) as session:
        grow(session, file, csv(table.assign(time=np.arange(len(table)) / 50)))
    run = mv.read(session.path)
    assert 90 < float(run.angle.sel(joint="knee").max()) < 120
    assert "sign was turned" in run.attrs["notes"]


@pytest.mark.parametrize("name", ["simulated_scalars.csv", "simulated_left_knee_curves.csv"])
def test_a_row_for_each_stride_gives_what_the_finished_file_gives(tmp_path, name):
    file = tmp_path / name
    with watch(file, **SHORT) as session:
        grow(session, file, b"".join((DATA / name).read_bytes().splitlines(True)[:80]))
    live, whole = mv.read(session.path), mv.read(file)
    for variable in whole:
        np.testing.assert_array_equal(live[variable], whole[variable])
        assert live[variable].dims == whole[variable].dims
    assert live.attrs["simulated"] == 1


def test_skipped_repeated_and_rated_strides_keep_their_places(file):
    rows = [f"{i},{240 + i % 7},{13 if i == 25 else ''}\n" for i in (*range(1, 21), 20, 23, 24, 25)]
    with watch(file) as session:
        grow(session, file, "stride,contact time (ms),RPE\n" + "".join(rows), 20)
    run = mv.read(session.path)
    np.testing.assert_allclose(run.contact_time[19:], [0.246, np.nan, np.nan, 0.242, 0.243, 0.244])
    assert run.borg.to_series().dropna().to_dict() == {25: 13}
    assert session.status.faults == {"repeated strides": 1}


def test_half_written_and_wild_lines_are_counted_and_raise_no_alarm(file):
    lines = csv(samples(runner(100, None), drift=0)).splitlines(keepends=True)
    damage = [
        lambda line: line[:12],
        lambda line: line[:12] + "\n",
        lambda line: "9" + line,
        lambda line: "\0\0\0" + line,
        lambda line: line.replace(",", ",error", 1),
        lambda line: '"' + line,
    ]
    for n, at in enumerate(range(60, 3500, 200)):
        lines[at] = damage[n % len(damage)](lines[at])
    lines[2001] *= 2
    with watch(file, **SHORT) as session:
        grow(session, file, "".join(lines))
    assert session.status.faults == {
        "half-written or malformed lines": n + 1,
        "repeated or reordered lines": 1,
    }
    assert alarms_in(session.events) == {}
    assert int(mv.read(session.path).stride_time.count()) >= 150


def test_a_replaced_file_carries_the_run_on_and_a_rewritten_one_repeats_nothing(file):
    def replace(text):
        file.unlink(missing_ok=True)
        session.step()
        file.write_text(text, encoding="utf-8")
        for _ in range(3):
            session.step()

    other = samples(runner(10, None, seed=4), seed=4)
    with watch(file) as session:
        replace(csv(TABLE[:400]))
        replace(csv(TABLE))
        assert (session.status.stride, session.status.faults) == (15, {})
        replace(csv(other))
        replace("")
        replace(csv(other))
        assert (session.status.stride, session.status.faults) == (25, {"replaced files": 2})
        replace("stride,jerk\n" + "".join(f"{i},{i % 3}\n" for i in range(1, 21)))
        assert session.status.faults["strides with other channels"] == 20
    assert (mv.read(session.path).time.diff("stride") > 0).all()


def test_resuming_catches_up_with_what_was_written_meanwhile(file):
    text = csv(samples(runner(100, 50)))
    file.write_text(text[: len(text) // 2], encoding="utf-8")
    first = watch(file, **SHORT)
    first.step()
    first._archive.current.close()  # as a kill would, with one leg ahead of the other
    file.write_text(text, encoding="utf-8")
    with watch(file, resume=True) as second:
        second.step()
    live = mv.read(second.path)
    np.testing.assert_allclose(live.angle, mv.read(file).angle, atol=0.5)
    assert alarms_in(first.events + second.events) == alarms_of(second.path, **SHORT) != {}


def test_a_file_with_no_clock_says_how_to_mend_it(file):
    with watch(file) as session:
        grow(session, file, csv(TABLE.drop(columns="time")))
        assert session.status.state == "waiting"
        assert re.match(r"growing\.csv: .*rate_hz", session.status.problem)
    with watch(file, {"rate_hz": 50}) as session:
        session.step()
    assert session.status.stride == 15


@pytest.mark.parametrize("written", [-999, 9999, 0])
def test_placeholders_are_missing_and_raise_no_alarm(file, written):
    peaks = np.random.default_rng(0).normal(1650, 20, 120).round(1)
    lost = (np.arange(120) > 60) & (np.arange(120) % 3 > 0)
    with watch(file, **SHORT) as session:
        grow(session, file, csv(pd.DataFrame({"peak force (N)": np.where(lost, written, peaks)})))
    run = mv.read(session.path)
    np.testing.assert_array_equal(run.peak_force, np.where(lost, np.nan, peaks))
    assert f"Values of {written} in 'peak force (N)' are taken as missing." in run.notes
    assert session.status.alarm_stride is None


def test_a_few_lost_rows_cost_no_more_strides_than_in_the_finished_file(file):
    table = samples(runner(60, None))
    with watch(file) as session:
        grow(session, file, csv(table[np.random.default_rng(0).random(len(table)) > 0.02]))
    live, whole = mv.read(session.path), mv.read(file)
    assert int(live.stride_time.count()) == int(whole.stride_time.count()) > 110


def test_a_leg_whose_sensor_connects_late_is_taken_up(file):
    table = samples(runner(60, None))
    table.loc[table.time < 7, ["right hip", "right knee"]] = np.nan
    with watch(file) as session:
        grow(session, file, csv(table))
    live, whole = mv.read(session.path), mv.read(file)
    assert share_found(whole.sel(stride=whole.time > 19), live) == 1
    assert "Also monitored, from stride" in live.notes


def test_a_pace_and_ratings_beside_the_samples_are_recorded(file):
    table = TABLE.assign(
        pace=np.where(TABLE.time < 6, "5:30", "5:00"), borg=11 + 2 * (TABLE.time > 6)
    )
    with watch(file) as session:
        grow(session, file, csv(table), 300)
    run = mv.read(session.path)
    assert (run.angle.pace.values[[0, -1]].tolist(), run.pace.units) == ([5.5, 5], "min/km")
    assert run.borg.dropna("stride").values.tolist() == [11, 13]


def test_rows_that_are_sorted_by_channel_are_not_taken_for_later_strides(file):
    rows = [f"{i},{side},{240 + i % 7}\n" for side in ("left", "right") for i in range(1, 41)]
    with watch(file) as session:
        grow(session, file, "stride,side,contact time (ms)\n" + "".join(rows))
    assert session.status.stride == 40
    assert "replay the finished file" in session.run.notes


@settings(max_examples=8)
@given(st.sampled_from([csv(TABLE[:300]), SCALARS]), st.randoms(use_true_random=True))
def test_no_damage_to_a_file_stops_the_monitor(text, rng):
    data = bytearray(text.encode())
    junk = [
        b"\n",
        b",",
        b'"',
        b"\0",
        b"\xff",
        b"e300",
        b"e-300",
        b"-",
        b"9" * 20,
        b"#",
        b" ",
        b":00",
        b"",
    ]
    for _ in range(rng.choice([1, 5, 40])):
        at = rng.randrange(rng.choice([120, len(data)]))
        data[at : at + rng.randrange(8)] = rng.choice(junk)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "growing.csv"
        # The writer recovers, and the monitor must then be following it.
        with watch(file, n_reference=2, n_calibration=10) as session:
            grow(session, file, bytes(data))
            before = session.status.stride
            file.write_text(SCALARS.replace("0.7", "0.8") if text is SCALARS else OTHER, "utf-8")
            for _ in range(3):
                session.step()
        unfit = session.status.faults.get("strides with other channels", 0)
        assert session.status.stride - before + unfit >= (28 if text is SCALARS else 10)
        assert not unfit or bytes(data[:120]) != text.encode()[:120]
