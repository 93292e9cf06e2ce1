"""The header and parameters of a C3D file, as the library reads them."""

from typing import BinaryIO

import c3d
import numpy as np

from martiviz.io.formats.damage import damaged, not_a

BLOCK = 512
_MARK = b"P"  # the second byte of every C3D file


class Parameters(c3d.Reader):
    def __init__(self, file: BinaryIO) -> None:
        head = file.read(BLOCK)
        if head[1:2] != _MARK:
            raise not_a("C3D")
        # The first byte says at which block the parameters start, and their third how many follow.
        start = max(head[0] - 1, 0) * BLOCK
        file.seek(start + 2)
        n_blocks = int.from_bytes(file.read(1))
        if file.seek(0, 2) <= start + max(n_blocks - 1, 1) * BLOCK:
            raise damaged("it stops before its first frame")
        file.seek(0)
        super().__init__(file)

    def _check_metadata(self) -> None:
        """The library refuses rates such as 59.94 Hz, which rounding makes inconsistent."""
        if self.header.point_count != self.number("POINT:USED", self.header.point_count):
            raise damaged("its header and its parameters count different points")

    def strings(self, name: str) -> list[str]:
        """A list of text, with its continuations: a parameter holds at most 255 entries."""
        found: list[str] = []
        for number in ("", *range(2, 20)):
            parameter = self.get(f"{name}{number}")
            if parameter is None or not parameter.total_bytes:
                break
            width = parameter.dimensions[0] if len(parameter.dimensions) else 1
            raw = parameter.bytes
            found += [
                raw[i : i + width].decode("latin-1").strip(" \0") for i in range(0, len(raw), width)
            ]
        return found

    def numbers(self, name: str) -> np.ndarray:
        """A parameter's values in the order of the file, with 16-bit integers unsigned."""
        parameter = self.get(name)
        if parameter is None or not parameter.total_bytes:
            return np.empty(0)
        size = abs(parameter.bytes_per_element)
        return self.decoded(parameter.bytes, {1: "u1", 2: "u2", 4: "f4"}[size]).astype(float)

    def number(self, name: str, otherwise: float = 0) -> float:
        return float(next(iter(self.numbers(name)), otherwise))

    def decoded(self, raw: bytes, dtype: str) -> np.ndarray:
        if dtype == "f4" and self.proc_type == "DEC":
            # DEC floats are IEEE floats with their halves swapped, and four times as large.
            return np.frombuffer(raw, "<u2").reshape(-1, 2)[:, ::-1].ravel().view("<f4") / 4
        return np.frombuffer(raw, (">" if self.proc_type == "MIPS" else "<") + dtype)

    def trial_frame(self, which: str) -> int:
        """The number of the "START" or "END" frame in 32 bits, or 0 if the file gives none."""
        words = self.numbers(f"TRIAL:ACTUAL_{which}_FIELD")
        return int(words[0] + 65_536 * words[1]) if len(words) == 2 else 0
