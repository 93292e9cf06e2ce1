import martiviz as mv
from martiviz.analysis.settings import Settings
from martiviz.analysis.verdicts import Verdict
from martiviz.app.live.banner import banner
from martiviz.live import Status


def said(state, answer):
    status = Status(state, 400, 290.0, (0, 0), None, "", "", (), {}, 0, "", answer)
    return banner(status, Settings.of({}), "stride", simulated=False)


def test_a_lost_signal_is_still_explained_after_an_alarm():
    text = said("signal lost", Verdict("robust", 300, 210.0, ("hip",), 1, "", "changed"))
    assert "Alarm at stride 300" in text and "Nothing is coming in" in text


def test_a_run_that_cannot_be_judged_is_not_called_unchanged():
    text = said("monitoring", mv.verdict(mv.simulate_run(205, None).stride_time))
    assert "Cannot tell" in text and "too short" in text and "No change" not in text
