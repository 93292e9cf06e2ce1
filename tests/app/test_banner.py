from martiviz.analysis.settings import Settings
from martiviz.app.live.banner import banner
from martiviz.live import Status


def test_a_lost_signal_is_still_explained_after_an_alarm():
    verdict = "The movement changed: alarm at stride 300."
    status = Status("signal lost", 400, 290.0, (0, 0), 300, verdict, "", (), {}, 0, "")
    said = banner(status, Settings.of({}), "stride", simulated=False)
    assert "Alarm at stride 300" in said and "Nothing is coming in" in said
