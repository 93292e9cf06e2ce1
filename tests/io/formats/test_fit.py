"""Files of watches and foot pods."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from martiviz.errors import InputError
from martiviz.io import preview, read, save
from martiviz.strides.conventions import monitored_variables
from martiviz.strides.kinds import find, kind_of
from tests.io.fit_files import developer_fields, fit_file, record, session, sport

SECONDS = np.arange(40)


def running(seconds, cadence=84):
    return b"".join(record(t, cadence=cadence + t % 3) for t in seconds)


def hilly_run(speed_field="speed"):
    return fit_file(
        *(
            record(
                t,
                position_lat=6 * 10**8 + t,
                stance_time=240 + t % 7,
                altitude=t / 5,
                distance=3 * t,
                grade=t % 3 - 1,
                heart_rate=140 + t % 5,
                power=250 + t % 4,
                **{speed_field: t % 9 / 2},
            )
            for t in SECONDS.tolist()
        )
    )


@pytest.mark.parametrize("speed_field", ["speed", "enhanced_speed"])
def test_conditions_and_context_are_kept_but_not_monitored(write, speed_field):
    seen = preview(write(hilly_run(speed_field), "run.fit"))
    run = seen.run
    assert monitored_variables(run) == ["contact_time"]
    assert_allclose(find(run.contact_time, "speed"), SECONDS % 9 / 2)
    assert_allclose(find(run.contact_time, "grade"), SECONDS % 3 - 1)
    assert_allclose(run.contact_time.altitude, SECONDS / 5, atol=1e-9)
    assert_allclose(run.contact_time.distance, 3 * SECONDS)
    assert (kind_of(run.heart_rate), kind_of(run.power)) == ("context", "context")
    assert not seen.files[0].columns.column.str.contains("position").any()


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_a_saved_run_keeps_its_conditions(write, tmp_path, suffix):
    run = read(write(hilly_run(), "run.fit"))
    save(run, tmp_path / f"saved{suffix}")
    back = read(tmp_path / f"saved{suffix}")
    assert set(back.coords) == set(run.coords)
    for name in ("speed", "grade", "altitude", "distance", "heart_rate"):
        assert_allclose(back[name], run[name])
        assert (back[name].units, kind_of(back[name])) == (run[name].units, kind_of(run[name]))


def test_a_pod_gives_what_the_watch_did_not_measure(write):
    fields = developer_fields(("Ground Time", "Milliseconds"), ("Speed", "M/S"), ("Cadence", "RPM"))
    records = [
        record(t, (250 + t, 3 + t % 2, 80 + t % 2), speed=0, cadence=0) for t in SECONDS.tolist()
    ]
    run = read(write(fit_file(fields, *records), "stryd.fit"))
    assert_allclose(run.contact_time, (250 + SECONDS) / 1000)
    assert_allclose(run.speed, 3 + SECONDS % 2)
    assert_allclose(run.cadence, 80 + SECONDS % 2)
    assert run.speed.units == "m/s"


@pytest.mark.parametrize(
    "names",
    [("RS_ContactTime_L", "RS_ContactTime_R", "RS_Impact_GS_L"), ("GCT_L", "GCT_R", "IG_L")],
)
def test_a_pod_on_each_foot_gives_two_sides(write, names):
    fields = developer_fields(*zip(names, ("ms", "ms", "G"), strict=True))
    records = [record(t, (250 + t, 300 - t, 9 + t % 2), stance_time=270 + t) for t in range(40)]
    run = read(write(fit_file(fields, *records), "runscribe.fit"))
    assert set(run) == {"contact_time", "impact"}
    assert_allclose(1000 * run.contact_time, np.column_stack([250 + SECONDS, 300 - SECONDS]))
    assert_allclose(run.impact.sel(side="left"), 9 + SECONDS % 2)


def test_a_field_without_a_name_is_passed_over(write):
    records = [record(t, (7,), cadence=84 + t % 3) for t in range(40)]
    run = read(write(fit_file(developer_fields((None, None)), *records), "run.fit"))
    assert_allclose(run.cadence, 84 + SECONDS % 3)


RIDE, RUN = running(range(1, 31), cadence=60), running(range(31, 71))


@pytest.mark.parametrize(
    "messages",
    [
        (RIDE, session("cycling", 0, 30), RUN, session("running", 30, 70)),
        (session("cycling", 1, 1), session("running", 31, 31), RIDE, RUN),
        (sport("cycling"), RIDE, sport("running"), RUN),
    ],
    ids=["sessions after", "sessions first", "never saved"],
)
def test_other_sports_are_named_and_left_out(write, messages):
    run = read(write(fit_file(*messages), "brick.fit"))
    assert_allclose(run.cadence, 84 + np.arange(31, 71) % 3)
    assert "30 of cycling" in run.notes


@pytest.mark.parametrize("name", ["cycling", "swimming"])
def test_another_sport_alone_is_refused_by_its_name(write, name):
    with pytest.raises(InputError, match=f"recording of {name}, with no running"):
        read(write(fit_file(RIDE, session(name, 0, 30)), "other.fit"))


@pytest.mark.parametrize("name", ["walking", "generic"])
def test_a_walk_or_an_unnamed_sport_is_read(write, name):
    assert read(write(fit_file(RIDE, session(name, 0, 30)), "walk.fit")).sizes["stride"] == 30


@pytest.mark.parametrize(
    "stamps",
    [
        [*range(20), 18, *range(21, 40)],
        [*range(20), 9000, *range(21, 40)],
        [*range(20), *range(-3580, -3560)],
    ],
    ids=["one second back", "one stamp far ahead", "set back an hour"],
)
def test_a_clock_that_goes_back_loses_no_record_and_keeps_their_order(write, stamps):
    records = [record(t, cadence=60 + i) for i, t in enumerate(stamps)]
    run = read(write(fit_file(*records), "run.fit"))
    assert_allclose(run.cadence, 60 + SECONDS)
    assert_allclose(run.time, SECONDS, atol=2)


def test_heart_rate_and_speed_alone_are_no_movement(write):
    records = [record(t, heart_rate=120 + t, speed=3 + t % 2) for t in range(40)]
    with pytest.raises(InputError, match="no running dynamics"):
        read(write(fit_file(*records), "run.fit"))


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_a_saved_or_merged_run_keeps_the_kinds_that_the_user_chose(write, tmp_path, suffix):
    moved = {"speed": "context", "heart_rate": "conditions", "power": "movement"}
    other = write("time,lean\n" + "".join(f"{t},{t % 7}\n" for t in SECONDS))
    run = read(write(hilly_run(), "run.fit"), other, kind=moved)
    save(run, tmp_path / f"saved{suffix}")
    for each in (run, read(tmp_path / f"saved{suffix}")):
        assert {name: kind_of(each[name]) for name in moved} == moved
        assert set(each.lean.coords) >= {"heart_rate", "grade", "altitude", "distance"}
        assert each.heart_rate.quantity == "heart_rate"
