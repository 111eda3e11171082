"""Defines the documents of a job's state, progress, result and history."""

from datetime import datetime
from typing import Literal, Self

from pydantic import (
    Field,
)

from crawler.documents.estimates import DegreeDistribution, Estimate, Network, Reply
from crawler.documents.requests import AcceptedRequest, spelling
from estimator import TRIADS, Plan, Report

JobState = Literal["queued", "running", "paused", "done", "failed", "cancelled"]
FINAL_STATES: frozenset[JobState] = frozenset({"done", "failed", "cancelled"})


class Progress(Reply):
    """What a job has used, and what is left."""

    api_calls: int = 0
    cache_hits: int = 0
    nodes: int = 0
    steps: int = 0
    hidden_nodes: int = 0
    met_nodes: int = Field(
        default=0, description="The accounts that `hidden_nodes` is a share of; 0 if not recorded."
    )
    capped_nodes: int = 0
    one_sided_edges: int = 0
    retries: int = 0
    draws: int = Field(default=0, description="Random IDs tried, in the scope `network`.")
    hits: int = Field(default=0, description="Those that named a public account with friends.")
    fraction: float | None = Field(default=None, description="Of the way to the nearest stop.")
    eta_seconds: int | None = None
    calls_to_target: int | None = Field(
        default=None, description="A forecast of the further calls that `target_error` needs."
    )


class Waiting(Reply):
    """Why a job is not fetching, and when it will try again."""

    reason: str
    until: datetime


class _Status(Reply):
    id: str
    state: JobState
    method: str
    stop_reason: str | None = None
    error: str | None = None
    waiting: Waiting | None = None
    progress: Progress = Field(default_factory=Progress)


class ProgressDocument(_Status):
    """A job's state and its estimates so far."""

    warnings: list[str] = Field(default=[])
    exact: bool = Field(default=False, description="Everything was counted; nothing sampled.")
    describes: str | None = Field(
        default=None,
        description="In plain words: what a sample covers, and how much it could have missed.",
    )
    network: Network = Field(default_factory=Network)
    estimates: list[Estimate] = Field(default=[])

    def __getitem__(self, graphlet: str) -> Estimate:
        """Return the estimate of a graphlet, by ID, code or name: "G2", "030T" or "triangle"."""
        wanted = spelling(str(graphlet))
        found = [e for e in self.estimates if wanted in (spelling(e.graphlet), spelling(e.name))]
        if len(found) > 1:
            raise KeyError(f"{graphlet!r} names {len(found)} graphlets; give an ID")
        if not found:
            known = ", ".join(f"{each.graphlet} ({each.name})" for each in self.estimates[:8])
            more = "..." if len(self.estimates) > 8 else ""
            raise KeyError(f"no estimate of {graphlet!r}; there are: {known or 'none'}{more}")
        return found[0]

    def has_triads(self) -> bool:
        """Return whether the estimates are those of a directed run."""
        return any(each.graphlet == TRIADS[0].id for each in self.estimates)

    def __repr__(self) -> str:
        kind = "triads" if self.has_triads() else "graphlets"
        facts = [self.state, self.method, f"{len(self.estimates)} {kind}"]
        if self.method != "exact":
            facts.append(f"{self.progress.api_calls:,} calls")
        if self.warnings:
            facts.append(f"{len(self.warnings)} warning{'s' if len(self.warnings) > 1 else ''}")
        return f"<{type(self).__name__} {self._known_as()}: {', '.join(facts)}>"

    def _known_as(self) -> str:
        return self.id

    @classmethod
    def from_report(
        cls,
        report: Report,
        *,
        id: str = "local",
        api_calls: int | None = None,
        plan: Plan | None = None,
    ) -> Self:
        """Build the document of an estimator's report.

        `api_calls` defaults to the report's calls, or else to one for each list read. `plan` holds
        the budget against which `progress.fraction` is measured.
        """
        calls = (report.calls or report.nodes) if api_calls is None else api_calls
        progress = Progress(
            api_calls=calls,
            nodes=report.nodes,
            steps=report.steps,
            hidden_nodes=report.hidden_nodes,
            met_nodes=report.met_nodes,
            capped_nodes=report.capped_nodes,
            one_sided_edges=report.one_sided_edges,
            draws=report.draws,
            hits=report.hits,
            fraction=_fraction(report, plan, calls),
            eta_seconds=0 if report.stop_reason else None,
        )
        if report.nodes_to_target is not None:
            # Cached lists run out, so each further list is taken to cost at least one call.
            calls_per_list = max(calls / max(report.nodes, 1), 1)
            progress.calls_to_target = round(report.nodes_to_target * calls_per_list)
        return cls(
            id=id,
            state="done" if report.stop_reason else "running",
            method=report.method,
            stop_reason=report.stop_reason,
            progress=progress,
            warnings=list(report.warnings),
            exact=report.exact,
            describes=report.describes,
            network=Network.model_validate(
                {
                    "nodes": report.network_nodes,
                    "edges": report.network_edges,
                    "clustering": report.clustering,
                    "reciprocity": report.reciprocity,
                }
            ),
            estimates=[Estimate.model_validate(estimate) for estimate in report.estimates],
        )


class JobSummary(_Status):
    """A job without its estimates, as the job list gives it."""

    request: AcceptedRequest
    created_at: datetime
    ended_at: datetime | None = Field(default=None, description="Null while the job is open.")
    cached_since: datetime | None = Field(
        default=None, description="When the oldest list that came from the cache was fetched."
    )
    expires_at: datetime | None = Field(
        default=None,
        description="When the job and its result will be deleted. Null if no deletion is planned.",
    )
    lists_expire_at: datetime | None = Field(
        default=None,
        description="When the job's friend lists will be deleted for their age, or were. Without "
        "them it gives no edges and cannot go on. Null if no deletion is planned.",
    )
    version: str = Field(description="The release of graphletd that accepted the job.")
    population: str = Field(description="The accounts and links that the estimates describe.")


class JobDocument(JobSummary, ProgressDocument):
    """A job's progress, with all that is needed to repeat it."""

    degrees: DegreeDistribution = None


class JobPage(Reply):
    """Jobs, newest first. `next_cursor` is null on the last page."""

    jobs: list[JobSummary]
    next_cursor: str | None = None


class HistoryEstimate(Reply):
    graphlet: str
    concentration: float | None = None
    low: float | None = None
    high: float | None = None
    flagged: bool | None = Field(default=None, description="Null if the point does not record it.")


class HistoryPoint(Reply):
    api_calls: int
    nodes: int
    steps: int
    estimates: list[HistoryEstimate]


class History(Reply):
    """A job's estimates as it went, oldest first, in at most 100 points."""

    id: str
    points: list[HistoryPoint] = Field(default=[])


def _fraction(report: Report, plan: Plan | None, calls: int) -> float | None:
    """Return how far the job is towards its nearest limit, from 0 to 1, or None if unknown."""
    if report.stop_reason:
        return 1.0
    if plan is None:
        return None
    shares = [
        (calls, plan.expected_calls),
        (report.nodes, plan.max_nodes),
        (report.steps, plan.max_steps),
    ]
    if report.nodes_to_target is not None:
        shares.append((report.nodes, report.nodes + report.nodes_to_target))
    return max((min(used / limit, 1.0) for used, limit in shares if limit), default=None)
