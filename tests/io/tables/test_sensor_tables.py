"""Tables as sensors, phones and laboratory programs lay them out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from martiviz import summary
from martiviz.errors import InputError
from martiviz.io import read, read_signals
from tests.io import writers

TIME, ANGLES = writers.gait()
RNG = np.random.default_rng(0)
STRIDES = pd.DataFrame(
    {
        "stride_time": RNG.normal(0.72, 0.01, 60).round(4),
        "contact_time": RNG.normal(0.25, 0.005, 60).round(4),
        "peak_force": RNG.normal(1650, 30, 60).round(1),
    }
)


@pytest.fixture(autouse=True)
def _same_noise_whatever_ran_before():
    RNG.bit_generator.state = np.random.PCG64(1).state


def swing(time):
    return (300 * np.sin(2 * np.pi * time / writers.STRIDE_S)).round(3)


def rows(*columns, sep=","):
    """Columns of any lengths, with empty cells under the shorter ones."""
    table = pd.DataFrame({i: pd.Series(column) for i, column in enumerate(columns)})
    return table.to_csv(sep=sep, index=False, header=False, lineterminator="\n")


FAST, SLOW = np.arange(2400) / 400, np.arange(889) / 148.148


@pytest.mark.parametrize("padding", [",,,,", "", ",0,0,0,0"])
def test_each_sensor_is_timed_by_its_own_clock(write, padding):
    fast = np.arange(1200) / 200
    header = "X[s],Shank: EMG 1,X[s],Shank: GYRO.X 1,X[s],Shank: GYRO.Y 1\n"
    body = rows(fast, np.sin(900 * fast), SLOW, swing(SLOW), SLOW, -swing(SLOW))
    signals = read_signals(write(header + body.replace(",,,,", padding)))
    assert_allclose(signals.time, SLOW)
    assert_allclose(signals.shank_gyro_x_1, swing(SLOW))


def test_sensors_of_different_rates_come_onto_one_clock(write):
    header = (
        "Application:, Trigno Discover (1.7.0)\nCollection Length (seconds):, 6\n"
        "L Shank, , , , R Shank, \nsensor mode: 609, , , , sensor mode: 40, \n"
        + "GYRO X Time Series (s), GYRO X (deg/s), GYRO Y Time Series (s), GYRO Y (deg/s), "
        "GYRO X Time Series (s), GYRO X (deg/s)\n"
        ", 148.148 Hz, , 148.148 Hz, , 400 Hz\n, 0.00675 s, , 0.00675 s, , 0.0025 s\n"
    )
    body = rows(SLOW, swing(SLOW), SLOW, -swing(SLOW), FAST, swing(FAST + 0.375))
    gyro = read_signals(write(header + body)).shank_gyro_x
    assert_allclose(gyro.sel(side="left"), swing(SLOW))
    assert_allclose(gyro.sel(side="right"), swing(SLOW + 0.375), atol=0.05)


def test_a_row_of_rates_times_columns_that_have_no_clock(write):
    header = "EMG 1 (mV), GYRO X (deg/s)\n400 Hz, 148.148 Hz\n"
    signals = read_signals(write(header + rows(np.sin(900 * FAST), swing(SLOW))))
    assert_allclose(signals.time, SLOW)
    assert_allclose(signals.gyro_x, swing(SLOW))


def test_a_second_clock_of_the_same_instants_changes_nothing(write):
    body = rows(TIME, swing(TIME), 1e3 * TIME + 5e6, -swing(TIME))
    signals = read_signals(write("time (s),gyro_x,time (ms),gyro_y\n" + body))
    assert_allclose(signals.gyro_y, -swing(TIME))


def visual3d(names, kinds, axes, columns, folder="ORIGINAL"):
    stack = [["run1.c3d"] * len(names), names, kinds, [folder] * len(names)]
    header = "".join("\t" + "\t".join(row) + "\n" for row in stack)
    items = np.arange(1, len(columns[0]) + 1)
    text = header + "ITEM\t" + "\t".join(axes) + "\n" + rows(items, *columns, sep="\t")
    return text if folder == "ORIGINAL" else text.replace("\n", "\t\n")


@pytest.mark.parametrize("folder", ["ORIGINAL", "LOWPASS_6"])
def test_visual3d_signals_are_timed_by_their_time_column(write, folder):
    knee, hip = ANGLES["left", "knee"], ANGLES["left", "hip"]
    names = ["TIME", *["Left_Hip_Angle"] * 3, *["Left_Knee_Angle"] * 3]
    kinds = ["FRAME_NUMBERS", *["LINK_MODEL_BASED"] * 6]
    columns = [TIME, hip, hip / 9, hip / 7, -knee, knee / 9, knee / 7]
    signals = read_signals(write(visual3d(names, kinds, "XXYZXYZ", columns, folder), "v3d.txt"))
    assert_allclose(signals.time, TIME)
    assert_allclose(signals.angle.squeeze(), np.column_stack([hip, knee]))


@pytest.mark.parametrize(("axes", "n_strides"), [("X", 250), ("XYZ", 12), ("X", 4)])
def test_visual3d_normalised_strides_are_curves(write, axes, n_strides):
    curves = writers.knee_curves(n_strides)
    columns = [-curve / (1 + 5 * k) for curve in curves for k in range(len(axes))]
    names, kinds = ["Left_Knee_Angle"] * len(columns), ["LINK_MODEL_BASED"] * len(columns)
    run = read(write(visual3d(names, kinds, axes * n_strides, columns), "v3d.txt"))
    assert list(run) == ["angle"]
    assert_allclose(run.angle.sel(side="left", joint="knee").squeeze(), curves)


@pytest.mark.parametrize("line", range(1, 5))
def test_a_blank_line_inside_a_stacked_header_changes_nothing(write, line):
    curves = writers.knee_curves(12)
    lines = visual3d(["Left_Knee_Angle"] * 12, ["LINK_MODEL_BASED"] * 12, "X" * 12, -curves)
    lines = lines.split("\n")
    run = read(write("\n".join([*lines[:line], "", *lines[line:]]), "v3d.txt"))
    assert_allclose(run.angle.sel(side="left", joint="knee").squeeze(), curves)


@pytest.mark.parametrize("below", ["s,deg/s,deg/s", ",100 Hz,100 Hz"])
def test_names_may_stand_a_blank_line_above_their_units_or_rates(write, below):
    content = f"Runner:,Ann,1\n\ntime,gyro_x,gyro_y\n\n{below}\n"
    signals = read_signals(write(content + rows(TIME, swing(TIME), -swing(TIME))))
    assert_allclose(signals.gyro_y, -swing(TIME))


def test_visual3d_metrics_are_measures_of_strides(write):
    names, columns = ["Left_Cycle_Time", "Left_Stance_Time"], STRIDES.to_numpy().T[:2]
    run = read(write(visual3d(names, ["METRIC"] * 2, "XX", columns), "v3d.txt"))
    assert_allclose(run.contact_time.sel(side="left"), STRIDES.contact_time)


@pytest.mark.parametrize("clock", ["abs time (s)", "abs time"])
@pytest.mark.parametrize("above_names", ["Description\t\n", "Name\tAnn\n", "Plate\t1\t2\n", ""])
def test_a_kistler_table_is_found_under_its_facts(write, clock, above_names):
    force = (writers.force_at(TIME, "left") + writers.force_at(TIME, "right")).round(2)
    facts = {"Device:": "9281E", "Samples (#):": "900", "Rate (Hz):": "100.000", "First:": "0"}
    header = "BioWare Version 5.3.0.7 Export\n"
    header += "".join(key + f"\t{value}" * 3 + "\n" for key, value in facts.items())
    header += f"File Information\nDate\tJan 01, 2026  10:00:00\n{above_names}"
    header += f"{clock}\tFx\tFy\tFz\n\tN\tN\tN\n"
    signals = read_signals(
        write(header + rows(TIME, force / 9, force / 7, force, sep="\t"), "k.txt")
    )
    assert_allclose(signals.time, TIME)
    assert_allclose(signals.force, force)


@pytest.mark.parametrize(
    ("title", "ticks"),
    [
        ("sep=,\nDeviceTag:,leg\n\n", (2**32 - 3e6 + 1e6 * TIME).round() % 2**32),
        ("// Start Time: Unknown\n", (5e5 + 1e4 * TIME).round()),
        ("// Start Time: Unknown\n// Update Rate: 100.0Hz\n", np.nan * TIME),
    ],
    ids=["DOT, wrapping", "MTw", "MTw with no clock"],
)
@pytest.mark.parametrize("case", [str, str.upper])
def test_xsens_sensors_count_time_in_their_own_ways(write, title, ticks, case):
    packets = (65_000 + np.arange(len(TIME))) % 2**16
    header = title + case("PacketCounter,SampleTimeFine,Gyr_X\n")
    signals = read_signals(write(header + rows(packets, ticks, swing(TIME))))
    assert_allclose(signals.time - signals.time[0], TIME, atol=1e-6)


@pytest.mark.parametrize(
    "title",
    [
        "Acquisition frequency: 100 Hz",
        "OutputRate:,100Hz",
        "Abtastrate 100",
        "Sampling interval: 0.01 s",
        "Sample period (s): 0.01",
        "dt=10 ms",
        "Shank sensor at 100 Hz\nLow-pass filter: 12 Hz",
    ],
)
def test_a_title_may_give_the_rate_in_other_words(write, title):
    content = f"{title}\nPacketCounter,Gyr_X,Gyr_Y\n" + rows(range(900), swing(TIME), -swing(TIME))
    assert read_signals(write(content)).rate_hz == 100


def test_the_frequency_of_a_filter_is_no_rate(write):
    with pytest.raises(InputError, match="rate_hz"):
        read(write("Filtered at 12 Hz\nframe,Gyr_X\n" + rows(range(900), swing(TIME))))


@pytest.mark.parametrize(
    "clock", [TIME, pd.Timestamp("2026-01-01 10:00") + pd.to_timedelta(TIME, "s")]
)
@pytest.mark.parametrize("stray", ["Time,0.5", "time,gyro_x"])
def test_rows_with_a_word_for_a_time_are_left_out(write, clock, stray):
    lines = rows(clock, swing(TIME)).splitlines()
    lines[300] = lines[700] = stray
    signals = read_signals(write("\n".join(["time,gyro_x", *lines, ""])))
    assert_allclose(signals.time, np.delete(TIME, [300, 700]), atol=1e-5)
    assert "302" in signals.notes


@pytest.mark.parametrize("written", ["-nan(ind)", "nan(ind)", "1.#QNAN", "-1.#IND00"])
def test_not_a_number_as_windows_prints_it_is_missing(samples, write, written):
    lines = (samples / "radians.mot").read_text().splitlines()
    lines[107] = lines[107].rpartition("\t")[0] + f"\t{written}"
    signals = read_signals(write("\n".join(lines) + "\n", "gap.mot"))
    assert np.argwhere(signals.angle.isnull().values).tolist() == [[100, 2, 1, 0]]


@pytest.mark.parametrize("zero", [3, 1_700_000_000])
@pytest.mark.parametrize("name", ["contact_time (ms)", "cadence", "Schrittfrequenz"])
def test_a_watch_that_records_every_few_seconds_counts_in_seconds(write, name, zero):
    seconds = zero + np.cumsum(RNG.integers(5, 10, 60))
    run = read(write(pd.DataFrame({"time": seconds, name: RNG.integers(170, 180, 60)})))
    assert_allclose(run.time - run.time[0], seconds - seconds[0])
    assert run.stride_word == "record"


def test_a_watchs_clock_may_be_set_back_a_little_but_not_to_the_start(write):
    table = pd.DataFrame({"time": np.arange(60), "cadence": RNG.integers(170, 180, 60)})
    run = read(write(table.assign(time=table.time - 3 * (table.time > 30))))
    assert_allclose(run.cadence, table.cadence)
    assert (run.time.diff("stride") >= 0).all()
    assert "clock goes back at 1 of the records" in run.notes
    with pytest.raises(InputError, match="goes back at line 32"):
        read(write(table.assign(time=table.time % 30)))


@pytest.mark.parametrize("order", [list(range(12)), [0, 1, 2, 3, 6, 7, 10, 11, 4, 5, 8, 9]])
@pytest.mark.parametrize("timed", [False, True])
def test_nameless_measures_are_not_the_points_of_a_curve(write, order, timed):
    usual = np.array([1.04, 1.05, 0.38, 0.37, 36, 37, 0.66, 0.67, 64, 63, 0.28, 27])[order]
    measures = (usual * RNG.normal(1, 0.02, (60, 12))).round(4)
    clock = [np.cumsum(measures[:, 0])] if timed else []
    run = read(write(rows(*clock, *measures.T, sep="\t"), "walk.txt"))
    assert_allclose(run.to_dataarray().T, measures)


@pytest.mark.parametrize("shape", [writers.knee_curves(30, 11), writers.knee_curves(30, 21)])
def test_a_coarse_nameless_curve_is_still_a_curve(write, shape):
    assert_allclose(read(write(rows(0.7 * np.arange(30), *shape.T))).curve, shape)


def test_a_point_that_no_curve_has_is_dropped(write):
    curves = writers.knee_curves(n_points=21)
    table = pd.DataFrame(curves, columns=[f"{p}%" for p in range(0, 101, 5)]).assign(
        **{"100%": None}
    )
    run = read(write(table.rename_axis("stride").reset_index()))
    assert_allclose(run.curve, curves[:, :-1])
    assert_allclose(run.phase, range(0, 96, 5))


def test_a_header_of_numbers_alone_has_no_rows(write):
    with pytest.raises(InputError, match="no rows of numbers"):
        read(write("stride," + ",".join(f"{p}%" for p in range(0, 101, 5)) + "\n"))


@pytest.mark.parametrize(
    ("statistics", "labels"),
    [
        (["mean"], ["Mean"]),
        (["mean", "std", "min", "max"], ["Mittelwert", "Std. Deviation", "Min.", "Max."]),
        (["sum"], None),
        (["mean"], None),
        (["sum", "mean", "std"], None),
        (["mean", "std"], None),
        (["mean", "std", "min", "max"], None),
    ],
)
def test_rows_that_sum_up_the_table_are_left_out(write, statistics, labels):
    table = pd.concat([STRIDES, STRIDES.agg(statistics).round(5)])
    run = read(write(table.assign(stride=[*range(1, 61), *labels]) if labels else table))
    assert_allclose(run.peak_force, STRIDES.peak_force)
    assert "a summary of other rows: line" in run.notes


def test_a_total_above_the_strides_is_left_out(write):
    run = read(write(pd.concat([STRIDES.agg(["sum"]), STRIDES])))
    assert_allclose(run.stride_time, STRIDES.stride_time)
    assert "a summary of other rows: line 2." in run.notes


def test_a_last_stride_that_is_the_least_in_every_column_is_a_stride(write):
    assert read(write(pd.concat([STRIDES, STRIDES.agg(["min"])]))).sizes["stride"] == 61


def test_a_summary_under_a_column_of_names_is_left_out(write):
    assert read(write("who,a\nAnn,2\nAnn,4\nAnn,5\nMean,3\n")).a.values.tolist() == [2, 4, 5]


def test_a_last_stride_that_is_far_out_is_a_stride(write):
    table = pd.concat([STRIDES, 1.5 * STRIDES[-1:]])
    assert_allclose(read(write(table)).peak_force, table.peak_force)


@pytest.mark.parametrize(
    "beside",
    [{"lap": np.arange(60) // 25 + 1}, {"Runde": np.arange(60) // 25}, {"time": range(60)}],
)
@pytest.mark.parametrize("first", [0, 1])
def test_stride_numbers_may_start_again_with_each_lap(write, beside, first):
    run = read(write(STRIDES.assign(stride=np.arange(60) % 25 + first, **beside)))
    assert_allclose(run.peak_force, STRIDES.peak_force)


def test_numbers_that_start_again_for_no_reason_get_advice_that_works(write):
    path = write(STRIDES.assign(stride=np.arange(60) % 30 + 1))
    with pytest.raises(InputError, match="set the column 'stride' to \"ignore\""):
        read(path)
    assert_allclose(read(path, columns={"stride": "ignore"}).peak_force, STRIDES.peak_force)


BOUNCE = 1 + np.cos(2 * np.pi * TIME / 0.375).round(3)
SWAY = 0.4 * np.sin(2 * np.pi * TIME / 0.75).round(3)


@pytest.mark.parametrize("header", ["acc_x,acc_y,acc_z", "x,y,z"])
def test_jagged_samples_without_a_clock_ask_for_the_rate(write, header):
    axes = 9.81 * (np.array([BOUNCE, SWAY, SWAY]) + RNG.normal(0, 0.7, (3, 900))).round(2)
    path = write(f"{header}\n" + rows(*axes))
    with pytest.raises(InputError, match="rate_hz"):
        read(path)
    assert read_signals(path, rate_hz=100).sizes["time"] == 900
    assert read(path, shape="strides").sizes["stride"] == 900


PHONES = {
    "toolbox.csv": ("time,gFx,gFy,gFz,TgF", [TIME, SWAY, -BOUNCE, SWAY / 2, BOUNCE], "g"),
    "phyphox.csv": (
        '"Time (s)","Linear Acceleration x (m/s^2)","Linear Acceleration y (m/s^2)",'
        '"Linear Acceleration z (m/s^2)","Absolute acceleration (m/s^2)"',
        [TIME, 9 * SWAY, 9 * BOUNCE - 9, 4 * SWAY, 9 * BOUNCE],
        "m/s²",
    ),
    "TotalAcceleration.csv": (
        "time,seconds_elapsed,z,y,x",
        [17 * 10**17 + np.arange(900) * 10**7, TIME, 9 * SWAY, 9.81 * BOUNCE, 4 * SWAY],
        "m/s²",
    ),
}


@pytest.mark.parametrize("name", PHONES)
def test_phone_apps_give_acceleration_and_never_a_force(write, name):
    header, columns, units = PHONES[name]
    signals = read_signals(write(f"{header}\n" + rows(*columns), name))
    assert_allclose(signals.time, TIME, atol=1e-6)
    assert len(signals) >= 3
    assert {(each.kind, each.units) for each in signals.values()} == {("acceleration", units)}


@pytest.mark.parametrize("names", ["z,y,x", "Beschleunigung z,Beschleunigung y,Beschleunigung x"])
def test_three_axes_of_an_unknown_sensor_give_strides_and_not_steps(write, names):
    time = np.arange(3000) / 50
    bounce, sway = np.cos(2 * np.pi * time / 0.52), 0.2 * np.sin(2 * np.pi * time / 1.04)
    axes = (np.array([bounce, 3 * bounce, sway]) + RNG.normal(0, 0.05, (3, 3000))).round(3)
    run = read(write(f"seconds_elapsed,{names}\n" + rows(time, *axes), "walk.csv"))
    assert float(run.stride_time.median()) == pytest.approx(1.04, abs=0.01)


def test_units_typed_beside_every_number_are_the_columns_units(write):
    typed = [f"{1000 * seconds:.1f} ms".replace(".", ",") for seconds in STRIDES.contact_time]
    run = read(write("stride;contact time\n" + rows(range(1, 61), typed, sep=";")))
    assert_allclose(run.contact_time, STRIDES.contact_time)


def test_nameless_jolts_ask_for_the_rate_but_steps_that_alternate_do_not(write):
    noise = RNG.normal(0, 1, (2, 900))
    with pytest.raises(InputError, match="rate_hz"):
        read(write("s1,s2\n" + rows(*(noise + 9 * (np.arange(900) % 18 == 0)))))
    assert read(write("s1,s2\n" + rows(*(noise + 9 * (np.arange(900) % 2))))).sizes["stride"] == 900


def test_a_matrix_of_measures_is_no_curve(tmp_path):
    measures = np.tile([1.04, 0.38, 36, 0.66], 3) * RNG.normal(1, 0.02, (60, 12))
    np.save(tmp_path / "walk.npy", measures)
    assert_allclose(read(tmp_path / "walk.npy").to_dataarray().T, measures)


def test_a_footer_is_left_out(write):
    run = read(write(STRIDES.to_csv(index=False) + "\nExported by RunLab 3.1\n"))
    assert_allclose(run.peak_force, STRIDES.peak_force)
    assert "a footer: line 63" in run.notes


def test_an_eight_bit_packet_counter_runs_on(write):
    content = "packet,gyro_x\n" + rows((200 + np.arange(900)) % 256, swing(TIME))
    assert_allclose(read_signals(write(content), rate_hz=100).time, TIME)


def test_plates_of_one_name_can_be_given_sides_as_the_note_says(write):
    forces = [writers.force_at(TIME, side).round(1) for side in ("left", "right")]
    path = write("Device,Plate 1\ntime,Fz,Fz\n" + rows(TIME, *forces))
    assert "'column 2' and 'column 3'" in read_signals(path).notes
    sided = read_signals(path, columns={"column 2": "left force", "column 3": "right force"})
    assert_allclose(sided.force.T, forces)


def test_a_row_that_no_column_of_curves_has_is_dropped(write):
    curves = writers.knee_curves(n_points=21)
    content = "phase," + ",".join(f"stride {i + 1}" for i in range(12)) + "\n"
    assert_allclose(
        read(write(content + rows(range(0, 101, 5), *curves[:, :-1]))).curve, curves[:, :-1]
    )


def test_a_leg_that_lacks_a_column_gets_no_channel_for_it(write):
    table = STRIDES.add_prefix("left ").assign(**{"right peak_force": STRIDES.peak_force})
    found = summary(read(write(table)), n_reference=15, n_calibration=15)
    assert sorted(found.channel) == sorted(table)
