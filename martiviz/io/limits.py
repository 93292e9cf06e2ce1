"""How large an input may be. Each limit is far above real use; `docs/formats.md` lists them."""

from martiviz.errors import InputError

MB = 1_000_000

FILE_BYTES = 50_000 * MB  # formats that are streamed
TEXT_BYTES = 2_000 * MB  # text tables, which are held whole
FIT_BYTES = 100 * MB
UNPACKED_BYTES = 2_000 * MB  # what a compressed file may unpack to
SHEET_CELLS = 50_000_000
VALUES = 250_000_000
COLUMNS = 20_000
CHANNELS = 2_000
STRIDES = 2_000_000
LINE_BYTES = 1 * MB  # one line of a table, or one tag of an XML file
NAME_LENGTH = 1_000
NESTING = 32


def check(found: float, limit: int, what: str) -> None:
    """Refuse `found` of `what` (a plural, such as "columns") if that is past `limit`."""
    if found > limit:
        raise InputError(
            f"it has {found:,.0f} {what}, and the limit is {limit:,}. "
            "Export fewer channels or a shorter part of the recording."
        )
