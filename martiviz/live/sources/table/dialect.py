"""How the lines of a growing table are split into cells."""

import csv
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from martiviz.io.options import Options
from martiviz.io.table import Table
from martiviz.io.text import cells
from martiviz.io.text.header import Header, Row, find_header
from martiviz.io.text.parsing import choose_separator, sample_rows

_HEAD_LINES = 100


@dataclass
class Dialect:
    separator: str
    header: Header
    width: int
    decimal: str

    @classmethod
    def of(cls, lines: list[str], options: Options) -> "Dialect":
        lines = [
            line.replace('"', "") if line.count('"') % 2 else line for line in lines[:_HEAD_LINES]
        ]
        data, separator = choose_separator("\n".join(lines).encode(), options)
        if separator == " ":
            data = "\n".join(" ".join(line.split()) for line in lines).encode()
        rows = sample_rows(data, separator)
        width = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]
        # Two lines that ran together would pass for a table wider than its header.
        rows = [
            row[:width] if cells.kind("".join(row[width : width + 1])) == "number" else row
            for row in rows
        ]
        header = find_header(rows)
        rows = rows[header.first_row :]
        sample = ((i, cell) for i, row in enumerate(rows, header.first_row + 1) for cell in row)
        return cls(
            separator, header, width, options.decimal or cells.decimal_mark(sample, separator)
        )

    def split(self, line: str) -> Row | None:
        """The line's cells, or None if there are too few or too many."""
        try:
            quoted = csv.reader([line], delimiter=self.separator, skipinitialspace=True)
            row = line.split() if self.separator == " " else next(quoted)
        except csv.Error:
            return None
        return row if len(row) == self.width else None

    def table(self, rows: list[Row]) -> Table:
        names, units = (each + [""] * self.width for each in (self.header.names, self.header.units))
        lines = np.arange(len(rows)) + self.header.first_row + 1
        columns = [
            cells.to_column(
                names[j] or f"column {j + 1}",
                units[j],
                pd.Series(own, dtype=object),
                lines,
                self.decimal,
            )
            for j, own in enumerate(zip(*rows, strict=True))
        ]
        for column in columns:
            if column.text is None:
                column.fault = ""  # a damaged line is counted when its turn comes
        preamble, headerless = self.header.preamble, not self.header.names
        return Table(columns, lines, preamble, headerless=headerless, growing=True)
