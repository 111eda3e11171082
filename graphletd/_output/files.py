"""Chooses a file's format from its name, and writes the file safely."""

import secrets
from collections.abc import Iterable
from pathlib import Path

from estimator import PlanError
from graphletd._export_options import ExportFormat
from graphletd._output.formats import FORMATS


def format_of(path: Path) -> ExportFormat:
    for format in FORMATS:
        if path.suffix.lower() == f".{format}":
            return format
    raise PlanError("path", f"must end in one of .{', .'.join(FORMATS)}, not {path.name!r}")


def write_whole(pieces: Iterable[bytes], path: Path) -> None:
    """Write a file whole or not at all, so that a failure leaves any earlier file intact."""
    # A pipe or a device must be written to, never replaced.
    if path.exists() and not path.is_file():
        with path.open("wb") as file:
            file.writelines(pieces)
        return
    target = path.resolve()
    partial = target.with_name(f".graphletd-{secrets.token_hex(4)}.part")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        partial.replace(target)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)
