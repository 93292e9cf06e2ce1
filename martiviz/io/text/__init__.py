"""From the bytes of a text table to its columns, however it was saved."""

from martiviz.io.text.decoding import read_text
from martiviz.io.text.parsing import parse_table

__all__ = ["parse_table", "read_text"]
