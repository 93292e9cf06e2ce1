"""Writes the types of the settings and the overrides from their declarations:

python .ci/write_keyword_types.py
"""

import subprocess
import sys
from pathlib import Path
from typing import get_args

from martiviz.analysis import settings
from martiviz.io import options
from martiviz.keywords import Keyword

TARGET = Path(__file__).parents[1] / "martiviz" / "keyword_types.py"
HEAD = '''"""The settings and the overrides, as editors and type checkers see them.

Do not edit this. `.ci/write_keyword_types.py` writes it from `analysis/settings.py` and
`io/options.py`, where they are declared.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal, TypedDict

import pandas as pd
import xarray as xr
'''
VIEW = '''
class ViewSettings(AllSettings, total=False):
    """For the plots and views, which take the baseline among their settings."""

    baseline: xr.Dataset | xr.DataArray | None
    """An earlier, rested run that stands in for the training strides."""
    code: str
    """The Python that gives the run, which the exported code starts with."""
'''
OF_THE_BOUND = ("alpha", "delta", "bound", "p", "k", "levels", "knots", "horizon")
OF_A_STUDY = ("method", "seed")  # a study has arguments of its own with these names
SPECIAL = {
    "margin": "float | str | Mapping[str, float | str]",
    "columns": "str | Sequence[str] | Mapping[str, str | None]",
    "borg": "str | PathLike[str] | pd.DataFrame | Mapping[int, float]",
}


def one_of(choices: tuple[str, ...]) -> str:
    return f"Literal[{', '.join(map(repr, choices))}]"


def setting_type(name: str) -> str:
    spec = settings.SPECS[name]
    by_kind = {
        str: one_of(spec.choices),
        list: "float | Sequence[float]",
        dict: f"Mapping[str, {one_of(spec.choices)}]",
    }
    return by_kind.get(spec.kind, spec.kind.__name__)


def override_type(name: str) -> str:
    field = options.OVERRIDES[name]
    scope, choices, held = (
        field.metadata["scope"],
        field.metadata["choices"],
        get_args(field.type)[0],
    )
    one = one_of(choices) if choices else (get_args(held) or [held])[-1].__name__
    by_scope = {
        "column": f"{one} | Mapping[str, {one}]",
        "file": f"{one} | Sequence[{one} | None] | Mapping[str, {one}]",
    }
    return by_scope.get(scope, one)


def typed_dict(name: str, base: str, doc: str, keywords: dict[str, Keyword]) -> str:
    lines = [f"class {name}({base}, total=False):", f'    """{doc}"""', ""]
    for key, keyword in keywords.items():
        kind = SPECIAL.get(key) or (setting_type if key in settings.SPECS else override_type)(key)
        lines.append(f"    {key}: {kind}{' | None' if keyword.default is None else ''}")
        lines.append(f'    """\n{keyword.described("    ")}\n    """')
    return "\n".join(lines)


def source() -> str:
    left = dict(settings.KEYWORDS)
    bound, own = ({key: left.pop(key) for key in keys} for keys in (OF_THE_BOUND, OF_A_STUDY))
    parts = [
        HEAD,
        typed_dict("BoundSettings", "TypedDict", "Those that a threshold depends on.", bound),
        typed_dict("StudySettings", "BoundSettings", "All but the method and the seed.", left),
        typed_dict("AllSettings", "StudySettings", "The settings of an analysis.", own),
        VIEW,
        typed_dict("Overrides", "TypedDict", "The overrides of `read`.", options.KEYWORDS),
    ]
    ruff = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(TARGET)]
    text = "\n".join(parts)
    return subprocess.run(
        ruff, input=text, capture_output=True, encoding="utf-8", check=True
    ).stdout


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
