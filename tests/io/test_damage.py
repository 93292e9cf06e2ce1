"""Damaged and oversized files give a message, never a traceback or fewer rows."""

import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from martiviz.errors import InputError
from martiviz.io import limits, preview, read
from tests.io.writers import WRITERS

EVERY_FORMAT = [*WRITERS, "run.nc", "tidy.csv"]
STATES_ITS_LENGTH = [
    "xsens.xlsx",
    "trial.c3d",
    "suit.mvnx",
    "plate.tsv",
    "watch.fit",
    "c.npy",
    "run.nc",
]

junk = st.binary(max_size=6) | st.sampled_from(
    [
        b"\n",
        b",",
        b"\t",
        b'"',
        b"-",
        b"e99",
        b"NaN",
        b"<",
        b"\xff\xff\xff\x7f",
        b"9" * 30,
        b":",
        b"#",
    ]
)
# Cubing a share puts most of the damage in the headers.
shares = st.integers(0, 9999).map(lambda n: (n / 10_000) ** 3)
edits = st.lists(
    st.tuples(shares, junk, st.sampled_from([None, None, 0, 1, 40])), min_size=1, max_size=4
)


def damaged(data, edits):
    """Each edit overwrites bytes, or replaces a given number of them."""
    for share, new, length in edits:
        at = int(share * len(data))
        data = data[:at] + new + data[at + (len(new) if length is None else length) :]
    return data


def outcome(path):
    seen = preview(path)
    assert (seen.run is None) != (seen.error is None)
    assert seen.error is None or (
        seen.error.startswith(f"{path.name}: ") and "\n" not in seen.error
    )
    return seen


@pytest.mark.parametrize("name", EVERY_FORMAT)
@given(edits=edits)
def test_a_damaged_file_gives_a_run_or_one_line(samples, tmp_path_factory, name, edits):
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(damaged((samples / name).read_bytes(), edits))
    outcome(path)


cells = st.sampled_from(
    ["", "1", "2", "0", "-3.5", "0,5", "NA", "left", "knee", "0:01", "1e300", '"']
)
names = st.sampled_from(
    ["time", "stride", "phase", "side", "joint", "value", "knee", "Fz", "borg", "frame", ""]
)


@given(header=st.lists(names, max_size=4), rows=st.lists(st.lists(cells, min_size=4, max_size=4)))
def test_any_small_table_gives_a_run_or_one_line(tmp_path_factory, header, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    lines = [";".join(row[: len(header) or None]) for row in (header, *rows)]
    path.write_text("\n".join(lines), encoding="utf-8")
    outcome(path)


@pytest.mark.parametrize("name", STATES_ITS_LENGTH)
@given(share=st.floats(0, 0.97))
def test_a_file_that_states_its_length_is_refused_when_cut_short(
    samples, tmp_path_factory, name, share
):
    data = (samples / name).read_bytes()
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data[: int(share * len(data))])
    assert outcome(path).error


@pytest.mark.parametrize("name", ["table.csv", "radians.mot", "nexus.csv"])
@given(lost=st.integers(1, 5000))
def test_a_table_cut_short_is_refused_or_keeps_every_row_it_has(
    samples, tmp_path_factory, name, lost
):
    data = (samples / name).read_bytes().rstrip()
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data[:-lost])
    seen = outcome(path)
    assert seen.error or seen.files[0].signals.sizes["time"] == 900 - data[-lost - 1 :].count(b"\n")


def test_damage_to_the_numbers_of_a_saved_run_is_noticed(samples, write):
    with h5py.File(samples / "run.nc") as file:
        at = file["angle"].id.get_chunk_info(0).byte_offset + 100
    data = bytearray((samples / "run.nc").read_bytes())
    data[at] ^= 1
    with pytest.raises(InputError, match="damaged"):
        read(write(bytes(data), "run.nc"))


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ('<!DOCTYPE mvnx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><mvnx>&b;</mvnx>', "entities"),
        ("<a>" * 100, "levels of nesting"),
        ('<mvnx a="' + "x" * 5 * limits.LINE_BYTES, "in one tag"),
        ('<mvnx><frame time="0"><jointAngle>' + "1 " * limits.LINE_BYTES, "in one tag"),
        ("<mvnx>" + "".join(f"<t{i}/>" for i in range(30_000)), "different XML names"),
    ],
    ids=range(5),
)
def test_xml_cannot_fill_the_memory(write, xml, message):
    with pytest.raises(InputError, match=message):
        read(write(xml, "big.mvnx"))


def test_a_workbook_with_one_far_cell_is_refused_before_it_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells in a sheet"):
        read(tmp_path / "far.xlsx")


def test_compressed_files_are_refused_by_what_they_unpack_to(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 200_000)
    with zipfile.ZipFile(tmp_path / "text.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", f"<si>{'x' * 1000}</si>")
        archive.writestr("xl/worksheets/sheet1.xml", '<c t="s"><v>0</v></c>' * 1000)
    scipy.io.savemat(tmp_path / "big.mat", {"a": np.zeros(25_000)}, do_compression=True)
    with h5py.File(tmp_path / "big.nc", "w") as file:
        file.create_dataset("angle", (10**6, 10**6), float, chunks=(10, 10))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="unpacked"):
            read(path)


def test_a_matlab_cell_that_claims_a_billion_items_is_refused(write):
    parts = struct.pack("<IIII", 6, 8, 1, 0) + struct.pack("<IIii", 5, 8, 10**9, 1)
    parts += struct.pack("<HH4s", 1, 1, b"a")
    packed = zlib.compress(struct.pack("<II", 14, len(parts)) + parts)
    data = b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + struct.pack("<II", 15, len(packed)) + packed
    with pytest.raises(InputError, match="damaged"):
        read(write(data, "cell.mat"))


def test_a_link_to_another_file_is_never_followed(samples, tmp_path):
    with h5py.File(tmp_path / "link.nc", "w") as file:
        file["angle"] = h5py.ExternalLink(samples / "run.nc", "angle")
    with pytest.raises(InputError, match="never followed"):
        read(tmp_path / "link.nc")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1," * 30_000, "columns"),
        ("7" * 2 * limits.LINE_BYTES, "in one line"),
        ("stride,a\n1,2\n2,3\n999999999999,4\n", "numbered strides"),
        ("variable,value\n" + "".join(f"v{i}x,{i}\n" for i in range(3000)), "channels"),
    ],
    ids=range(4),
)
def test_a_table_past_a_limit_is_refused_with_the_limit(write, content, message):
    with pytest.raises(InputError, match=f"{message}, and the limit is"):
        read(write(content))
