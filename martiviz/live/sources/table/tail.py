"""The new lines of a text file that another program is writing."""

import codecs
import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

from martiviz.io import limits
from martiviz.io.text.decoding import marked_encoding

_PIECE_BYTES = 1 << 18
_COMPARED_BYTES = 4096
_BYTES_TO_KNOW_ENCODING = 8


class News(NamedTuple):
    lines: list[str]
    replaced: bool = False
    """The file is no longer the one read so far. Its lines come with the next read."""


class Tail:
    """The file is open only while it is read, so its writer is free to rename or replace it."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self._path, self._encoding = path, encoding
        self._rewind()

    def _rewind(self) -> None:
        self._offset = 0
        self._first = self._latest = b""
        self._decoder: codecs.IncrementalDecoder | None = None
        self.unfinished = ""
        """The last line, for as long as it has no line end."""

    def read(self) -> News:
        with self._path.open("rb") as file:
            if not self._is_same(file):
                self._rewind()
                return News([], replaced=True)
            data = file.read(_PIECE_BYTES)
        if self._decoder is None:
            if len(data) < _BYTES_TO_KNOW_ENCODING:
                return News([])
            encoding = self._encoding or marked_encoding(data)
            errors = "surrogateescape" if encoding == "utf-8" else "replace"
            self._decoder = codecs.getincrementaldecoder(encoding)(errors)
        self._offset += len(data)
        self._first = (self._first + data)[:_COMPARED_BYTES]
        self._latest = (self._latest + data)[-_COMPARED_BYTES:]
        # Bytes that are not UTF-8 are most likely a Western code page's, as in "°".
        text = re.sub(
            "[\udc80-\udcff]", lambda m: chr(ord(m[0]) - 0xDC00), self._decoder.decode(data)
        )
        *lines, rest = re.split(r"[\r\n]+", self.unfinished + text.replace("\ufeff", ""))
        self.unfinished = rest[: limits.LINE_BYTES]
        return News([line for line in lines if line.strip()])

    def _is_same(self, file: BinaryIO) -> bool:
        """Judged by content, as some programs save by writing a longer copy over the file."""
        first = file.read(len(self._first))
        file.seek(self._offset - len(self._latest))
        return first == self._first and file.read(len(self._latest)) == self._latest
