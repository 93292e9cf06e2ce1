import inspect
from pathlib import Path

from tests.released.public_api import public_objects, surface

PINNED = set(Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8").splitlines())


def test_every_released_name_argument_and_flag_is_still_there():
    assert PINNED - set(surface()) == set()


def test_nothing_becomes_public_by_accident():
    assert set(surface()) - PINNED == set()


def test_every_public_function_has_an_example():
    functions = {name: value for name, value in public_objects() if inspect.isfunction(value)}
    assert (
        functions
        and [name for name, f in functions.items() if ">>>" not in (f.__doc__ or "")] == []
    )
