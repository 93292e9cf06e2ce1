"""OpenSim motion and storage files, which OpenCap, Pose2Sim and Sports2D also write."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from martiviz.errors import InputError
from martiviz.io.options import Options
from martiviz.io.table import Table
from martiviz.io.tables.plates import loaded
from martiviz.io.text import parse_table, read_text
from martiviz.io.text.header import Header
from martiviz.io.text.parsing import sample_rows, separator_of


def load(path: Path, options: Options) -> Table:
    notes: list[str] = []
    data = read_text(path, options.encoding, notes)
    end = re.search(rb'(?im)^[ \t"]*endheader\b.*\n[\s,;]*(\S.*)\n', data)
    if not end:
        raise InputError(
            "it has no line 'endheader' with names and rows below it, so it is cut short or is "
            "not an OpenSim file. Export it again."
        )
    prose = data[: end.start()].decode()
    # A spreadsheet that saves the file as CSV keeps the header, but changes the separator.
    separator = options.separator or separator_of(data[end.end() :])
    names = _names(end[1].strip(), separator)
    header = Header(
        first_row=data.count(b"\n", 0, end.end()),
        names=[_coordinate(name) for name in names],
        preamble=prose.splitlines()[:1],
    )
    table = parse_table(data, replace(options, separator=separator), header=header)
    table.shape, table.system = "signals", "opensim"
    table.notes += notes

    # The prose may speak of inDegrees too, but not at the start of a line.
    if flag := re.search(r"(?im)^\"?inDegrees\s*=\s*(yes|no)", prose):
        units = "deg" if flag[1].lower() == "yes" else "rad"
        for column in table.having("angle"):
            column.meaning = replace(column.meaning, units=units)
    for column in table.having("time"):
        column.meaning = replace(column.meaning, units="s")
    claim = re.search(r"(?im)^(?:nRows\s*=|datarows)\s*(\d{1,12})", prose)
    if claim and int(claim[1]) != table.n_rows:
        table.notes.append(
            f"The header claims {claim[1]} rows and the file has {table.n_rows}; all were read."
        )
    _name_feet(table)
    return table


def _names(line: bytes, separator: str) -> list[str]:
    """Names may hold spaces, so are split at spaces only if nothing else lies between them."""
    mark = next((mark for mark in (separator.strip(), "\t") if mark and mark.encode() in line), "")
    return sample_rows(line, mark)[0] if mark else line.decode().split()


def _coordinate(name: str) -> str:
    """A states file writes knee_angle_r as /jointset/knee_r/knee_angle_r/value."""
    state = re.fullmatch(r"/.*/(\w+)/(value|speed)", name.strip())
    return f"{state[1]}_{state[2]}".removesuffix("_value") if state else name.strip()


def _name_feet(table: Table) -> None:
    """By custom the first force is the right foot's, if the centres of pressure agree."""
    columns = {column.name: column for column in table.columns}
    feet = {"right": "ground_force", "left": "1_ground_force"}
    if not all(f"{foot}_{part}" in columns for foot in feet.values() for part in ("vy", "pz")):
        return
    rightwards = {
        side: np.nanmedian(columns[f"{foot}_pz"].values[loaded(columns[f"{foot}_vy"].values)])
        for side, foot in feet.items()
    }
    if rightwards["right"] > rightwards["left"]:
        for side, foot in feet.items():
            force = columns[f"{foot}_vy"]
            force.meaning = replace(force.meaning, side=side)
        table.notes.append(
            "ground_force was taken as the right foot and 1_ground_force as the left, "
            "as their centres of pressure suggest."
        )
