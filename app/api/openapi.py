"""The parts of the OpenAPI document that FastAPI cannot read from the routes."""

from typing import Any

from fastapi.openapi.models import Example

from app.api.limits import MAX_BODY_BYTES
from app.api.problems import PROBLEM_JSON, Problem
from crawler.documents import JobDocument, ProgressDocument

DESCRIPTION = """\
Estimates a social network's graphlet concentrations through its rate-limited friends API.

Pick a source from `/v1/sources`, submit a job, and follow its progress. `low` and `high` bound a
95% interval, and what is not known is `null`. Errors are RFC 9457 problem documents.
"""

_SCHEMAS = "#/components/schemas/"

_MEANINGS = {
    400: "The body cannot be read.",
    401: "The API key is missing or wrong.",
    403: "The service has no API key, and the Host or Origin is foreign.",
    404: "You have no such job.",
    409: "The job's state does not allow this.",
    413: f"The body is over {MAX_BODY_BYTES:,} bytes.",
    415: "The body is not `application/json`.",
    422: "A field is wrong. `errors` names it and the cause.",
    429: "You are at the limit of open jobs or event streams.",
    503: "Redis is down, full or wrongly set up. Try again after `Retry-After` seconds.",
}

REQUEST_EXAMPLES = {
    "budget": Example(
        summary="Sizes 3 and 4 from 2,000 calls",
        value={"source": "demo", "sizes": [3, 4], "max_calls": 2000, "seed": 1},
    ),
    "target": Example(
        summary="Until the triangle is known to within 5%",
        value={"source": "demo", "sizes": [3], "target_error": 0.05, "target_graphlets": ["G2"]},
    ),
    "baseline": Example(
        summary="From two accounts, labelled, and beside a random graph with the same degrees",
        value={
            "source": "demo",
            "start": "17",
            "other_starts": ["42"],
            "baseline": True,
            "label": "Spring crawl",
        },
    ),
    "triads": Example(
        summary="The triad census of a follow network",
        value={"source": "bluesky", "directed": True, "max_calls": 5000},
    ),
    "walk": Example(
        summary="One of the paper's walks, from a chosen account",
        value={"source": "demo", "start": "17", "method": "srw2css", "max_steps": 20000},
    ),
}
BUDGET_EXAMPLES = {"calls": Example(summary="Go on to 5,000 calls", value={"max_calls": 5000})}

_PROGRESS: dict[str, Any] = {
    "id": "5f0c1e7a9b2d4c36",
    "state": "running",
    "method": "srw1cssnb",
    "stop_reason": None,
    "error": None,
    "waiting": None,
    "progress": {
        "api_calls": 800,
        "cache_hits": 40,
        "nodes": 830,
        "steps": 1200,
        "hidden_nodes": 3,
        "capped_nodes": 0,
        "one_sided_edges": 0,
        "retries": 2,
        "fraction": 0.4,
        "eta_seconds": 240,
        "calls_to_target": None,
    },
    "warnings": [],
    "exact": False,
    "network": {
        "nodes": None,
        "edges": None,
        "clustering": {"value": 0.111, "low": 0.098, "high": 0.124},
    },
    "estimates": [
        {
            "graphlet": graphlet,
            "name": name,
            "size": 3,
            "concentration": concentration,
            "low": low,
            "high": high,
            "flagged": False,
        }
        for graphlet, name, concentration, low, high in (
            ("G1", "wedge", 0.96, 0.955, 0.965),
            ("G2", "triangle", 0.04, 0.035, 0.045),
        )
    ],
}
_JOB = {
    "request": {"source": "demo", "start": "17", "sizes": [3], "max_calls": 2000, "seed": 1},
    "created_at": "2026-01-15T09:30:00Z",
    "version": "0.1.0",
    "population": "Public accounts that list each other, in the start node's component.",
}
# The examples pass through the models, which add the fields that are left out above.
_SCHEMA_EXAMPLES = {
    "ProgressDocument": ProgressDocument.model_validate(_PROGRESS).model_dump(mode="json"),
    "JobDocument": JobDocument.model_validate(_PROGRESS | _JOB).model_dump(mode="json"),
    "Health": {"status": "ok", "workers": 2, "warnings": []},
    "Problem": {
        "type": "about:blank",
        "title": "Unprocessable Entity",
        "status": 422,
        "detail": "source: is required.",
        "errors": [{"field": "source", "reason": "is required"}],
    },
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Describe a route's error replies, for its `responses` argument."""
    return {
        status: {
            "description": _MEANINGS[status],
            "content": {PROBLEM_JSON: {"schema": {"$ref": f"{_SCHEMAS}Problem"}}},
        }
        for status in statuses
    }


def content(*media_types: str) -> dict[str, Any]:
    """Describe a reply that has no model, by its media types alone."""
    return {"content": {media_type: {} for media_type in media_types}}


def complete(spec: dict[str, Any], *, needs_key: bool) -> dict[str, Any]:
    """Add problem documents, examples and the bearer scheme to FastAPI's own document."""
    schemas = spec["components"]["schemas"]
    problem = Problem.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas |= problem.pop("$defs") | {"Problem": problem}
    for name, example in _SCHEMA_EXAMPLES.items():
        schemas[name]["examples"] = [example]

    # FastAPI lists its own kind of 422 on every route with a parameter; none is ever sent.
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    for path in spec["paths"].values():
        for operation in path.values():
            if PROBLEM_JSON not in operation["responses"].get("422", {}).get("content", {}):
                operation["responses"].pop("422", None)

    if needs_key:
        spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        spec["security"] = [{"key": []}]
    return spec
