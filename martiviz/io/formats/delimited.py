"""Plain tables: CSV, TSV and TXT."""

from pathlib import Path

from martiviz.io.options import Options
from martiviz.io.table import Table
from martiviz.io.text import parse_table, read_text


def load(path: Path, options: Options) -> Table:
    notes: list[str] = []
    table = parse_table(read_text(path, options.encoding, notes), options)
    table.notes += notes
    return table
