"""The shapes of table, however they were saved."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from martiviz.errors import InputError
from martiviz.io import preview, read, read_signals
from tests.io import writers

CURVES = writers.knee_curves(n_points=21)
PHASE = range(0, 101, 5)
STRIDES = pd.RangeIndex(1, 13, name="stride")
TIMES = [1.036, 0.987, 1.01, 1.102, 1.05, 0.99]


def long_table():
    index = pd.MultiIndex.from_product(
        [["left", "right"], ["knee"], STRIDES, PHASE], names=["side", "joint", "stride", "phase"]
    )
    return pd.DataFrame({"value": np.ravel([CURVES, CURVES + 1])}, index).reset_index()


CURVE_TABLES = {
    "rows": pd.DataFrame(CURVES, STRIDES, [f"left_knee_{p}" for p in PHASE]).reset_index(),
    "rows with decimals": pd.DataFrame(
        CURVES, STRIDES, [f"l knee {p}.0" for p in PHASE]
    ).reset_index(),
    "columns": pd.DataFrame(
        CURVES.T, pd.Index(PHASE, name="% gait cycle"), [f"left knee stride {s}" for s in STRIDES]
    ).reset_index(),
    "long": long_table(),
    "long by sample": long_table()
    .assign(phase=lambda t: t.phase // 5 + 1)
    .rename(columns={"phase": "sample"}),
    "long with named values": long_table().drop(columns="joint").rename(columns={"value": "knee"}),
    "labelled rows": pd.DataFrame(CURVES, STRIDES, PHASE)
    .reset_index()
    .assign(joint="Knee", side="L"),
}
TABLES = CURVE_TABLES | {
    "signals": writers.signal_table(4),
    "scalars": pd.DataFrame(
        {"stride_time": TIMES, "Peak force (N)": np.multiply(TIMES, 1703).round(1)}
    ),
}


def text(table, **how):
    return table.to_csv(index=False, **{"lineterminator": "\n", **how})


def with_second_line(table, line):
    return text(table).replace("\n", f"\n{line}\n", 1)


SAVED_AS = {
    "Excel in German": lambda t: text(t, sep=";", decimal=",", lineterminator="\r\n").encode(
        "cp1252"
    ),
    "Unicode text": lambda t: text(t, sep="\t").encode("utf-16"),
    "UTF-16 with no mark": lambda t: text(t).encode("utf-16-le"),
    "marked UTF-8, old Mac": lambda t: text(t, lineterminator="\r").encode("utf-8-sig"),
    "all quoted, decimal comma": lambda t: text(t, quoting=1).replace(".", ","),
    "spaces": lambda t: text(t, sep=" "),
    "capitals": lambda t: text(t).upper(),
    "titles": lambda t: f"Müller's lab, trial 3\nDate,2024-03-01\n\n{text(t)}".encode("latin-1"),
    "remarks": lambda t: f"# Mass: 70\n{with_second_line(t, '# start')}# end",
    "blank rows": lambda t: with_second_line(t, "") + "\n" + "," * (t.shape[1] - 1) + "\n",
    "row of dashes": lambda t: with_second_line(t, ",".join("-" * t.shape[1])),
    "declared separator": lambda t: "sep=|\n" + text(t, sep="|"),
    "trailing separators": lambda t: text(t).replace("\n", ",\n"),
    "index column": lambda t: t.to_csv(),
    "columns reversed": lambda t: text(t.iloc[:, ::-1] if "side" not in t else t),
    "a column of remarks": lambda t: text(t.assign(remark='fine, "easy"\nso far')),
}


@pytest.mark.parametrize("shape", CURVE_TABLES)
def test_curves_are_read_from_every_layout(write, shape):
    run = read(write(CURVE_TABLES[shape]))
    assert_allclose(run.angle.sel(joint="knee", side="left").squeeze(), CURVES)
    assert_allclose(run.phase, PHASE)
    assert_allclose(run.stride, STRIDES)


@pytest.fixture(scope="module", params=TABLES)
def plainly_saved(request, tmp_path_factory):
    """A table, its reader, and what that gives of it as a plain CSV file."""
    table, reader = TABLES[request.param], read_signals if request.param == "signals" else read
    (path := tmp_path_factory.mktemp("table") / "clean.csv").write_bytes(text(table).encode())
    return table, reader, reader(path)


@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_a_table_saved_another_way_gives_the_same_run(write, plainly_saved, saved_as):
    table, reader, clean = plainly_saved
    xr.testing.assert_allclose(reader(write(SAVED_AS[saved_as](table))), clean)


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_bare_matrix_is_read_either_way_round_and_named_by_its_file(write, header, turn):
    content = text(pd.DataFrame(turn(CURVES)), header=header)
    run = read(write(content, "right_knee.csv"))
    assert_allclose(run.angle.sel(joint="knee", side="right").squeeze(), CURVES)


def test_a_matrix_of_noise_asks_which_way_round_it_is(write):
    noise = np.random.default_rng(0).normal(size=(40, 30))
    path = write(text(pd.DataFrame(noise), header=False))
    with pytest.raises(InputError, match="Set shape"):
        read(path)
    assert_allclose(read(path, shape="curve-columns").curve, noise.T)


def test_strides_with_points_of_their_own_are_resampled(write):
    parts = [
        pd.DataFrame({"stride": s, "phase": np.linspace(0, 100, 60 + s)}).assign(
            hip=lambda part, s=s: s + part.phase / 2
        )
        for s in (1, 2, 3)
    ]
    assert_allclose(read(write(pd.concat(parts))).angle[2].squeeze(), 3 + np.arange(101) / 2)


def test_rows_for_each_side_become_a_side_dimension_with_their_own_times(write):
    content = "time,foot,GCT (ms)\n0,L,240\n0.35,R,250\n0.7,L,241\n1.05,R,252\n1.4,L,243\n"
    run = read(write(content))
    assert_allclose(run.contact_time, [[0.24, 0.25], [0.241, 0.252], [0.243, np.nan]])
    assert_allclose(run.start_time.sel(side="right"), [0.35, 1.05, np.nan])


def test_long_continuous_signals_are_signals(write):
    wide = writers.signal_table(2)
    long = wide.melt("time", var_name="channel")
    xr.testing.assert_allclose(read_signals(write(long)), read_signals(write(wide, "wide.csv")))


def test_a_skipped_or_empty_stride_is_missing_and_keeps_its_number(write):
    run = read(write("stride,time,speed\n1,0,3.1\n2,0.7,NA\n5,2.8,3.3\n6,3.5,3.2\n"))
    assert_allclose(run.speed, [3.1, np.nan, np.nan, np.nan, 3.3, 3.2])
    assert_allclose(run.time, np.arange(6) * 0.7)


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(map(str, TIMES)),
        "\n".join(f"{t * 1000:.0f}" for t in TIMES),
        "\n".join(map(str, TIMES)).replace(".", ","),
        "Ann, second trial\n\n" + "\r\n".join(map(str, TIMES)),
    ],
)
def test_one_nameless_column_of_plausible_values_is_stride_times(write, content):
    assert_allclose(read(write(content)).stride_time, TIMES)


def test_one_nameless_signal_asks_for_the_rate(write):
    time = np.arange(3000) / 300
    force = writers.force_at(time, "left") + writers.force_at(time, "right")
    path = write("\n".join(f"{value:.1f}" for value in force))
    with pytest.raises(InputError, match="rate_hz"):
        read(path)
    assert float(read(path, rate_hz=300).step_time.median()) == pytest.approx(0.375, abs=0.004)


def moments(time, pattern):
    return (pd.Timestamp("2024-03-01 23:59:59") + pd.to_timedelta(time, "s")).dt.strftime(pattern)


@pytest.mark.parametrize(
    ("name", "clock"),
    [
        ("time", lambda t: (t * 1000).round()),
        ("Time [min]", lambda t: t / 60),
        ("timestamp", lambda t: t + 1.7e9),
        ("timestamp", lambda t: (t * 1000).round().astype("int64") + 1_700_000_000_000),
        ("time", lambda t: (t * 1e9).round().astype("int64") + 1_700_000_000 * 10**9),
        ("time", lambda t: 45_352.5 + t / 86_400),
        ("Uhr", lambda t: t),
        ("datetime", lambda t: moments(t, "%Y-%m-%dT%H:%M:%S.%fZ")),
        ("datetime", lambda t: moments(t, "%d.%m.%Y %H:%M:%S,%f")),
        ("datetime", lambda t: moments(t, "%d/%m/%Y %H:%M:%S.%f")),
        ("datetime", lambda t: moments(t, "%m/%d/%Y %I:%M:%S.%f %p")),
        ("time", lambda t: moments(t, "%H:%M:%S.%f")),
        ("time", lambda t: moments(t, "%H:%M:%S")),
    ],
)
def test_clocks_of_any_spelling_give_seconds_even_over_midnight(write, name, clock):
    table = writers.signal_table(3)
    signals = read_signals(
        write(table.assign(time=clock(table.time)).rename(columns={"time": name}))
    )
    assert_allclose(signals.time, table.time, atol=1e-5)


def test_frames_are_timed_by_the_rate_in_a_title_row_and_keep_their_gaps(write):
    content = "Sampling rate: 50 Hz\nframe,knee\n11,5\n12,9\n15,30\n16,41\n"
    assert_allclose(read_signals(write(content)).time, [0, 0.02, 0.08, 0.1])


def test_names_may_span_rows_for_the_group_the_axis_and_the_units(write):
    content = (
        ",Left Knee Angle,,,Right Knee Angle,,\ntime,X,Y,Z,X,Y,Z\nms,rad,rad,rad,rad,rad,rad\n"
        "0,0.1,0.1,0.2,0.1,0.1,0.3\n10,0.2,0.2,1.2,0.2,0.2,1.3\n20,0.1,0.1,0.6,0.1,0.1,0.7\n"
    )
    signals = read_signals(write(content))
    assert_allclose(signals.angle.squeeze(), np.degrees([[0.2, 0.3], [1.2, 1.3], [0.6, 0.7]]))
    assert_allclose(signals.time, [0, 0.01, 0.02])


@pytest.mark.parametrize("written", [np.negative, np.radians, lambda knee: 180 - knee])
def test_other_conventions_for_the_knee_are_mended_and_noted(write, written):
    time, angles = writers.gait(2)
    knee = angles["left", "knee"]
    signals = read_signals(write(pd.DataFrame({"time": time, "knee": written(knee)})))
    assert_allclose(signals.angle.squeeze(), knee)
    assert signals.notes


def test_clocks_counters_positions_and_constants_are_not_monitored(write):
    n = np.arange(30)
    table = pd.DataFrame(
        {
            "id": n,
            "time": 0.7 * n + 0.01,
            "lat": np.sin(n),
            "odometer": 2.4 * n,
            "mass": 70,
            "lean": np.cos(n),
        }
    )
    run = read(write(table))
    assert list(run) == ["lean"]
    assert "constant: 'mass'" in run.notes


def test_columns_of_one_name_are_both_kept(write):
    run = read(write("lean,lean,left lean\n1,4,9\n2,6,7\n1,5,8\n"))
    assert sorted(float(run[name][0].squeeze()) for name in run) == [1, 4, 9]


def test_markup_and_formulas_in_names_stay_as_they_are(write):
    assert list(read(write("=SUM(A1),<b>x</b>\n1,4\n2,6\n1,5\n"))) == ["=SUM(A1)", "<b>x</b>"]


@pytest.mark.parametrize(
    ("title", "expected"), [("# Simulated runner", 1), ("simulated: no", 0), ("Not simulated", 0)]
)
def test_a_title_that_says_simulated_labels_the_run(write, title, expected):
    run = read(write(f"{title}\n{text(TABLES['scalars'])}"))
    assert run.attrs.get("simulated", 0) == run.stride_time.attrs.get("simulated", 0) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n\n2,oops\n1,4\n", "line 4 holds 'oops' in column 'b'"),
        ("a,b\nabout 1.5,2\n2,3\n1,4\n2,2\n", "line 2 holds 'about 1.5' in column 'a'"),
        ("stride_time\noops\n2\n1\n3\n", "line 2 holds 'oops'"),
        ("1.0x\n1.1\n0.9\n1.2\n", "line 1 holds '1.0x'"),
        ("a,b\n1,2\n2,inf\n1,4\n", "line 3 holds 'inf'"),
        ("a,b\n1,2\n2,#DIV/0!\n1,4\n", "line 3 holds '#DIV/0!'"),
        ("a,b,c\n1,2,3\n2,3,4\n1,4", "line 4 has 2 of 3 cells"),
        ("a,b\n1,2\n2,3,5\n1,4\n", "line 3 has 3 cells"),
        ("a,b\n" + "1,0.75\n2,0.85\n" * 20 + "1,0.", "line 42 stops at '0.'"),
        ('a,b\n1,2\n2,"3\n1,4\n', "line 3 opens a quotation mark"),
        ("a,b\n1,2\n2,3\n\0\0\0", "line 4 holds bytes that are not text"),
        ("a\tb\n1,234\t2\n1,567\t3\n", "line 2 holds '1,234'.*Set decimal"),
        ("a;b\n1.234;2\n987;3\n", "line 2 holds '1.234'.*Set decimal"),
        ("a;b\n1,5;2\n2,5;3\n2.5;1\n", "line 4 holds '2.5'"),
        ("stride,a\n1,2\n2,3\n2,4\n", "line 4 repeats stride 2"),
        ("time,a\n1,2\n2,3\n0.5,4\n3,1\n", "goes back at line 4"),
        ("stride,a,b\n1,5,\n2,5,\n3,5,\n", "'a': constant; 'b': empty"),
        ("a,b\n", "no rows"),
        (text(long_table().iloc[:-4]), "stops at line 501, after 17 of 21 points"),
    ],
    ids=lambda value: value[:30],
)
def test_what_could_be_misread_is_refused_with_its_place(write, content, message):
    with pytest.raises(InputError, match=f"^trial.csv: .*{message}"):
        read(write(content))


def test_a_word_deep_in_a_large_file_is_found_by_its_line(write):
    rows = io.StringIO()
    np.savetxt(rows, np.c_[np.arange(300_000), np.arange(300_000) % 70], "%d", ",")
    content = "frame,knee\n" + rows.getvalue().replace("\n290000,", "\n290000,x")
    with pytest.raises(InputError, match="line 290002 holds 'x60'"):
        read(write(content), rate_hz=100)


def test_text_in_a_column_that_is_not_used_does_no_harm(write):
    table = writers.signal_table(4).assign(battery=["low", *range(399)])
    seen = preview(write(table))
    assert seen.error is None
    assert not seen.files[0].columns.set_index("column").used["battery"]


def test_rows_without_a_time_of_their_own_are_counted(write):
    table = writers.signal_table(2)
    table.loc[50, "time"] = np.nan
    table.loc[91, "time"] = table.time[90]
    signals = read_signals(write(table))
    assert signals.sizes["time"] == 198
    assert "from line 52" in signals.notes
    assert "1 rows repeat" in signals.notes
