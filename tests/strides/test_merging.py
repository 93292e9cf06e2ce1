import numpy as np
import pytest
import xarray as xr

from martiviz.errors import InputError
from martiviz.simulate import simulate_run, simulate_signals
from martiviz.strides.cutting import cut_strides
from martiviz.strides.merging import merge_runs

RUN = simulate_run(60, None)
SIGNALS = simulate_signals(RUN.sel(system=["imu"]), drift=0)


def renumbered(run):
    return run.assign_coords(stride=np.arange(1, run.sizes["stride"] + 1))


def test_legs_cut_apart_merge_into_the_run_cut_whole():
    legs = [cut_strides(SIGNALS.sel(side=[side])) for side in ("right", "left")]
    xr.testing.assert_allclose(merge_runs(legs), cut_strides(SIGNALS))


@pytest.mark.parametrize("order", [1, -1])
def test_a_stride_absent_from_one_run_shifts_nothing(order):
    imu = RUN[["angle"]].sel(system=["imu"])
    video = renumbered(RUN[["angle"]].sel(system=["video"]).drop_sel(stride=[1, 2, 20, 21, 22]))
    merged = merge_runs([imu, video.assign_coords(time=video.time + 0.03)][::order])
    assert merged.sizes["stride"] == 60
    assert np.array_equal(merged.angle.sel(system=["imu"]), imu.angle)
    assert float(abs(merged.angle - RUN.angle).max()) == 0
    assert merged.angle.sel(system="video").count() == video.angle.count()


def test_runs_without_a_clock_pair_by_number():
    short = RUN[["peak_force"]].drop_vars("time").isel(stride=slice(10, 40))
    merged = merge_runs([short, RUN[["contact_time"]]])
    assert merged.peak_force.dropna("stride").drop_vars("time").equals(short.peak_force)
    assert np.array_equal(merged.time, RUN.time)


def test_the_same_channel_twice_is_kept_twice():
    other = simulate_run(60, None, seed=1).assign_coords(time=RUN.time).assign_attrs(name="second")
    merged = merge_runs([RUN.sel(system=["imu"]), other.sel(system=["imu"])], ["day 1", "day 2"])
    assert np.array_equal(merged.peak_force_1, RUN.peak_force)
    assert np.array_equal(merged.peak_force_2, other.peak_force)
    assert np.array_equal(merged.angle.sel(system="2"), other.angle.sel(system="imu"))
    assert "hold peak_force; they are told apart as 1, 2" in merged.notes


def test_a_new_name_never_covers_another_runs_channel():
    imu = RUN[["angle"]].sel(system=["imu"])
    table = imu.assign_coords(system=["table"])
    merged = merge_runs([table + 1, table + 2, imu], ["imu", "other", "suit"])
    offsets = (merged.angle - imu.angle.isel(system=0, drop=True)).mean(imu.angle.dims[:-1])
    assert np.allclose(sorted(offsets.values), [0, 1, 2])


def test_ratings_that_disagree_do_not_become_a_channel():
    merged = merge_runs([RUN[["peak_force", "borg"]], RUN[["stride_time", "borg"]] + 1])
    assert set(merged) == {"peak_force", "stride_time", "borg"}
    assert np.array_equal(merged.borg, RUN.borg, equal_nan=True)
    assert "borg from" in merged.notes


def test_steps_go_beside_their_strides():
    steps = cut_strides(SIGNALS[["force"]].sum("side"))
    merged = merge_runs([steps, cut_strides(SIGNALS[["angle"]])])
    assert merged.peak_force.dims == ("stride", "step")
    assert np.allclose(merged.peak_force[:60], RUN.peak_force, atol=15)
    assert merged.peak_force.count() == steps.peak_force.count()


def test_curves_of_unequal_length_share_the_finer_grid():
    merged = merge_runs([RUN[["force"]].isel(phase=slice(None, None, 2)), RUN[["angle"]]])
    assert merged.sizes["phase"] == 101
    assert merged.force.notnull().all()


def test_a_selected_side_is_a_side_again():
    merged = merge_runs([RUN[["peak_force"]].sel(side=side) for side in ("left", "right")])
    assert np.array_equal(merged.peak_force, RUN.peak_force)
    assert merged.peak_force.attrs["simulated"] == 1


def test_clocks_that_never_overlap_are_refused():
    with pytest.raises(InputError, match="do not overlap"):
        merge_runs([RUN, RUN.assign_coords(time=RUN.time + 1000)])


def test_strides_without_numbers_count_from_one_and_each_run_needs_a_name():
    runs = [xr.Dataset({name: ("stride", np.ones(n))}) for name, n in (("jerk", 2), ("lean", 3))]
    assert merge_runs(runs).stride.values.tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="2 runs and 1 names"):
        merge_runs(runs, ["a"])
