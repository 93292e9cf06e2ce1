"""Splits delimited text into columns, and accounts for every line."""

import csv
import io
import re
import warnings
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.options import Options
from martiviz.io.table import Table, shown
from martiviz.io.text import cells
from martiviz.io.text.header import Header, Row, find_header

_SAMPLE_LINES = 400
_SAMPLE_BYTES = 200_000
_BLOCK_BYTES = 1 << 22
_NO_SEPARATOR = "\x1f"
# A remark starts with "#", unless that is a spreadsheet's error or the name of a counter.
_REMARK = re.compile(rb"^(?:#(?![A-Z/0]+[!?]|N/A|[,;\t])|```).*", re.M)


def parse_table(
    data: bytes, options: Options, *, header: Header | None = None, first_line: int = 1
) -> Table:
    """The table in `data`, which is UTF-8 and begins at `first_line` of its file.

    A format that knows its own `header` passes it.
    """
    data, separator = _with_separator(data, options)
    rows = sample_rows(data, separator)
    header = header or find_header(rows)
    limits.check(max(map(len, header.names), default=0), limits.NAME_LENGTH, "letters in a name")
    start = _offset_of_line(data, header.first_row)
    if data.find(b"#", start) >= 0 or data.find(b"`", start) >= 0:
        data = data[:start] + _REMARK.sub(b"", data[start:])
    first_line += header.first_row
    sample = (
        (line, cell)
        for line, row in enumerate(rows[header.first_row :], first_line)
        for cell in row[:200]
    )
    decimal = options.decimal or cells.decimal_mark(sample, separator)

    ends, widths = _measure_lines(data, start, separator, first_line)
    frame = _split(data, start, separator, decimal, int(widths.max()))
    if len(frame) != len(ends):
        raise InputError("its quotation marks do not pair up. Remove the stray one.")
    lines = np.arange(first_line, first_line + len(frame))
    blank = _blank_rows(frame, data, np.append(start, ends[:-1] + 1), ends, separator)
    if blank.any():
        frame, lines, widths = frame[~blank], lines[~blank], widths[~blank]
    if frame.empty:
        raise InputError("it has a header but no rows. Check that the export finished.")

    names = _names(header, frame, widths)
    _check_widths(frame, widths, lines, len(names))
    _check_last_number(data, separator, decimal, int(lines[-1]))
    units = [*header.units, *[""] * len(names)]
    columns = [
        cells.to_column(name or f"column {j + 1}", units[j], frame[j], lines, decimal)
        for j, name in enumerate(names[: frame.shape[1]])
        if name or frame[j].notna().any()
    ]
    return Table(columns, lines, header.preamble, headerless=not header.names)


