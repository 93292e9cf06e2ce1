"""Keeps users' text as text when a table leaves for a spreadsheet."""

from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def _defuse(cell: Any) -> Any:
    risky = isinstance(cell, str) and (
        cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if risky else cell


def to_csv(table: pd.DataFrame) -> str:
    """The table as CSV, with an apostrophe before any text a spreadsheet would run."""
    safe = table.rename(columns=_defuse)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "fiubM":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_defuse))
    return str(safe.to_csv(index=False, lineterminator="\n"))
