"""Brings text in any usual encoding to UTF-8 with plain line ends."""

import codecs
import re
import unicodedata
from pathlib import Path

from martiviz.errors import InputError
from martiviz.io import limits

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1252"]


def marked_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes show, and otherwise UTF-8."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    head = head[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0 and head.count(0) < 0.6 * len(head):
            return encoding
    return "utf-8"


def read_text(path: Path, encoding: str | None, notes: list[str]) -> bytes:
    """The file as UTF-8 with line feeds. A guess at the encoding is added to `notes`."""
    limits.check(path.stat().st_size, limits.TEXT_BYTES, "bytes of text")
    data = path.read_bytes()
    codec = encoding or marked_encoding(data[:200])
    if codec != "utf-8" or not data.isascii():
        try:
            text = data.decode(codec)
        except UnicodeError:
            if encoding or codec != "utf-8":
                raise InputError(
                    f"it is not valid {codec} text, so it is cut short or in another encoding. "
                    "Export it again, or set encoding."
                ) from None
            _refuse_binary(data)
            codec, text = _guess(data)
            notes.append(f"The text was read as {codec}; set encoding if names look wrong.")
        data = unicodedata.normalize("NFC", text.lstrip("\ufeff")).encode(errors="replace")
    _refuse_binary(data)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def _refuse_binary(data: bytes) -> None:
    if (position := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise InputError(
            f"line {line} holds bytes that are not text, so the file is damaged or is not a table. "
            "Export it again as CSV."
        )


def _guess(data: bytes) -> tuple[str, str]:
    """The likely encoding of text that is not all UTF-8, and the text."""
    head = data[: limits.LINE_BYTES]
    sample = b"\n".join([line for line in head.splitlines() if not line.isascii()][:200])
    as_utf8 = sample.decode(errors="replace")
    faults = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) > 5 * faults > 0:
        # A few letters were pasted into a UTF-8 file from a Western code page.
        text = data.decode(errors="surrogateescape")
        return "utf-8", re.sub("[\udc80-\udcff]", lambda m: chr(ord(m[0]) - 0xDC00), text)
    codec = "cp1252"
    # Western text has single accents among plain letters; other scripts have runs of them.
    if re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f].){3}", sample):
        import charset_normalizer

        best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        codec = best.encoding if best else codec
    return codec, data.decode(codec, errors="replace")
