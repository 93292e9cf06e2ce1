"""Which columns are movement, which conditions, and which other context."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import martiviz as mv
from martiviz.cli import main
from martiviz.strides.conventions import monitored_variables
from martiviz.strides.kinds import find, kind_of, quantity_named, quantity_of
from tests.io import writers

N = 400
RNG = np.random.default_rng(0)
ROW = np.arange(N)
STRIDES = pd.DataFrame({"stride": ROW + 1, "contact time (ms)": RNG.normal(240, 5, N).round(1)})


@pytest.fixture(autouse=True)
def _same_noise_whatever_ran_before():
    RNG.bit_generator.state = np.random.PCG64(1).state


def noise(mean, sd):
    return RNG.normal(mean, sd, N).round(3)


def kinds_in(run):
    return {name: kind_of(run[name]) for name in run.variables if name not in ("stride", "time")}


@pytest.mark.parametrize(
    ("quantity", "names"),
    [
        ("speed", "Stryd Speed|enhanced_speed|Laufbandgeschwindigkeit|Vitesse|velocità|BeltSpeed"),
        ("pace", "Pace|grade adjusted pace|Allure|Tempo|ritmo medio"),
        ("grade", "Grade|Incline|treadmill slope|Steigung|pendiente|incline angle"),
        ("altitude", "Watch Elevation|Höhe|altitud|gps alt"),
        ("distance", "Distanz|total distance|distância|dist"),
        ("heart_rate", "HeartRate|avg HR|Herzfrequenz|Fréquence cardiaque|Puls|wrist heart rate"),
        ("power", "Power|Form Power|Air Power|Leistung|potencia"),
        ("lap", "Lap Number|Runde|lap distance|split no"),
        ("temperature", "Temperatur|core temp"),
        ("weather", "wind speed|humidity"),
        ("climb", "elevation gain|vertical speed"),
        ("", "knee power|max pronation velocity|loading slope|foot speed|step distance|HR AP"),
        ("", "tempo di contatto|giro x|fc time|split asymmetry|cadence|jerk cost|peak power"),
    ],
)
def test_a_name_says_which_quantity_a_column_holds(quantity, names):
    names = names.split("|")
    assert {name: quantity_named(name) for name in names} == dict.fromkeys(names, quantity)


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("Tętno (bpm)", "heart_rate"),
        ("Polar H10 [bpm]", "heart_rate"),
        ("T (°C)", "temperature"),
        ("Pressure (hPa)", "weather"),
        ("Schrittfrequenz (bpm)", ""),
        ("tilt (°)", ""),
    ],
)
def test_units_say_what_a_column_holds_where_its_name_does_not(write, name, quantity):
    run = mv.read(write(STRIDES.assign(**{name: noise(140, 2)})))
    (other,) = set(run) - {"contact_time"}
    assert quantity_of(run[other]) == quantity
    assert (other in monitored_variables(run)) == (not quantity)


def test_a_steady_run_from_a_foot_pod_raises_no_alarm(write):
    speed = noise(3, 0.03)
    table = pd.DataFrame(
        {
            "Timestamp": 1_700_000_000 + ROW,
            "Power (w/kg)": noise(2.9, 0.1) + ROW / 400,
            "Form Power (w/kg)": noise(0.9, 0.03),
            "Air Power (w/kg)": noise(0.05, 0.01),
            "Watch Speed (m/s)": 0,
            "Stryd Speed (m/s)": speed,
            "Stryd Distance (meters)": np.cumsum(speed).round() - (ROW % 9 == 8) * 3,
            "Stiffness": noise(12, 0.3),
            "Ground Time (ms)": noise(250, 5),
            "Cadence (spm)": noise(172, 1.5).round(),
            "Vertical Oscillation (cm)": noise(7.2, 0.2),
            "Stryd Elevation (m)": 40 + ROW // 50,
        }
    )
    movement = ["Stiffness", "Ground Time (ms)", "Cadence (spm)", "Vertical Oscillation (cm)"]
    table.loc[300:305, movement] = 0
    run = mv.read(write(table))
    assert monitored_variables(run) == [
        "stiffness",
        "contact_time",
        "cadence",
        "vertical_oscillation",
    ]
    assert [int(run[name].isnull().sum()) for name in monitored_variables(run)] == [6] * 4
    assert set(run.cadence.coords) > {"stryd_speed", "stryd_distance", "stryd_elevation"}
    assert {"power", "form_power", "air_power"} < set(run.data_vars)
    assert_allclose(find(run, "speed"), speed)
    assert mv.verdict(run, method="robust").state == "steady"


def test_a_pods_speed_in_disguise_is_no_third_piece_of_evidence(write):
    rate, pace = noise(170, 2), noise(3.2, 0.2)
    table = STRIDES.assign(step_rate=rate, stride_length=120 * pace / rate)
    assert kind_of(mv.read(write(table)).stride_length) == "movement"
    run = mv.read(write(table.assign(**{"stride_pace (m/s)": pace})))
    assert monitored_variables(run) == ["contact_time", "step_rate"]
    assert quantity_of(run.stride_pace) == "speed"
    assert "speed over cadence: 'stride_length'" in run.notes


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (ROW // 100 + 1, "context"),
        (ROW % 50, "context"),
        (ROW % 8, "context"),
        (np.cumsum(abs(noise(0, 1)).round()), "context"),
        (100 - ROW // 7, "context"),
        (np.array([3, 1, 4, 2])[ROW // 100], "context"),
        (noise(5, 1), "movement"),
        (noise(5, 0.5).round(), "movement"),
        (noise(5, 0.2) + ROW / 40, "movement"),
    ],
)
def test_behaviour_decides_where_the_name_does_not(write, values, kind):
    run = mv.read(write(STRIDES.assign(zork=values)))
    assert kinds_in(run) == {"contact_time": "movement", "zork": kind}
    assert ("'zork'" in run.notes) == (kind == "context")
    assert_allclose(run.zork, values)


def test_a_measure_of_the_stride_stays_movement_though_it_changes_in_one_step(write):
    run = mv.read(write(STRIDES.assign(cadence=170 + 6 * (ROW > 200))))
    assert "cadence" in monitored_variables(run)


@pytest.mark.parametrize(
    ("name", "cells", "variable", "quantity", "units", "first"),
    [
        ("Speed (km/h)", [12.0, 12.5], "speed", "speed", "km/h", 12),
        ("speed_mph", [7.0, 7.5], "speed_mph", "speed", "mph", 7),
        ("Belt speed (m/s)", [3.0, 3.0], "belt_speed", "speed", "m/s", 3),
        ("GPS speed [m/s]", [3.0, 3.1], "gps_speed", "speed", "m/s", 3),
        ("Pace (min/km)", ["5:30", "5:12"], "pace", "pace", "min/km", 5.5),
        ("Pace", ["8:45 /mi", "8:40 /mi"], "pace", "pace", "min/mi", 8.75),
        ("Allure", ["4'15", "4'20"], "allure", "pace", "min/km", 4.25),
    ],
)
def test_speed_and_pace_keep_their_units(write, name, cells, variable, quantity, units, first):
    run = mv.read(write(STRIDES.assign(**{name: np.repeat(cells, N // 2)})))
    found = find(run.contact_time, quantity)
    assert (found.name, found.attrs["units"], float(found[0])) == (variable, units, first)


def test_the_runner_has_one_speed_whichever_leg_a_row_or_file_is_of(write):
    table = STRIDES.assign(speed=noise(3, 0.1))
    legs = pd.concat([table.assign(side="left"), table.assign(side="right")])
    for run in (mv.read(write(legs)), mv.read(write(table), side="left")):
        assert run.speed.dims == ("stride",)
        assert_allclose(run.contact_time.speed, table.speed)


def test_a_treadmills_speed_beside_continuous_angles_becomes_one_value_for_each_stride(write):
    table = writers.signal_table(20)
    time = table.iloc[:, 0]
    rarely = np.where(np.arange(len(table)) % 50 == 0, 150 + time, np.nan)
    run = mv.read(write(table.assign(**{"speed (km/h)": 10 + 2 * (time > 10), "HR": rarely})))
    assert monitored_variables(run) == ["angle", "stride_time"]
    assert (run.angle.speed[run.time < 9] == 10).all() & (
        run.angle.speed[run.time > 10] == 12
    ).all()
    assert_allclose(run.hr, 150 + run.time, atol=1)


def test_the_user_can_move_a_column_to_another_kind(write, tmp_path, capsys):
    table = STRIDES.assign(
        power=noise(250, 5) + 50 * (ROW > 300), fan=noise(3, 1), speed=noise(3, 1)
    )
    path, moved = write(table), {"power": "movement", "fan": "conditions", "speed": "context"}
    run = mv.read(path, kind=moved)
    assert kinds_in(run) == {"contact_time": "movement", **moved}
    assert set(run.power.coords) == {"stride", "fan"}
    mv.save(run, tmp_path / "run.nc")
    assert kinds_in(mv.read(tmp_path / "run.nc")) == kinds_in(run)
    assert "fan" in monitored_variables(mv.read(tmp_path / "run.nc", kind={"fan": "movement"}))
    for flags, is_monitored in (([], False), (["--kind", "power=movement"], True)):
        assert main(["detect", str(path), "--format", "csv", *flags]) == 0
        assert ("power," in capsys.readouterr().out) == is_monitored
    with pytest.raises(mv.InputError, match="'movement' or 'conditions' or 'context'"):
        mv.read(path, kind={"power": "effort"})


def test_a_watch_that_writes_at_uneven_whole_seconds_gives_records(write):
    table = STRIDES.drop(columns="stride").assign(speed=noise(3, 0.1))
    table["time (s)"] = np.cumsum(RNG.choice([1, 1, 2, 3], N))
    assert mv.read(write(table)).stride_word == "record"


def test_real_watch_files_have_the_right_kinds(recordings):
    files = sorted((recordings / "field" / "watch").glob("*.csv"))
    assert files
    beside = dict.fromkeys(["distance", "altitude", "heart_rate"], "context")
    beside |= dict.fromkeys(["speed", "grade"], "conditions")
    for file in files:
        run = mv.read(file)
        names = [name.split(" (")[0] for name in pd.read_csv(file, nrows=0).columns[1:]]
        assert kinds_in(run) == {name: beside.get(name, "movement") for name in names}, file.name
        assert (run.stride_word, run.contact_time.speed.units) == ("record", "m/s"), file.name
