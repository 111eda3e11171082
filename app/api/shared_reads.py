"""Lets polls of one job that arrive together share one read of Redis."""

import asyncio

from crawler.engine import Jobs, JobView


class SharedReads:
    """A reader of jobs' progress that merges simultaneous polls of one job.

    A poll joins only a read that has yet to begin, so unlike a cache this is never stale.
    """

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._about_to_read: dict[tuple[str, str], asyncio.Task[JobView]] = {}

    async def read(self, job_id: str, owner: str) -> JobView:
        key = (job_id, owner)
        if key not in self._about_to_read:
            self._about_to_read[key] = asyncio.create_task(self._read(job_id, owner))
        # One client that hangs up must not cancel the read for the others.
        return await asyncio.shield(self._about_to_read[key])

    async def _read(self, job_id: str, owner: str) -> JobView:
        del self._about_to_read[job_id, owner]
        return await self._jobs.progress(job_id, owner)