def sample_rows(data: bytes, separator: str) -> list[Row]:
    """The cells of the first lines, one row for each line."""
    rows: list[Row] = []
    reader = csv.reader(_sample_lines(data), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            limits.check(len(row), limits.COLUMNS, "columns")
            if row and _REMARK.match(row[0].encode()):
                # A remark may hold the names, but is never data.
                row[0] = "" if row[0].startswith("`") else row[0].lstrip("# ")
                if any(cells.kind(cell) == "number" for cell in row):
                    row = ["# " + " ".join(row)]
            rows.extend([] for _ in range(reader.line_num - len(rows) - 1))
            rows.append([" ".join(cell.split()) for cell in row])
    except csv.Error:
        raise InputError(
            f"line {len(rows) + 1} has an overlong cell or an unclosed quotation mark. Correct it."
        ) from None
    return rows


def _sample_lines(data: bytes) -> list[str]:
    stream, lines = io.BytesIO(data), []
    for line in islice(iter(lambda: stream.readline(limits.LINE_BYTES + 1), b""), _SAMPLE_LINES):
        limits.check(len(line), limits.LINE_BYTES, "bytes or more in one line")
        lines.append(line.decode(errors="replace"))
        if stream.tell() > _SAMPLE_BYTES and len(lines) >= 60:
            break
    return lines


def separator_of(data: bytes) -> str:
    """The first usual separator that most of the later sample lines hold, or a space."""
    lines = [re.sub(r'"[^"]*"', "0", line) for line in _sample_lines(data) if line.strip()]
    lines = lines[len(lines) // 2 :]
    for separator in "\t;|,":
        if sum(separator in line for line in lines) * 2 > len(lines):
            return separator
    return " "


def _with_separator(data: bytes, options: Options) -> tuple[bytes, str]:
    """The text, with runs of spaces turned into tabs if they separate it, and its separator."""
    separator = options.separator
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', data):
        data, separator = data[declared.end() - 1 :], separator or declared[1].decode()
    if not separator:
        separator = separator_of(data)
        if separator in ", " and _is_one_column(data, separator, options.decimal):
            return data, _NO_SEPARATOR
    if separator != " ":
        return data, separator
    data = re.sub(rb'("[^"\n]*")|[ \t]+', lambda m: m[1] or b"\t", data[:2000]) + re.sub(
        rb"[ \t]+", b"\t", data[2000:]
    )
    return re.sub(rb"(?m)^\t+|\t(?=\t|$)", b"", data), "\t"


def _is_one_column(data: bytes, separator: str, decimal: str | None) -> bool:
    """Whether lines such as "1,03" are one number each."""
    lines = [line.strip() for line in _sample_lines(data) if line.strip()]
    later = lines[len(lines) // 2 :]
    if separator == " ":
        return sum(" " in line and ":" not in line for line in later) * 2 <= len(later)
    if not all(cells.kind(line) != "word" for line in later):
        return False
    titles = [line for line in lines[: len(lines) // 2] if cells.kind(line) == "word"]
    if titles:
        return "," not in titles[-1]
    wholes = [line.split(",")[0] for line in later]
    if decimal == "," or any(re.search(r",0\d", line) for line in later):
        return True
    if decimal == "." or len(set(wholes)) == len(wholes):
        return False
    raise cells.ambiguous_mark(1, lines[0])


def _offset_of_line(data: bytes, row: int) -> int:
    offset = 0
    for _ in range(row):
        offset = data.find(b"\n", offset) + 1 or len(data)
    return offset


def _measure_lines(
    data: bytes, start: int, separator: str, first_line: int
) -> tuple[np.ndarray, np.ndarray]:
    """Where each row ends and how many cells it has, which pandas would pad without a word."""
    ends, totals = [], []
    total, quoted = 0, False
    has_quotes = data.find(b'"', start) >= 0
    for offset in range(start, len(data), _BLOCK_BYTES):
        block = np.frombuffer(data, np.uint8, min(_BLOCK_BYTES, len(data) - offset), offset)
        marks = (block == ord(separator)) | (block == ord("\n"))
        if has_quotes:
            inside = np.logical_xor.accumulate(block == ord('"')) ^ quoted
            marks, quoted = marks & ~inside, bool(inside[-1])
        positions = np.flatnonzero(marks)
        breaks = np.flatnonzero(block[positions] == ord("\n"))
        ends.append(positions[breaks] + offset)
        totals.append(breaks + total + 1)
        total += len(positions)
    if quoted:
        line = first_line + sum(map(len, ends))
        raise InputError(
            f"line {line} opens a quotation mark that never closes, so the file is cut short or "
            "damaged. Correct that line, or export the file again."
        )
    if not ends or not data.endswith(b"\n"):
        ends.append(np.array([len(data)]))
        totals.append(np.array([total + 1]))
    widths = np.diff(np.concatenate(totals), prepend=0)
    limits.check(widths.max(), limits.COLUMNS, "columns")
    limits.check(int(widths.max()) * len(widths), limits.VALUES, "cells")
    return np.concatenate(ends), widths


def _split(data: bytes, start: int, separator: str, decimal: str, width: int) -> pd.DataFrame:
    stream = io.BytesIO(data)
    stream.seek(start)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        try:
            return pd.read_csv(
                stream,
                sep=separator,
                decimal=decimal,
                header=None,
                names=range(width),
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=cells.MISSING,
            )
        except pd.errors.ParserError:
            raise InputError(
                "its rows do not line up, or a quotation mark is stray. Export it again."
            ) from None


def _blank_rows(
    frame: pd.DataFrame, data: bytes, starts: np.ndarray, ends: np.ndarray, separator: str
) -> np.ndarray:
    """Rows with nothing in them. A row of "NA" is not one: it is a missing stride."""
    blank = np.array(frame[0].isna())
    if blank.any():
        blank[blank] = frame[blank].isna().all(axis=1).to_numpy()
    # In a single column, "" is how a missing value is written.
    filler = f" \t{separator}{chr(34) if frame.shape[1] > 1 else ''}".encode()
    for row in np.flatnonzero(blank):
        blank[row] = not data[starts[row] : ends[row]].strip(filler)
    return blank


def _names(header: Header, frame: pd.DataFrame, widths: np.ndarray) -> Row:
    usual = Counter(widths[:_SAMPLE_LINES].tolist()).most_common(1)[0][0]
    if not header.names:
        return [""] * usual
    names = [re.sub(r"^'(?=[=+@-])", "", name) for name in header.names]
    counts_rows = frame[0].dtype.kind == "i" and (np.diff(frame[0]) == 1).all()
    if usual == len(names) + 1 and counts_rows and frame[usual - 1].notna().any():
        return ["row", *names]  # R leaves its row names out of the header
    if not names[0] and counts_rows:
        names[0] = "row"
    return names


def _check_widths(frame: pd.DataFrame, widths: np.ndarray, lines: np.ndarray, width: int) -> None:
    long = frame.iloc[:, width:].notna().any(axis=1).to_numpy()
    if long.any():
        row = long.argmax()
        raise InputError(
            f"line {lines[row]} has {widths[row]} cells, but the table has {width} columns. "
            "Remove the stray separator; with decimal commas, separate the cells with semicolons."
        )
    if widths.min() >= width:
        return
    # Some programs leave off empty cells at the end of a row, such as a rare remark.
    filled = np.flatnonzero(frame.notna().mean().to_numpy() > 0.5)
    needed = filled[-1] + 1 if len(filled) else 0
    if (short := widths < needed).any():
        row = short.argmax()
        raise InputError(
            f"line {lines[row]} has {widths[row]} of {width} cells, so the file is cut short or "
            "damaged. Complete or remove that line, or export the file again."
        )


def _check_last_number(data: bytes, separator: str, decimal: str, line: int) -> None:
    """A file that stops inside its last number shows it only by having lost some decimals."""
    if data.endswith(b"\n"):
        return
    tail = data[-100_000:].decode(errors="replace").split("\n")[1:][-40:]
    last = [row.rpartition(separator)[2].strip() for row in tail]
    decimals = [len(cell.partition(decimal)[2]) for cell in last]
    if len(last) > 20 and len(set(decimals[:-1])) == 1 and last[-1] and decimals[-1] < decimals[0]:
        raise InputError(
            f"line {line} stops at {shown(last[-1])}, inside a number, so the file is cut short. "
            "Complete or remove that line, or export the file again."
        )
