import random
import socket
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv
from martiviz.live import XsensSource, send
from martiviz.live.sources.xsens import datagrams
from martiviz.strides.cutting import cut_strides
from tests.live.helpers import SHORT, Watched, alarms_in, angles, runner, share_found, until

RIGHT, LEFT = [(1, 16), (16, 17), (17, 18)], [(1, 20), (20, 21), (21, 22)]


def datagram(counter, time_ms, items, part=0x80, character=0, kind=b"MXTP20"):
    """Written from the specification, and not with the bundled sender."""
    header = struct.pack(
        ">6sIBBIBBBBHH", kind, counter, part, len(items), time_ms, character, *[0] * 5
    )
    return header + b"".join(
        struct.pack(">iifff", 256 * parent + 2, 256 * child + 1, 7, -7, flexion)
        for (parent, child), flexion in items
    )


def items_of(sample):
    spine = [((n, n + 1), 1.0) for n in range(1, 15)]
    return [*spine, *zip(RIGHT, sample[:, 1], strict=True), *zip(LEFT, sample[:, 0], strict=True)]


def stream_of(signals):
    samples = zip(signals.time.values, signals.angle.values[..., 0], strict=True)
    return [(i, round(1000 * time), items_of(sample)) for i, (time, sample) in enumerate(samples)]


def play(datagrams, path, **settings):
    """Sends over loopback, in bursts that any system's buffer can hold."""
    source = XsensSource(port=0)
    with Watched(source, path, **settings) as session, socket.socket(type=socket.SOCK_DGRAM) as out:
        for first in range(0, len(datagrams), 50):
            for each in (burst := datagrams[first : first + 50]):
                out.sendto(each, ("127.0.0.1", source.port))
            until(lambda burst=burst: len(source._waiting) == len(burst))
            session.step()
    return session


def test_a_stream_gives_the_strides_of_the_whole_file(tmp_path):
    signals = angles(runner(30, None), 125)
    session = play([datagram(*each) for each in stream_of(signals)], tmp_path / "run.mvlive")
    live, whole = mv.read(session.path), cut_strides(signals)
    assert share_found(whole, live) == 1
    np.testing.assert_allclose(live.angle, whole.angle, atol=0.3)
    assert session.status.faults == {}
    assert "simulated" not in live.attrs


def test_a_real_walkers_strides_are_found_over_the_network(recordings, tmp_path):
    signals = mv.read_signals(recordings / "walking-angles" / "healthy_young.csv")[["angle"]]
    session = play([datagram(*each) for each in stream_of(signals)], tmp_path / "run.mvlive")
    assert share_found(cut_strides(signals), mv.read(session.path)) >= 0.98


def test_faults_are_counted_and_raise_no_alarm(tmp_path):
    stream, rng, sent, lost = stream_of(angles(runner(110, None), drift=0)), random.Random(1), [], 0
    for n, (counter, time_ms, items) in enumerate(stream):
        counter, time_ms = (counter - 2000) % 2**32, (time_ms - 30_000) % 2**32
        good = datagram(counter, time_ms, items)
        if 50 < n < len(stream) - 50 and (rng.random() < 0.02 or 5000 <= n < 5300):
            lost += 1
            continue
        sent.append(good)
        if n % 100 == 1:
            wild = [(joint, 300.0) for joint, _ in items]
            sent += [
                good,
                datagram(counter, time_ms, wild, character=1),
                datagram(counter, time_ms, wild, kind=b"MXTP02"),
                rng.randbytes(rng.randrange(200)),
                good[:-3],
                datagram(counter + 1, time_ms, [(joint, np.inf) for joint, _ in items]),
            ]
        if n % 100 == 50 and n > 50:
            sent[-2:] = sent[:-3:-1]
    session = play(sent, tmp_path / "run.mvlive", **SHORT)
    faults, rounds = session.status.faults, sum(each[:6] == b"MXTP02" for each in sent)
    assert faults.pop("reordered datagrams") > 60
    assert faults == {
        "lost datagrams": lost,
        "repeated datagrams": rounds,
        "foreign datagrams": 2 * rounds,
        "malformed datagrams": 2 * rounds,
    }
    assert [method for method, _ in alarms_in(session.events) if method == "robust"] == []
    run = mv.read(session.path)
    assert run.sizes["stride"] == 110
    assert f"lost datagrams ({lost})" in run.attrs["notes"]


def test_a_sample_may_come_in_parts(tmp_path):
    parts = [
        datagram(counter, time_ms, half, part)
        for counter, time_ms, items in stream_of(angles(runner(5, None)))
        for half, part in ((items[17:], 0x81), (items[:17], 0))
    ]
    session = play(parts, tmp_path / "run.mvlive")
    assert mv.read(session.path).angle.notnull().all()
    assert session.status.faults == {}


@pytest.mark.parametrize("as_signals", [True, False])
def test_the_bundled_sender_can_be_started_twice_and_stays_labelled_simulated(tmp_path, as_signals):
    run = runner(6, None)
    with Watched(source := XsensSource(port=0), tmp_path / "run.mvlive").start() as session:
        data = angles(run, 60) if as_signals else run.isel(stride=slice(4))
        sent = sum(send(data, port=source.port, speed=12) for _ in range(2))
        until(lambda: source.n_samples == sent)
    recorded = mv.read(session.path)
    assert session.status.faults == {"restarts of the source": 1}
    assert recorded.attrs["simulated"] == 1
    assert (recorded.stride_time.count("stride") >= (12 if as_signals else 4)).all()
    assert (recorded.time.diff("stride") > 0).all()
    assert float(abs(recorded.angle.mean("stride") - run.angle.mean("stride")).mean()) < 2


def test_it_listens_on_loopback_and_says_when_the_port_is_taken():
    source = XsensSource(port=0)
    assert source._socket.getsockname()[0] == "127.0.0.1"
    with pytest.raises(mv.InputError, match=f"port {source.port}.*another port"):
        XsensSource(port=source.port)
    source.close()


@given(st.binary(max_size=80), st.integers(0, 300))
def test_any_damage_to_a_datagram_is_refused_or_gives_possible_angles(noise, at):
    good = datagram(1, 2, items_of(np.ones((3, 2))))
    try:
        part = datagrams.decode(good[:at] + noise + good[at + 20 :])
    except (datagrams.Foreign, datagrams.Malformed):
        return
    assert all(abs(angle) <= 360 for angle in part.flexions.values())
