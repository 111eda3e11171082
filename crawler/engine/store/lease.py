"""Gives a slice its lease, the sole right to write to a job, and the writes that need it.

The task queue can hand one job to two workers, for instance when the first has frozen. The job's
record names one holder, and every write compares that name first, so the other writes nothing.
"""

import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, cast

from crawler.engine.interruptions import Halted
from crawler.engine.states import moves
from crawler.engine.store.redis import JOB_FORMAT, Record, Store, job_key, milliseconds

LEASE_SECONDS = 3.0
HISTORY_POINTS = 100
LOG_BATCH = 16

Refusal = Literal["idle", "later", "elsewhere"]
"""A claim fails if the job is not to run, is held for now, or suits another worker better."""


@dataclass(frozen=True)
class Save:
    """Holds what one checkpoint writes. A part that is empty leaves the stored one as it is."""

    progress: str
    results: bytes
    history_point: str = ""
    checkpoint: bytes = b""
    meta: str = ""
    chunk: bytes = b""
    cache_hits: int = 0
    logged: Sequence[bytes] = ()
    """The fields of the inbox that `chunk` makes needless."""
    closing_warnings: Sequence[str] = ()
    """Warnings to add to the results if the job ends without another save."""
    degrees: bytes = b"null"


class Lease:
    """Holds the right to run one job. Its methods raise Halted once another slice takes over."""

    def __init__(self, store: Store, job_id: str, token: str, record: Record) -> None:
        self._store = store
        self.job_id = job_id
        self.token = token
        self.record = record
        """The job as it was when the slice began."""
        self._meta = record.get("tally", b"")

    @classmethod
    async def claim(
        cls,
        store: Store,
        job_id: str,
        tolerated_crashes: int,
        worker: str = "",
        is_dedicated: bool = False,
    ) -> "Lease | Refusal":
        """Take the job for `worker`, or return why not.

        A job with more than `tolerated_crashes` is refused for now. Only a dedicated worker, that
        of a `crawl` command, may take a job that the command has reserved.
        """
        token = secrets.token_hex(8)
        terms = (
            worker,
            milliseconds(LEASE_SECONDS),
            JOB_FORMAT,
            tolerated_crashes,
            int(is_dedicated),
        )
        outcome, *found = await store.run("claim", job_id, token, moves("claim"), *terms)
        if outcome != b"ok":
            return cast(Refusal, outcome.decode())
        names, values = found[0][::2], found[0][1::2]
        return cls(store, job_id, token, dict(zip(map(bytes.decode, names), values, strict=True)))

    @property
    def crashes(self) -> int:
        """Count the workers that have died holding the job since it last made progress."""
        return int(self.record.get("crashes", 0))

    async def renew(self) -> None:
        """Extend the lease. If the job is no longer running, also raise Halted."""
        state = await self._store.run("renew", self.job_id, self.token, milliseconds(LEASE_SECONDS))
        if state != b"running":
            raise Halted

    async def release(self, action: str, fields: Mapping[str, str]) -> str | None:
        """End the lease and return the job's state. A running job takes `action` and `fields`."""
        pairs = (part for pair in fields.items() for part in pair)
        state = await self._store.run("release", self.job_id, self.token, moves(action), *pairs)
        return state.decode() if state else None

    async def save(self, save: Save) -> None:
        await self._write(
            "checkpoint",
            *(save.checkpoint, save.meta, save.chunk, save.progress, save.results),
            *(json.dumps(save.closing_warnings), save.history_point, self._meta),
            *(save.cache_hits, HISTORY_POINTS, save.degrees, *save.logged),
        )
        self._meta = save.meta.encode() or self._meta

    async def keep_page(self, field: bytes, page: bytes) -> None:
        await self._write("keep_page", field, page)

    async def count_retry(self, reason: str) -> None:
        await self._store.run("retried", self.job_id, self.record["source"], reason)

    async def unfinished(self) -> tuple[dict[bytes, bytes], dict[bytes, bytes]]:
        """Return the whole lists (the inbox) and the pages that were fetched and not yet logged."""
        pipeline = self._store.redis.pipeline(transaction=False)
        for part in ("inbox", "pages"):
            pipeline.hgetall(job_key(self.job_id, part))
        inbox, pages = await pipeline.execute()
        return inbox, pages

    async def chunks(self, start: int, count: int = LOG_BATCH) -> list[bytes]:
        """Return chunks of the job's log of lists, from number `start` on, or none past its end."""
        key = job_key(self.job_id, "log")
        chunks: list[bytes] = await self._store.redis.lrange(key, start, start + count - 1)
        return chunks

    async def _write(self, script: str, *arguments: Any) -> None:
        if not await self._store.run(script, self.job_id, self.token, *arguments):
            raise Halted
