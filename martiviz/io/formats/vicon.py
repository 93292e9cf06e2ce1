"""CSV exports of Vicon Nexus: sections, each with its own rate and five header rows."""

import csv
import re
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from martiviz.errors import InputError
from martiviz.io.formats import mocap
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.text import parse_table, read_text
from martiviz.io.text.header import Header, spread
from martiviz.io.text.parsing import sample_rows

_SECTION = re.compile(
    rb'(?im)^"?(Model Outputs|Devices|Trajectories|Events|Joints|Segments|Gait Cycle Parameters)'
    rb'"?[,;\t ]*$'
)
_HEADER_ROWS = 5

Section = tuple[bytes, int]  # its text, and its first line in the file


def load(path: Path, options: Options) -> Table:
    notes: list[str] = []
    data = read_text(path, options.encoding, notes)
    mark = re.search(rb'(?im)^"?(?:Frame|Subject)"?([,;\t])', data)
    options = replace(options, separator=options.separator or (mark[1].decode() if mark else ","))
    sections = _sections(data)

    frame_times, outputs = np.empty(0), []
    if "model outputs" in sections:
        frame_times, columns = _samples(sections["model outputs"], options)
        outputs = _model_outputs(columns)
    plate_times, plates = np.empty(0), []
    if "devices" in sections:
        plate_times, columns = _samples(sections["devices"], options)
        vertical = [
            c
            for c in columns
            if c.name.lower().endswith(" fz") and "combined" not in c.name.lower()
        ]
        plates = [mocap.plate(c.name, c.numbers(), c.units or "N") for c in vertical]

    table = mocap.joined(frame_times, outputs, plate_times, plates)
    markers = _rows(sections["trajectories"], options)[2] if "trajectories" in sections else []
    table.contents = mocap.lacking(sum(map(bool, markers)), len(plates))
    if "events" in sections:
        table.events = _events(sections["events"], options)
    table.notes += notes
    return table


def _sections(data: bytes) -> dict[str, Section]:
    titles = list(_SECTION.finditer(data))
    ends = [title.start() for title in titles[1:]] + [len(data)]
    sections: dict[str, Section] = {}
    for title, end in zip(titles, ends, strict=True):
        name, line = title[1].decode().lower(), data.count(b"\n", 0, title.start()) + 1
        if name in sections and name != "devices":
            raise InputError(f"line {line} starts a second trial. Keep one trial in a file.")
        # Devices of different rates have a section each, and the plates come first.
        sections.setdefault(name, (data[title.start() : end], line))
    return sections


def _rows(section: Section, options: Options) -> list[list[str]]:
    return sample_rows(section[0], options.separator or ",")


def _samples(section: Section, options: Options) -> tuple[np.ndarray, list[Column]]:
    """A section's times, on which frame 1 is at 0 s as it is for the events, and its columns."""
    _, (rate, *_), labels, axes, units = _rows(section, options)[:_HEADER_ROWS]
    names = [
        f"{label} {axis}".strip() if axis else ""
        for label, axis in zip(spread(labels, len(axes)), axes, strict=True)
    ]
    header = Header(_HEADER_ROWS, names, units)
    frame, sub_frame, *columns = parse_table(
        section[0], options, header=header, first_line=section[1]
    ).columns
    per_frame = np.nanmax(sub_frame.numbers()) + 1
    samples = (frame.numbers() - 1) * per_frame + sub_frame.numbers()
    return samples / float(rate.replace(",", ".")), columns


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
    lines = section[0].decode().splitlines()[3:]
    rows = [row for row in csv.reader(lines, delimiter=options.separator or ",") if any(row)]
    return mocap.foot_events([(row[1], row[2], float(row[3].replace(",", "."))) for row in rows])
