"""A result, from this process, a service or a file, and what a notebook can do with it."""

import json
import os
import re
from pathlib import Path
from typing import Self, cast

from pydantic import ValidationError

from crawler import documents
from estimator import PlanError
from graphletd._documents import SAVED_FORMAT, ResultDocument, label_of
from graphletd._results.baseline import with_baseline
from graphletd._results.methods import ResultMethods

__all__ = ["JobDocument", "Result", "is_saved_result", "load"]

_ESTIMATES = re.compile(r'"estimates"\s*:\s*\[(\s*\]|.*?"graphlet")', re.DOTALL)
_SNIFFED_BYTES = 65_536
_LARGEST_SAVED_BYTES = 64 * 2**20


class _Run(ResultMethods):
    def with_baseline(self) -> Self:
        """Return a copy in which each estimate has a `baseline`, or a warning says why not.

        This makes no API call.
        """
        return cast(Self, with_baseline(cast(Result, self)))


class Result(_Run, ResultDocument):
    """The last progress document of a run, with all that is needed to repeat it."""

    def _subject(self) -> ResultDocument:
        return self


class JobDocument(_Run, documents.JobDocument):
    """A job's progress, with all that is needed to repeat it."""

    def _known_as(self) -> str:
        return f"{self.id} {label_of(self)!r}"

    def _subject(self) -> ResultDocument:
        return Result.of(self)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result from JSON that `save`, `export`, `--json` or the REST API gave.

    Raises PlanError if the file holds something else, and OSError if it cannot be read.
    """
    with Path(path).open("rb") as file:
        content = file.read(_LARGEST_SAVED_BYTES + 1)
    try:
        return _parse(content, Path(path).stem)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
    except (ValueError, RecursionError) as error:
        cause = str(error)
    raise PlanError("path", f"{path} is not a saved result ({cause}); save one as .json")


def is_saved_result(path: Path) -> bool:
    """Return whether a file begins as a saved result does, in JSON or CSV, and so is no graph."""
    try:
        if not path.is_file():  # Looking into a pipe would use it up.
            return False
        with path.open("rb") as file:
            head = file.read(_SNIFFED_BYTES)
    except OSError:
        return False
    text = head.decode(json.detect_encoding(head), "replace").lstrip()
    is_json = text.startswith("{") and bool(_ESTIMATES.search(text))
    return is_json or text.startswith("graphlet,name,size,")


def _parse(content: bytes, name: str) -> Result:
    if len(content) > _LARGEST_SAVED_BYTES:
        raise ValueError(f"it is over {_LARGEST_SAVED_BYTES >> 20} MB")
    try:
        record = json.loads(content, parse_constant=lambda _: None)
    except UnicodeDecodeError:
        raise ValueError("it is not text in UTF-8") from None
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON") from None
    if not isinstance(record, dict) or "estimates" not in record:
        raise ValueError("it has no estimates of its own")
    format = record.get("format", 1)
    if format not in range(1, SAVED_FORMAT + 1):
        is_later = isinstance(format, int) and format > SAVED_FORMAT
        raise ValueError(
            "a later release wrote it" if is_later else "its format is no known number"
        )
    # A bare progress document does not say what was asked for.
    result = Result.model_validate({"request": {"source": name[:128]}, "version": ""} | record)
    if result.has_triads():
        result.request.directed, result.request.sizes = True, [3]
    return result
