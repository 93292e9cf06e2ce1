"""The recording of a live run: one checksummed JSON record a line, only ever appended to.

`docs/live.md` lists the records. A monitor and this reader apply them to the same `Log`, so the
run that is read is the run that was judged.
"""

import base64
import json
import math
import zlib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.files import label_variables
from martiviz.io.formats.damage import check_version
from martiviz.io.options import Options
from martiviz.strides.events.durations import NOT_RECORDED
from martiviz.strides.kinds import CONDITIONS, CONTEXT, with_conditions

FORMAT_VERSION = 2
SUFFIX = ".mvlive"

_LEAST_ROWS = 256  # by which the room for strides grows

Record = dict[str, Any]


def encode(record: Record) -> bytes:
    body = json.dumps(record, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(body), body)


def _decode(line: bytes) -> Record | None:
    checksum, _, body = line.rstrip(b"\r\n").partition(b" ")
    return json.loads(body) if body and checksum == b"%08x" % zlib.crc32(body) else None


def pack(values: np.ndarray) -> str:
    """Numbers as text, to the last bit."""
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpack(text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), "<f8")


def _grown(rows: np.ndarray, n: int) -> np.ndarray:
    """`rows`, or a copy with room for at least `n` of them. New rows are NaN."""
    if n <= len(rows):
        return rows
    return np.concatenate([rows, np.full((max(n, _LEAST_ROWS), *rows.shape[1:]), np.nan)])


class Channels:
    """Where each variable lies in the flat row of numbers that holds one stride."""

    def __init__(self, record: Record) -> None:
        self.variables: dict[str, Record] = record["variables"]
        self.coords: dict[str, list[Any]] = record["coords"]
        self.word: str = record["stride_word"]
        # A run without sides counts as having one leg, with no name.
        self.legs: list[str] = self.coords.get("side", [""])
        shapes = {name: self.shape(name) for name in self.variables}
        ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
        self.width = int(ends[-1])
        limits.check(self.width, limits.VALUES // _LEAST_ROWS, "values in a stride")
        self._places = dict(zip(shapes, map(slice, [0, *ends], ends), strict=True))
        self.leg_at = np.concatenate(
            [self.leg_of(spec["dims"]) for spec in self.variables.values()]
        )
        self.beside = np.zeros(self.width, bool)
        """Where the conditions and context lie. Any leg may give them."""
        for name, spec in self.variables.items():
            self.beside[self._places[name]] = spec.get("kind") in (CONDITIONS, CONTEXT)

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.coords[dim]) for dim in self.variables[name]["dims"])

    def leg_of(self, dims: list[str]) -> np.ndarray:
        """The leg that each value over `dims` belongs to; the first, where there is no side."""
        index = np.indices([len(self.coords[dim]) for dim in dims])
        return np.ravel(index[dims.index("side")] if "side" in dims else 0 * index.sum(axis=0))

    def of_legs(self, legs: list[str]) -> np.ndarray:
        wanted = np.zeros(len(self.legs), bool)
        wanted[[self.legs.index(leg) for leg in legs]] = True
        return wanted[self.leg_at] & ~self.beside

    def values(self, name: str, rows: np.ndarray) -> np.ndarray:
        return rows[:, self._places[name]].reshape(len(rows), *self.shape(name))

    def labelled(self, name: str, rows: np.ndarray) -> xr.DataArray:
        attrs = dict(self.variables[name])
        dims = attrs.pop("dims")
        coords = {
            dim: (dim, self.coords[dim], {"units": "%"} if dim == "phase" else {}) for dim in dims
        }
        return xr.DataArray(self.values(name, rows), coords, ("stride", *dims), name, attrs)

    def taken_from(self, fewer: "Channels", rows: np.ndarray) -> np.ndarray:
        """Rows that were laid out for `fewer` variables or labels, laid out for these."""
        wider = np.full((len(rows), self.width), np.nan)
        for name, spec in fewer.variables.items():
            own = fewer.labelled(name, rows).reindex(
                {dim: self.coords[dim] for dim in spec["dims"]}
            )
            place = self._places[name]
            wider[:, place] = own.values.reshape(len(rows), place.stop - place.start)
        return wider


