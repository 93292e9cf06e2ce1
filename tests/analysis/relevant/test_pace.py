"""Pace, slope, breaks, watches and baselines, on simulated runs."""

import pytest

import martiviz as mv

SCALARS = ["contact_time", "stride_time", "peak_force"]


def verdict(run, **chosen):
    return mv.verdict(run, method="relevant", **chosen)


def watch(seconds=2400, onset=None, seed=0, **arguments):
    return mv.simulate_run(seconds, onset, seed, **{"watch": 1, "speed": "varying", **arguments})


@pytest.mark.parametrize(
    "conditions",
    [
        {"speed": "step"},
        {"speed": [(550, 3.5), (551, 2.8)]},
        {"speed": [(300, 3.5), (900, 4.2)]},
        {"speed": "intervals", "grade": "hills", "breaks": 1},
    ],
)
def test_pace_alone_raises_no_alarm_unless_it_is_not_allowed_for(conditions):
    for seed in range(2):
        run = mv.simulate_run(onset=None, seed=seed, dependence=0.3, **conditions).sel(
            system=["imu"]
        )
        assert verdict(run).state != "changed"
    assert verdict(run[SCALARS], adjust="none").state == "changed"


def test_a_change_that_a_faster_pace_hides_is_found():
    run = mv.simulate_run(1500, 700, size={"contact_time": "8%"}, speed=[(450, 3.5), (451, 3.9)])
    last = mv.drift(run.contact_time).isel(stride=-1, channel=0)
    assert abs(last.raw_change) < 0.008 < 0.015 < last.change < 0.022
    assert "at the same pace" in verdict(run.contact_time).sentence


def test_a_variable_carries_its_speed_to_detect():
    run = mv.simulate_run(onset=None, speed="step")
    result = mv.detect(run.contact_time, method="relevant")
    assert result.same_pace.all() and result.alarm_stride.isnull().all()


def test_a_pace_far_from_the_trained_one_is_not_judged():
    run = mv.simulate_run(onset=None, speed=[(500, 3), (501, 5)])[SCALARS]
    found = verdict(run)
    assert found.state == "unknown"
    assert "too unlike the rested" in found.caveats[0]
    late = mv.drift(run).sel(stride=slice(600, None))
    assert late.change.isnull().all() and late.raw_change.notnull().all()


