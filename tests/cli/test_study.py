import io
import json

import pandas as pd
import pytest

from martiviz import studies
from martiviz.cli import main


def study(capsys, line):
    status = main(["study", *line.split()])
    return status, *capsys.readouterr()


def test_scenarios_as_csv_are_the_librarys_table_for_the_papers_method(capsys):
    status, out, _ = study(capsys, "scenarios --runs 5 --seed 3 --format csv")
    table = pd.read_csv(io.StringIO(out))
    assert status == 0
    assert {"method", "alpha", "df_after", "mean_alarm"} <= set(table)
    assert set(table.method) == {"paper"}
    pd.testing.assert_frame_equal(table, studies.scenarios(5, 3))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("scenarios --runs 3", "(15556.6)"),
        ("scenarios --runs 3 --as-detect --alpha 0.3 --df-after 36", "alpha 0.3, df_after 36"),
        ("scenarios --runs 3 --method rank --method robust --df-after 36", "robust"),
        ("alpha-grid --runs 3", "(15845.3)"),
        ("cusum --runs 3", "(5000.15)"),
        ("methods --runs 3", "outliers"),
        ("plan --runs 3 --n-strides 1000", "10.83%"),
    ],
)
def test_each_study_is_readable_and_labelled_simulated(capsys, line, expected):
    status, out, _ = study(capsys, line)
    assert status == 0
    assert out.startswith("Simulated: 3 runs")
    assert expected in out
    assert "±" in out


def test_the_alpha_curves_need_no_runs(capsys):
    _, out, _ = study(capsys, "alpha-curves --alpha 0.25 --df-after 20")
    assert out.splitlines()[1].split()[:3] == ["20", "0.25", "0.25"]


def test_the_plan_takes_the_settings_of_detect(capsys):
    line = "plan --n-strides 700 --n-training 300 --size 1 --size 2 --delta 0.05 --runs 20"
    rows = json.loads(study(capsys, f"{line} --format json")[1])
    expected = studies.plan(700, 300, [1, 2], delta=0.05, runs=20)
    pd.testing.assert_frame_equal(pd.DataFrame(rows), expected, check_dtype=False)


@pytest.mark.filterwarnings("error")
def test_the_plan_for_relevant_takes_a_margin(capsys):
    line = "plan --n-strides 600 --size 4 --runs 5 --method relevant --format json --margin"
    found = [json.loads(study(capsys, f"{line} {margin}")[1])[0] for margin in ("1sd", "9sd")]
    assert [row["found_share"] for row in found] == [1, 0]


@pytest.mark.parametrize(
    "line", ["scenarios --runs 0", "cusum --alpha 0.9", "plan --n-strides 50", "plan --workers -2"]
)
def test_bad_input_is_one_line_and_status_2(capsys, line):
    status, out, err = study(capsys, line)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