class Log:
    """All that a recording says, built up record by record."""

    def __init__(self, header: Record) -> None:
        self.header = header
        self.channels: Channels | None = None
        self.first_channels: Channels | None = None
        """The movement in the first stride, before any came late."""
        self.given: dict[str, int] = {}
        """The last stride of each leg. Those before it that were never given are missing."""
        self.rows, self.times = np.empty((0, 0)), np.empty(0)
        self.ratings: dict[int, float] = {}
        self.marks: list[tuple[int, str]] = []
        self.cursor: Record | None = header.get("cursor")
        self.faults: Counter[str] = Counter(header.get("faults"))
        self.notes: list[str] = list(header.get("notes", ()))
        self.simulated = bool(header.get("simulated"))
        self.continued_in = ""
        self.reasons: dict[tuple[int, str], str] = {}

    @property
    def n_strides(self) -> int:
        return max(self.given.values(), default=0)

    @property
    def follows_restart(self) -> bool:
        """Whether the run began in an earlier file, before a restart of the baseline."""
        return "part" in self.header

    def can_place(self, record: Record) -> bool:
        """Whether the channels that a record builds on are known."""
        channels = self.channels
        if channels is None or record["kind"] != "stride":
            return channels is not None or record["kind"] not in ("stride", "more channels")
        return (
            set(record["legs"]) <= set(channels.legs)
            and _unpack(record["values"]).size == channels.of_legs(list(record["legs"])).sum()
            and _unpack(record.get("context", "")).size == channels.beside.sum()
        )

    def apply(self, record: Record) -> None:
        match record["kind"]:
            case "channels":
                self.channels = self.first_channels = Channels(record)
                self.given = dict.fromkeys(self.channels.legs, 0)
                self.rows = np.empty((0, self.channels.width))
            case "more channels":
                self._widen(Channels(record))
            case "stride":
                self._add_stride(record)
            case "break":
                self.given = dict.fromkeys(self.given, self.n_strides)
            case "borg":
                self.ratings[record["stride"]] = record["rating"]
            case "mark":
                self.marks.append((record["stride"], record["text"]))
            case "note":
                self.notes.append(record["text"])
            case "faults":
                self.faults = Counter(record["counts"])
            case "continued":
                self.continued_in = Path(record["file"]).name

    def _widen(self, wider: Channels) -> None:
        assert self.channels is not None
        limits.check(len(self.rows) * wider.width, limits.VALUES, "values")
        self.channels, self.rows = wider, wider.taken_from(self.channels, self.rows)
        self.given = {leg: self.given.get(leg, min(self.given.values())) for leg in wider.legs}

    def _add_stride(self, record: Record) -> None:
        assert self.channels is not None
        number, legs = record["stride"], record["legs"]
        limits.check(number * self.channels.width, limits.VALUES, "values")
        self.rows, self.times = _grown(self.rows, number), _grown(self.times, number)
        row, beside = self.rows[number - 1], self.channels.beside
        row[self.channels.of_legs(list(legs))] = _unpack(record["values"])
        if "context" in record:
            row[beside] = np.where(np.isnan(row[beside]), _unpack(record["context"]), row[beside])
        leads = self.channels.legs[0] in legs or np.isnan(self.times[number - 1])
        if record["time"] is not None and leads:
            self.times[number - 1] = record["time"]
        self.reasons |= {(number, leg): reason for leg, reason in legs.items()}
        self.given |= dict.fromkeys(legs, number)
        self.cursor = record["cursor"]
        self.simulated |= bool(record.get("simulated"))

    def clock(self, n_strides: int) -> np.ndarray:
        """The times of the first strides. One that came without a time is placed between others."""
        times = self.times[:n_strides]
        timed = np.flatnonzero(np.isfinite(times))
        return np.interp(np.arange(n_strides), timed, times[timed]) if len(timed) else times.copy()

    def to_run(self, n_strides: int | None = None) -> xr.Dataset:
        """A copy of the first strides, by default all, as a run."""
        n, channels = self.n_strides if n_strides is None else n_strides, self.channels
        if channels is None or not n:
            raise InputError("it holds no strides yet. Open it once the runner has started.")
        strides, rows = np.arange(1, n + 1), self.rows[:n].copy()
        run = xr.Dataset({name: channels.labelled(name, rows) for name in channels.variables})
        run = run.assign_coords(stride=strides).set_coords(list({"start_time"} & set(run)))
        if np.isfinite(times := self.clock(n)).any():
            run = run.assign_coords(time=("stride", times, {"units": "s"}))
        reasons = np.array(
            [
                [self.reasons.get((i, leg), NOT_RECORDED) for leg in channels.legs]
                for i in range(1, n + 1)
            ]
        )
        sided = "side" in run.dims
        run["left_out"] = (("stride", "side"), reasons) if sided else ("stride", reasons[:, 0])
        if self.ratings:
            borg = [self.ratings.get(i, np.nan) for i in range(1, n + 1)]
            run["borg"] = ("stride", borg, {"units": "Borg"})
        if self.marks:
            events = [""] * n
            for stride, text in (mark for mark in self.marks if mark[0] <= n):
                events[stride - 1] = "; ".join(filter(None, [events[stride - 1], text]))
            run = run.assign_coords(event=("stride", events))
        run.attrs = {
            "name": self.header["name"],
            "stride_word": channels.word,
            "live_settings": json.dumps(self.header["settings"]),
            "notes": "\n".join(self._remarks()),
        } | ({"simulated": 1} if self.simulated else {})
        return with_conditions(label_variables(run))

    def _remarks(self) -> list[str]:
        settings = [f"{name}={value!r}" for name, value in self.header["settings"].items()]
        settings += ["a baseline from an earlier run"] if self.header.get("baseline") else []
        lines = [
            f"Monitored live with {', '.join(settings) or 'the default settings'}.",
            *self.notes,
        ]
        if self.faults:
            counts = ", ".join(f"{fault} ({n})" for fault, n in self.faults.items())
            lines.append(f"Faults while recording: {counts}.")
        if self.continued_in:
            lines.append(f"The baseline was restarted; the run goes on in {self.continued_in}.")
        return lines


def read_log(lines: Iterable[bytes]) -> Log:
    """The log of a recording's lines. Those cut short or damaged are skipped, with a note."""
    records = map(_decode, lines)
    header = next(records, None)
    if not header or header.get("kind") != "martiviz live":
        raise InputError(
            "it is damaged, or is not a live recording. Give a file that martiviz live wrote."
        )
    check_version(header["version"], FORMAT_VERSION)
    log = Log(header)
    for line, record in enumerate(records, 2):
        if record is None:
            log.notes.append(f"Line {line} is cut short or damaged, and was skipped.")
        elif not log.can_place(record):
            raise InputError("a line that names its channels is damaged. Copy the file again.")
        else:
            log.apply(record)
    return log


def load(path: Path, options: Options) -> xr.Dataset:
    limits.check(path.stat().st_size, limits.TEXT_BYTES, "bytes")
    with path.open("rb") as file:
        return read_log(file).to_run()
