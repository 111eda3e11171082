"""Routes that submit, list and control jobs."""

from typing import Annotated

from fastapi import APIRouter, Body, Header, Query, Response

from app.api.context import Caller, JobId, WithBaseline
from app.api.limits import MAX_IDEMPOTENCY_KEY_LENGTH, MAX_JOBS_IN_PAGE
from app.api.openapi import BUDGET_EXAMPLES, REQUEST_EXAMPLES, problems
from crawler.documents import Budget, JobDocument, JobPage, JobRequest

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"], responses=problems(401, 403, 503))

_LOCATION = {"Location": {"description": "The job's path.", "schema": {"type": "string"}}}


@router.post(
    "", status_code=202, responses={202: {"headers": _LOCATION}} | problems(400, 413, 415, 422, 429)
)
async def submit_job(
    caller: Caller,
    request: Annotated[JobRequest, Body(openapi_examples=REQUEST_EXAMPLES)],
    response: Response,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=MAX_IDEMPOTENCY_KEY_LENGTH,
            description="Sending the same key and request again returns the first job.",
        ),
    ] = None,
) -> JobDocument:
    """Start a crawl. It stops at the first budget that it reaches, or when all is known."""
    job = await caller.jobs.submit(request, caller.owner, idempotency_key)
    response.headers["Location"] = f"{caller.prefix}{router.prefix}/{job.id}"
    return job


@router.get("", responses=problems(422))
async def list_jobs(
    caller: Caller,
    limit: Annotated[int, Query(ge=1, le=MAX_JOBS_IN_PAGE)] = 50,
    cursor: Annotated[
        str | None, Query(max_length=200, description="The `next_cursor` of the page before.")
    ] = None,
) -> JobPage:
    """Your jobs, newest first, without their estimates."""
    return await caller.jobs.list(caller.owner, limit, cursor)


@router.get("/{job_id}", responses=problems(404, 422))
async def get_job(caller: Caller, job_id: JobId, baseline: WithBaseline = False) -> JobDocument:
    """The progress document, the degree distribution, and all that is needed to repeat the job."""
    return await caller.job(job_id, baseline)


@router.delete("/{job_id}", status_code=204, response_class=Response, responses=problems(404))
async def delete_job(caller: Caller, job_id: JobId) -> None:
    """Stop the job, and erase it with its results. The source's cache keeps its lists."""
    await caller.jobs.delete(job_id, caller.owner)


@router.post("/{job_id}/cancel", responses=problems(404, 409))
async def cancel_job(caller: Caller, job_id: JobId) -> JobDocument:
    """End the job for good. It keeps the estimates that it has."""
    return await caller.jobs.cancel(job_id, caller.owner)


@router.post("/{job_id}/pause", responses=problems(404, 409))
async def pause_job(caller: Caller, job_id: JobId) -> JobDocument:
    """Stop making calls until the job is resumed."""
    return await caller.jobs.pause(job_id, caller.owner)


@router.post("/{job_id}/resume", responses=problems(404, 409, 429))
async def resume_job(caller: Caller, job_id: JobId) -> JobDocument:
    """Carry on with a paused job, or with a failed one once its cause is mended."""
    return await caller.jobs.resume(job_id, caller.owner)


@router.post("/{job_id}/extend", responses=problems(400, 404, 409, 413, 415, 422, 429))
async def extend_job(
    caller: Caller,
    job_id: JobId,
    budget: Annotated[Budget, Body(openapi_examples=BUDGET_EXAMPLES)],
) -> JobDocument:
    """Give the job a larger budget, as a new total. A finished job goes on and repeats no call."""
    return await caller.jobs.extend(job_id, budget, caller.owner)
