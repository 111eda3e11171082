"""Turns a job's record, a hash in Redis, into the API's documents.

Workers store a job's results (its estimates, warnings and the like) as finished JSON in the field
"findings", so a poll costs one read and does not parse them. Counters such as `api_calls` change
between saves, and are merged in here. The field "tally" holds the `CheckpointMeta`.
"""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, cast

from pydantic import TypeAdapter

from crawler.documents import (
    FINAL_STATES,
    DegreeDistribution,
    JobDocument,
    JobState,
    JobSummary,
    Progress,
    ProgressDocument,
)
from crawler.engine.errors import NewerFormat
from crawler.engine.retention import Retention
from crawler.engine.store.redis import JOB_FORMAT, Record
from estimator import Report

STATUS_FIELDS = (
    *("format", "owner", "state", "method", "stop_reason", "error", "waiting"),
    *("progress", "api_calls", "max_calls", "retries"),
)
PROGRESS_FIELDS = (*STATUS_FIELDS, "findings", "closing_warnings")
SUMMARY_FIELDS = (
    *STATUS_FIELDS,
    *("request", "created_at", "ended_at", "version", "population"),
    *("cached_since", "purged", "lists_expired_at"),
)
JOB_FIELDS = (*SUMMARY_FIELDS, "findings", "closing_warnings", "degrees")


@dataclass(frozen=True)
class JobView:
    """Holds a progress document as JSON. `revision` changes exactly when `body` does."""

    body: bytes
    revision: str
    state: JobState


def results_of(document: ProgressDocument) -> bytes:
    return document.model_dump_json(
        include={"warnings", "exact", "describes", "network", "estimates"}
    ).encode()


def degrees_of(report: Report) -> bytes:
    return _DEGREES.dump_json(report.degrees)


_DEGREES: TypeAdapter[DegreeDistribution] = TypeAdapter(DegreeDistribution)
_NO_PROGRESS = Progress().model_dump_json().encode()
NO_RESULTS = results_of(ProgressDocument(id="", state="queued", method=""))


def check_format(record: Record) -> None:
    if int(record["format"]) > JOB_FORMAT:
        raise NewerFormat("A later release of graphletd stored this job. Upgrade this one.")


def job_view(job_id: str, record: Record) -> JobView:
    status = _status(job_id, record)
    head = json.dumps(status, separators=(",", ":")).encode()
    body = head[:-1] + b"," + _results(record)[1:]
    revision = hashlib.blake2b(body, digest_size=8).hexdigest()
    return JobView(body, revision, cast(JobState, status["state"]))


def job_summary(job_id: str, record: Record, retention: Retention) -> JobSummary:
    return JobSummary(**_summary(job_id, record, retention))


def job_document(job_id: str, record: Record, retention: Retention) -> JobDocument:
    degrees = json.loads(record.get("degrees", b"null"))
    summary = _summary(job_id, record, retention)
    return JobDocument(**summary, **json.loads(_results(record)), degrees=degrees)


def _results(record: Record) -> bytes:
    """Return the stored results. A job that was cancelled or failed gets its closing warnings."""
    stored = record.get("findings", NO_RESULTS)
    ended = record["state"].decode() in FINAL_STATES
    if not (closing := ended and json.loads(record.get("closing_warnings", b"[]"))):
        return stored
    results = json.loads(stored)
    results["warnings"] += closing
    return json.dumps(results, separators=(",", ":")).encode()


def _summary(job_id: str, record: Record, retention: Retention) -> dict[str, Any]:
    ended_at = _time(record, "ended_at")
    lists_expiry = None if "purged" in record else retention.lists_expiry(ended_at)
    return _status(job_id, record) | {
        "request": json.loads(record["request"]),
        "created_at": _time(record, "created_at"),
        "ended_at": ended_at,
        "cached_since": _time(record, "cached_since"),
        "expires_at": retention.job_expiry(ended_at),
        "lists_expire_at": _time(record, "lists_expired_at") or lists_expiry,
        "version": record["version"].decode(),
        "population": record["population"].decode(),
    }


def _status(job_id: str, record: Record) -> dict[str, Any]:
    state = record["state"].decode()
    progress = json.loads(record.get("progress", _NO_PROGRESS))
    progress["api_calls"] = int(record["api_calls"])
    progress["retries"] = int(record.get("retries", 0))
    if record["max_calls"]:
        spent = progress["api_calls"] / int(record["max_calls"])
        progress["fraction"] = max(progress["fraction"] or 0.0, spent)
    if state not in ("running", "done"):
        progress["eta_seconds"] = None
    return {
        "id": job_id,
        "state": state,
        "method": record["method"].decode(),
        "stop_reason": _text(record, "stop_reason"),
        "error": _text(record, "error"),
        "waiting": json.loads(record.get("waiting", b"null")),
        "progress": progress,
    }


def _time(record: Record, field: str) -> datetime | None:
    return datetime.fromtimestamp(int(record[field]) / 1000, UTC) if field in record else None


def _text(record: Record, field: str) -> str | None:
    return record[field].decode() if field in record else None
