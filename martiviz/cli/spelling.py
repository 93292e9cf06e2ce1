"""Spells out the characters that a pipe's code page lacks, such as the α of a note in cp1252."""

import codecs
import unicodedata
from typing import TextIO

_HANDLER = "martiviz.spell_out"
_SIGNS = {
    "−": "-",
    "–": "-",
    "±": "+/-",
    "°": " deg",
    "²": "^2",
    "≤": "<=",
    "≥": ">=",
    "“": '"',
    "”": '"',
}
_GREEK = "GREEK SMALL LETTER "


def spell_out_on(stream: TextIO) -> None:
    """From now on, what the stream cannot encode is written in ASCII, and is no error."""
    codecs.register_error(_HANDLER, _spell_out)
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """A sign's usual stand-in, a Greek letter's name, or else an escape that loses nothing."""
    if character in _SIGNS:
        return _SIGNS[character]
    if (name := unicodedata.name(character, "")).startswith(_GREEK):
        return name.removeprefix(_GREEK).lower()
    return character.encode("ascii", "backslashreplace").decode()
