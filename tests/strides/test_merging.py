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
    merged = merge_runs([RUN.sel(system=["imu"]), other.sel(system=["imu"])])
    assert np.array_equal(merged.peak_force, RUN.peak_force)
    assert np.array_equal(merged["peak_force (second)"], other.peak_force)
    assert np.array_equal(merged.angle.sel(system="imu (second)"), other.angle.sel(system="imu"))
    assert "peak_force from second is kept as peak_force (second)" in merged.notes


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
