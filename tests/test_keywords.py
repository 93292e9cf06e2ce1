"""Settings and overrides are shown, typed, wherever they are taken."""

import inspect
import runpy
from pathlib import Path

import pytest

import martiviz as mv
from martiviz.analysis.settings import KEYWORDS
from martiviz.io.options import OVERRIDES
from tests.released.public_api import public_objects

WRITER = runpy.run_path(str(Path(__file__).parents[1] / ".ci" / "write_keyword_types.py"))


def test_the_types_are_those_of_the_declarations():
    written = WRITER["TARGET"].read_text(encoding="utf-8")
    assert written == WRITER["source"](), "Run: python .ci/write_keyword_types.py"


def test_help_gives_each_setting_with_its_type_default_and_meaning():
    alpha = inspect.signature(mv.detect).parameters["alpha"]
    assert (alpha.annotation, alpha.default) == (float, 0.22)
    assert ", **settings) -> " in str(inspect.signature(mv.detect))
    said = " ".join(mv.detect.__doc__.split())
    assert all(f"{name} {keyword.meaning}" in said for name, keyword in KEYWORDS.items())
    assert set(OVERRIDES) < set(inspect.signature(mv.read).parameters)


def test_the_defaults_that_are_shown_can_be_given():
    shown = inspect.signature(mv.verdict).parameters
    run = mv.simulate_run(400, onset=250).stride_time
    given = mv.verdict(run, **{name: shown[name].default for name in KEYWORDS})
    assert repr(given) == repr(mv.verdict(run))


@pytest.mark.parametrize(("rest", "one"), [("settings", "delta"), ("overrides", "rate_hz")])
def test_no_public_function_hides_them(rest, one):
    callables = {name: vars(v).get("__init__", v) for name, v in public_objects() if callable(v)}
    shown = {
        n: inspect.signature(f).parameters for n, f in callables.items() if inspect.isfunction(f)
    }
    takers = [n for n, own in shown.items() if str(own.get(rest, "")).startswith("**")]
    assert takers and [name for name in takers if one not in shown[name]] == []
