"""Excel workbooks, among them the exports of Xsens MVN."""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import python_calamine

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats.damage import damaged_on, not_a
from martiviz.io.options import Options
from martiviz.io.table import Table, shown, shown_all
from martiviz.io.tables.clock import stated_rate
from martiviz.io.text import parse_table

_XSENS_ANGLES, _XSENS_FACTS = "Joint Angles ZXY", "General Information"
_PIECE_BYTES = 1 << 22
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"  # how Microsoft's compound files begin


def load(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        mark = file.read(len(_OLD_OR_LOCKED))
        if mark == _OLD_OR_LOCKED:
            raise InputError(
                "it has a password, or is an old .xls workbook. Save it as .xlsx with no password."
            )
        if not mark.startswith(b"PK"):
            raise not_a("Excel")
        with damaged_on(zipfile.BadZipFile, zlib.error, EOFError, evidence="it does not unpack"):
            _check_size(path)
        file.seek(0)
        book = python_calamine.CalamineWorkbook.from_filelike(file)
    name = _choose_sheet(book, options.sheet)
    table = parse_table(_as_text(book, name), replace(options, separator="\t"))
    if len(book.sheet_names) > 1:
        table.notes.append(f"The sheet {shown(name)} was read, of {shown_all(book.sheet_names)}.")
    if name == _XSENS_ANGLES:
        table.shape, table.system = "signals", "imu"
        if _XSENS_FACTS in book.sheet_names:
            table.rate_hz = stated_rate(_as_text(book, _XSENS_FACTS).decode().splitlines())
    return table


def _choose_sheet(book: python_calamine.CalamineWorkbook, wanted: str | None) -> str:
    names: list[str] = book.sheet_names
    if wanted is None:
        if _XSENS_ANGLES in names or len(names) == 1:
            return _XSENS_ANGLES if _XSENS_ANGLES in names else names[0]
        return max(names, key=lambda name: (sheet := _sheet(book, name)).height * sheet.width)
    for name in names:
        if name.lower() == wanted.lower():
            return name
    raise InputError(
        f"it has no sheet {shown(wanted)}. Set sheet to one of {shown_all(names, 20)}."
    )


def _sheet(book: python_calamine.CalamineWorkbook, name: str) -> python_calamine.CalamineSheet:
    try:
        return book.get_sheet_by_name(name)
    except BaseException as error:
        # A fault in the library's compiled code arrives as a bare BaseException.
        if type(error).__name__ == "PanicException":
            raise RuntimeError(str(error)) from error
        raise


def _as_text(book: python_calamine.CalamineWorkbook, name: str) -> bytes:
    """A sheet as tab-separated text, whose lines are its rows."""
    text = io.StringIO()
    rows = _sheet(book, name).to_python(skip_empty_area=False)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand and more.
        return (
            str(int(value)) if value.is_integer() else re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
        )
    return " ".join(str(value).split())


def _check_size(path: Path) -> None:
    """The library holds a sheet as a full grid, with its own copy of the text in each cell."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        limits.check(len(members), limits.CHANNELS, "parts")
        limits.check(sum(m.file_size for m in members), limits.UNPACKED_BYTES, "bytes unpacked")
        longest_text = text_cells = 0
        for member in members:
            rows = numbered = columns = unnumbered = 0
            for piece in _pieces(archive, member):
                if "sharedstrings" in member.filename.lower():
                    longest_text = max(longest_text, *map(len, piece.split(b"si>")))
                    continue
                text_cells += len(re.findall(rb"t=[\"']s[\"']", piece))
                rows += piece.count(b"row>") + piece.count(b"row/>")
                unnumbered += len(re.findall(rb"[<:]c[/>]", piece))
                for far in set(re.findall(rb"\sr=[\"'][A-Za-z]*(\d{4,12})", piece)):
                    numbered = max(numbered, int(far))
                for letters in set(re.findall(rb"\sr=[\"']([A-Za-z]{1,7})\d", piece)):
                    columns = max(columns, _column_number(letters))
            width = max(columns, min(unnumbered, unnumbered // max(rows, 1) + 1))
            limits.check(max(rows, numbered, 1000) * width, limits.SHEET_CELLS, "cells in a sheet")
        limits.check(longest_text * text_cells, limits.UNPACKED_BYTES, "bytes of text unpacked")


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member in pieces that end between tags. Reading it all also checks its checksum."""
    rest = b""
    with archive.open(member) as stream:
        while piece := stream.read(_PIECE_BYTES):
            if member.filename.lower().endswith(".xml"):
                whole, mark, rest = (rest + piece).rpartition(b">")
                limits.check(len(rest), limits.LINE_BYTES, "bytes or more in one cell")
                yield whole + mark


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
