"""Routes for what jobs have found: history, similarity, comparisons, exports and edges."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field, StringConstraints

from app.api.context import Caller, JobId, WithBaseline
from app.api.openapi import content, problems
from crawler.documents import MAX_LABEL_LENGTH, History, JobDocument
from crawler.engine import InvalidRequest
from estimator import PlanError, similarity
from graphletd._export_options import ExportFormat, FigureOptions, PanelName
from graphletd._for_app import (
    MEDIA_TYPES,
    MOST_COMPARED,
    Comparison,
    Result,
    Subject,
    check_kinds,
    compare_results,
    differences,
    edges_csv,
    render,
)

router = APIRouter(prefix="/v1", tags=["Results"], responses=problems(401, 403, 404, 503))

_FILES = {200: content(*(each.partition(";")[0] for each in MEDIA_TYPES.values()))} | problems(422)
_QUERY_NAMES = {"networks": "job", "labels": "label"}
_Label = Annotated[str, StringConstraints(min_length=1, max_length=MAX_LABEL_LENGTH)]


async def _figure_options(
    title: Annotated[str | None, Query(description="Above a figure.")] = None,
    sizes: Annotated[list[int] | None, Query(description="Those in a figure.")] = None,
    panels: Annotated[
        list[PanelName] | None, Query(description="By default, all but degrees.")
    ] = None,
    caption: Annotated[bool, Query(description="Whether a figure has one.")] = True,
    width: Annotated[float | None, Query(description="Of a figure, in inches; 7.")] = None,
    show_start: Annotated[
        bool, Query(description="Name the start accounts in a figure or a methods paragraph.")
    ] = False,
) -> FigureOptions:
    return {
        "title": title,
        "sizes": sizes,
        "panels": panels,
        "caption": caption,
        "width": width,
        "show_start": show_start,
    }


async def _comparison(
    caller: Caller,
    job: Annotated[
        list[str],
        Query(min_length=2, max_length=MOST_COMPARED, description="A job's ID. Repeat it."),
    ],
    label: Annotated[list[_Label] | None, Query(description="None, or one for each job.")] = None,
    baseline: WithBaseline = False,
) -> Comparison:
    jobs = [await caller.job(job_id, baseline) for job_id in job]
    with _as_refusals():
        return await to_thread.run_sync(compare_results, jobs, label)


_Figure = Annotated[FigureOptions, Depends(_figure_options)]
_Compared = Annotated[Comparison, Depends(_comparison)]


class Similarity(BaseModel):
    size: int
    similarity: float | None = Field(
        description="From 0 to 1. Null while either job lacks a concentration of this size."
    )


class Similarities(BaseModel):
    """One entry for each graphlet size that both jobs estimate."""

    similarities: list[Similarity]
    warnings: list[str] = Field(
        default=[],
        exclude_if=lambda warnings: not warnings,
        description="How the jobs' populations or sizes differ. Left out if they do not.",
    )


@router.get("/jobs/{job_id}/history")
async def get_history(caller: Caller, job_id: JobId) -> History:
    """The estimates against API calls, for a plot of convergence."""
    return await caller.jobs.history(job_id, caller.owner)


@router.get("/jobs/{job_id}/similarity/{other_id}", responses=problems(422))
async def get_similarity(caller: Caller, job_id: JobId, other_id: JobId) -> Similarities:
    """The graphlet kernel of two jobs: the cosine of their concentration vectors, size by size."""
    first = await caller.jobs.get(job_id, caller.owner)
    second = await caller.jobs.get(other_id, caller.owner)
    with _as_refusals("other_id"):
        check_kinds([first, second], [first.id, second.id])
    shared_sizes = sorted(set(first.request.sizes) & set(second.request.sizes))
    if not shared_sizes:
        sizes = f"{first.request.sizes} and {second.request.sizes}"
        raise InvalidRequest("other_id", f"the jobs have no graphlet size in common: {sizes}")
    return Similarities(
        similarities=[
            Similarity(
                size=size,
                similarity=similarity(_concentrations(first, size), _concentrations(second, size)),
            )
            for size in shared_sizes
        ],
        warnings=[each.as_warning() for each in differences([first, second], [job_id, other_id])],
    )


@router.get("/comparison", responses=problems(422))
async def compare_jobs(comparison: _Compared) -> Comparison:
    """For each pair of two or more jobs: ratios of concentrations, and distances."""
    return comparison


@router.get("/comparison/export", response_class=Response, responses=_FILES)
async def export_comparison(
    caller: Caller, comparison: _Compared, figure: _Figure, format: ExportFormat = "csv"
) -> Response:
    """The comparison as a table, a document, one figure of all the jobs, or methods text."""
    return await _download(caller, comparison, "comparison", format, figure)


@router.get("/jobs/{job_id}/export", response_class=Response, responses=_FILES)
async def export_estimates(
    caller: Caller,
    job_id: JobId,
    figure: _Figure,
    format: ExportFormat = "csv",
    baseline: WithBaseline = False,
) -> Response:
    """A table, a document, a figure, or a methods paragraph (`txt`) and its references (`bib`)."""
    job = await caller.job(job_id, baseline)
    history = await caller.jobs.history(job_id, caller.owner)
    return await _download(caller, Result.of(job, history=history.points), job.id, format, figure)


@router.get(
    "/jobs/{job_id}/edges",
    response_class=Response,
    responses={200: content("text/csv")} | problems(409, 422),
)
async def export_edges(
    caller: Caller,
    job_id: JobId,
    verbatim: Annotated[
        bool, Query(description="Write IDs as they are, unguarded against a spreadsheet.")
    ] = False,
    all_entries: Annotated[
        bool,
        Query(description="Give every entry of the lists read. Some may name hidden accounts."),
    ] = False,
) -> Response:
    """The edges among the public accounts whose lists the job has read, as CSV: `source,target`.

    Each comes once, and is connected to a start. Unless the job has read everything, this is a
    sample that leans towards hubs: its own graphlet counts are not the job's estimates. For a
    directed job `source` follows `target`, so a mutual pair has two rows.
    """
    edges = await caller.jobs.edges(job_id, caller.owner, all_entries=all_entries)
    return StreamingResponse(
        edges_csv(edges, verbatim=verbatim),
        media_type="text/csv",
        headers=_saved_as(f"graphletd-{job_id}-edges.csv"),
    )


async def _download(
    caller: Caller, subject: Subject, name: str, format: ExportFormat, figure: FigureOptions
) -> Response:
    with _as_refusals():
        file = await to_thread.run_sync(
            render, subject, format, figure, limiter=caller.backend.drawing
        )
    headers = _saved_as(f"graphletd-{name}.{format}")
    return Response(file, media_type=MEDIA_TYPES[format], headers=headers)


@contextmanager
def _as_refusals(field: str | None = None) -> Iterator[None]:
    """Turn a PlanError into a 422 reply that blames `field`, or else the matching parameter."""
    try:
        yield
    except PlanError as error:
        field = field or _QUERY_NAMES.get(error.field, error.field)
        raise InvalidRequest(field, error.reason) from error


def _concentrations(job: JobDocument, size: int) -> list[float | None]:
    return [estimate.concentration for estimate in job.estimates if estimate.size == size]


def _saved_as(filename: str) -> dict[str, str]:
    return {
        "Content-Disposition": f'attachment; filename="{filename}"',
        "X-Content-Type-Options": "nosniff",
    }
