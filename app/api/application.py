"""Builds the ASGI application from the routes, the middleware and the dashboard."""

import threading
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version

from fastapi import FastAPI

from app import dashboard
from app.api import job_routes, openapi, progress_routes, result_routes, service_routes
from app.api.access import Access, AccessMiddleware
from app.api.context import Backend
from app.api.limits import BodyLimitMiddleware
from app.api.prefix import PrefixMiddleware
from app.api.problems import answer_errors_with_problems
from app.api.shared_reads import SharedReads
from crawler.engine import Jobs
from crawler.sources import Source


def create_app(
    jobs: Jobs,
    sources: Mapping[str, Source],
    access: Access,
    stopping: threading.Event,
    path_prefix: str = "",
) -> FastAPI:
    """Build the application, which opens and closes `jobs`. Set `stopping` to end event streams."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with jobs:
            app.state.backend = Backend(jobs, SharedReads(jobs), sources, stopping)
            yield

    app = FastAPI(
        title="graphletd",
        version=version("graphletd"),
        description=openapi.DESCRIPTION,
        openapi_tags=[{"name": tag} for tag in ("Jobs", "Progress", "Results", "Service")],
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        # Behind a TLS proxy the redirect would name http://, and a key would follow it there.
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    # Routes are tried in order, and polls are most of the traffic.
    for routes in (progress_routes, job_routes, result_routes, service_routes):
        app.include_router(routes.router)
    dashboard.mount(app)
    answer_errors_with_problems(app)
    app.add_middleware(BodyLimitMiddleware)
    app.add_middleware(AccessMiddleware, access=access)
    app.add_middleware(PrefixMiddleware, prefix=path_prefix)

    generate = app.openapi
    app.openapi = cache(  # type: ignore[method-assign]
        lambda: openapi.complete(generate(), needs_key=access.needs_key)
    )
    return app
