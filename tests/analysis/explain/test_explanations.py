import numpy as np
import pytest
import xarray as xr

import martiviz as mv
from martiviz.analysis.explain import sentences, wording

PHASE = np.arange(101.0)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def knees(rng):
    """The right knee bends 3° more, from 12 to 20 % of the stride and from stride 401."""
    values = rng.normal(size=(800, 101, 1, 2)) * 0.5
    values[400:, 12:21, 0, 1] += 3
    coords = {"phase": PHASE, "joint": ["knee"], "side": ["left", "right"]}
    dims = ("stride", "phase", "joint", "side")
    angle = xr.DataArray(values, coords, dims, attrs={"units": "deg"})
    return xr.Dataset({"angle": angle}, {"time": ("stride", 0.75 * np.arange(800))})


@pytest.mark.parametrize("method", ["paper", "exact", "rank", "robust"])
def test_an_alarm_says_when_where_and_how_much(knees, method):
    row = mv.summary(knees, method=method).set_index("channel").loc["right knee"]
    assert (row.onset_stride, row.change_from, row.change_to) == (401, 12, 20)
    assert row.change_size == pytest.approx(3, abs=0.25)
    assert row.change == f"knee flexion up {row.change_size:.1f}° at 12 to 20 % of the stride"


def test_a_pooled_alarm_names_the_member_that_changed(knees):
    table = mv.summary(knees, method="robust", pool={"side": "max"})
    assert table.channel.tolist() == ["knee (max over side)"]
    assert table.change[0].startswith("right knee flexion up")


def test_a_change_in_spread_alone_is_called_that(rng):
    result = mv.detect(rng.normal(size=900) * np.repeat([1, 3], 450), method="robust")
    assert "times as much from stride to stride" in result.change.item()
    assert result.onset_stride == pytest.approx(451, abs=10)


@pytest.mark.parametrize("method", ["exact", "rank", "robust"])
def test_the_whole_run_verdict_names_its_drivers_and_is_no_earlier_than_they(knees, method):
    verdict, result = mv.verdict(knees, method=method), mv.detect(knees.angle, method=method)
    assert verdict.drivers == ("right knee",)
    assert verdict.alarm_stride == result.run_alarm_stride >= result.alarm_stride.min()
    assert f"{wording.clock(0.75 * (verdict.alarm_stride - 1))} into the run" in str(verdict)


def test_summary_has_a_row_for_every_channel_and_applies_settings_where_they_fit():
    run = mv.simulate_run()
    table = mv.summary(run)
    assert len(table) == table.channel.nunique() == 18 + 4 * 2
    assert table.simulated.all() and (table.n_strides == 1100).all()
    assert (
        table.alarm_stride[:18].tolist()
        == mv.detect(run.angle).alarm_stride.values.ravel().tolist()
    )
    assert len(mv.summary(run, pool={"system": "mean"}, score="peak")) == 6 + 4 * 2
    assert len(mv.summary(run, score="value", n_reference=0)) == 26


def test_phases_follow_the_share_of_unusual_strides(rng):
    shift = np.repeat([0, -1.5, 0, 0.75, 3], [100, 300, 300, 300, 300])
    table = mv.phases(rng.normal(size=1300) + shift, score="value", n_reference=0)
    assert table.phase.tolist() == ["settling", "stable", "mild rise", "steep rise"]
    assert table.first_stride.tolist() == pytest.approx([101, 401, 701, 1001], abs=25)
    assert set(table["shape"]) == {"check mark"}


@pytest.mark.parametrize(
    ("preset", "shape"),
    [
        ("three-phases", "three phases"),
        ("check-mark", "check mark"),
        ("several-phases", "several phases"),
        ("never-tires", "stable"),
    ],
)
def test_the_presets_mostly_have_the_shape_they_are_named_for(preset, shape):
    assert mv.profile(mv.simulate_run(preset=preset).angle)["shape"].mode()[0] == shape


def test_the_profile_ranks_channels_and_measures_asymmetry(knees):
    table = mv.profile(knees, method="robust")
    assert table.channel.tolist() == ["right knee", "left knee"]
    assert table.final_change_sd[0] == pytest.approx(6, rel=0.1)
    assert table.asymmetry[0] < -0.8 and table.variability.tolist() == ["steady"] * 2


def test_each_strained_assumption_is_named_and_a_clean_run_has_none(rng):
    noise = rng.normal(size=600)
    cases = {
        "dependence": np.convolve(noise, np.ones(3), "same"),
        "trend": noise + np.arange(600) / 60,
        "ties": noise.round(),
        "missing": np.where(np.arange(600) % 4, noise, np.nan),
    }
    for check, values in cases.items():
        assert check in mv.checks(values, score="value", n_reference=0).check.tolist()
    assert mv.checks(noise, bound="lil").check.tolist() == ["no power"]
    assert mv.checks(noise).empty


@pytest.mark.parametrize("method", ["paper", "exact", "rank", "robust"])
def test_a_saved_baseline_stands_in_for_the_training_strides(tmp_path, method):
    run = mv.simulate_run(n_strides=700, onset=350)
    mv.save(mv.baseline(run, n_warmup=30), tmp_path / "rested.nc")
    rested, later = mv.read(tmp_path / "rested.nc"), run.sel(stride=slice(231, None))
    assert rested.stride.values[[0, -1]].tolist() == [31, 230]
    whole = mv.detect(run.angle, method=method, n_warmup=30)
    resumed = mv.detect(later.angle, method=method, baseline=rested)
    xr.testing.assert_equal(resumed.martingale, whole.martingale[230:])
    xr.testing.assert_equal(resumed.alarm_stride, whole.alarm_stride)
    assert len(mv.profile(later, baseline=rested)) == 26


def test_a_baseline_that_does_not_fit_is_refused(knees):
    for rested, message in [
        (knees.isel(stride=slice(150)), "too few"),
        (knees.isel(side=[0]), "lacks some of the side"),
        (knees.isel(phase=slice(50)), "phase points"),
        (knees.rename(angle="other"), "has no angle"),
        (knees.angle.assign_attrs(units="rad"), "differ in units"),
    ]:
        with pytest.raises(mv.InputError, match=message):
            mv.detect(knees.angle, baseline=rested)


@pytest.mark.parametrize(
    ("probability", "text"),
    [(0, "0 %"), (1e-9, "under 0.001 %"), (4e-4, "0.04 %"), (0.1084, "11 %"), (0.997, "100 %")],
)
def test_a_probability_is_a_plain_percentage(probability, text):
    assert wording.percent(probability) == text


@pytest.mark.parametrize(("onset", "said"), [(None, "raised no alarm."), (300, "changed. The")])
def test_the_profile_of_one_channel_speaks_of_one(onset, said):
    table = mv.profile(mv.simulate_run(600, onset).contact_time.sel(side="left"), method="robust")
    assert sentences.profile_sentences(table)[0].startswith(f"The one channel {said}")


@pytest.mark.parametrize("lost", [None, 50, 150])
def test_a_channel_is_explained_alike_alone_and_beside_others(rng, lost):
    values = rng.normal(size=(600, 101, 4)) + np.arange(4)
    values[400:, 12:21] += 3
    if lost:
        values[lost, 7, 2] = np.nan
    data = xr.DataArray(values, dims=("stride", "phase", "sensor"))
    together = mv.detect(data, method="paper")
    for sensor in range(4):
        alone = mv.detect(data.isel(sensor=sensor), method="paper")
        for name in ("onset_stride", "change_size", "spread_ratio"):
            assert together[name].values[sensor] == pytest.approx(alone[name].item(), rel=1e-12)
