"""Files that commands write."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from app.cli._errors import CommandError

__all__ = ["output_format", "save_file"]

_Format = TypeVar("_Format", bound=str)


def output_format(path: Path, formats: Sequence[_Format]) -> _Format:
    """The format that a file's name asks for. Call it first, so that a slip wastes no work."""
    if not path.parent.is_dir():
        raise CommandError(f"cannot write {path}: there is no folder {path.parent}")
    for format in formats:
        if path.suffix.lower() == f".{format}":
            return format
    *others, last = (f".{format}" for format in formats)
    raise CommandError(f"name the file {', '.join(others)} or {last}, not {path}")


def save_file(pieces: Iterable[bytes], path: Path) -> None:
    """Writing that breaks off leaves no short file, and spares the file that was there."""
    try:
        # A pipe or a device must be written to, never replaced.
        if path.exists() and not path.is_file():
            with path.open("wb") as file:
                file.writelines(pieces)
            return
        target = path.resolve()
        partial = target.with_name(f".graphletd-{os.getpid()}.part")
        try:
            with partial.open("wb") as file:
                file.writelines(pieces)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from error
