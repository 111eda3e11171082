"""Gives the API its view of the job store. Nothing here waits for a worker."""

import asyncio
import hashlib
import json
import secrets
from collections import Counter
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, Self, get_args

from crawler.documents import (
    AcceptedRequest,
    Budget,
    History,
    JobDocument,
    JobPage,
    JobRequest,
    JobState,
    JobSummary,
)
from crawler.engine import records
from crawler.engine.edges import Edge, ListedEntries, MeasuredGraph
from crawler.engine.errors import (
    InvalidRequest,
    JobExpired,
    JobNotFound,
    KeyReused,
    TooManyJobs,
    WrongState,
)
from crawler.engine.requests import BudgetCaps, accept, extended
from crawler.engine.retention import KEEP_FOR_EVER, Retention, day
from crawler.engine.states import TRANSITIONS, moves
from crawler.engine.store.checks import require_fit, risks
from crawler.engine.store.faults import as_store_errors
from crawler.engine.store.files import rewrite_files
from crawler.engine.store.redis import (
    JOB_FORMAT,
    METRICS_KEY,
    Record,
    Store,
    expired_key,
    job_key,
    owner_key,
    state_key,
)
from crawler.engine.worker.job_estimator import CheckpointMeta
from crawler.sources import Source

TIMEOUT_SECONDS = 3.0
STATES: tuple[JobState, ...] = get_args(JobState)


@dataclass(frozen=True)
class Purged:
    """Counts the lists and jobs that a purge cleared, and the open jobs that still hold lists."""

    lists: int
    jobs: int
    open_jobs: int
    remains: tuple[str, ...] = ()
    """A sentence for each of the store's files that may still hold what was deleted."""


@dataclass(frozen=True)
class Metrics:
    """Holds totals over all workers, by source.

    `jobs` is by state instead, and `retries` by source and reason.
    """

    jobs: dict[str, int]
    workers: int = 0
    calls: dict[str, float] = field(default_factory=dict)
    cache_hits: dict[str, float] = field(default_factory=dict)
    limiter_waits: dict[str, float] = field(default_factory=dict)
    limiter_wait_seconds: dict[str, float] = field(default_factory=dict)
    retries: dict[tuple[str, str], float] = field(default_factory=dict)


@dataclass(frozen=True)
class Health:
    """Holds the number of live workers, and a sentence for each Redis setting that risks jobs."""

    workers: int
    risks: Sequence[str]


