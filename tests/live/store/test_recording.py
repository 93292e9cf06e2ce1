import json
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import martiviz as mv
from tests.live.helpers import Fed, Watched, leg_by_leg, runner

RUN = runner(8, None).isel(phase=slice(None, None, 25))[["angle"]]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "whole.mvlive"
    with Watched(Fed(), path) as session:
        session.feed(leg_by_leg(RUN))
    return path


@given(st.data())
def test_a_recording_cut_anywhere_keeps_its_whole_lines_and_can_be_resumed(whole, data):
    lines = whole.read_bytes().splitlines(keepends=True)
    kept = data.draw(st.integers(3, len(lines) - 1))
    torn = lines[kept][: data.draw(st.integers(0, len(lines[kept]) - 2))]
    path = whole.with_name("cut.mvlive")
    path.write_bytes(before := b"".join(lines[:kept]) + torn)
    run = mv.read(path)
    assert int(run.angle.count()) == (kept - 2) * 15
    assert ("cut short" in run.attrs["notes"]) == bool(torn)
    with Watched(Fed(), path, resume=True) as session:
        session.feed([RUN.isel(stride=0)])
    assert path.read_bytes().startswith(before)
    np.testing.assert_array_equal(mv.read(path).angle, [*run.angle.values, RUN.angle.values[0]])


@given(st.data())
def test_a_damaged_byte_is_reported_and_never_becomes_a_wrong_number(whole, data):
    damaged = bytearray(whole.read_bytes())
    damaged[data.draw(st.integers(0, len(damaged) - 2))] ^= data.draw(st.integers(1, 255))
    path = whole.with_name("damaged.mvlive")
    path.write_bytes(damaged)
    try:
        run = mv.read(path)
    except mv.InputError as error:
        assert "damaged" in str(error)
    else:
        assert "damaged" in run.attrs["notes"]
        assert ((run.angle == RUN.angle) | run.angle.isnull()).all()


def test_a_later_format_version_asks_for_an_upgrade(tmp_path):
    body = json.dumps({"kind": "martiviz live", "version": 99}).encode()
    (path := tmp_path / "new.mvlive").write_bytes(b"%08x %s\n" % (zlib.crc32(body), body))
    with pytest.raises(mv.InputError, match=r"new\.mvlive: it has format version 99.*Upgrade"):
        mv.read(path)
