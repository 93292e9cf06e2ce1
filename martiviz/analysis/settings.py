"""The settings of an analysis, declared once for the library, the command line and the app."""

import dataclasses
import difflib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, NamedTuple

from martiviz.analysis.core.pooling import POOLS
from martiviz.analysis.core.scores import SCORES
from martiviz.analysis.margins import Margins
from martiviz.errors import InputError
from martiviz.keywords import Keyword, showing
from martiviz.stats import bounds
from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.crossing import cutoff_rank

METHOD_NAMES = ("paper", "exact", "rank", "robust", "relevant")
# The settings that only one method uses.
_OWN = {
    "paper": ("bound", "p", "k", "levels", "knots", "horizon"),
    "relevant": ("margin", "adjust", "warmup_minutes", "training_minutes"),
}


class Spec(NamedTuple):
    """What one setting is called, what it means, and which values it takes.

    `kind` is int, float, str (one of `choices`), list (of numbers), dict (the pooling) or
    `Margins`.
    Whole numbers may equal `low`; other numbers lie above it, and below `high` if that is 1.
    """

    label: str
    help: str
    kind: type
    choices: tuple[str, ...] = ()
    low: float = 0
    high: float = 10**9


def _setting(default: Any, *spec: Any, **limits: Any) -> Any:
    return dataclasses.field(default=default, metadata={"spec": Spec(*spec, **limits)})


@dataclass(frozen=True)
class Settings:
    method: str = _setting(
        "paper",
        "Method",
        "paper is the published test. exact and rank keep their false-alarm promise if strides "
        "are independent, and robust unless they depend very strongly on each other. relevant "
        "looks only for changes that matter, at the same pace: act on that one.",
        str,
        METHOD_NAMES,
    )
    alpha: float = _setting(
        bounds.ALPHA,
        "Unusual share α",
        "The share of rested strides that count as unusual. About 0.2 finds changes soonest.",
        float,
        high=0.5,
    )
    delta: float = _setting(
        bounds.DELTA,
        "False-alarm risk δ",
        "The chance of an alarm that you accept in a run where nothing changes. "
        "Lower is safer and slower.",
        float,
        high=1,
    )
    n_reference: int = _setting(
        100, "Reference strides", "The first strides, whose average is the rested stride.", int
    )
    n_calibration: int = _setting(
        100,
        "Calibration strides",
        "The next strides, which show how much rested strides vary.",
        int,
        low=2,
    )
    n_warmup: int = _setting(
        0, "Warm-up strides", "Strides to skip at the start, while the runner settles in.", int
    )
    score: str = _setting(
        "auto",
        "Score",
        "How a stride is compared with the rested one: over the whole curve (l2, l1), at its "
        "worst point (sup), or by its peak, trough or range. For single numbers, value looks for "
        "rises and negative for falls. auto is l2 for curves and the distance for numbers.",
        str,
        ("auto", *SCORES),
    )
    pool: tuple[tuple[str, str], ...] = _setting(
        (),
        "Pooling",
        "Combines channels, such as both legs, into one: by the most unusual (max), the least "
        "(min) or their average (mean).",
        dict,
        tuple(POOLS),
    )
    bound: str = _setting(
        "hybrid",
        "Bound",
        "The paper's threshold: straight lines for short runs (linear), a curve for long ones "
        "(lil), or one after the other (hybrid).",
        str,
        ("hybrid", "linear", "lil"),
    )
    p: int = _setting(
        bounds.PIECES, "Lines p", "The number of lines in the linear bound.", int, low=1, high=1000
    )
    k: float = _setting(
        bounds.K, "LIL constant k", "Trades the LIL bound's height for its start.", float, high=1
    )
    levels: tuple[float, ...] | None = _setting(
        None, "Levels", "Each line's own share of the false-alarm risk.", list, high=1
    )
    knots: tuple[float, ...] | None = _setting(
        None, "Knots", "The monitored stride at which each line is tightest.", list
    )
    horizon: float | None = _setting(
        None, "Horizon", "The last knot, when knots are evenly spaced.", float
    )
    seed: int = _setting(0, "Seed", "Decides how equal scores are ordered.", int, high=2**63 - 1)
    margin: Margins | None = _setting(  # noqa: RUF009 (it makes a field)
        None,
        "Smallest change that matters",
        "For relevant. A number in the data's units, or text such as 4%, 10 ms or 1.5 sd; or one "
        "for each variable, as in contact_time=4%, angle=2. 0 finds any change. By default it "
        "suits the variable and the runner.",
        Margins,
    )
    adjust: str = _setting(
        "pace",
        "Allow for",
        "For relevant. pace allows for speed and slope where the run has them, and none does not.",
        str,
        ("pace", "none"),
    )
    warmup_minutes: int = _setting(
        2, "Warm-up minutes", "For relevant on a watch's records: running time to skip.", int
    )
    training_minutes: int = _setting(
        6,
        "Training minutes",
        "For relevant on a watch's records: the running time that shows the rested movement.",
        int,
        low=1,
    )

    def __post_init__(self) -> None:
        for name, spec in SPECS.items():
            value = getattr(self, name)
            if value is not None or DEFAULTS[name] is not None:
                object.__setattr__(self, name, _validated(name, spec, value))
        if self.method == "relevant":  # it has neither a cut-off nor a score
            return
        cutoff_rank(self.alpha, self.n_calibration)
        if self._lacks_reference:
            raise InputError(
                f"The score {self.score!r} compares strides with a reference, but n_reference "
                "is 0. Raise n_reference, or use the score 'value' or 'negative'."
            )
        if self.method == "paper":
            _check_bound(self)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Settings":
        for name in given.keys() - SPECS.keys():
            close = difflib.get_close_matches(name, SPECS, 1)
            fix = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(SPECS)}."
            raise InputError(f"There is no setting {name!r}. {fix}")
        return cls(**given)

    @classmethod
    def for_relevant(cls, given: Mapping[str, Any]) -> "Settings":
        """For the functions that only this method can serve."""
        if (chosen := cls.of({"method": "relevant", **given})).method != "relevant":
            raise InputError(
                f"The method {chosen.method} tells neither sizes nor recoveries; relevant does. "
                "Leave out method."
            )
        return chosen

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "Settings":
        """The settings that a result records."""
        given = {name: attrs[name] for name in SPECS if name in attrs}
        return cls(**{**given, "pool": json.loads(given.get("pool", "{}"))})

    @property
    def _lacks_reference(self) -> bool:
        needed = self.score == "auto" or SCORES[self.score].needs_reference
        return needed and not self.n_reference

    @property
    def rank(self) -> int:
        """The cut-off is the calibration score of this rank, from the top."""
        return cutoff_rank(self.alpha, self.n_calibration)

    @property
    def n_training(self) -> int:
        return self.n_reference + self.n_calibration

    def published_bound(self, t: Ints | int, delta: float) -> Floats:
        """The paper's threshold at monitored stride t, for a level that is δ or a share of it."""
        if self.bound == "lil":
            return bounds.lil(t, self.alpha, delta, k=self.k)
        bound = bounds.hybrid if self.bound == "hybrid" else bounds.linear
        levels = None if self.levels is None else [d * delta / self.delta for d in self.levels]
        terms: dict[str, Any] = {"levels": levels, "knots": self.knots, "horizon": self.horizon}
        return bound(t, self.alpha, delta, p=self.p, k=self.k, **terms)

    def but(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, **changes)

    def of_threshold(self) -> "Settings":
        """These settings, less those that the threshold and its false alarms do not depend on."""
        unused = ("n_warmup", "score", "pool", "seed", "margin", "adjust")
        return self.but(n_reference=1, **{name: DEFAULTS[name] for name in unused})

    def under(self, method: str, alpha: float = 0.5) -> "Settings":
        """These settings under another method, with whatever that one needs and they lack.

        The alarms of betting methods do not depend on α, so by default it is a fixed one.
        """
        n_reference = DEFAULTS["n_reference"] if self._lacks_reference else self.n_reference
        alpha = alpha if alpha * (self.n_calibration + 1) >= 1 else 0.5
        return self.but(method=method, alpha=alpha, n_reference=n_reference).in_use()

    def in_use(self) -> "Settings":
        """With the defaults for whatever belongs to another method, so that equals compare so."""
        others = (names for method, names in _OWN.items() if method != self.method)
        return self.but(**{name: DEFAULTS[name] for names in others for name in names})

    def changed(self) -> dict[str, Any]:
        """The keyword arguments that give these settings, leaving out defaults."""
        values = {name: getattr(self, name) for name in SPECS}
        changed = {name: value for name, value in values.items() if value != DEFAULTS[name]}
        return changed | ({"pool": dict(self.pool)} if self.pool else {})

    def attrs(self) -> dict[str, Any]:
        """The settings as attributes that NetCDF can hold."""
        values = {name: getattr(self, name) for name in SPECS} | {
            "pool": json.dumps(dict(self.pool)),
            "margin": str(self.margin) if self.margin else None,
        }
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
            if value is not None
        }


