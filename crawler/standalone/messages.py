"""Defines what passes between the caller of a crawl and its child process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple


@dataclass(frozen=True)
class Order:
    """Says what to crawl, as the user gave it. The child checks it."""

    source: str
    starts: Sequence[str]
    sources_file: Path | None
    settings: Mapping[str, object]
    data_dir: Path | None
    fresh: bool
    job_fields: Mapping[str, Any]
    """Fields of a job's request. One that is None takes its default."""


Kind = Literal["note", "progress", "result", "stored result", "bad input", "store fault"]


class Message(NamedTuple):
    """Holds one line of JSON from the child. Notes and progress come first, then one other kind.

    note            a sentence for the user
    progress        a progress document
    result          the job's document with its history, as the crawl has left it
    stored result   the same, of a job that was done already
    bad input       a field and a reason
    store fault     a sentence on why the store cannot be used
    """

    kind: Kind
    content: Any
