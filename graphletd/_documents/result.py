"""The result of one run, and the form in which it is saved."""

import json
from datetime import datetime
from typing import Any, Self

from pydantic import Field

from crawler.documents import (
    AcceptedRequest,
    DegreeDistribution,
    HistoryPoint,
    JobDocument,
    JobSummary,
    ProgressDocument,
)

LOCAL_ID = "local"
SAVED_FORMAT = 2  # Format 1 has no number, no notes and no rehearsal.


class ResultDocument(ProgressDocument):
    """The last progress document of a run, with all that is needed to repeat it."""

    request: AcceptedRequest
    version: str
    notes: list[str] = Field(
        default=[], description="What was skipped, assumed or dropped from the input."
    )
    population: str = Field(default="", description="What the estimates describe.")
    rehearsal: dict[str, str | int | float] | None = Field(
        default=None, description="The options with which a file stood in for a service."
    )
    degrees: DegreeDistribution = None
    # These are saved, but not dumped or compared, so that a repeated run gives an equal result.
    created_at: datetime | None = Field(default=None, exclude=True)
    ended_at: datetime | None = Field(default=None, exclude=True)
    cached_since: datetime | None = Field(default=None, exclude=True)
    history: list[HistoryPoint] = Field(default=[], exclude=True)

    @classmethod
    def of(cls, run: "ResultDocument | JobDocument", **changes: Any) -> Self:
        """Copy a result or a job into this class, replacing the fields in `changes`."""
        return cls(**dict(run) | changes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ResultDocument) and self.model_dump() == other.model_dump()

    def _known_as(self) -> str:
        return repr(label_of(self))


def label_of(run: ResultDocument | JobSummary) -> str:
    return run.request.label or run.request.source


def saved_form(result: ResultDocument) -> bytes:
    """Return the JSON of a saved result: its fields, dates, history and format number."""
    extras = {
        "created_at": result.created_at and result.created_at.isoformat(),
        "ended_at": result.ended_at and result.ended_at.isoformat(),
        "cached_since": result.cached_since and result.cached_since.isoformat(),
        "history": [point.model_dump() for point in result.history],
        "format": SAVED_FORMAT,
    }
    return json.dumps(result.model_dump(mode="json") | extras, indent=1).encode() + b"\n"
