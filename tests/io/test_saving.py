import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv
from martiviz.errors import InputError
from martiviz.io import read, save
from martiviz.simulate import simulate_run

NAMES = ["knee/hip", "<b>bold</b>", "=SUM(A1)", " é ", "martiviz_0", "left_lean"]


@pytest.fixture
def run():
    return simulate_run(n_strides=8, onset=4)


def test_a_run_comes_back_identical_whatever_its_names_and_attributes(run, tmp_path):
    run = run.assign({name: run.stride_time.isel(side=0, drop=True) for name in NAMES})
    run.attrs |= {
        "ok": True,
        "none": None,
        "pool": {"side": "max", 1: (2, [3])},
        "": "",
        "a/b": np.arange(3),
    }
    run.angle.attrs |= {"coordinates": "lab", "scale_factor": 2.0, "_FillValue": 0}
    run.stride_time.attrs["units"] = "seconds since the gun"
    save(run, tmp_path / "run.nc")
    back = read(tmp_path / "run.nc")
    xr.testing.assert_identical(back, run)
    assert back.attrs["ok"] is True
    assert back.left_out.dtype.kind == "U"


def test_any_dataset_comes_back_identical(tmp_path):
    other = xr.Dataset(
        {
            "flag": ("channel name", [True, False]),
            "level": 0.1,
            "word": "robust",
            "nothing": ("none", np.empty(0)),
            "small": (("channel name", "k"), np.ones((2, 3), np.int8)),
        },
        {"channel name": np.array(["a", ""], object), "day": np.datetime64("2024-03-01", "ns")},
    )
    save(other, tmp_path / "other.nc")
    xr.testing.assert_identical(read(tmp_path / "other.nc"), other)


def test_a_result_and_a_baseline_come_back_identical(tmp_path):
    angle = simulate_run(n_strides=260).angle.isel(phase=slice(None, None, 20))
    for dataset in (mv.detect(angle, pool={"side": "max"}), mv.baseline(angle)):
        save(dataset, tmp_path / "saved.nc")
        xr.testing.assert_identical(read(tmp_path / "saved.nc"), dataset)


scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
values = st.recursive(
    scalars, lambda v: st.lists(v, max_size=3) | st.dictionaries(st.text(), v, max_size=3)
)


@given(attrs=st.dictionaries(st.text(), values, max_size=4), name=st.text())
def test_any_attributes_come_back_equal(tmp_path_factory, attrs, name):
    path = tmp_path_factory.getbasetemp() / "attrs.nc"
    save(xr.Dataset({name: ("stride", [1.0], attrs)}, attrs=attrs), path)
    back = read(path)
    assert back.attrs == back[name].attrs == attrs


def test_a_newer_format_version_is_refused(run, tmp_path):
    save(run, tmp_path / "run.nc")
    with h5py.File(tmp_path / "run.nc", "r+") as file:
        assert file.attrs["martiviz_format_version"] == 1
        file.attrs["martiviz_format_version"] = 2
    with pytest.raises(InputError, match=r"format version 2.*Upgrade"):
        read(tmp_path / "run.nc")


def test_a_failed_save_leaves_the_earlier_file_and_nothing_else(run, tmp_path, monkeypatch):
    save(run, tmp_path / "run.nc")

    def fill_the_disk(self, path, **how):
        path.write_bytes(b"half")
        raise OSError(28, "full")

    monkeypatch.setattr(xr.Dataset, "to_netcdf", fill_the_disk)
    with pytest.raises(InputError, match=r"run\.nc: it cannot be written"):
        save(run.isel(stride=[0]), tmp_path / "run.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]
    assert read(tmp_path / "run.nc").identical(run)


@pytest.mark.parametrize(("name", "cause"), [("run.txt", "End the name"), ("no/run.nc", "folder")])
def test_a_path_that_cannot_be_saved_to_is_explained(run, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        save(run, tmp_path / name)


def test_a_tidy_csv_keeps_values_labels_and_missing_strides(run, tmp_path):
    run = run.assign({name: run.stride_time.isel(side=0, drop=True) for name in NAMES[:3]})
    run.angle[2, :, :, 0] = np.nan
    run["left_out"] = xr.where((run.stride == 3) & (run.side == "left"), "stop", "")
    run.coords["start_time"] = run.time + xr.DataArray([0, 0.35], dims="side")
    save(run.assign_attrs(stride_word="step"), tmp_path / "run.csv")
    back = read(tmp_path / "run.csv")
    xr.testing.assert_allclose(back, run)
    assert (back.simulated, back.angle.simulated, back.stride_word, back.force.units) == (
        1,
        1,
        "step",
        "N",
    )
    assert "'=SUM(A1)" in set(pd.read_csv(tmp_path / "run.csv", usecols=["variable"]).variable)


def test_a_tidy_csv_of_plain_values_has_no_clock_or_phase(tmp_path):
    run = xr.Dataset({"knee": ("stride", [-1.5, np.nan, -2])}, {"stride": [1, 2, 3]})
    save(run, tmp_path / "run.csv")
    xr.testing.assert_equal(read(tmp_path / "run.csv"), run)


def test_a_dimension_with_no_column_goes_into_the_name_in_a_tidy_csv(tmp_path):
    run = xr.Dataset(
        {"f": (("stride", "step"), [[1.0, 2], [3, 4]])}, {"stride": [1, 2], "step": [1, 2]}
    )
    save(run, tmp_path / "run.csv")
    assert read(tmp_path / "run.csv").f_step_2.values.tolist() == [2, 4]


def test_an_infinite_value_is_missing_in_a_csv_file_that_still_opens(tmp_path):
    save(xr.Dataset({"jerk": ("stride", [1.5, np.inf, 2.5])}), tmp_path / "run.csv")
    np.testing.assert_array_equal(read(tmp_path / "run.csv").jerk, [1.5, np.nan, 2.5])


PAIR = xr.Dataset({"jerk": (("stride", "a", "b"), np.ones((2, 2, 2)))})


@pytest.mark.parametrize(
    ("name", "run", "fix"),
    [
        ("run.csv", PAIR.assign_coords(time=("stride", np.array([1, 2], "M8[s]"))), "as .nc"),
        ("run.nc", PAIR.stack(both=("a", "b")), "Unstack"),
        ("run.nc", PAIR.assign(odd=("stride", np.array([1, "a"], object))), "all numbers"),
        ("run.nc", PAIR.assign(odd=("stride", ["a\0b", "c"])), "all text"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file(tmp_path, name, run, fix):
    with pytest.raises(InputError, match=f"{name}: .*{fix}"):
        save(run, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_ratings_go_to_the_strides_of_their_numbers_in_a_part_of_a_run(tmp_path):
    part = xr.Dataset({"jerk": ("stride", np.arange(300.0))}, {"stride": np.arange(301, 601)})
    save(part, tmp_path / "part.nc")
    rated = read(tmp_path / "part.nc", borg={310: 5, 590: 8}).borg
    assert rated.to_series().dropna().to_dict() == {310: 5, 590: 8}
