"""The one error that users are meant to see."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Something the user can mend. The message is one line with the cause and the fix.

    Examples
    --------
    >>> import martiviz as mv
    >>> try:
    ...     mv.detect([1.0, 2.0, 3.0], alpha=0.9)
    ... except mv.InputError as error:
    ...     print(error)
    alpha is 0.9, ...
    """


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install it.

    `purpose` starts the sentence, as in "Saving a figure".
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the optional library {module}. "
            f'Run: pip install {module} (or, in a checkout of martiviz, pip install ".[{extra}]")'
        ) from error
