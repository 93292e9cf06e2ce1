"""Shows the keywords behind a function's `**settings` or `**overrides` to `help` and notebooks.

Editors and type checkers do not run code. They read `keyword_types.py`, which is written from the
same declarations.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar, get_args

Function = TypeVar("Function", bound=Callable[..., Any])

_AFTER_PARAMETERS = re.compile(r"^(Returns|Raises|Examples)\n-+$|\Z", re.MULTILINE)


class Keyword(NamedTuple):
    default: object
    meaning: str

    def described(self, indent: str) -> str:
        default = "" if self.default is None else f" The default is {self.default!r}."
        return textwrap.fill(
            self.meaning + default, 96, initial_indent=indent, subsequent_indent=indent
        )


def showing(keywords: Mapping[str, Keyword]) -> Callable[[Function], Function]:
    """A decorator for a function whose last parameter is `**name: Unpack[SomeTypedDict]`.

    It adds those keywords to the signature and the docstring, and leaves the function as it is.
    """

    def show(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        types = get_args(rest.annotation)[0].__annotations__
        added = [
            inspect.Parameter(
                name, rest.KEYWORD_ONLY, default=keyword.default, annotation=types[name]
            )
            for name, keyword in keywords.items()
            if name in types
        ]
        rest = rest.replace(annotation=rest.empty)  # it only names the types that are now shown
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added, rest])
        entries = "".join(f"{p.name}\n{keywords[p.name].described('    ')}\n" for p in added)
        doc = inspect.cleandoc(function.__doc__ or "")
        at = next(_AFTER_PARAMETERS.finditer(doc)).start()
        section = f"Other Parameters\n----------------\n{entries}"
        function.__doc__ = f"{doc[:at].rstrip()}\n\n{section}\n{doc[at:]}".strip() + "\n"
        return function

    return show
