"""Splits delimited text into columns."""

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
from martiviz.io.names import Meaning
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.text import accounting, cells
from martiviz.io.text.asides import asides
from martiviz.io.text.header import NO_ROWS, Header, Row, find_header
from martiviz.io.units import SECONDS

_SAMPLE_LINES = 400
_SAMPLE_BYTES = 200_000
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
    if not re.compile(rb"\S").search(data, start):
        raise InputError(NO_ROWS)
    if data.find(b"#", start) >= 0 or data.find(b"`", start) >= 0:
        data = data[:start] + _REMARK.sub(b"", data[start:])
    first_line += header.first_row
    sample = (
        (line, cell)
        for line, row in enumerate(rows[header.first_row :], first_line)
        for cell in row[:200]
    )
    decimal = options.decimal or cells.decimal_mark(sample, separator)

    ends, widths = accounting.measure_lines(data, start, separator, first_line)
    frame = _split(data, start, separator, decimal, int(widths.max()))
    if len(frame) != len(ends):
        raise InputError("its quotation marks do not pair up. Remove the stray one.")
    lines = np.arange(first_line, first_line + len(frame))
    blank = accounting.blank_rows(frame, data, np.append(start, ends[:-1] + 1), ends, separator)
    inner_blanks = np.trim_zeros(~blank).size - np.count_nonzero(~blank)
    if blank.any():
        frame, lines, widths = frame[~blank], lines[~blank], widths[~blank]
    if frame.empty:
        raise InputError(NO_ROWS)

    names = _names(header, frame, widths)
    notes = [f"{inner_blanks} blank lines among the rows were skipped."] if inner_blanks else []
    last_line = lines[-1]
    if (aside := asides(frame, names, lines, decimal, notes)).any():
        frame, lines, widths = frame[~aside], lines[~aside], widths[~aside]
    if frame.empty:
        raise InputError(NO_ROWS)
    accounting.check_widths(frame, widths, lines, len(names))
    if lines[-1] == last_line:
        accounting.check_last_number(data, separator, decimal, int(lines[-1]))
    units = [*header.units, *[""] * len(names)]
    columns = []
    for name, (j, written) in zip(names, frame.items(), strict=False):
        if name or written.notna().any():
            column = cells.to_column(name or f"column {j + 1}", units[j], written, lines, decimal)
            column.number = j + 1
            columns.append(column)
    if header.rates and not any(column.meaning.units in SECONDS for column in columns):
        columns = _with_clocks(columns, header.rates)
    return Table(columns, lines, header.preamble, headerless=not header.names, notes=notes)


def _with_clocks(columns: list[Column], rates: list[float | None]) -> list[Column]:
    """Put a clock before each column for which the header gives a new sampling rate."""
    timed, current = [], None
    for column, rate in zip(columns, [*rates, *[None] * len(columns)], strict=False):
        if rate and rate != current:
            times = np.arange(len(column.values)) / rate
            times[len(np.trim_zeros(np.isfinite(column.values), "b")) :] = np.nan
            timed.append(Column(f"time at {rate:g} Hz", times, stated=Meaning("time", units="s")))
            current = rate
        timed.append(column)
    return timed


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
            rows.append([" ".join(cell.split()) for cell in row])
            rows.extend([] for _ in range(reader.line_num - len(rows)))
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
    unquoted = re.sub(r'"[^"\n]*(?:\n[^"\n]*){0,3}?"', "0", "".join(_sample_lines(data)))
    lines = [line for line in unquoted.split("\n") if line.strip()]
    lines = lines[len(lines) // 2 :]
    for separator in "\t;|,":
        if sum(separator in line for line in lines) * 2 > len(lines):
            return separator
    return " "


def choose_separator(data: bytes, options: Options) -> tuple[bytes, str]:
    """The text without any `sep=` line, and what separates its cells. A space stands for runs."""
    separator = options.separator
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', data):
        data, separator = data[declared.end() - 1 :], separator or declared[1].decode()
    if not separator:
        separator = separator_of(data)
        if separator in ", " and _is_one_column(data, separator, options.decimal):
            separator = _NO_SEPARATOR
    return data, separator


def _with_separator(data: bytes, options: Options) -> tuple[bytes, str]:
    """The text, with runs of spaces turned into tabs if they separate it, and its separator."""
    data, separator = choose_separator(data, options)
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
    if any(cells.kind(line) == "word" or line.endswith(",") for line in later):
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
