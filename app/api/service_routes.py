"""Routes for the service itself: its health, metrics, sources and catalogue of graphlets."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from app.api.context import Shared
from app.api.metrics import METRICS_MEDIA_TYPE, render_metrics
from app.api.openapi import content, problems
from crawler.engine import InvalidRequest
from estimator import SIZES, TRIADS, graphlets

router = APIRouter(tags=["Service"], responses=problems(403))

_NAMED_SIZES = (3, 4, 5)


class Health(BaseModel):
    status: Literal["ok"]
    workers: int = Field(description="The workers that are alive. With none, jobs stay queued.")
    warnings: list[str] = Field(description="What an operator should put right.")


class Source(BaseModel):
    """A network that the operator has declared."""

    name: str
    adapter: str
    population: str = Field(description="The accounts and links that estimates describe.")
    start: str | None = Field(description="Where a job starts unless it names an account.")
    rate_limit: list[str]
    concurrency: int
    max_degree: int | None = Field(description="Accounts with longer lists are left out.")
    directed: bool = Field(description="Whether it can take a `directed` job.")
    can_draw: bool = Field(description="Whether it gives random accounts, for the scope `network`.")


class Sources(BaseModel):
    sources: list[Source]


class Graphlet(BaseModel):
    """A connected graph on the nodes 0 to `size` - 1."""

    graphlet: str
    name: str
    size: int
    edges: tuple[tuple[int, int], ...]


class Triad(Graphlet):
    """`edges` are the pairs that are joined either way."""

    arcs: tuple[tuple[int, int], ...] = Field(description="In each, the first follows the second.")


class Catalogue(BaseModel):
    graphlets: list[Triad | Graphlet]


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", responses=problems(503), openapi_extra={"security": []})
async def get_health(backend: Shared) -> Health:
    """200 once jobs can be accepted, even if no worker is alive. It needs no key.

    503 if Redis is down, full or wrongly set up. `warnings` names settings that can lose jobs.
    """
    health = await backend.jobs.health()
    idle = [] if health.workers else ["No worker is alive, so jobs are accepted but do not run."]
    return Health(status="ok", workers=health.workers, warnings=[*idle, *health.risks])


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: content("text/plain")} | problems(401, 503),
)
async def get_metrics(backend: Shared) -> Response:
    """Totals over all workers and all keys, in the text format of Prometheus."""
    metrics = await backend.jobs.metrics()
    return Response(render_metrics(metrics, backend.sources), media_type=METRICS_MEDIA_TYPE)


@router.get("/v1/sources", responses=problems(401))
async def list_sources(backend: Shared) -> Sources:
    """The networks that a job may name. Their addresses and secrets stay on the server."""
    return Sources(sources=[Source(**source.describe()) for source in backend.sources.values()])


# This is not async, so that it gets a thread: the first request for size 7 lists its graphlets.
@router.get("/v1/graphlets", responses=problems(401, 422))
def list_graphlets(
    size: Annotated[int | None, Query(ge=SIZES[0], le=SIZES[-1])] = None,
    directed: Annotated[bool, Query(description="List the 13 connected triads.")] = False,
) -> Catalogue:
    """The graphlets of one size, or by default those of sizes 3 to 5 (G1 to G29)."""
    if directed:
        if size not in (None, 3):
            raise InvalidRequest("size", f"a triad has 3 nodes, not {size}")
        return Catalogue(
            graphlets=[
                Triad(graphlet=each.id, name=each.name, size=3, edges=each.edges, arcs=each.arcs)
                for each in TRIADS
            ]
        )
    return Catalogue(
        graphlets=[
            Graphlet(graphlet=each.id, name=each.name, size=each.size, edges=each.edges)
            for listed_size in ((size,) if size else _NAMED_SIZES)
            for each in graphlets(listed_size)
        ]
    )
