"""The shortcuts that the tests take hide nothing."""

import pytest
from bokeh import models
from bokeh.themes import Theme

from tests import warm


def test_remembered_defaults_keep_to_their_class_and_yield_to_values_and_themes():
    assert (models.Line().line_width, models.Title().text_font_size) == (1, "13px")
    assert models.Label().text_font_size == "16px"
    assert models.Line(line_width=3).line_width == 3
    Theme(json={"attrs": {"Line": {"line_width": 5}}}).apply_to_model(themed := models.Line())
    assert (themed.line_width, models.Line().line_width) == (5, 1)
    assert models.Plot().renderers is not models.Plot().renderers
    with pytest.raises(ValueError, match="line_width"):
        models.Line(line_width=[])


def test_a_warm_process_ends_as_a_new_one_would(tmp_path):
    (tmp_path / "fails.py").write_text("raise ValueError(input())", encoding="utf-8")
    with warm.python("") as python:
        with python(tmp_path, "fails", piped=True) as process:
            process.stdin.write(b"no luck")
            process.stdin.close()
            assert b"ValueError: no luck" in process.stderr.read()
            assert process.wait() == 1
        with python(tmp_path, "fails", piped=True) as process:
            process.kill()
            assert process.wait() != 0
