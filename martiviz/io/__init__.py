"""Reads the files that labs and runners have, and saves runs. See `docs/formats.md`."""

from martiviz.io.files import FilePreview
from martiviz.io.formats import SUFFIXES
from martiviz.io.reading import Preview, preview, read, read_signals
from martiviz.io.saving import save

__all__ = ["SUFFIXES", "FilePreview", "Preview", "preview", "read", "read_signals", "save"]
