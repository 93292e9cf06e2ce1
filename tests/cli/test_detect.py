import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import martiviz as mv
from martiviz.cli import main


def printed(capsys, *arguments):
    assert main(["detect", *map(str, arguments)]) == 0
    return capsys.readouterr().out


def write(path, columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def test_json_and_csv_hold_the_rows_of_summary(capsys):
    expected = mv.summary(mv.simulate_run(), method="rank", delta=0.05, pool={"side": "max"})
    options = ["--method", "rank", "--delta", "0.05", "--pool", "side=max", "--format"]
    as_json = pd.DataFrame(json.loads(printed(capsys, *options, "json")))
    as_csv = pd.read_csv(io.StringIO(printed(capsys, *options, "csv")))
    for table in (as_json, as_csv):
        assert list(table) == list(expected)
        assert table.channel.tolist() == expected.channel.tolist()
        assert table.alarm_stride.tolist() == expected.alarm_stride.tolist()


def test_the_table_sets_robust_beside_paper_and_says_which_to_act_on(capsys):
    text = printed(capsys)
    for words in ("Simulated", "robust_alarm_stride", "Act on relevant", "12 % false", "medical"):
        assert words in text


def test_a_baseline_file_lets_a_short_run_be_judged(capsys, tmp_path):
    mv.save(mv.baseline(mv.simulate_run(onset=None)), tmp_path / "rested.nc")
    mv.save(mv.simulate_run(n_strides=90, onset=1, change="abrupt", seed=1), tmp_path / "today.nc")
    arguments = tmp_path / "today.nc", "--baseline", tmp_path / "rested.nc", "--format", "json"
    alarmed = [bool(row["alarm_stride"]) for row in json.loads(printed(capsys, *arguments))]
    assert alarmed == [True] * 26


def test_formulas_and_terminal_codes_in_names_stay_text(capsys, tmp_path):
    noise = np.random.default_rng(0).normal(size=300)
    file = write(tmp_path / "a.csv", {"stride": range(300), "=cmd()": noise, "x\x1b[2J": noise})
    cells = pd.read_csv(io.StringIO(printed(capsys, file, "--format", "csv")), dtype=str).stack()
    assert not cells.dropna().str.startswith("=").any()
    assert "\x1b" not in printed(capsys, file)


@pytest.mark.parametrize("command", ["detect", "serve", "report"])
@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (np.arange(50.0) % 7, [], ["bad.csv", "too few", "Lower"]),
        (np.ones(300), [], ["bad.csv", "constant"]),
        ([*range(150), "oops", *range(150)], [], ["bad.csv", "oops"]),
        (None, [], ["bad.csv"]),
        (np.arange(300.0), ["--alpha", "0.7"], ["alpha is 0.7", "at most 0.5"]),
        (np.arange(300.0), ["--delta", "often"], ["--delta", "--help"]),
        (np.arange(300.0), ["--pool", "side"], ["side=max"]),
    ],
)
def test_bad_input_is_one_line_and_status_2(capsys, tmp_path, command, values, options, words):
    file = tmp_path / "bad.csv"
    if values is not None:
        write(file, {"stride": range(len(values)), "jerk": values})
    assert main([command, str(file), *options]) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1
    assert all(word in err for word in words), err


def test_the_real_long_run_drifts_in_jerk_cost(capsys, recordings):
    files = sorted((recordings / "long-run").iterdir())
    rows = json.loads(printed(capsys, *files, "--format", "json"))
    jerk = [row for row in rows if "jerk" in row["channel"]]
    assert len(rows) == 4 and len(jerk) == 2
    assert all(row["alarm_stride"] and row["change_size"] < 0 for row in jerk)


def test_detect_loads_no_drawing_library():
    code = "import sys, martiviz.cli as c; c.main(['detect']); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "martiviz.analysis" in done.stderr.split()
    assert not {"panel", "holoviews", "bokeh", "matplotlib"} & set(done.stderr.split())


def test_a_reading_option_without_a_file_is_refused(capsys):
    assert main(["detect", "--rate-hz", "300"]) == 2
    assert "--rate-hz says how to read a file" in capsys.readouterr().err


def test_the_answer_comes_first_and_follows_the_margin(capsys, tmp_path):
    run = mv.simulate_run(600, 300, change="abrupt", size={"contact_time": 0.02})[["contact_time"]]
    mv.save(run, tmp_path / "run.nc")
    for margin, state in (("5 ms", "changed"), ("20%", "steady")):
        verdict = mv.verdict(run, method="relevant", margin=margin)
        text = " ".join(
            printed(capsys, tmp_path / "run.nc", "--margin", margin).split("\n\n")[1].split()
        )
        assert text == " Caveat: ".join([verdict.sentence, *verdict.caveats])
        assert verdict.state == state
    assert " up " not in printed(capsys, tmp_path / "run.nc", "--margin", "20%")


def test_a_misspelt_margin_is_refused_before_any_data_is_printed(capsys):
    assert main(["detect", "--margin", "typo=1", "--format", "csv"]) == 2
    out, error = capsys.readouterr()
    assert out == "" and "'typo'" in error


@pytest.mark.parametrize("form", ["csv", "json"])
def test_data_is_utf8_in_any_pipe_and_its_caveats_go_aside(tmp_path, monkeypatch, capsys, form):
    jerk = np.r_[np.random.default_rng(0).normal(size=400), np.full(100, np.nan)]
    file = write(tmp_path / "a.csv", {"stride": range(500), "膝ł": jerk, "heart_rate": 150})
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), "cp1252"))
    assert main(["detect", str(file), "--format", form]) == 0
    table = getattr(pd, f"read_{form}")(io.StringIO(pipe.getvalue().decode("utf-8")))
    assert table.channel.tolist() == ["膝ł"]
    aside = capsys.readouterr().err
    assert "Caveat: The last 100 of 500 strides" in aside and "Read as: " in aside


def test_a_watch_run_with_too_few_records_for_paper_still_gets_its_answer(capsys, tmp_path):
    run = mv.simulate_run(190, None, watch=7, speed="varying")
    mv.save(run, tmp_path / "run.nc")
    said = " ".join(printed(capsys, tmp_path / "run.nc").split())
    assert mv.verdict(run, method="relevant").sentence in said and "too few records" in said


@pytest.mark.parametrize(
    ("encoding", "spelled"),
    [
        ("cp1252", "alpha -3° \\u0142"),
        ("cp1250", "alpha -3° ł"),
        ("iso8859_5", "alpha -3 deg \\u0142"),
        ("utf-8", "α −3° ł"),
    ],
)
def test_what_a_pipe_cannot_encode_is_spelled_out(monkeypatch, encoding, spelled):
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(pipe := io.BytesIO(), encoding))
    assert main(["detect", "α −3° ł.csv"]) == 2
    assert pipe.getvalue().decode(encoding).startswith(f"martiviz: {spelled}.csv: there is no")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["detect", "--together"], "martiviz: --together says how"),
        (["detect", "--levels", "a"], "'a' is not numbers"),
        (["convert", "."], "martiviz: .: it is a folder"),
    ],
)
def test_a_refusal_names_what_was_typed(capsys, arguments, said):
    assert main(arguments) == 2
    assert said in capsys.readouterr().err