SPECS: dict[str, Spec] = {f.name: f.metadata["spec"] for f in dataclasses.fields(Settings)}
DEFAULTS: dict[str, Any] = {f.name: f.default for f in dataclasses.fields(Settings)}
KEYWORDS = {
    name: Keyword(None if spec.kind is dict else DEFAULTS[name], spec.help)
    for name, spec in SPECS.items()
}
takes_settings = showing(KEYWORDS)


@lru_cache(maxsize=256)
def _check_bound(settings: Settings) -> None:
    """The bounds check their own terms. Equal settings are made often, so this is remembered."""
    settings.published_bound(1, settings.delta)


def _validated(name: str, spec: Spec, value: Any) -> Any:
    if spec.kind is str:
        return _choice(name, spec, DEFAULTS[name] if value is None else value)
    if spec.kind is Margins:
        return Margins(value) or None
    if spec.kind is dict:
        try:
            steps = dict(value or {})
        except (TypeError, ValueError):
            raise InputError(f"pool is {value!r}. Give it as {{'side': 'max'}}.") from None
        return tuple((dim, _choice(f"pool over {dim}", spec, how)) for dim, how in steps.items())
    if spec.kind is list:
        values = [value] if isinstance(value, Real | str) else value
        return tuple(_number(f"One of the {name}", spec, each) for each in values)
    return _number(name, spec, value)


def _choice(name: str, spec: Spec, value: Any) -> str:
    if value not in spec.choices:
        raise InputError(f"{name} is {value!r}. Choose one of {', '.join(spec.choices)}.")
    return str(value)


def _number(name: str, spec: Spec, value: Any) -> float:
    number: Any = value if isinstance(value, Real) and not isinstance(value, bool) else None
    shown = repr(value) if number is None else value
    if spec.kind is int:
        whole = isinstance(number, Integral) or (number is not None and float(number).is_integer())
        if whole and spec.low <= number <= spec.high:
            return int(number)
        top = "up" if spec.high >= 10**9 else f"to {spec.high:g}"
        raise InputError(f"{name} is {shown}. Choose a whole number from {spec.low:g} {top}.")
    if number is not None and spec.low < number <= spec.high and not number == spec.high == 1:
        return float(number)
    top = "below 1" if spec.high == 1 else f"at most {spec.high:g}"
    raise InputError(f"{name} is {shown}, which is out of range. Choose above 0 and {top}.")
