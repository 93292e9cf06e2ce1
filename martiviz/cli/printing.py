"""Tables on standard output, and remarks on standard error."""

import re
import sys
from collections.abc import Iterable

import click
import pandas as pd

from martiviz.analysis.verdicts import Verdict
from martiviz.strides.text import to_csv

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="table is for reading; csv and json hold every column.",
)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


def plain(text: object) -> str:
    """One line that a terminal will show and not act on."""
    return _CONTROLS.sub(" ", str(text))


def with_caveats(verdict: Verdict) -> list[str]:
    return [verdict.sentence, *(f"Caveat: {caveat}" for caveat in verdict.caveats)]


def print_aside(lines: Iterable[str]) -> None:
    """On standard error, so that a table on standard output stays clean."""
    for line in lines:
        click.echo(plain(line), err=True)


def print_table(table: pd.DataFrame, output_format: str) -> None:
    counts = [name for name in table if str(name).endswith("_stride") and _is_whole(table[name])]
    table = table.astype(dict.fromkeys(counts, "Int64"))
    if output_format == "csv":
        _print_utf8(to_csv(table))
    elif output_format == "json":
        _print_utf8(table.to_json(orient="records", indent=1, double_precision=15) + "\n")
    else:
        click.echo(_aligned(table))


def _print_utf8(text: str) -> None:
    """Data is UTF-8 whatever the pipe's code page, which may lack the letters of a name."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    click.echo(text, nl=False)


def _is_whole(column: pd.Series) -> bool:
    return column.dtype.kind == "f" and bool((column.dropna() % 1 == 0).all())


def _aligned(table: pd.DataFrame) -> str:
    columns = []
    for name in table:
        cells = [plain(name), *map(_cell, table[name])]
        width = max(map(len, cells))
        justify = str.rjust if table[name].dtype.kind in "fiu" else str.ljust
        columns.append([justify(cell, width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _cell(value: object) -> str:
    if pd.isna(value):
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else plain(value)
