import numpy as np
import pandas as pd
import pytest

from martiviz.errors import InputError
from martiviz.simulate import PRESETS, simulate_run

SCALARS = ["peak_force", "contact_time", "stride_time"]


def martingale(run, side="left"):
    """The paper's martingale for one knee, by stride number."""
    curves = run.angle.sel(joint="knee", side=side, system="imu").values
    scores = ((curves - curves[:100].mean(axis=0)) ** 2).sum(axis=1)
    above = scores[200:] > np.sort(scores[100:200])[-22]
    return pd.Series(np.cumsum(above - 0.22), index=run.stride.values[200:])


def slope(preset, first, last, side="left"):
    paths = [martingale(simulate_run(preset=preset, seed=seed), side) for seed in range(3)]
    return np.mean([(path[last] - path[first]) / (last - first) for path in paths])


def lag_one(values):
    return np.corrcoef(values[1:], values[:-1])[0, 1]


def test_a_seed_repeats_its_run_and_another_seed_does_not():
    assert simulate_run(30, seed=4).identical(simulate_run(30, seed=4))
    assert not simulate_run(30, seed=4).angle.equals(simulate_run(30, seed=5).angle)


def test_every_variable_says_that_it_is_simulated():
    run = simulate_run(20)
    assert all(variable.attrs["simulated"] == 1 for variable in [run, *run.values()])


@pytest.mark.parametrize("change", ["gradual", "abrupt"])
def test_the_onset_is_the_first_changed_stride(change):
    changed, unchanged = simulate_run(60, 40, change=change), simulate_run(60, None)
    differs = (changed.angle != unchanged.angle).any(["phase", "joint", "side", "system"])
    assert changed.stride[differs].values.tolist() == list(range(40, 61))
    assert changed.attrs["true_onset"] == 40
    assert "true_onset" not in unchanged.attrs
    assert "true_onset" not in simulate_run(60, 61).attrs


def test_size_is_in_stride_to_stride_standard_deviations():
    rested, tired = simulate_run(2000, None), simulate_run(2000, 1, change="abrupt", size=1)
    effect = abs((tired - rested.drop_vars("left_out")).mean("stride"))
    effect = effect / rested.drop_vars("left_out").std("stride")
    assert np.allclose(effect.angle.sel(system="marker").max("phase"), 1, atol=0.07)
    assert np.allclose(effect[SCALARS].to_dataarray(), 1, atol=0.07)
    assert (effect.angle.min("phase") < 0.05).all()


@pytest.mark.parametrize("dependence", [0, 0.5])
def test_strides_depend_on_each_other_as_much_as_asked(dependence):
    leg = simulate_run(2500, None, dependence=dependence).sel(side="right", system="marker")
    for series in [*(leg[name] for name in SCALARS), leg.angle.sel(joint="knee", phase=16)]:
        assert lag_one(series.values) == pytest.approx(dependence, abs=0.06)


def test_full_asymmetry_leaves_the_right_leg_unchanged():
    change = simulate_run(30, 1, asymmetry=1).angle - simulate_run(30, None).angle
    assert (abs(change).max(["stride", "phase", "joint", "system"]) > 0).values.tolist() == [1, 0]


def test_dropouts_are_missing_strides_with_a_reason():
    run = simulate_run(1000, dropouts=0.1)
    lost = run.left_out != ""
    assert float(lost.mean()) == pytest.approx(0.1, abs=0.02)
    assert all((run[name].isnull() == lost).all() for name in ["angle", "force", *SCALARS])


def test_outliers_fatten_the_tails():
    far = abs(simulate_run(2000, None, outliers=0.05).contact_time - 0.25) > 4 * 0.005
    assert float(far.mean()) == pytest.approx(0.05 * 0.42, abs=0.008)


def test_the_force_agrees_with_its_scalars_and_carries_the_body():
    run = simulate_run(200, None)
    assert np.allclose(run.force.max("phase"), run.peak_force, rtol=0.005)
    assert np.allclose(
        (run.force > 0).sum("phase") / 100, run.contact_time / run.stride_time, atol=0.011
    )
    assert float(2 * run.force.mean()) == pytest.approx(70 * 9.81, rel=0.1)


def test_the_curves_resemble_a_real_runner(recordings):
    path = recordings / "opensim" / "subject02_running_ik.mot"
    header = path.read_text(encoding="utf-8").splitlines().index("endheader")
    real = pd.read_csv(path, sep="\t", skiprows=header + 1)
    mean = simulate_run(50, None).angle.sel(side="right", system="marker").mean("stride")
    # The second stride of the right foot, by the force plate.
    times = np.linspace(1.10, 1.78, 101)
    for joint, column in {
        "hip": "hip_flexion",
        "knee": "knee_angle",
        "ankle": "ankle_angle",
    }.items():
        curve = np.interp(times, real.time, real[f"{column}_r"]) * (-1 if joint == "knee" else 1)
        assert np.corrcoef(curve, mean.sel(joint=joint))[0, 1] > 0.93
        assert np.ptp(mean.sel(joint=joint).values) == pytest.approx(np.ptp(curve), rel=0.2)


def test_presets_have_the_lengths_and_ratings_of_the_study():
    runs = [simulate_run(preset=name) for name in PRESETS]
    assert [run.sizes["stride"] for run in runs] == [1103, 992, 1081, 1631, 1569, 995, 1100]
    ratings = ["".join(f"{x:.0f}" for x in run.borg.dropna("stride").values) for run in runs[1:6]]
    assert ratings == ["14678", "25689", "13679", "16789", "27889"]


def test_presets_have_the_shapes_they_are_named_for():
    three = [slope("three-phases", *span) for span in [(201, 430), (480, 750), (830, 1100)]]
    assert abs(three[0]) < 0.08 < three[1] < 0.45 < three[2]
    assert slope("check-mark", 260, 450) < -0.1 < 0.5 < slope("check-mark", 780, 990)
    assert slope("asymmetric", 500, 900) > 0.3 + slope("asymmetric", 500, 900, "right")
    assert slope("several-phases", 580, 820) < 0.05 < 0.3 < slope("several-phases", 400, 530)
    assert abs(slope("late-steep-rise", 201, 700)) < 0.08 < 0.6 < slope("late-steep-rise", 740, 990)


def test_an_argument_overrides_its_preset():
    run = simulate_run(300, preset="steady-rise", dropouts=0.5)
    assert (run.sizes["stride"], run.attrs["true_onset"]) == (300, 260)
    assert run.stride_time.isnull().any()


@pytest.mark.parametrize(
    "arguments",
    [
        {"n_strides": 0},
        {"n_strides": 2.5},
        {"onset": 0},
        {"seed": -1},
        {"preset": "sprinter"},
        {"change": "sudden"},
        {"change": [(5, 1), (2, 0)]},
        {"size": float("nan")},
        {"dependence": 1},
        {"dropouts": "few"},
    ],
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        simulate_run(**arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"borg": 5}, "list of ratings"),
        ({"borg": "hard"}, "list of ratings"),
        ({"preset": ["check-mark"]}, "no preset"),
        ({"size": {"contact_time": -20}}, "leaves nothing of its usual 0.25 s"),
    ],
)
def test_ratings_presets_and_sizes_that_make_no_run_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        simulate_run(50, 10, **arguments)
