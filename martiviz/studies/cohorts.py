"""One table for many recordings."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import pandas as pd
import xarray as xr

from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.errors import InputError
from martiviz.io import SUFFIXES, read
from martiviz.io.options import OVERRIDES, resolve
from martiviz.io.reading import PathLike
from martiviz.keyword_types import AllSettings, Overrides
from martiviz.studies.workers import Workers, spread

Rows = list[dict[Any, Any]]

_ALWAYS = ("file", "channel", "n_strides", "alarm_stride")
_HIDDEN = (".", "~$", "__MACOSX")  # also the lock files of Excel, and what a Mac adds to a zip
_ABOUT_THE_DATA = re.compile(
    r"read[ _-]?me|liesmich|lisezmoi|leeme|licen[cs]e|^(copying|citation|authors|changes|changelog"
    r"|notes?|notice|description|manifest|requirements|(sha\d*|md5|check)sums?)$",
    re.IGNORECASE,
)


class _Job(NamedTuple):
    """One file for a worker to read, with the overrides that apply to it."""

    name: str
    path: Path
    overrides: dict[str, Any]


@takes_settings
def cohort(
    paths: PathLike | Iterable[PathLike],
    *,
    overrides: Overrides | None = None,
    baseline: xr.Dataset | None = None,
    workers: Workers = None,
    progress: bool = True,
    **settings: Unpack[AllSettings],
) -> pd.DataFrame:
    """The `summary` of every recording in a folder: one row for each file and channel.

    Parameters
    ----------
    paths
        Folders, which are searched with their subfolders, or files. Each file is one run.
    overrides
        Those of `read`. A mapping from a part of a name applies to the files that have it.
    workers, progress
        As for `scenarios`. A cluster's workers must see the files at the same paths.
    baseline, **settings
        As for `detect`, and the same for every file.

    Returns
    -------
    pandas.DataFrame
        In the order of `file`, the path within the folder. A file that cannot be analysed has
        one row, whose `error` gives the cause and the fix; elsewhere `error` is empty. `state`,
        `verdict` and `caveats` are those of the file's verdict to act on.

    Examples
    --------
    >>> from pathlib import Path
    >>> import martiviz as mv
    >>> from martiviz import studies
    >>> _ = mv.save(mv.simulate_run()[["contact_time"]], "ada.nc")
    >>> _ = Path("broken.csv").write_text("")
    >>> studies.cohort(".", workers=1)[["file", "channel", "error"]]
             file             channel                                      error
    0      ada.nc   left contact...
    1      ada.nc  right contact...
    2  broken.csv                      broken.csv: it is empty. Export it again.
    """
    analyse = partial(_rows, settings=Settings.of(settings), baseline=baseline)
    jobs = _jobs(find_recordings(paths), overrides or {})
    crashed = partial(_failure, cause="it stopped its worker, perhaps for lack of memory.")
    results = spread(analyse, jobs, workers, progress, unit="files", if_lost=crashed)
    table = pd.DataFrame([row for rows in results for row in rows])
    others = [name for name in table if name not in (*_ALWAYS, "error")]
    table = table.reindex(columns=[*_ALWAYS, *others, "error"])
    texts = [name for name in table if pd.api.types.infer_dtype(table[name]) == "string"]
    kinds = {"n_strides": "Int64"} | ({"simulated": "boolean"} if "simulated" in table else {})
    return table.fillna(dict.fromkeys(texts, "")).astype(kinds)


def find_recordings(paths: PathLike | Iterable[PathLike]) -> dict[str, Path]:
    """Each file of a type that is read, under its path from the folder that holds them all."""
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    roots = [Path(os.path.abspath(path)) for path in given]  # noqa: PTH100 (links keep their names)
    files = sorted({file for root in roots for file in _files_in(root)}, key=Path.as_posix)
    if not files:
        raise InputError(
            f"{', '.join(map(str, given)) or 'The list of paths'}: it holds no recordings. "
            f"Give a folder with files of the types {' '.join(SUFFIXES)}."
        )
    try:
        top = os.path.commonpath([root if root.is_dir() else root.parent for root in roots])
    except ValueError:  # they are on different drives
        return {file.as_posix(): file for file in files}
    return {file.relative_to(top).as_posix(): file for file in files}


def _files_in(root: Path) -> Iterator[Path]:
    """A folder that cannot be listed is given as a file, so that it is reported like a bad one."""
    if not root.is_dir():
        yield root
        return
    locked: list[OSError] = []
    for folder, folders, names in os.walk(root, onerror=locked.append):
        folders[:] = [name for name in folders if not name.startswith(_HIDDEN)]
        shown = (Path(folder, name) for name in names if not name.startswith(_HIDDEN))
        yield from (path for path in shown if _may_be_recording(path))
    yield from (Path(error.filename) for error in locked)


def _may_be_recording(path: Path) -> bool:
    """By its name: of a type that is read, and not a text about the data."""
    suffix = path.suffix.lower()
    return suffix in SUFFIXES and not (suffix == ".txt" and _ABOUT_THE_DATA.search(path.stem))


def _jobs(files: dict[str, Path], overrides: Mapping[str, Any]) -> list[_Job]:
    """Overrides are checked once, and those that name files are matched against all of them."""
    resolved = resolve(overrides, list(files.values()))
    per_file = [name for name in overrides if OVERRIDES[name].metadata["scope"] == "file"]
    return [
        _Job(name, path, {**overrides, **{each: getattr(options, each) for each in per_file}})
        for (name, path), options in zip(files.items(), resolved, strict=True)
    ]


def _rows(job: _Job, settings: Settings, baseline: xr.Dataset | None) -> Rows:
    try:
        if job.path.is_dir():
            raise InputError("this folder cannot be listed. Check its permissions.")
        overview = Overview(read(job.path, **job.overrides), settings, baseline)
        table = _summary(overview).assign(file=_printable(job.name), error="")
        return list(table.to_dict("records"))
    except InputError as error:
        return _failure(job, str(error).removeprefix(f"{job.path.name}: "))
    except Exception as error:  # whatever one file does, the others still get their verdicts
        return _failure(job, f"it could not be analysed ({error!r}). Export it again.")


def _summary(overview: Overview) -> pd.DataFrame:
    table = overview.summary.assign(run_alarm_stride=overview.verdict.alarm_stride)
    for other in (other for other in (overview.robust, overview.act_on) if other is not overview):
        beside = other.summary[["alarm_stride", "onset_stride", "change"]]
        beside = beside.assign(run_alarm_stride=other.verdict.alarm_stride)
        table = table.join(beside.add_prefix(f"{other.settings.method}_"))
    checks = [overview.findings.get(name, []) for name in table["channel"]]
    answer = overview.answer
    return table.assign(
        state=answer.state,
        verdict=answer.sentence,
        caveats=" ".join(answer.caveats),
        checks=[" ".join(finding.message for finding in found) for found in checks],
        notes=_printable(" ".join(str(overview.run.attrs.get("notes", "")).splitlines())),
    )


def _failure(job: _Job, cause: str) -> Rows:
    message = _printable(f"{job.name}: {cause}")
    return [{"file": _printable(job.name), "channel": "", "error": message}]


def _printable(text: str) -> str:
    """A file's name may hold bytes that are no text."""
    return text.encode(errors="replace").decode()
