"""Finds, resumes or starts the job of a `crawl` command.

The user gives no job ID. The job is found by the command's identity, which is a digest of the
source's settings and of the request without its budget.
"""

import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from crawler.documents import AcceptedRequest, Budget, JobDocument, JobRequest
from crawler.engine.errors import JobExpired, JobNotFound, WrongState
from crawler.engine.jobs import Jobs, digest
from crawler.engine.requests import SPENT_BY_LIMIT, accept
from crawler.engine.store.faults import as_store_errors
from crawler.engine.store.redis import crawl_key, reservation_key
from crawler.sources import Source

RESERVATION_SECONDS = 30
_BUDGET_FIELDS = {*Budget.model_fields, "target_graphlets"}
# These can be added to a result afterwards.
_PRESENTATION_FIELDS = {"label", "baseline"}


@dataclass(frozen=True)
class Choice:
    """Holds the job that answers a command, and the action that was taken to get it."""

    job: JobDocument
    action: Literal["started", "resumed", "extended", "found"]
    remark: str = ""
    """Why an earlier job of the same command could not be used."""


class CrawlJobs(Jobs):
    """Manages one command's jobs. Another budget, label or baseline makes no new command."""

    def __init__(self, redis_url: str, source: Source, request: "CrawlRequest") -> None:
        super().__init__(redis_url, {source.name: source}, max_open_jobs=sys.maxsize)
        self._fingerprint = source.fingerprint
        self._request = request

    async def latest(self) -> JobDocument | None:
        """Return the command's newest job, or None if it has none. Raises JobExpired."""
        with as_store_errors():
            job_id = await self._redis.get(crawl_key(self._request.identity))
        try:
            return await self.get(job_id.decode()) if job_id else None
        except JobExpired:
            raise
        except JobNotFound:
            return None

    async def reserve(self) -> None:
        """Keep a service's workers off the command's job, for `RESERVATION_SECONDS` from now."""
        with as_store_errors():
            key = reservation_key(self._request.identity)
            await self._redis.set(key, "", ex=RESERVATION_SECONDS)

    async def leave(self, job_id: str) -> None:
        """End the reservation. An unfinished job is paused, so that nobody spends calls on it."""
        with suppress(WrongState, JobNotFound):
            await self.pause(job_id)
        with as_store_errors():
            await self._redis.delete(reservation_key(self._request.identity))

    async def choose(self, fresh: bool) -> Choice:
        """Find, resume or extend the command's job, or else start one."""
        try:
            job = None if fresh else await self.latest()
        except JobExpired as expired:
            return await self._start(str(expired))
        if job is None:
            return await self._start()
        if job.state == "cancelled":
            return await self._start(f"Job {job.id} was cancelled.")
        if job.state == "failed" and not job.progress.nodes:  # It holds nothing worth keeping.
            await self.delete(job.id)
            return await self._start()
        wanted = _with_budget_of(self._request.accepted, job.request)
        if job.state == "done" and not _would_go_further(job, wanted):
            return Choice(job, "found")
        try:
            return await self._carry_on(job, wanted)
        except WrongState as refusal:  # Its lists have been purged, or have expired.
            return await self._start(str(refusal))

    async def _start(self, remark: str = "") -> Choice:
        marks = {"crawl": self._request.identity, "fingerprint": self._fingerprint}
        return Choice(await self._queue(self._request.accepted, **marks), "started", remark)

    async def _carry_on(self, job: JobDocument, wanted: AcceptedRequest) -> Choice:
        was_done = job.state == "done"
        if not was_done:
            job = await self.resume(job.id)
        if was_done or (self._request.has_own_budget and wanted != job.request):
            for limit, counter in SPENT_BY_LIMIT.items():  # What is spent cannot be taken back.
                if value := getattr(wanted, limit):
                    setattr(wanted, limit, max(value, getattr(job.progress, counter)))
            stored = (await self._read(job.id, "", ("format", "owner", "request")))["request"]
            job = await self._replace_request(job, "", stored, wanted)
        return Choice(job, "extended" if was_done else "resumed")


@dataclass(frozen=True)
class CrawlRequest:
    """Holds a command's request with its defaults, and the digest by which its job is found."""

    accepted: AcceptedRequest
    identity: str
    has_own_budget: bool

    @classmethod
    def of(cls, request: JobRequest, source: Source, default_lists: int) -> "CrawlRequest":
        """Check a request. With no budget it reads `default_lists`. Raises InvalidRequest."""
        has_own_budget = any(getattr(request, limit) for limit in Budget.model_fields)
        if not has_own_budget and request.method.strip().lower() != "exact":
            request = request.model_copy(update={"max_nodes": default_lists})
        accepted = accept(request, {source.name: source}, {})
        plan = accepted.plan()
        # Defaults are left out, so that a field which a later release adds changes no identity.
        question = accepted.model_dump(
            exclude=_BUDGET_FIELDS | _PRESENTATION_FIELDS, exclude_defaults=True
        )
        question |= {"sizes": plan.sizes, "method": plan.method_name, "seed": request.seed}
        if plan.scope == "network" and source.draws_fingerprint:  # such as another id_range
            question["draws"] = source.draws_fingerprint
        return cls(accepted, digest([source.fingerprint, question])[:32], has_own_budget)


def _with_budget_of(asked: AcceptedRequest, stored: AcceptedRequest) -> AcceptedRequest:
    return stored.model_copy(update=asked.model_dump(include=_BUDGET_FIELDS))


def _would_go_further(job: JobDocument, wanted: AcceptedRequest) -> bool:
    """Return whether a job that is done would read more under the budget of `wanted`."""
    for limit, counter in SPENT_BY_LIMIT.items():
        reached = getattr(job.progress, counter)
        if limit == job.stop_reason:
            reached = max(reached, getattr(job.request, limit) or 0)
        if getattr(wanted, limit) is not None and getattr(wanted, limit) <= reached:
            return False
    if job.stop_reason == "target_error" and wanted.target_error and job.request.target_error:
        is_tighter = wanted.target_error < job.request.target_error
        return is_tighter or wanted.target_graphlets != job.request.target_graphlets
    return job.stop_reason != "exhausted"
