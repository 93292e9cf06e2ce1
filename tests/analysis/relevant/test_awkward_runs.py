"""Simulated contact times of 250 ± 5 ms, with the accidents that real recordings have."""

import re

import numpy as np
import pytest
import xarray as xr

import martiviz as mv

AT = np.arange(1000)


def contact(change=0.0, every_s=0.7, word="stride", **conditions):
    values = 0.25 + 0.005 * np.random.default_rng(0).normal(size=len(AT)) + change
    coords = {name: ("stride", each + 0.0 * AT) for name, each in conditions.items()}
    coords |= {"stride": AT + 1, "time": ("stride", every_s * AT)}
    attrs = {"units": "s", "stride_word": word}
    return xr.DataArray(values, coords, "stride", "contact_time", attrs)


def step(start, stop=1000):
    return 1.0 * ((start <= AT) & (stop > AT))


def by_pace(speed):
    return 0.25 * ((speed / 3) ** -0.6 - 1)


def verdict(data, **chosen):
    return mv.verdict(data, method="relevant", **chosen)


def told_ms(found):
    direction, size = re.search(r"(up|down) ([\d.]+) ms", found.sentence).groups()
    return float(size) * (1 if direction == "up" else -1)


def test_a_large_step_is_placed_at_its_first_block():
    (episode,) = mv.episodes(contact(0.04 * step(400, 700))).itertuples()
    assert (episode.start_stride, episode.end_stride) == (401, 700)


@pytest.mark.parametrize(
    ("change", "now"),
    [
        (0.06 * step(300, 700) + 0.01 * step(700), 10),
        (0.05 * (AT - 300).clip(0) / 700, 47),
        (0.03 * step(400, 700) - 0.03 * step(700), -30),
    ],
)
def test_a_change_that_has_moved_on_is_told_as_it_is_now(change, now):
    found = verdict(contact(change))
    assert told_ms(found) == pytest.approx(now, abs=2.5)
    assert "has been changing since" in found.sentence
    assert len(mv.episodes(contact(change))) == 1


def test_an_episode_starts_before_its_alarm_whichever_leg_lasts():
    legs = xr.concat([contact(0.03 * step(400, 600)), contact(0.03 * step(500))], "side")
    (episode,) = mv.episodes(legs.assign_coords(side=["left", "right"])).itertuples()
    assert 390 < episode.start_stride < episode.alarm_stride


@pytest.mark.parametrize("habit", [AT % 20 < 6, AT % 12 < 1])
def test_missteps_that_become_a_habit_are_a_change(habit):
    assert 400 < verdict(contact(0.1 * step(400) * habit)).alarm_stride < 560


def test_a_huge_spread_is_not_told_as_a_shift():
    change = 0.1 * np.random.default_rng(1).normal(size=len(AT)) * step(600)
    assert re.search(r"(1[89]|2[012])\.\d times as variable", verdict(contact(change)).sentence)


def test_a_runner_who_slows_as_they_tire_is_not_excused_by_the_pace():
    tiring = ((AT - 350) / 400).clip(0, 1)
    speed = 3 * (1 - 0.15 * tiring)
    assert verdict(contact(by_pace(speed) + 0.035 * tiring, speed=speed)).state == "changed"


def test_one_lasting_change_of_pace_is_a_caveat_on_steady():
    once, and_back = 3 + 0.6 * step(600), 3 + 0.6 * step(400, 700)
    assert "changed once" in verdict(contact(by_pace(once), speed=once)).caveats[0]
    assert verdict(contact(by_pace(and_back), speed=and_back)).caveats == ()


def test_a_channel_too_noisy_to_rule_much_out_is_not_steady():
    noise = 0.04 * np.random.default_rng(1).normal(size=len(AT)).repeat(10)[: len(AT)]
    found = verdict(contact(noise, every_s=2, word="record", speed=3))
    assert found.state == "unknown"
    assert "cannot be ruled out" in found.caveats[0]


def test_strides_at_a_speed_of_zero_are_no_stop():
    data = contact(0.02 * step(600), speed=3 - 3 * step(500))
    assert verdict(data).state == "unknown"
    assert verdict(data, adjust="none").state == "changed"


@pytest.mark.parametrize("given", ["every third stride", "a distance rounded to 10 m"])
def test_a_sparse_or_coarse_speed_is_enough(given):
    speed = 3 + 0.5 * step(400, 700)
    known = {"speed": np.where(AT % 3, np.nan, speed)}
    if "distance" in given:
        known = {"distance": (0.7 * speed).cumsum().round(-1)}
    found = verdict(contact(by_pace(speed), **known))
    assert found.state == "steady"
    assert "at the same pace" in found.sentence


def test_a_baseline_covers_every_pace_that_it_ran():
    speed = np.interp(AT, [250, 400, 550, 700, 850], [3, 4.6, 3.2, 4.6, 4.5])
    rested, today = contact(by_pace(speed), speed=speed), contact(by_pace(4.5), speed=4.5)
    assert verdict(today, baseline=mv.baseline(rested)).state == "steady"


def test_a_grade_that_training_lacked_is_a_caveat():
    data = contact(0.02 * step(600), speed=3, grade=np.where(AT < 300, np.nan, 8 * step(600)))
    assert any("grade is missing" in caveat for caveat in verdict(data).caveats)


def test_records_far_apart_count_for_their_time():
    data = contact(every_s=15, word="record", speed=3)
    assert mv.detect(data, method="relevant").first_monitored_stride == pytest.approx(33, abs=2)


def test_a_moment_after_the_clock_stopped_is_told_by_its_stride():
    data = contact(0.03 * step(600))
    data = data.assign_coords(time=data.time.where(data.stride < 500))
    assert verdict(data).sentence.endswith("since stride 601.")


def test_a_one_sided_search_says_so_when_it_finds_nothing():
    assert "one way only" in verdict(contact(-0.02 * step(600)), score="value").caveats[0]
