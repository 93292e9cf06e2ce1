"""A recording: only appended to, locked against other monitors, kept through a full disk."""

import contextlib
import io
import itertools
import os
import re
import sys
import tempfile
from pathlib import Path

from martiviz.errors import InputError
from martiviz.io.files import naming
from martiviz.io.formats.live import FORMAT_VERSION, SUFFIX, Log, Record, encode, read_log


def _lock(file: io.FileIO) -> None:
    """Raises OSError if another has it. The system lets go of it when the process dies."""
    if sys.platform == "win32":
        import msvcrt

        # Windows locks keep readers out too, so lock a byte that no recording reaches.
        file.seek(2**31 - 2)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _open(path: Path, mode: str) -> io.FileIO:
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"a live recording's name ends in {SUFFIX}. Choose one that does.")
    try:
        file = io.FileIO(path, mode)
    except FileExistsError:
        raise InputError(
            "it exists, and a recording is never overwritten. Choose another name, or carry it on "
            "with --resume (resume=True)."
        ) from None
    except OSError as error:
        fix = "Choose a folder that exists and has room." if "x" in mode else "Check the path."
        raise InputError(f"it cannot be opened ({error.strerror}). {fix}") from None
    try:
        _lock(file)
    except (BlockingIOError, PermissionError):
        file.close()
        raise InputError(
            "another monitor is writing it. Stop that one, or record to a new file."
        ) from None
    except OSError:
        pass  # some network drives have no locks, and recording there beats not recording
    return file


class RecordingFile:
    """One file, and its `log`. Records that the disk refuses wait in memory, in order."""

    def __init__(self, path: Path, file: io.FileIO, log: Log, pending: bytes) -> None:
        self.path, self.log = path, log
        self.saved = dict(log.given)
        """The last stride of each leg that is on disk."""
        self._file, self._pending = file, bytearray(pending)
        self._size = file.seek(0, os.SEEK_END)

    @classmethod
    def create(cls, path: Path, header: Record) -> "RecordingFile":
        header = {"kind": "martiviz live", **header, "version": FORMAT_VERSION}
        with naming(path.name):
            return cls(path, _open(path, "x+"), Log(header), encode(header))

    @classmethod
    def resume(cls, path: Path) -> "RecordingFile":
        """The file, or the latest one that carries on from it after restarts of the baseline."""
        for _ in range(10_000):
            with naming(path.name), contextlib.ExitStack() as stack:
                file = stack.enter_context(_open(path, "r+"))
                file.seek(0)
                data = file.readall()
                log = read_log(io.BytesIO(data))
                following = path.parent / log.continued_in
                if not (following.is_file() and following.stat().st_size):
                    stack.pop_all()
                    return cls(path, file, log, b"" if data.endswith(b"\n") else b"\n")
            path = following
        raise InputError(f"{path.name}: it claims to carry on in itself. Record to a new file.")

    def next_path(self) -> Path:
        """A free name for the file that follows this one: run-2, run-3 and so on."""
        part = self.log.header.get("part", 1)
        stem = re.sub(r"-\d+$", "", self.path.stem) if part > 1 else self.path.stem
        names = (self.path.with_name(f"{stem}-{n}{SUFFIX}") for n in itertools.count(part + 1))
        return next(path for path in names if not path.exists())

    def add(self, record: Record) -> None:
        self.log.apply(record)
        self._pending += encode(record)

    def save(self) -> None:
        """Put all that was added on disk. After an OSError, the next call tries all of it again."""
        if self._pending:
            self._file.seek(self._size)
            written = 0
            while written < len(self._pending):
                written += self._file.write(self._pending[written : written + (1 << 20)])
            os.fsync(self._file.fileno())
            self._size += written
            self._pending.clear()
        self.saved = dict(self.log.given)

    def rescue(self) -> Path:
        """Write a whole copy, with what the disk refused, to the folder for temporary files."""
        copy = Path(tempfile.mkdtemp(prefix="martiviz-")) / self.path.name
        self._file.seek(0)
        try:
            copy.write_bytes(self._file.readall()[: self._size] + self._pending)
        except OSError:
            copy.unlink(missing_ok=True)
            raise
        return copy

    def close(self) -> None:
        self._file.close()
