"""Deletes ended jobs and their lists once the retention, the time to keep them, has passed.

The retention is a setting of the workers, but it is kept in Redis. The API reads it from there, so
the dates that a client sees are the dates on which the workers act.
"""

import logging
from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal, Self

from crawler.documents import FINAL_STATES
from crawler.engine.store.redis import RETENTION_KEY, Store, milliseconds, state_key

logger = logging.getLogger(__name__)

_Part = Literal["job", "lists"]


@dataclass(frozen=True)
class Retention:
    """Says how long after a job's end the job, and its friend lists, are deleted.

    None means never.
    """

    job: timedelta | None = None
    lists: timedelta | None = None

    @classmethod
    async def read(cls, store: Store) -> Self:
        """Return the retention that is in force. Until a worker has set one, all is kept."""
        stored = await store.redis.hmget(RETENTION_KEY, "job", "lists")
        return cls(*(timedelta(milliseconds=int(each)) if each else None for each in stored))

    def job_expiry(self, ended_at: datetime | None) -> datetime | None:
        return ended_at + self.job if ended_at and self.job else None

    def lists_expiry(self, ended_at: datetime | None) -> datetime | None:
        periods = [period for period in (self.job, self.lists) if period]
        return ended_at + min(periods) if ended_at and periods else None


KEEP_FOR_EVER = Retention()


class Expiry:
    """Deletes overdue jobs and lists, as one worker's share of that work.

    If workers disagree on the retention, that of the worker which started last is in force.
    """

    def __init__(self, store: Store, retention: Retention) -> None:
        self._store = store
        self._periods = [
            milliseconds(period.total_seconds()) if period else ""
            for period in (retention.job, retention.lists)
        ]
        self._has_set_retention = False
        # A job whose lists are gone stays in its state's index, and need not be looked at again.
        self._lists_swept_until = 0

    async def sweep(self) -> None:
        replace = int(not self._has_set_retention)
        jobs_due, lists_due = await self._store.run("retention", replace, *self._periods)
        self._has_set_retention = True
        async for job_id, ended_at in self._expire("job", 0, jobs_due):
            message = "Deleted the job and its result: it ended on %s, and its retention is over"
            logger.warning(message, day(ended_at), extra={"job_id": job_id})
        async for job_id, ended_at in self._expire("lists", self._lists_swept_until, lists_due):
            message = "Deleted the job's friend lists: it ended on %s, and their retention is over"
            logger.warning(message, day(ended_at), extra={"job_id": job_id})
        self._lists_swept_until = lists_due

    async def _expire(self, part: _Part, since: int, until: int) -> AsyncIterator[tuple[str, int]]:
        """Delete `part` of each job that ended in the period, and yield its ID and its end time."""
        for state in FINAL_STATES:
            for job_id in await self._store.redis.zrangebyscore(state_key(state), since, until):
                if ended_at := await self._store.run("expire", job_id, part, state, until):
                    yield job_id.decode(), ended_at


def day(redis_time: bytes | int) -> str:
    """Format a time in milliseconds as its date in UTC."""
    return f"{datetime.fromtimestamp(int(redis_time) / 1000, UTC):%Y-%m-%d}"
