"""The messages for a file that is damaged or too new. A reader says so only on evidence."""

from collections.abc import Iterator
from contextlib import contextmanager

from martiviz.errors import InputError


def damaged(evidence: str) -> InputError:
    """The error for a file with `evidence` of damage, such as "its checksum is wrong"."""
    return InputError(f"{evidence}, so it is cut short or damaged. Export or copy it again.")


def not_a(format_name: str) -> InputError:
    """The error for a file that lacks the mark with which every file of its format begins."""
    return InputError(
        f"it does not begin as {format_name} files do. Give it the suffix of the format that it "
        "has, or export it again."
    )


@contextmanager
def damaged_on(*errors: type[BaseException], evidence: str) -> Iterator[None]:
    """Take `errors` as evidence of damage. It goes around a library's call, not our own logic."""
    try:
        yield
    except (InputError, PermissionError, MemoryError):
        raise
    except errors as error:
        raise damaged(evidence) from error


def check_version(found: int, newest: int) -> None:
    """Refuse a file of one of this package's own formats that a later release wrote."""
    if found > newest:
        raise InputError(
            f"it has format version {found}, and this martiviz reads up to version {newest}. "
            "Upgrade martiviz."
        )
