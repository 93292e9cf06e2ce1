"""`help` on anything public says what it takes and gives, with real types."""

import ast
import dataclasses
import inspect
import re
import textwrap

import pytest

from tests.released.public_api import PLUMBING, public_objects


def documented():
    """Each public function, constructor and method, with the docstring that tells of it."""
    for name, value in public_objects():
        if inspect.isfunction(value):
            yield name, value, inspect.getdoc(value)
        elif inspect.isclass(value) and not dataclasses.is_dataclass(value):
            for attribute, method in vars(value).items():
                if attribute == "__init__":
                    yield name, method, inspect.getdoc(value)
                elif (
                    inspect.isfunction(method) and attribute[0] != "_" and attribute not in PLUMBING
                ):
                    yield f"{name}.{attribute}", method, inspect.getdoc(method)


def as_written(function):
    return ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]


def section(doc, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", doc, re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


PUBLIC = [
    pytest.param(as_written(function), doc or "", id=name) for name, function, doc in documented()
]


@pytest.mark.parametrize(("function", "doc"), PUBLIC)
def test_every_argument_and_result_is_described_and_none_is_any(function, doc):
    given = function.args
    arguments = {each.arg for each in (*given.posonlyargs, *given.args, *given.kwonlyargs)}
    entries = re.findall(r"^\S.*", section(doc, "Parameters"), re.MULTILINE)
    assert arguments - {"self", *re.findall(r"\w+", " ".join(entries))} == set()
    result = ast.unparse(function.returns)
    assert bool(section(doc, "Returns")) == (result != "None")
    assert not re.search(r"\bAny\b", f"{ast.unparse(given)} {result}")