class Jobs:
    """Submits, reads and steers jobs. A job exists only for its `owner`.

    Any method may raise StoreUnavailable, and any that takes a job's ID, JobNotFound.
    """

    def __init__(
        self,
        redis_url: str,
        sources: Mapping[str, Source] | None = None,
        max_open_jobs: int = 100,
        caps: BudgetCaps | None = None,
    ) -> None:
        self._store = Store(redis_url, TIMEOUT_SECONDS)
        self._redis = self._store.redis
        self._sources = sources or {}
        self._max_open_jobs = max_open_jobs
        self._caps = caps or {}
        self._version = version("graphletd")

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._store.close()

    async def ping(self) -> None:
        """Raise StoreUnavailable unless a job could be stored now, on a Redis that could run it."""
        with as_store_errors():
            await require_fit(self._store)
            await self._store.run("probe")

    async def health(self) -> Health:
        """Count the live workers and check Redis's settings. Raises as `ping` does."""
        await self.ping()
        with as_store_errors():
            return Health(await self._store.run("count_workers"), await risks(self._store))

    async def submit(
        self, request: JobRequest, owner: str = "", idempotency_key: str | None = None
    ) -> JobDocument:
        """Queue a job. For a day, the same key and request give the same job again."""
        accepted = await asyncio.to_thread(accept, request, self._sources, self._caps)
        once = digest([owner, idempotency_key]) if idempotency_key else ""
        as_sent = digest(request.model_dump(exclude_defaults=True))
        return await self._queue(accepted, owner, once, as_sent)

    async def _queue(
        self,
        accepted: AcceptedRequest,
        owner: str = "",
        once: str = "",
        as_sent: str = "",
        **fields: str,
    ) -> JobDocument:
        """Store a new job. `once` and `as_sent` are digests of its idempotency key and request."""
        record: dict[str, str | int] = {
            "format": JOB_FORMAT,
            "source": accepted.source,
            "request": accepted.model_dump_json(),
            "method": accepted.plan().method_name,
            "max_calls": accepted.max_calls or "",
            "api_calls": 0,
            "version": self._version,
            "population": self._sources[accepted.source].population_of(
                accepted.directed, accepted.scope
            ),
            **fields,
        }
        outcome, job_id = await self._run(
            "submit",
            secrets.token_hex(8),
            owner,
            self._max_open_jobs,
            once,
            as_sent,
            *(part for pair in record.items() for part in pair),
        )
        if outcome == b"reused":
            raise KeyReused("This Idempotency-Key was first used with a different request.")
        if outcome == b"full":
            raise self._too_many_jobs()
        return await self.get(job_id.decode(), owner)

    async def get(self, job_id: str, owner: str = "") -> JobDocument:
        record = await self._read(job_id, owner, records.JOB_FIELDS)
        with as_store_errors():
            return records.job_document(job_id, record, await Retention.read(self._store))

    async def progress(self, job_id: str, owner: str = "") -> records.JobView:
        return records.job_view(job_id, await self._read(job_id, owner, records.PROGRESS_FIELDS))

    async def list(self, owner: str = "", limit: int = 50, cursor: str | None = None) -> JobPage:
        """Return one page of the owner's jobs, newest first."""
        if cursor and not (cursor.isascii() and cursor.isdigit() and len(cursor) < 16):
            raise InvalidRequest("cursor", "must be the next_cursor of an earlier page")
        with as_store_errors():
            newest = f"({cursor}" if cursor else "+inf"
            found = await self._redis.zrevrangebyscore(
                owner_key(owner), newest, "-inf", start=0, num=limit + 1, withscores=True
            )
            job_ids = [job_id.decode() for job_id, _ in found[:limit]]
            pipeline = self._redis.pipeline(transaction=False)
            for job_id in job_ids:
                pipeline.hmget(job_key(job_id), records.SUMMARY_FIELDS)
            rows = await pipeline.execute()
            retention = await Retention.read(self._store)
        jobs = [
            records.job_summary(job_id, record, retention)
            for job_id, row in zip(job_ids, rows, strict=True)
            if (record := _as_record(records.SUMMARY_FIELDS, row, owner))
        ]
        more = len(found) > limit
        return JobPage(jobs=jobs, next_cursor=str(int(found[limit - 1][1])) if more else None)

    async def history(self, job_id: str, owner: str = "") -> History:
        await self._read(job_id, owner, records.STATUS_FIELDS)
        with as_store_errors():
            points = await self._redis.lrange(job_key(job_id, "history"), 0, -1)
        document = b'{"id":%b,"points":[%b]}' % (json.dumps(job_id).encode(), b",".join(points))
        return await asyncio.to_thread(History.model_validate_json, document)

    async def edges(
        self, job_id: str, owner: str = "", *, all_entries: bool = False
    ) -> AsyncIterator[Sequence[Edge]]:
        """Return the edges of the graph that the job has measured, in batches, each edge once.

        A directed job gives arcs: the first follows the second, so a mutual pair comes twice.
        With `all_entries`, every entry of the lists that it has read counts as an edge.
        """
        fields = (*records.STATUS_FIELDS, "purged", "lists_expired_at", "tally", "request")
        record = await self._read(job_id, owner, fields)
        if "purged" in record:
            raise WrongState(f"{_lists_are_gone(record)}.")
        meta = (
            CheckpointMeta.parse(record["tally"]) if "tally" in record else CheckpointMeta("", "")
        )
        request = AcceptedRequest.model_validate_json(record["request"])
        if all_entries:
            return self._stream_entries(job_id, meta.chunks, request.directed)
        return self._stream_edges(job_id, meta, request)

    async def cancel(self, job_id: str, owner: str = "") -> JobDocument:
        return await self._act("cancel", job_id, owner)

    async def pause(self, job_id: str, owner: str = "") -> JobDocument:
        return await self._act("pause", job_id, owner)

    async def resume(self, job_id: str, owner: str = "") -> JobDocument:
        """Carry on with a paused job, or with a failed one whose cause has been put right."""
        return await self._act("resume", job_id, owner)

    async def extend(self, job_id: str, budget: Budget, owner: str = "") -> JobDocument:
        """Replace the limits that `budget` sets with those new totals, and carry on."""
        record = await self._read(job_id, owner, records.SUMMARY_FIELDS)
        job = records.job_summary(job_id, record, KEEP_FOR_EVER)
        if job.state not in TRANSITIONS["extend"]:
            raise _wrong_state("extend", job.state)
        request = extended(job, budget, self._caps)
        return await self._replace_request(job, owner, record["request"], request)

    async def _replace_request(
        self, job: JobSummary, owner: str, stored: bytes, request: AcceptedRequest
    ) -> JobDocument:
        """Give the job a request with another budget, unless its `stored` one has just changed."""
        forecasts = dict.fromkeys(("fraction", "eta_seconds", "calls_to_target"))
        progress = job.progress.model_copy(update=forecasts).model_dump_json()
        return await self._act("extend", job.id, owner, stored, request.model_dump_json(), progress)

    async def delete(self, job_id: str, owner: str = "") -> None:
        """Stop the job and forget it. The lists that it fetched stay in the cache."""
        if not await self._run("delete", job_id, owner):
            raise await self._not_found(job_id, owner)

    async def purge(self, source: str, cancel_open: bool = False) -> Purged:
        """Delete a source's cached lists, and the copies in its ended jobs, of every owner.

        Those jobs keep their results, but cannot be extended or resumed.
        """
        with as_store_errors():
            pipeline = self._redis.pipeline(transaction=True)
            for state in STATES:
                pipeline.zrange(state_key(state), 0, -1)
            job_ids = [job_id for group in await pipeline.execute() for job_id in group]
        cancel = moves("cancel") if cancel_open else "{}"
        outcomes = Counter([await self._run("purge_job", each, source, cancel) for each in job_ids])
        lists = await self._run("purge_cache", source)
        with as_store_errors():
            remains = await rewrite_files(self._store)
        return Purged(lists, outcomes[b"purged"], outcomes[b"open"], tuple(remains))

    async def metrics(self) -> Metrics:
        with as_store_errors():
            pipeline = self._redis.pipeline(transaction=False).hgetall(METRICS_KEY)
            for state in STATES:
                pipeline.zcard(state_key(state))
            counters, *jobs = await pipeline.execute()
        metrics = Metrics(dict(zip(STATES, jobs, strict=True)), await self._run("count_workers"))
        for name, total in counters.items():
            metric, reason, source = name.decode().split("|", 2)
            getattr(metrics, metric, {})[(source, reason) if reason else source] = float(total)
        return metrics

    async def _run(self, script: str, *arguments: str | bytes | int) -> Any:
        with as_store_errors():
            return await self._store.run(script, *arguments)

    async def _read(self, job_id: str, owner: str, fields: Sequence[str]) -> Record:
        with as_store_errors():
            record = _as_record(fields, await self._redis.hmget(job_key(job_id), fields), owner)
        if record is None:
            raise await self._not_found(job_id, owner)
        return record

    async def _not_found(self, job_id: str, owner: str) -> JobNotFound:
        with as_store_errors():
            expired_at = await self._redis.hget(expired_key(owner), job_id)
        return JobExpired(job_id, day(expired_at)) if expired_at else JobNotFound(job_id)

    async def _act(
        self, action: str, job_id: str, owner: str, *extension: str | bytes
    ) -> JobDocument:
        """Apply a client's action from `states.TRANSITIONS`, and return the job as it then is."""
        # Reading the record also refuses a job of a later format.
        record = await self._read(job_id, owner, (*records.STATUS_FIELDS, "lists_expired_at"))
        outcome, state = await self._run(
            "act", job_id, owner, moves(action), self._max_open_jobs, *extension
        )
        match outcome:
            case b"refused":
                raise _wrong_state(action, state.decode())
            case b"purged":
                raise WrongState(f"{_lists_are_gone(record)}, so it cannot go on.")
            case b"changed":
                raise WrongState("Another request has just extended this job. Look at it again.")
            case b"full":
                raise self._too_many_jobs()
        return await self.get(job_id, owner)

    async def _stream_edges(
        self, job_id: str, meta: CheckpointMeta, request: AcceptedRequest
    ) -> AsyncIterator[Sequence[Edge]]:
        starts = None if request.scope == "network" else (meta.start, *meta.other_starts)
        graph = MeasuredGraph(starts, request.directed)
        for index in range(meta.chunks):
            await asyncio.to_thread(graph.meet, await self._chunk(job_id, index))
        for index in range(meta.chunks):
            yield await asyncio.to_thread(graph.edges, await self._chunk(job_id, index))

    async def _stream_entries(
        self, job_id: str, chunks: int, directed: bool
    ) -> AsyncIterator[Sequence[Edge]]:
        entries = ListedEntries(directed)
        for index in range(chunks):
            yield await asyncio.to_thread(entries.edges, await self._chunk(job_id, index))

    async def _chunk(self, job_id: str, index: int) -> bytes:
        with as_store_errors():
            chunk: bytes | None = await self._redis.lindex(job_key(job_id, "log"), index)
        if chunk is None:
            raise JobNotFound(job_id)
        return chunk

    def _too_many_jobs(self) -> TooManyJobs:
        return TooManyJobs(
            f"The limit of {self._max_open_jobs} open jobs is reached. "
            "Wait for one to end, or cancel one."
        )


def _as_record(fields: Sequence[str], values: Sequence[bytes | None], owner: str) -> Record | None:
    record = {name: value for name, value in zip(fields, values, strict=True) if value is not None}
    if record.get("owner") != owner.encode():
        return None
    records.check_format(record)
    return record


def _lists_are_gone(record: Record) -> str:
    if expired_at := record.get("lists_expired_at"):
        return f"This job's lists expired on {day(expired_at)}"
    return "This job's lists have been purged"


def _wrong_state(action: str, state: str) -> WrongState:
    return WrongState(f"Cannot {action} a job whose state is {state}.")


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
