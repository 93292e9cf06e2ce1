import numpy as np
import pytest

import martiviz as mv
from martiviz.analysis.settings import Settings

RUN = mv.simulate_run(500, None).sel(system=["marker"])


def margins(margin, run=RUN):
    return mv.drift(run, margin=margin).margin.to_series()


@pytest.mark.parametrize(
    ("margin", "seconds"),
    [
        (0.01, 0.01),
        ("0.01", 0.01),
        ("10 ms", 0.01),
        ("10ms", 0.01),
        ("4%", 0.01),
        ("4 %", 0.01),
        ("2 sd", 0.01),
        (0, 0),
    ],
)
def test_a_margin_can_be_given_in_units_percent_or_sd(margin, seconds):
    assert margins(margin, RUN.contact_time).tolist() == pytest.approx([seconds] * 2, rel=0.12)


def test_variables_that_are_not_named_keep_their_default():
    named, usual = margins({"contact_time": "4%", "angle": 3}), margins(None)
    assert named["left knee (marker)"] == pytest.approx(3)
    assert usual["left knee (marker)"] == pytest.approx(2)
    assert named["left peak_force"] == usual["left peak_force"] == pytest.approx(35, rel=0.15)
    assert margins("contact_time=4%, angle=3").equals(named)


def test_a_watchs_defaults_are_percentages():
    found = mv.drift(mv.simulate_run(700, None, watch=1))
    assert (100 * found.margin / found.rested).values == pytest.approx([2.5, 3, 8])


def test_a_result_keeps_its_margin(tmp_path):
    result = mv.detect(RUN.angle, method="relevant", margin={"angle": 3, "contact_time": "4%"})
    result.to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    assert Settings.from_attrs(result.attrs).margin == "angle=3, contact_time=4%"


@pytest.mark.parametrize(
    ("margin", "message"),
    [
        (-1, "Give 0 or more"),
        ({"angle": "-2%"}, "margin of angle is -2%"),
        (np.nan, "Give 0 or more"),
        (np.inf, "Give 0 or more"),
        (True, "not a size"),
        ([1, 2], "not a size"),
        ("big", "such as '4%'"),
        ("2,5%", "not a size"),
        ({"contact_tim": 1}, "Did you mean contact_time"),
        ({"borg": 1}, "not monitored"),
        ("10 ms", "angle is in deg"),
    ],
)
def test_a_margin_that_cannot_be_used_is_refused_with_the_fix(margin, message):
    with pytest.raises(mv.InputError, match=message):
        mv.verdict(RUN, method="relevant", margin=margin)


def test_one_variable_refuses_margins_that_are_all_for_others():
    with pytest.raises(mv.InputError, match="Did you mean angle"):
        mv.detect(RUN.angle, method="relevant", margin={"angel": 2})


def test_milliseconds_given_as_seconds_are_no_all_clear():
    verdict = mv.verdict(mv.simulate_run().contact_time, method="relevant", margin=10)
    assert verdict.state == "unknown"
    assert "'contact_time=10 ms'" in verdict.caveats[0]
