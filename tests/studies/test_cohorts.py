import pandas as pd
import pytest

import martiviz as mv
from martiviz import studies
from martiviz.studies import cohorts


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(["ada/run.nc", "bo/run.nc"]):
        (tmp_path / name).parent.mkdir()
        mv.save(mv.simulate_run(600, onset=300, seed=seed)[["contact_time"]], tmp_path / name)
    return tmp_path


def test_each_file_has_the_rows_of_its_own_summary(folder):
    table = studies.cohort(folder, workers=1, alpha=0.3)
    assert table.file.tolist() == ["ada/run.nc"] * 2 + ["bo/run.nc"] * 2
    run, rows = mv.read(folder / "bo/run.nc"), table.iloc[2:].reset_index(drop=True)
    alone = mv.summary(run, alpha=0.3)
    pd.testing.assert_frame_equal(rows[list(alone)], alone, check_dtype=False)
    assert rows.robust_alarm_stride.equals(mv.summary(run, method="robust").alarm_stride)
    assert (rows.run_alarm_stride == mv.verdict(run, alpha=0.3).alarm_stride).all()


def test_bad_files_get_a_row_each_and_stop_nothing(folder):
    (folder / "cut.nc").write_bytes((folder / "ada/run.nc").read_bytes()[:900])
    mv.save(mv.simulate_run(50), folder / "short.nc")
    table = studies.cohort([folder, folder / "gone.csv"], workers=1).set_index("file")
    assert table.alarm_stride.notna().sum() == 4
    errors = table.error[table.error != ""]
    assert errors.index.tolist() == ["cut.nc", "gone.csv", "short.nc"]
    assert all(error.startswith(f"{name}: ") for name, error in errors.items())
    assert "too few strides" in errors["short.nc"]


def test_an_unforeseen_failure_is_reported_like_any_other(folder, monkeypatch):
    def read(path):
        return 1 / 0 if path.parent.name == "ada" else mv.read(path)

    monkeypatch.setattr(cohorts, "read", read)
    table = studies.cohort(folder, workers=1)
    assert ["ZeroDivisionError" in error for error in table.error] == [True, False, False]


def test_hidden_files_and_other_types_are_passed_over(folder):
    for name in ("._run.nc", "~$book.xlsx", "photo.png", ".cache/old.csv"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(b"?")
    assert list(cohorts.find_recordings(folder)) == ["ada/run.nc", "bo/run.nc"]


def test_an_override_by_name_applies_to_the_files_that_have_it(tmp_path):
    times = mv.simulate_run(300).contact_time.values[:, 0]
    for name in ("first.csv", "second.csv"):
        table = pd.DataFrame({"stride": range(1, 301), "contact_time": times})
        table.to_csv(tmp_path / name, index=False)
    sides = {"first": "right", "second": "left"}
    assert studies.cohort(tmp_path, overrides={"side": sides}, workers=1).side.tolist() == [
        "right",
        "left",
    ]


def test_what_is_wrong_for_every_file_is_refused_at_once(folder):
    with pytest.raises(mv.InputError, match="alpha is 2"):
        studies.cohort(folder, alpha=2)
    with pytest.raises(mv.InputError, match="side is 'up'"):
        studies.cohort(folder, overrides={"side": "up"})
    (folder / "empty").mkdir()
    with pytest.raises(mv.InputError, match="empty: it holds no recordings"):
        studies.cohort(folder / "empty")
