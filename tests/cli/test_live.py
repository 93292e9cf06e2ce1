import itertools
import json
import signal
import sys
import threading
from contextlib import ExitStack

import pytest

import martiviz as mv
from martiviz.cli import main
from martiviz.live import send
from martiviz.simulate import simulate_signals
from tests import warm
from tests.live.helpers import (
    SHORT,
    SHORT_OPTIONS,
    agreement,
    alarms_in,
    alarms_of,
    angles,
    free_port,
    runner,
    until,
)


class Live:
    """`martiviz live --headless` in a process of its own."""

    def __init__(self, process):
        self.process, self.events = process, []
        lines = map(json.loads, self.process.stdout)
        self._reader = threading.Thread(target=lambda: [self.events.append(each) for each in lines])
        self._reader.start()

    @property
    def states(self):
        told = (each["state"] for each in self.events if each["event"] == "state")
        return [state for state, _ in itertools.groupby(told)]

    def until(self, kind, **facts):
        wanted = {"event": kind, **facts}.items()
        until(lambda: any(wanted <= each.items() for each in self.events))

    def type(self, text):
        self.process.stdin.write(text.encode())
        self.process.stdin.flush()

    def wait(self):
        status = self.process.wait(30)
        self._reader.join()
        return status


@pytest.fixture(scope="module")
def python():
    with warm.python("import xarray") as start:
        yield start


@pytest.fixture
def live(python, tmp_path):
    def start(*arguments):
        process = python(tmp_path, "martiviz", "live", "--headless", *arguments, piped=True)
        monitor = Live(started.enter_context(process))
        started.callback(monitor.wait)
        started.callback(monitor.process.kill)
        monitor.until("state")
        return monitor

    with ExitStack() as started:
        yield start


def test_a_killed_monitor_loses_nothing_it_acknowledged_and_resumes(live, tmp_path):
    path, port = tmp_path / "run.mvlive", free_port()
    signals = angles(runner(150, 90), 50)
    first = live("--record", path, "--xsens-port", port, *SHORT_OPTIONS)
    sender = threading.Thread(
        target=send, args=(signals.sel(time=slice(50)),), kwargs={"port": port, "speed": 25}
    )
    sender.start()
    first.until("stride", stride=55)
    first.type("borg 12\n")
    first.until("borg", rating=12)
    first.process.kill()
    first.wait()
    sender.join()

    run = mv.read(path)
    acknowledged = [each for each in first.events if each["event"] == "stride"]
    for each in acknowledged:
        ((side, reason),) = each["left_out"].items()
        assert each["saved"]
        assert run.angle.sel(stride=each["stride"], side=side).notnull().all() == (not reason)
    assert len(acknowledged) >= 108
    assert float(run.borg.max()) == 12

    second = live("--resume", path, "--xsens-port", port)
    assert second.events[0]["event"] == "resumed"
    assert second.events[0]["stride"] == run.sizes["stride"]
    send(signals.sel(time=slice(50, None)), port=port, speed=25)
    until(lambda: second.states[-2:] == ["monitoring", "signal lost"])
    second.type("stop\n")
    assert second.wait() == 0
    # A machine that stalls for a second loses the signal once more.
    assert second.states[0] == "waiting" and {*second.states[1:]} <= {"monitoring", "signal lost"}
    assert alarms_in(first.events + second.events) == alarms_of(path, **SHORT)
    (acted_on,) = [each for each in second.events if each.get("act")]
    assert acted_on["verdict"].startswith("The movement changed")


def test_a_killed_follower_of_a_force_plate_loses_no_saved_stride(live, tmp_path):
    force = simulate_signals(runner(40, None), 1000).force.to_pandas().round(1)
    lines = force.add_suffix(" Fz (N)").to_csv(lineterminator="\n").splitlines(keepends=True)
    path, file = tmp_path / "run.mvlive", tmp_path / "plates.csv"
    file.write_text("".join(lines[:12_000]), "utf-8")
    first = live(file, "--record", path)
    first.until("stride", stride=10)
    with file.open("a", encoding="utf-8") as out:
        out.write("".join(lines[12_000:22_000]))
    first.until("stride", stride=18)
    first.process.kill()
    first.wait()

    saved = mv.read(path)
    acknowledged = [each for each in first.events if each["event"] == "stride" and each["saved"]]
    assert len(acknowledged) >= 35
    for each in acknowledged:
        (side,) = each["left_out"]
        assert saved.force.sel(stride=each["stride"], side=side).notnull().all()

    file.write_text("".join(lines), "utf-8")
    second = live(file, "--resume", path)
    second.until("stride", stride=39)
    second.type("stop\n")
    assert second.wait() == 0
    resumed = mv.read(path)
    assert agreement(mv.read(file), resumed) == 1
    assert (resumed.force == saved.force).sum() == saved.force.count()


