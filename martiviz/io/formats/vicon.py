"""CSV exports of Vicon Nexus: sections, each with its own rate and five header rows."""

import csv
import re
from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from martiviz.errors import InputError
from martiviz.io.formats import mocap
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, shown_all
from martiviz.io.text import parse_table, read_text
from martiviz.io.text.cells import number
from martiviz.io.text.header import Header, spread
from martiviz.io.text.parsing import sample_rows

_SECTION = re.compile(
    rb'(?im)^[" ]*(Model Outputs|Devices|Trajectories|Events|Joints|Segments|Gait Cycle Parameters)'
    rb'[",;\t ]*$'
)
_MOST_HEADER_ROWS = 12  # Nexus writes five, to which people add remarks
_EVENT_HEADER_ROWS = 3  # the title, the rate and the names

Section = tuple[bytes, int]  # its text, and its first line in the file


class _SectionHeader(NamedTuple):
    rate: float
    labels: list[str]
    axes: list[str]
    units: list[str]
    n_rows: int


def load(path: Path, options: Options) -> Table:
    notes: list[str] = []
    data = read_text(path, options.encoding, notes)
    mark = re.search(rb'(?im)^"?(?:Frame|Subject)"?([,;\t])', data)
    options = replace(options, separator=options.separator or (mark[1].decode() if mark else ","))
    sections = _sections(data)

    for section in (*sections["model outputs"], *sections["devices"]):
        if section[0].count(b"\n") > _MOST_HEADER_ROWS and not _header(section, options).axes:
            raise InputError(
                f"the section at line {section[1]} lacks its rate or its names. Export it again."
            )
    frame_times, outputs = np.empty(0), []
    for section in [s for s in sections["model outputs"] if any(_header(s, options).labels)]:
        frame_times, columns = _samples(section, options)
        outputs = _model_outputs(columns)
    plate_times, plates = _plates(sections["devices"], options, notes)

    table = mocap.joined(frame_times, outputs, plate_times, plates)
    markers = [
        name for s in sections["trajectories"] for name in _header(s, options).labels if name
    ]
    table.contents = mocap.lacking(len(markers), len(plates))
    for section in sections["events"]:
        table.events = _events(section, options)
    table.notes += notes
    return table


def _sections(data: bytes) -> defaultdict[str, list[Section]]:
    titles = list(_SECTION.finditer(data))
    starts = [*(title.start() for title in titles), len(data)]
    sections = defaultdict(list)
    for title, end in zip(titles, starts[1:], strict=True):
        name, line = title[1].decode().lower(), data.count(b"\n", 0, title.start()) + 1
        if name in sections and name != "devices":
            raise InputError(f"line {line} starts a second trial. Keep one trial in a file.")
        sections[name].append((data[title.start() : end], line))
    return sections


def _header(section: Section, options: Options) -> _SectionHeader:
    """The axes are in the row that begins with Frame, between the labels and the units."""
    rows = sample_rows(section[0], options.separator or ",")[:_MOST_HEADER_ROWS]
    # A row of empty cells may be that of the labels or the units, but an empty line is not.
    lines = [i for i, row in enumerate(rows) if row]
    rows = [rows[i] for i in lines]
    at = next((i for i, row in enumerate(rows[:-1]) if "frame" in map(str.lower, row[:1])), 0)
    rate = _number("".join(rows[1][:1])) if at else np.nan
    if not rate > 0:
        return _SectionHeader(np.nan, [], [], [], 0)
    if _number(rows[at + 1][0]) >= 0:  # the number of a frame, so there are no units
        return _SectionHeader(rate, rows[at - 1], rows[at], [], lines[at] + 1)
    return _SectionHeader(rate, rows[at - 1], rows[at], rows[at + 1], lines[at + 1] + 1)


def _plates(
    devices: list[Section], options: Options, notes: list[str]
) -> tuple[np.ndarray, list[Column]]:
    """The times of the fastest plate, and the vertical force of every plate at those times.

    Devices of different rates have a section each.
    """
    sampled = []
    others: list[str] = []
    for section in devices:
        header = _header(section, options)
        if "fz" in map(str.lower, header.axes):
            sampled.append(_samples(section, options))
        else:
            others += filter(None, header.labels)
    if others:
        notes.append(f"Not read, being no force plate: {shown_all(others)}.")
    fastest = max((times for times, _ in sampled), key=len, default=np.empty(0))
    plates = []
    for times, columns in sampled:
        for column in filter(_is_vertical_force, columns):
            force = column.numbers()
            if times is not fastest:
                force = np.interp(fastest, times, force)
            plates.append(mocap.plate(column.name, force, column.units or "N"))
    return fastest, plates


def _is_vertical_force(column: Column) -> bool:
    """Of one plate. Nexus also exports the sum of all plates, as a combined one."""
    name = column.name.lower()
    return name.endswith(" fz") and "combined" not in name


def _samples(section: Section, options: Options) -> tuple[np.ndarray, list[Column]]:
    """A section's times, on which frame 1 is at 0 s as it is for the events, and its columns."""
    rate, labels, axes, units, n_rows = _header(section, options)
    names = [
        f"{label} {axis}".strip() if axis else ""
        for label, axis in zip(spread(labels, len(axes)), axes, strict=True)
    ]
    header = Header(n_rows, names, units)
    frame, sub_frame, *columns = parse_table(
        section[0], options, header=header, first_line=section[1]
    ).columns
    per_frame = np.nanmax(sub_frame.numbers()) + 1
    samples = (frame.numbers() - 1) * per_frame + sub_frame.numbers()
    return samples / rate, columns


def _model_outputs(columns: list[Column]) -> list[Column]:
    outputs = []
    for label, group in groupby(columns, key=lambda column: column.name.rpartition(" ")[0]):
        components = []
        for column in group:
            axis = column.name.rpartition(" ")[2]
            components.append(mocap.model_output(label, axis, column.values, column.units))
            components[-1].fault = column.fault
        mocap.blank_gaps(components)
        outputs += components
    return outputs


def _events(section: Section, options: Options) -> dict[str, np.ndarray]:
    rows = csv.reader(section[0].decode().splitlines(), delimiter=options.separator or ",")
    filled = [(line, row) for line, row in enumerate(rows, section[1]) if any(row)]
    events = []
    for line, row in filled[_EVENT_HEADER_ROWS:]:
        if len(row) < 4 or np.isnan(seconds := _number(row[3])):
            raise InputError(f"line {line} is an event with no time. Correct or remove it.")
        events.append((row[1], row[2], seconds))
    return mocap.foot_events(events)


def _number(cell: str) -> float:
    value = number(cell.replace(",", "."), ".")
    return np.nan if value is None else value
