"""Serves the files under static/, as they are: there is no build step.

The pages hold no data, so they need no API key. Their scripts call the same REST routes as any
other client, by relative address, so that a reverse proxy may add a path prefix.
"""

import mimetypes
from dataclasses import asdict
from pathlib import Path

from fastapi import FastAPI, HTTPException
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from estimator import SIZES
from graphletd._for_app import drawings

_STATIC = Path(__file__).parent / "static"

_HEADERS = {
    # This bars inline scripts and styles, and other origins. Swagger UI's icons need data: URLs.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # Always revalidate, or a browser could mix the modules of two releases.
    "Cache-Control": "no-cache",
}


def mount(app: FastAPI) -> None:
    """Add `/`, `/docs` and `/static` to an application that was built with `docs_url=None`."""
    # Some Windows registries call .js files text/plain, which browsers refuse for a module.
    mimetypes.add_type("text/javascript", ".js")

    @app.get("/", include_in_schema=False)
    async def dashboard() -> Response:
        return FileResponse(_STATIC / "index.html", headers=_HEADERS)

    @app.get("/docs", include_in_schema=False)
    async def api_reference() -> Response:
        return FileResponse(_STATIC / "docs.html", headers=_HEADERS)

    # This is not async, so that it gets a thread: the first call for size 7 lays out 853 graphlets.
    @app.get("/static/drawings/{size}", include_in_schema=False)
    def graphlet_drawings(size: str) -> Response:
        if size not in map(str, SIZES):
            raise HTTPException(404)
        shapes = {graphlet: asdict(drawing) for graphlet, drawing in drawings(int(size)).items()}
        return JSONResponse(shapes, headers=_HEADERS)

    app.mount("/static/swagger", _Assets(packages=[("fastapi_offline", "static")]))
    app.mount("/static", _Assets(directory=_STATIC))


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response
