"""Routes that follow a job, by polling or server-sent events. Both send stored JSON unparsed."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Response
from fastapi.sse import EventSourceResponse

from app.api.context import Caller, JobId
from app.api.limits import MAX_STREAMS_PER_OWNER
from app.api.openapi import content, problems
from app.api.problems import problem
from crawler.documents import FINAL_STATES, ProgressDocument
from crawler.engine import JobNotFound, JobView, StoreUnavailable

router = APIRouter(prefix="/v1/jobs", tags=["Progress"], responses=problems(401, 403, 404, 503))

_POLL_SECONDS = 0.25
# Proxies close a connection that stays silent, commonly after a minute.
_HEARTBEAT_SECONDS = 15.0


@router.get(
    "/{job_id}/progress",
    response_model=ProgressDocument,
    responses={304: {"description": "Nothing has changed since that ETag."}},
)
async def get_progress(
    caller: Caller,
    job_id: JobId,
    if_none_match: Annotated[str, Header(description="The ETag of the last reply.")] = "",
) -> Response:
    """The job's state and its estimates so far."""
    view = await caller.view(job_id)
    etag = f'"{view.revision}"'
    headers = {"ETag": etag, "Cache-Control": "private, no-cache"}
    # A proxy that compresses the reply marks the tag as weak.
    if any(tag.strip().removeprefix("W/") in (etag, "*") for tag in if_none_match.split(",")):
        return Response(status_code=304, headers=headers)
    return Response(view.body, media_type="application/json", headers=headers)


@router.get(
    "/{job_id}/events",
    response_class=Response,
    responses={
        200: content("text/event-stream"),
        204: {"description": "The job has ended, and that event was its last."},
    }
    | problems(429),
)
async def stream_progress(
    caller: Caller,
    job_id: JobId,
    last_event_id: Annotated[str, Header(description="The `id` of the last event read.")] = "",
) -> Response:
    """A `progress` event with the progress document, now and at each change, until the job ends.

    The stream also closes if the service stops or loses Redis: connect again.
    """
    view = await caller.view(job_id)
    if view.state in FINAL_STATES and view.revision == last_event_id:
        return Response(status_code=204)  # This stops a browser's EventSource reconnecting.
    if caller.backend.streams_by_owner[caller.owner] >= MAX_STREAMS_PER_OWNER:
        return problem(429, f"You have {MAX_STREAMS_PER_OWNER} event streams open, the limit.")
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return EventSourceResponse(_events(caller, job_id, view), headers=headers)


async def _events(caller: Caller, job_id: str, view: JobView) -> AsyncIterator[bytes]:
    backend = caller.backend
    sent_revision, sent_at = None, time.monotonic()
    backend.streams_by_owner[caller.owner] += 1
    try:
        while not backend.stopping.is_set():
            if view.revision != sent_revision:
                sent_revision, sent_at = view.revision, time.monotonic()
                event = b"event: progress\nid: %b\ndata: %b\n\n"
                yield event % (view.revision.encode(), view.body)
            elif time.monotonic() - sent_at >= _HEARTBEAT_SECONDS:
                sent_at = time.monotonic()
                yield b": waiting\n\n"
            if view.state in FINAL_STATES:
                return
            # Streams wake on the same tick, so that those of one job share a read.
            await asyncio.sleep(_POLL_SECONDS - time.monotonic() % _POLL_SECONDS)
            view = await caller.view(job_id)
    except (JobNotFound, StoreUnavailable):
        return  # The client connects again, and gets the cause as a problem document.
    finally:
        backend.streams_by_owner[caller.owner] -= 1