@pytest.mark.skipif(sys.platform == "win32", reason="signals cannot be sent to a process there")
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM"])
def test_ctrl_c_stops_cleanly(live, tmp_path, how):
    monitor = live("--replay", "--speed", 30, "--record", tmp_path / "run.mvlive")
    monitor.until("stride", stride=3)
    monitor.type("mark new shoes\nrestart\nborg hard\nsprint\n")
    until(lambda: sum(each["event"] == "refused" for each in monitor.events) == 2)
    until(lambda: monitor.events[-1]["event"] == "stride")
    monitor.process.send_signal(getattr(signal, how))
    assert monitor.wait() == 0
    assert b"Traceback" not in monitor.process.stderr.read()
    assert monitor.events[-1]["event"] == "stopped"
    assert all("stride" in each for each in monitor.events)
    assert monitor.events[-1]["stride"] < 900, "the replay ran to its end, so nothing stopped it"
    assert mv.read(tmp_path / "run-2.mvlive").sizes["stride"] == monitor.events[-1]["stride"]
    assert "new shoes" in mv.read(tmp_path / "run.mvlive").event


def test_the_last_words_are_the_verdict_to_act_on(live, tmp_path):
    run = mv.simulate_run(420, None, speed="step")[["contact_time"]].isel(side=0, drop=True)
    file, path = tmp_path / "belt.csv", tmp_path / "run.mvlive"
    run.to_dataframe()[["time", "speed", "contact_time"]].to_csv(file)
    monitor = live(file, "--record", path)
    monitor.until("stride", stride=420)
    monitor.type("stop\n")
    assert monitor.wait() == 0
    said, answer = monitor.process.stderr.read().decode(), mv.verdict(run, method="relevant")
    assert (mv.verdict(run, method="robust").state, answer.state) == ("changed", "steady")
    assert "No change that matters" in said and "The movement changed" not in said
    assert f"Caveat: {answer.caveats[0]}" in said


def test_the_sender_plays_a_file_to_the_monitor(live, tmp_path, capsys):
    mv.save(runner(6, None), tmp_path / "trial.nc")
    monitor = live("--record", tmp_path / "run.mvlive", "--xsens-port", port := free_port())
    assert main(["send", str(tmp_path / "trial.nc"), "--port", str(port), "--speed", "10"]) == 0
    assert main(["send", "--strides", "6", "--port", str(port), "--speed", "10"]) == 0
    monitor.until("stride", stride=10)
    assert capsys.readouterr().err.lower().count("simulated") == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("live --headless --replay --record taken.mvlive", "taken.mvlive: it exists"),
        ("live --headless --replay --record run.csv", "ends in .mvlive"),
        ("live --headless --replay --record nowhere/run.mvlive", "Choose a folder that exists"),
        ("live --headless --replay --resume absent.mvlive", "absent.mvlive: it cannot be opened"),
        ("live --headless --record a.mvlive --resume b.mvlive", "not both"),
        ("live --headless --replay --speed 0", "speed is 0"),
        ("live --headless --xsens-port 70000", "The port is 70000"),
        ("live --headless taken.mvlive", "use --resume"),
        ("send scalars.csv", "scalars.csv: There is no knee angle"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.mvlive").write_bytes(b"kept")
    (tmp_path / "scalars.csv").write_bytes(b"stride,jerk\n1,2\n2,4\n3,3\n")
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert {path.name for path in tmp_path.iterdir()} == {"taken.mvlive", "scalars.csv"}
    assert (tmp_path / "taken.mvlive").read_bytes() == b"kept"
