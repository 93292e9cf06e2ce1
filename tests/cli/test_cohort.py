import io
import json
import subprocess
import sys

import pandas as pd
import pytest

import martiviz as mv
from martiviz.cli import main


@pytest.fixture
def folder(tmp_path):
    mv.save(mv.simulate_run(600, onset=300)[["contact_time"]], tmp_path / "=tired.nc")
    mv.save(mv.simulate_run(600, onset=None)[["peak_force"]], tmp_path / "rested.nc")
    (tmp_path / "broken.csv").touch()
    return tmp_path


def detect(capsys, folder, *options):
    status = main(["detect", str(folder), "--workers", "1", *options])
    return status, *capsys.readouterr()


def test_a_folder_gives_a_row_for_each_file_and_channel_and_reports_the_bad_file(capsys, folder):
    status, out, err = detect(capsys, folder, "--format", "json", "--method", "robust")
    rows = json.loads(out)
    assert status == 0
    assert [(row["file"], row["n_strides"], row["alarm_stride"] is None) for row in rows] == [
        *[("=tired.nc", 600, False)] * 2,
        ("broken.csv", None, True),
        *[("rested.nc", 600, True)] * 2,
    ]
    assert "martiviz: broken.csv: it is empty. Export it again." in err


def test_a_files_name_stays_text_in_a_spreadsheet(capsys, folder):
    table = pd.read_csv(io.StringIO(detect(capsys, folder, "--format", "csv")[1]))
    assert table.file[0] == "'=tired.nc"


@pytest.mark.parametrize("method", ["paper", "rank", "robust"])
def test_the_table_for_reading_counts_the_runs_that_changed(capsys, folder, method):
    _, out, _ = detect(capsys, folder, "--method", method)
    assert out.startswith(f"2 of 3 files analysed, method {method}")
    assert "rested.nc (simulated)" in out
    assert "the movement changed in 1 of 2" in out
    assert ("robust_alarm_stride" in out) == (method != "robust")


@pytest.mark.parametrize("form", ["table", "csv"])
def test_a_folder_with_nothing_usable_gives_status_2(capsys, tmp_path, form):
    assert detect(capsys, tmp_path, "--format", form)[0] == 2
    (tmp_path / "broken.csv").touch()
    status, _, err = detect(capsys, tmp_path, "--format", form)
    assert status == 2
    assert "broken.csv: it is empty" in err


def test_a_single_file_does_not_load_the_workers(folder):
    code = (
        "import sys; from martiviz.cli import main; status = main(['detect', sys.argv[1]]); "
        "sys.exit(status or any(name in sys.modules for name in ('martiviz.studies', 'loky')))"
    )
    subprocess.run([sys.executable, "-c", code, folder / "rested.nc"], check=True)


def test_each_file_has_its_state_and_texts_about_the_data_are_passed_over(capsys, folder):
    rested = mv.simulate_run(600, onset=None)[["peak_force"]]
    mv.save(rested.where(rested.stride < 400), folder / "dead.nc")
    for name in ("README.txt", "read_me_first.TXT", "LICENSE.txt"):
        (folder / name).write_text("Twelve runners on a treadmill.")
    _, out, err = detect(capsys, folder, "--format", "json")
    states = {row["file"]: row["state"] for row in json.loads(out)}
    assert states == {
        "=tired.nc": "changed",
        "broken.csv": "",
        "dead.nc": "unknown",
        "rested.nc": "steady",
    }
    assert "dead.nc: The last" in err
