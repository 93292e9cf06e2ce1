"""The file formats. A new one is a module with a `load` function, and a line in `FORMATS`.

`load(path, options)` returns a `Table` of columns to be interpreted, or a finished run. It raises
`InputError` without the file's name, which the caller adds.
"""

import importlib
import re
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats import tidy
from martiviz.io.options import Options
from martiviz.io.table import Table
from martiviz.io.text.decoding import marked_encoding

_TEXT = (".csv", ".tsv", ".txt", ".dat")
# Sections come in any order, and the first may fill all of the start that is searched.
_VICON_SECTION = (
    r'(?mi)^"?(Model Outputs|Devices|Trajectories)\W*\d'
    r'|^"?(Events|Joints|Segments|Gait Cycle Parameters)\W*\n(.*\n){0,2}"?(Frame|Subject)\b'
)


@dataclass(frozen=True)
class Format:
    name: str
    module: str  # in this package, imported when first needed
    suffixes: tuple[str, ...]
    signature: str = ""  # a pattern in the start of the file, where formats share a suffix

    def load(self, path: Path, options: Options) -> Table | xr.Dataset:
        module = importlib.import_module(f"{__name__}.{self.module}")
        try:
            loaded: Table | xr.Dataset = module.load(path, options)
        except (InputError, PermissionError, MemoryError):
            raise
        except Exception as error:
            # Readers name the damage that they see. This is something that none of them foresaw.
            raise InputError(
                f"martiviz could not make sense of it as a {self.name} file "
                f"({type(error).__name__}: {str(error)[:80]}). Export it again, or as CSV. If "
                "other programs open it, the fault is in martiviz: please report it."
            ) from error
        return loaded


# The first line that fits a file counts.
FORMATS = (
    Format("NetCDF", "netcdf", (".nc",)),
    Format("live recording", "live", (".mvlive",)),
    Format("C3D", "c3d", (".c3d",)),
    Format("Xsens MVNX", "mvnx", (".mvnx",)),
    Format("FIT", "fit", (".fit",)),
    Format("MATLAB", "matlab", (".mat",)),
    Format("NumPy", "npy", (".npy",)),
    Format("Excel", "excel", (".xlsx", ".xlsm")),
    Format("OpenSim", "opensim", (".mot", ".sto")),
    Format("OpenSim", "opensim", _TEXT, r'(?mi)^"?endheader\b'),
    Format("Vicon Nexus", "vicon", _TEXT, _VICON_SECTION),
    Format("Qualisys", "qualisys", _TEXT, r'(?i)\A"?NO_OF_(SAMPLES|FRAMES)\b'),
    Format("tidy CSV", "tidy", _TEXT, tidy.SIGNATURE),
    Format("text table", "delimited", _TEXT),
)
SUFFIXES = tuple(sorted({suffix for each in FORMATS for suffix in each.suffixes}))


def format_of(path: Path) -> Format:
    """The format of a file that exists and is neither empty nor too large."""
    if not path.is_file():
        cause = "it is a folder" if path.is_dir() else "there is no such file"
        raise InputError(f"{cause}. Give the path of a recording.")
    candidates = [each for each in FORMATS if path.suffix.lower() in each.suffixes]
    if not candidates and path.suffix.lower() in (".zip", ".gz"):
        raise InputError("it is an archive. Unpack it, and give the recordings that are inside.")
    if not candidates:
        raise InputError(
            f"its type is not one that martiviz reads. Export it as one of {' '.join(SUFFIXES)}."
        )
    limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes")
    with path.open("rb") as file:
        head = file.read(65_536)
    if not head:
        raise InputError("it is empty. Export it again.")
    text = head.decode(marked_encoding(head), errors="replace").lstrip("\ufeff")
    text = re.sub(r"\r\n?", "\n", text)
    return next(each for each in candidates if re.search(each.signature, text))
