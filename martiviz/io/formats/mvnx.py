"""Xsens MVNX, read as a stream: a minute of it is about 100 MB."""

import functools
from array import array
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.names import Meaning, side_in
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.strides.conventions import JOINTS, SIDES

_LEG_JOINTS = {
    f"j{side.title()}{joint.title()}": (side, joint) for side in SIDES for joint in JOINTS
}
_CONTACTS = ("LeftFoot_Heel", "LeftFoot_Toe", "RightFoot_Heel", "RightFoot_Toe")
_FLEXION = 2
_side = functools.lru_cache(maxsize=64)(side_in)
_PIECE_BYTES = 1 << 18


class _Collector:
    """Keeps the leg angles and foot contacts of each normal frame as the XML goes by."""

    def __init__(self) -> None:
        self.rate_hz = 0.0
        self.joints: list[str] = []
        self.contact_labels: dict[int, str] = {}
        self.legs: dict[str, int] = {}  # where each flexion sits among a frame's angles
        self.times, self.angles, self.contacts = array("d"), array("d"), array("d")
        self._frame: dict[str, list[str]] | None = None
        self._text: list[str] = []
        self._text_length = 0
        self._open: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = self._doctype

    def _doctype(self, name: str, system: Any, public: Any, has_declarations: int) -> None:
        if has_declarations:
            raise InputError("it declares XML entities, which MVNX never does. Export it again.")

    def _start(self, tag: str, attrs: dict[str, str]) -> None:
        self._open.append(tag)
        limits.check(len(self._open), limits.NESTING, "levels of nesting")
        if self._frame is not None:
            if tag in ("jointAngle", "footContacts"):
                self._text, self._text_length = [], 0
                self.parser.CharacterDataHandler = self._characters
        elif tag == "frame" and attrs.get("type", "normal") == "normal":
            self._frame = {}
            by_index = self.rate_hz and "index" in attrs
            time = float(attrs["index"]) / self.rate_hz if by_index else float(attrs["time"]) / 1000
            self.times.append(time)
            limits.check(10 * len(self.times), limits.VALUES, "values")
        elif tag == "subject":
            if self.times:
                raise InputError("it holds several subjects. Export one subject to a file.")
            self.rate_hz = float(attrs.get("frameRate", 0))
        elif tag == "joint" and self._open[-2:-1] == ["joints"]:
            # Gloves list their joints elsewhere, and have angles of their own.
            if attrs["label"] in _LEG_JOINTS:
                self.legs[attrs["label"]] = 3 * len(self.joints) + _FLEXION
            self.joints.append(attrs["label"][:100])
            limits.check(len(self.joints), limits.CHANNELS, "joints")
        elif tag == "contactDefinition":
            self.contact_labels[int(attrs["index"])] = attrs["label"][:100]
            limits.check(len(self.contact_labels), limits.CHANNELS, "contacts")

    def _characters(self, text: str) -> None:
        self._text.append(text)
        self._text_length += len(text)
        limits.check(self._text_length, limits.LINE_BYTES, "bytes or more in one tag")

    def _end(self, tag: str) -> None:
        self._open.pop()
        if self._frame is None:
            return
        if tag in ("jointAngle", "footContacts"):
            self.parser.CharacterDataHandler = None
            self._frame[tag] = "".join(self._text).split()
        elif tag == "frame":
            self._keep(self._frame.get("jointAngle", []), self._frame.get("footContacts", []))
            self._frame = None

    def _keep(self, angles: list[str], flags: list[str]) -> None:
        line = self.parser.CurrentLineNumber
        if angles and len(angles) != 3 * len(self.joints):
            raise InputError(
                f"the frame that ends at line {line} has {len(angles)} angles for "
                f"{len(self.joints)} joints, so the legs' cannot be picked out. Export it again."
            )
        labels = self.contact_labels or dict(enumerate(_CONTACTS))
        try:
            self.angles.extend(float(angles[i]) if angles else np.nan for i in self.legs.values())
            for side in SIDES:
                own = [float(flags[i]) for i in labels if flags and _side(labels[i]) == side]
                self.contacts.append(max(own, default=np.nan))
        except ValueError as error:
            raise InputError(
                f"the frame that ends at line {line} holds text among its numbers "
                f"({str(error).rpartition(': ')[2][:60]}). Export the file again."
            ) from None


def load(path: Path, options: Options) -> Table:
    found = _Collector()
    _parse(path, found.parser)
    if not found.times:
        raise InputError("it has no recorded frames. Export the recording again.")
    angles = np.array(found.angles).reshape(len(found.times), len(found.legs))
    if not np.isfinite(angles).any():
        raise InputError("it has no leg joint angles. Export it again with joint angles ticked.")
    if not np.nan_to_num(angles).any():
        raise InputError(
            "the legs were not recorded: their angles are all zero, as in an upper-body recording. "
            "Record with the lower-body or full-body configuration."
        )
    columns = [Column("time", np.array(found.times), "s")]
    for label, values in zip(found.legs, angles.T, strict=True):
        side, joint = _LEG_JOINTS[label]
        columns.append(
            Column(label, values, stated=Meaning("angle", joint, joint, side, units="deg"))
        )
    for side, flags in zip(SIDES, np.array(found.contacts).reshape(-1, 2).T, strict=True):
        if np.isfinite(flags).any():
            columns.append(Column(f"{side} foot contact", flags))
    return Table(columns, shape="signals", system="imu")


def _parse(path: Path, parser: Any) -> None:
    try:
        with path.open("rb") as file:
            while piece := file.read(_PIECE_BYTES):
                parser.Parse(piece, False)
                # The parser holds an unfinished tag whole, and remembers every name it has met.
                unfinished = file.tell() - parser.CurrentByteIndex
                if parser.CurrentByteIndex >= 0:
                    limits.check(unfinished, 4 * limits.LINE_BYTES, "bytes or more in one tag")
                limits.check(len(parser.intern), limits.COLUMNS, "different XML names")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"its XML breaks off or is damaged at line {error.lineno}. Export or copy it again."
        ) from None