@pytest.mark.parametrize("every_s", [1, 7])
def test_a_watch_warms_up_and_trains_by_minutes(every_s):
    data = watch(1400 // every_s, watch=every_s).contact_time
    for minutes, chosen in ((8, {}), (13, {"warmup_minutes": 10, "training_minutes": 3})):
        first = mv.detect(data, method="relevant", **chosen).first_monitored_stride
        assert float(data.time.sel(stride=first)) == pytest.approx(60 * minutes, abs=25)


def test_a_watch_run_that_is_too_short_says_how_long_it_must_be():
    with pytest.raises(mv.InputError, match="2 minutes of warm-up and 6 of training"):
        verdict(watch(400))


@pytest.mark.parametrize("dropped", [[], ["speed"], ["speed", "distance", "altitude"]])
def test_walking_breaks_are_left_out_and_counted(dropped):
    found = verdict(watch(speed="constant", breaks=[(900, 1100)]).drop_vars(dropped))
    assert found.state == "steady"
    assert any("walking" in caveat for caveat in found.caveats)
    assert any("has no speed" in caveat for caveat in found.caveats) == (len(dropped) == 3)


@pytest.mark.parametrize(
    ("units", "convert"), [("km/h", lambda v: 3.6 * v), ("mph", lambda v: v / 0.44704)]
)
def test_the_units_of_speed_do_not_matter(units, convert):
    run = watch(onset=1500, size={"contact_time": "8%"})
    other = run.assign_coords(speed=convert(run.speed).assign_attrs(units=units))
    assert verdict(other).sentence == verdict(run).sentence
    assert verdict(run).state == "changed"


def test_walks_during_training_leave_the_rested_level_as_it_is():
    run = watch(1500, speed="constant", breaks=[(200, 260), (330, 400)])
    assert float(mv.drift(run.contact_time).rested[0]) == pytest.approx(0.25, abs=0.002)


def test_a_constant_speed_changes_no_alarm():
    run = mv.simulate_run(speed="constant")[SCALARS]
    assert verdict(run).alarm_stride == verdict(run.drop_vars(["speed", "grade"])).alarm_stride


def test_a_speed_of_zero_throughout_is_refused_with_the_fix():
    run = watch()
    with pytest.raises(mv.InputError, match="correct the speed's units, or drop it"):
        verdict(run.assign_coords(speed=0 * run.speed))


def test_a_stretch_without_speed_is_not_judged():
    run = mv.simulate_run(onset=None, speed="varying")[SCALARS]
    found = verdict(
        run.assign_coords(speed=run.speed.where((run.stride < 500) | (run.stride > 800)))
    )
    assert found.state == "unknown"
    assert "no speed" in found.caveats[0]


def test_a_baseline_keeps_the_response_to_pace(tmp_path):
    """Today is all at another pace than the rested strides, so only the baseline can teach it."""
    mv.save(mv.baseline(mv.simulate_run(onset=None, speed="intervals")), tmp_path / "rested.nc")
    today = mv.simulate_run(500, None, speed=4.2).angle
    assert verdict(today, baseline=mv.read(tmp_path / "rested.nc")).state == "steady"
    untaught = mv.baseline(mv.simulate_run(onset=None, speed="constant"))
    assert verdict(today, baseline=untaught).state == "unknown"


def test_a_baseline_without_speed_works_with_a_caveat():
    found = verdict(
        mv.simulate_run(speed="constant")[SCALARS], baseline=mv.baseline(mv.simulate_run())
    )
    assert found.state == "changed"
    assert "baseline has no speed" in found.caveats[0]


def test_a_run_without_the_speed_of_its_baseline_is_refused_with_the_fix():
    rested, today = mv.baseline(mv.simulate_run(400, speed="constant")), mv.simulate_run()[SCALARS]
    with pytest.raises(mv.InputError, match="set adjust to none"):
        verdict(today, baseline=rested)
    assert verdict(today, baseline=rested, adjust="none").state == "changed"


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_a_baseline_of_several_days_allows_for_how_days_differ(tmp_path, suffix):
    def day(seed, offset):
        run = mv.simulate_run(400, None, seed)[["contact_time"]]
        return run.copy(data={"contact_time": run.contact_time.values + offset})

    days = [day(1, -0.008), day(2, 0), day(3, 0.008)]
    mv.save(mv.baseline(days), tmp_path / f"rested{suffix}")
    rested = mv.read(tmp_path / f"rested{suffix}")
    assert float(mv.drift(days[1], baseline=rested).rested[0]) == pytest.approx(0.25, abs=0.001)
    assert verdict(day(4, 0.016), baseline=days[1]).state == "changed"
    assert verdict(day(4, 0.016), baseline=rested).state != "changed"
    assert verdict(day(4, 0.06), baseline=rested).state == "changed"


def test_runs_of_different_things_make_no_baseline():
    run = mv.simulate_run(300)
    with pytest.raises(mv.InputError, match="same sensors"):
        mv.baseline([run.angle, run.contact_time])


def test_a_real_treadmill_runs_rise_in_contact_time_is_found_at_constant_speed(recordings):
    run = mv.read(recordings / "field/watch/treadmill.csv")
    row = mv.summary(run, method="relevant").set_index("channel").loc["contact_time"]
    assert 1000 < row.alarm_time < 3100
    assert row.change_size > 0
    assert mv.verdict(run, method="relevant").alarm_time > 1000  # the speed steps up at 690 s
