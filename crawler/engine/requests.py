"""Checks a request against the sources, the operator's caps and the job so far."""

from collections.abc import Mapping

from crawler.documents import AcceptedRequest, Budget, JobRequest, JobSummary
from crawler.engine.errors import InvalidRequest, WrongState
from crawler.sources import Source, SourceRefused
from estimator import PlanError

SPENT_BY_LIMIT = {"max_calls": "api_calls", "max_nodes": "nodes", "max_steps": "steps"}

BudgetCaps = Mapping[str, int]
"""Maps `max_calls`, `max_nodes` or `max_steps` to the most that the operator allows a job."""


def accept(request: JobRequest, sources: Mapping[str, Source], caps: BudgetCaps) -> AcceptedRequest:
    """Return the request with its defaults filled in. Raises InvalidRequest if it cannot run."""
    source = sources.get(request.source)
    if source is None:
        known = ", ".join(sorted(sources)) or "none"
        raise InvalidRequest("source", f"there is no source {request.source!r}; known: {known}")
    accepted = request.with_defaults()
    try:
        method = accepted.plan().method_name
    except PlanError as error:
        raise InvalidRequest(error.field, error.reason) from error
    for field, accounts in (
        ("start", [request.start or ""]),
        ("other_starts", request.other_starts),
    ):
        if any("\0" in account for account in accounts):  # NUL marks look-ups and draws.
            raise InvalidRequest(field, "an ID cannot hold a NUL character")
    if request.directed:
        try:
            source.require_directions()
        except SourceRefused as error:
            raise InvalidRequest("directed", str(error)) from error
    if method == "exact":
        if source.adapter != "file":
            reason = f"exact needs the whole graph, and the source {source.name!r} is not a file"
            raise InvalidRequest("method", reason)
        return accepted
    _refuse_above_caps(request, caps)
    for limit, cap in caps.items():
        setattr(accepted, limit, min(getattr(accepted, limit) or cap, cap))
    if accepted.scope == "network":
        try:
            source.require_draws()
        except SourceRefused as error:
            raise InvalidRequest("scope", str(error)) from error
        return accepted
    accepted.start = request.start or source.start
    if accepted.start is None and source.adapter != "file":
        raise InvalidRequest("start", f"the source {source.name!r} has no default; name an account")
    return accepted


def extended(job: JobSummary, budget: Budget, caps: BudgetCaps) -> AcceptedRequest:
    """Return the job's request with the limits in `budget`, which must let it go further."""
    if job.stop_reason == "exhausted" or job.method == "exact":
        raise WrongState("This job covers its whole network, so more budget would add nothing.")
    changes = budget.model_dump(exclude_none=True, include=set(Budget.model_fields))
    if not changes:
        raise InvalidRequest(
            "max_calls", "give a new max_calls, max_nodes, max_steps or target_error"
        )
    _refuse_above_caps(budget, caps)
    for limit, counter in SPENT_BY_LIMIT.items():
        floor = getattr(job.request, limit) or getattr(job.progress, counter)
        if limit in changes and changes[limit] <= floor:
            raise InvalidRequest(limit, f"is the new total, so it must be more than {floor}")
    target = job.request.target_error
    if target and budget.target_error and budget.target_error >= target:
        raise InvalidRequest("target_error", f"must be tighter than the present {target}")
    if job.stop_reason is not None and job.stop_reason not in changes:
        raise InvalidRequest(job.stop_reason, "is what stopped this job, so give it a new value")
    # A job that is older than a cap keeps the limits that it has, and takes the cap for the rest.
    unset = {limit: cap for limit, cap in caps.items() if getattr(job.request, limit) is None}
    for limit, cap in unset.items():
        if getattr(job.progress, SPENT_BY_LIMIT[limit]) >= cap:
            raise InvalidRequest(limit, f"the job has used the {cap:,} that this server allows")
    return job.request.model_copy(update=unset | changes)


def _refuse_above_caps(budget: Budget, caps: BudgetCaps) -> None:
    for limit, cap in caps.items():
        if (getattr(budget, limit) or 0) > cap:
            raise InvalidRequest(limit, f"this server allows a job at most {cap:,}")
