"""Brings text in any usual encoding to UTF-8 with plain line ends."""

import codecs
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
            codec = _code_page(data)
            text = data.decode(codec, errors="replace")
            notes.append(f"The text was read as {codec}; set encoding if names look wrong.")
        data = text.lstrip("\ufeff").encode(errors="replace")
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


def _code_page(data: bytes) -> str:
    """Western text has single accents among plain letters; other scripts have runs of them."""
    lines = [line for line in data[: limits.LINE_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    if not any(min(sample[i : i + 3]) > 127 for i in range(min(len(sample), 10_000) - 2)):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample).best()
    return best.encoding if best and not best.encoding.startswith("utf") else "cp1252"
