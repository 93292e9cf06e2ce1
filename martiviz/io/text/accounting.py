"""Accounts for every line of a table, so that none is lost, padded or cut short unnoticed."""

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.table import shown

_BLOCK_BYTES = 1 << 22


def measure_lines(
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
            f"line {line} opens a quotation mark that never closes. "
            "Correct that line, or export the file again if it is cut short."
        )
    if not ends or not data.endswith(b"\n"):
        ends.append(np.array([len(data)]))
        totals.append(np.array([total + 1]))
    widths = np.diff(np.concatenate(totals), prepend=0)
    limits.check(int(widths.max()), limits.COLUMNS, "columns")
    limits.check(int(widths.max()) * len(widths), limits.VALUES, "cells")
    return np.concatenate(ends), widths


def blank_rows(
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


def check_widths(frame: pd.DataFrame, widths: np.ndarray, lines: np.ndarray, width: int) -> None:
    long = frame.iloc[:, width:].notna().any(axis=1).to_numpy()
    if long.any():
        row = long.argmax()
        raise InputError(
            f"line {lines[row]} has {widths[row]} cells, but the table has {width} columns. "
            "Remove the stray separator; with decimal commas, separate the cells with semicolons."
        )
    # Rows get shorter for good where the columns of a slower sensor have run out.
    run_out = len(widths) > 2 and (np.diff(widths) <= 0).all() and widths[-1] == widths[-3]
    if widths.min() >= width or run_out:
        return
    # Some programs leave off empty cells at the end of a row, such as a rare remark.
    filled = np.flatnonzero(frame.notna().mean().to_numpy() > 0.5)
    needed = filled[-1] + 1 if len(filled) else 0
    if (short := widths < needed).any():
        row = short.argmax()
        raise InputError(
            f"line {lines[row]} has {widths[row]} of {width} cells, as when a file is cut "
            "short. Complete or remove that line, or export the file again."
        )


def check_last_number(data: bytes, separator: str, decimal: str, line: int) -> None:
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
