"""Force plate exports of Qualisys Track Manager."""

import re
from dataclasses import replace
from pathlib import Path

from martiviz.errors import InputError
from martiviz.io.options import Options
from martiviz.io.table import Table
from martiviz.io.text import parse_table, read_text
from martiviz.io.text.cells import number
from martiviz.io.text.header import Header
from martiviz.io.text.parsing import sample_rows, separator_of

_COLUMNS = [f"{what}_{axis}" for what in ("Force", "Moment", "COP") for axis in "XYZ"]


def load(path: Path, options: Options) -> Table:
    notes: list[str] = []
    data = read_text(path, options.encoding, notes)
    rows = sample_rows(data, options.separator or separator_of(data))
    first = next((i for i, row in enumerate(rows) if row and re.match(r"[-\d]", row[0])), len(rows))
    above = [row for row in rows[:first] if len(row) > 1]
    facts = {row[0].upper(): row[1] for row in above}
    if "NO_OF_MARKERS" in facts or "NO_OF_BODIES" in facts:
        raise InputError(
            "it has the positions of markers or bodies, but no joint angles or forces. "
            "Export the force plates, or angles computed from the markers."
        )
    if first == len(rows):
        raise InputError("it has a header but no rows. Export it again.")
    names = next((row for row in above if "force_z" in map(str.lower, row)), None)
    if names is None:
        # An export of analog channels lists their names among its facts.
        stated = [row[1:] for row in above if row[0].upper() == "CHANNEL_NAMES"]
        names = [name for name in next(iter(stated), _COLUMNS) if name]
        if sum(map(bool, rows[first])) == len(names) + 2:
            names = ["SAMPLE", "TIME", *names]
    table = parse_table(data, options, header=Header(first, names))
    n_samples, rate = (
        number(facts.get(key, "0").replace(",", "."), ".") for key in ("NO_OF_SAMPLES", "FREQUENCY")
    )
    if n_samples and table.n_rows < n_samples:
        raise InputError(
            f"it has {table.n_rows} of its {n_samples:.0f} samples, so it is cut short. "
            "Export or copy it again."
        )
    # A plate called "Left" is on the treadmill's left, and may be under either foot or both.
    for column in table.having("force"):
        column.meaning = replace(column.meaning, units="N")
        if column.meaning.axis != "z":
            column.unused = "not the vertical axis"
    table.shape, table.rate_hz = "signals", rate if rate and rate > 0 else None
    table.notes += notes
    return table
