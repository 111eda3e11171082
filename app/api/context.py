"""The dependencies and common parameters that FastAPI passes to the routes."""

import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Path, Query, Request

from app.api.shared_reads import SharedReads
from crawler.documents import JobDocument
from crawler.engine import Jobs, JobView
from crawler.sources import Source
from graphletd._for_app import with_baseline


@dataclass(frozen=True)
class Backend:
    """The state that all requests share."""

    jobs: Jobs
    shared_reads: SharedReads
    sources: Mapping[str, Source]
    stopping: threading.Event
    streams_by_owner: Counter[str] = field(default_factory=Counter)
    # Drawing holds the GIL, so figures and baselines take turns and polling stays quick.
    drawing: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(1))


@dataclass(frozen=True)
class _Caller:
    """The sender of one request, who can reach only the jobs of `owner`."""

    backend: Backend
    owner: str
    prefix: str
    """The path under which the caller reaches the service. Empty if that is the root."""

    @property
    def jobs(self) -> Jobs:
        return self.backend.jobs

    async def job(self, job_id: str, baseline: bool = False) -> JobDocument:
        job = await self.jobs.get(job_id, self.owner)
        if not baseline:
            return job
        return await to_thread.run_sync(with_baseline, job, limiter=self.backend.drawing)

    async def view(self, job_id: str) -> JobView:
        return await self.backend.shared_reads.read(job_id, self.owner)


# Both are async because FastAPI would run a plain function in a thread.
async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _caller(request: Request) -> _Caller:
    return _Caller(request.app.state.backend, request.state.owner, request.state.prefix)


Shared = Annotated[Backend, Depends(_backend)]
Caller = Annotated[_Caller, Depends(_caller)]
WithBaseline = Annotated[
    bool, Query(description="Add a baseline that a job did not ask for. It costs no call.")
]
JobId = Annotated[str, Path(description="The `id` that submitting the job returned.")]
