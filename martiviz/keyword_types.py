"""The settings and the overrides, as editors and type checkers see them.

Do not edit this. `.ci/write_keyword_types.py` writes it from `analysis/settings.py` and
`io/options.py`, where they are declared.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal, TypedDict

import pandas as pd
import xarray as xr


class BoundSettings(TypedDict, total=False):
    """Those that a threshold depends on."""

    alpha: float
    """
    The share of rested strides that count as unusual. About 0.2 finds changes soonest. The
    default is 0.22.
    """
    delta: float
    """
    The chance of an alarm that you accept in a run where nothing changes. Lower is safer and
    slower. The default is 0.1.
    """
    bound: Literal["hybrid", "linear", "lil"]
    """
    The paper's threshold: straight lines for short runs (linear), a curve for long ones (lil),
    or one after the other (hybrid). The default is 'hybrid'.
    """
    p: int
    """
    The number of lines in the linear bound. The default is 10.
    """
    k: float
    """
    Trades the LIL bound's height for its start. The default is 0.01.
    """
    levels: float | Sequence[float] | None
    """
    Each line's own share of the false-alarm risk.
    """
    knots: float | Sequence[float] | None
    """
    The monitored stride at which each line is tightest.
    """
    horizon: float | None
    """
    The last knot, when knots are evenly spaced.
    """


class StudySettings(BoundSettings, total=False):
    """All but the method and the seed."""

    n_reference: int
    """
    The first strides, whose average is the rested stride. The default is 100.
    """
    n_calibration: int
    """
    The next strides, which show how much rested strides vary. The default is 100.
    """
    n_warmup: int
    """
    Strides to skip at the start, while the runner settles in. The default is 0.
    """
    score: Literal["auto", "l2", "l1", "sup", "peak", "trough", "range", "value", "negative"]
    """
    How a stride is compared with the rested one: over the whole curve (l2, l1), at its worst
    point (sup), or by its peak, trough or range. For single numbers, value looks for rises and
    negative for falls. auto is l2 for curves and the distance for numbers. The default is
    'auto'.
    """
    pool: Mapping[str, Literal["max", "min", "mean"]] | None
    """
    Combines channels, such as both legs, into one: by the most unusual (max), the least (min)
    or their average (mean).
    """
    margin: float | str | Mapping[str, float | str] | None
    """
    For relevant. A number in the data's units, or text such as 4%, 10 ms or 1.5 sd; or one for
    each variable, as in contact_time=4%, angle=2. 0 finds any change. By default it suits the
    variable and the runner.
    """
    adjust: Literal["pace", "none"]
    """
    For relevant. pace allows for speed and slope where the run has them, and none does not. The
    default is 'pace'.
    """
    warmup_minutes: int
    """
    For relevant on a watch's records: running time to skip. The default is 2.
    """
    training_minutes: int
    """
    For relevant on a watch's records: the running time that shows the rested movement. The
    default is 6.
    """


class AllSettings(StudySettings, total=False):
    """The settings of an analysis."""

    method: Literal["paper", "exact", "rank", "robust", "relevant"]
    """
    paper is the published test. exact and rank keep their false-alarm promise if strides are
    independent, and robust unless they depend very strongly on each other. relevant looks only
    for changes that matter, at the same pace: act on that one. The default is 'paper'.
    """
    seed: int
    """
    Decides how equal scores are ordered. The default is 0.
    """


class ViewSettings(AllSettings, total=False):
    """For the plots and views, which take the baseline among their settings."""

    baseline: xr.Dataset | xr.DataArray | None
    """An earlier, rested run that stands in for the training strides."""
    code: str
    """The Python that gives the run, which the exported code starts with."""


class Overrides(TypedDict, total=False):
    """The overrides of `read`."""

    columns: str | Sequence[str] | Mapping[str, str | None] | None
    """
    What a column holds, such as "left knee", "time (ms)", "use" or "ignore". Names alone select
    the channels to keep.
    """
    side: (
        Literal["left", "right"]
        | Sequence[Literal["left", "right"] | None]
        | Mapping[str, Literal["left", "right"]]
        | None
    )
    """
    The leg that a file is from.
    """
    system: str | Sequence[str | None] | Mapping[str, str] | None
    """
    What measured the angles, such as imu or marker.
    """
    rate_hz: float | Sequence[float | None] | Mapping[str, float] | None
    """
    Samples per second.
    """
    sign: int | Mapping[str, int] | None
    """
    -1 turns a channel over; 1 keeps it as it is.
    """
    units: str | Mapping[str, str] | None
    """
    The units that a column is written in, such as rad, ms or kN.
    """
    kind: (
        Literal["movement", "conditions", "context"]
        | Mapping[str, Literal["movement", "conditions", "context"]]
        | None
    )
    """
    Whether a column is monitored (movement), adjusted for (conditions) or only drawn (context).
    """
    borg: str | PathLike[str] | pd.DataFrame | Mapping[int, float] | None
    """
    A table of Borg ratings by time, stride or percent of the run.
    """
    consecutive: bool | None
    """
    Whether files with the same channels follow each other, in the order given, or were recorded
    together. By default, their clocks decide.
    """
    shape: (
        Literal["signals", "strides", "curve-rows", "curve-columns", "long"]
        | Sequence[Literal["signals", "strides", "curve-rows", "curve-columns", "long"] | None]
        | Mapping[str, Literal["signals", "strides", "curve-rows", "curve-columns", "long"]]
        | None
    )
    """
    How a table is laid out.
    """
    start_s: float | Sequence[float | None] | Mapping[str, float] | None
    """
    When a file begins on the run's clock, in seconds.
    """
    encoding: str | Sequence[str | None] | Mapping[str, str] | None
    """
    The text encoding.
    """
    separator: str | Sequence[str | None] | Mapping[str, str] | None
    """
    What separates the cells.
    """
    decimal: (
        Literal[".", ","]
        | Sequence[Literal[".", ","] | None]
        | Mapping[str, Literal[".", ","]]
        | None
    )
    """
    The decimal mark.
    """
    sheet: str | Sequence[str | None] | Mapping[str, str] | None
    """
    The sheet of a workbook, or variable of a MATLAB file.
    """
