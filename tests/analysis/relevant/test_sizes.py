"""Sentences, `drift` and `episodes`, against the simulator's truth."""

import re

import numpy as np
import pytest

import martiviz as mv
from martiviz.analysis.explain import sizes
from martiviz.simulate import truth


def longer_contact(seed=0, n_strides=1400, **arguments):
    chosen = {"size": {"contact_time": 0.02}, "change": "abrupt", "dependence": 0.3, **arguments}
    return mv.simulate_run(n_strides, 501, seed, **chosen)


def test_the_sentence_says_what_how_much_how_sure_and_since_when():
    run = longer_contact(speed="varying")
    sentence = mv.verdict(run.contact_time.sel(side="left", drop=True), method="relevant").sentence
    form = r"Contact time is up (\d+) ms \((\d+) to (\d+)\) at the same pace, since (\d+):(\d\d)\."
    size, low, high, minutes, seconds = map(int, re.fullmatch(form, sentence).groups())
    assert low <= 20 <= high and low < size < high
    assert 60 * minutes + seconds == pytest.approx(float(run.time[500]), abs=6)


def test_with_no_alarm_it_rules_out_no_change_that_is_there():
    def ruled_out(size):
        run = longer_contact(size={"contact_time": size}).contact_time
        verdict = mv.verdict(run, method="relevant", margin="20 ms")
        assert verdict.state == "steady"
        return float(re.search(r"more than ([\d.]+) ms is ruled out", verdict.sentence)[1])

    assert 0 < ruled_out(0) < 7.5  # 1.5 sd
    assert 12 < ruled_out(0.012) < 12 + 7.5


def test_a_fall_is_told_with_its_band_in_the_same_direction():
    assert sizes.with_band(-0.014, -0.019, 0.0002, "s") == "down 14 ms (0 to 19)"
    assert sizes.with_band(2.04, -0.3, 4.4, "deg") == "up 2.0° (−0.3 to 4.4)"


def test_the_drift_is_the_plain_mean_of_its_strides_less_the_rested_mean():
    values = np.random.default_rng(0).normal(size=600)
    found = mv.drift(values).isel(channel=0)
    assert found.change[:200].isnull().all()
    for stride in (300, 452, 600):
        at = found.sel(stride=stride)
        expected = values[int(at.since) - 1 : stride].mean() - values[:200].mean()
        assert float(at.change) == pytest.approx(expected)


@pytest.mark.parametrize("kind", [{"change": "gradual"}, {"change": "twice"}, {"watch": 2}])
def test_the_band_holds_the_truth_nine_times_in_ten(kind):
    held = []
    for seed in range(3):
        run = longer_contact(seed, speed="varying", **kind)
        found, true = mv.drift(run.contact_time), truth(run).change.contact_time.values
        true, shown = true.reshape(found.change.shape), found.change.notnull().values
        held.append(((found.low.values <= true) & (true <= found.high.values))[shown].mean())
        assert float((found.high - found.low).median()) < 0.015  # and is narrow enough to use
    assert np.mean(held) >= 0.9


def test_the_drift_uses_no_later_stride():
    data = longer_contact(speed="varying").contact_time
    whole, part = mv.drift(data), mv.drift(data[:700])
    for name in ("change", "high", "raw_change"):
        np.testing.assert_allclose(part[name], whole[name][:700], rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_two_changes_with_a_recovery_between_are_two_episodes(seed):
    run = longer_contact(seed, change="twice", speed="varying")
    table = mv.episodes(run[["contact_time", "stride_time"]])
    (start, end), (again, _) = truth(run).episodes
    assert table.start_stride.tolist() == pytest.approx([start, again], abs=12)
    assert table.end_stride.tolist() == pytest.approx([end, np.nan], abs=12, nan_ok=True)
    assert table.channels.map(set).tolist() == [{"left contact_time", "right contact_time"}] * 2
    assert table["size"].tolist() == pytest.approx([0.02, 0.02], abs=0.003)


def test_a_recovery_is_told_and_the_run_still_counts_as_changed():
    verdict = mv.verdict(longer_contact(change="twice").contact_time[:1050], method="relevant")
    assert verdict.state == "changed"
    assert re.search(r"was up .* from \d:\d\d to \d:\d\d, and has recovered", verdict.sentence)


def test_a_lost_sensor_is_no_recovery():
    data = longer_contact().contact_time
    assert mv.episodes(data.where(data.stride < 700)).end_stride.isna().tolist() == [True]


def test_a_steady_run_has_no_episode_but_the_same_columns():
    steady, changed = (mv.episodes(mv.simulate_run(onset=at).stride_time) for at in (None, 500))
    assert steady.empty and list(steady) == list(changed)


def test_other_methods_have_no_drift():
    with pytest.raises(mv.InputError, match="Leave out method"):
        mv.drift(np.arange(400.0), method="robust")
