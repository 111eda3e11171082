"""Imports the optional libraries that some formats need, and translates their errors."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from crawler.graphfiles.errors import GraphFileError

__all__ = ["damage_refused", "extra_module"]

_OUT_OF_MEMORY = re.compile(r"out of memory|allocat|bad_alloc|failed to map segment", re.I)


def extra_module(name: str, kind: str) -> Any:
    """Import an optional library, or refuse the file. `kind` names its format for the user."""
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        package = name.partition(".")[0]
        reason = f"is {kind}, which needs {package}; run: pip install 'graphletd[formats]'"
        raise GraphFileError(reason) from error
    except ImportError as error:
        _raise_if_out_of_memory(error)
        raise GraphFileError(f"is {kind}, and {name} failed to load: {error}") from error


@contextmanager
def damage_refused(kind: str) -> Iterator[None]:
    """Report a library's error as damage to the file, since its message may quote raw bytes."""
    try:
        yield
    except (GraphFileError, MemoryError):
        raise
    except Exception as error:
        _raise_if_out_of_memory(error)
        raise GraphFileError(f"is {kind}, but damaged or cut short") from error


def _raise_if_out_of_memory(error: Exception) -> None:
    """Raise MemoryError if that is what a compiled library's error of another type means."""
    if isinstance(error.__context__, MemoryError) or _OUT_OF_MEMORY.search(str(error)):
        raise MemoryError from error
