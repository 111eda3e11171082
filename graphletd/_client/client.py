"""The client: one method for each REST route, and `watch` and `wait` to follow a job."""

import json
import math
import re
import time
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from typing import Any, Self, TypeVar, Unpack
from urllib.parse import quote

from pydantic import BaseModel

from crawler.documents import (
    FINAL_STATES,
    History,
    JobPage,
    JobSummary,
    ProgressDocument,
)
from graphletd._client.connection import Connection, Model, header
from graphletd._client.errors import ClientError, JobFailed, ServiceUnreachable, WaitTimeout
from graphletd._export_options import ExportFormat, FigureOptions
from graphletd._results.comparison import Comparison, compare_results
from graphletd._results.result import JobDocument, Result

# Polls start fast, so that a short job returns at once, and slow down for a long one.
_FIRST_POLL_SECONDS = 0.05
_LAST_POLL_SECONDS = 0.5
_SHORTEST_REQUEST_SECONDS = 2.0
_SHORT_ID = re.compile("[0-9a-f]{1,15}")

Job = str | JobSummary | ProgressDocument
Document = TypeVar("Document", bound=ProgressDocument)


class _Sources(BaseModel):
    sources: list[dict[str, Any]]


class _Graphlets(BaseModel):
    graphlets: list[dict[str, Any]]


class _Similarity(BaseModel):
    size: int
    similarity: float | None


class _Similarities(BaseModel):
    similarities: list[_Similarity]


class Client:
    """A client of a running graphletd service. Every method raises a `ClientError` when it fails.

        with Client("http://127.0.0.1:8000") as client:
            job = client.wait(client.submit("mynet", max_calls=2000))

    A `job_id` is a job, its ID, or a prefix of its ID that no other job of yours has.
    `timeout` is the seconds allowed for one request. `patience` is how long `watch` and `wait`
    keep trying when a service that has answered before goes away.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        api_key: str | None = None,
        *,
        timeout: float = 60,
        patience: float = 300,
    ) -> None:
        self._connection = Connection(url, api_key, timeout)
        self._timeout = timeout
        self._patience = patience

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def submit(
        self,
        source: str,
        *,
        start: str | Sequence[str] | None = None,
        other_starts: Sequence[str] | None = None,
        sizes: Sequence[int] | None = None,
        method: str | None = None,
        seed: int | None = None,
        max_calls: int | None = None,
        max_nodes: int | None = None,
        max_steps: int | None = None,
        target_error: float | None = None,
        target_graphlets: Sequence[str] | None = None,
        normaliser: float | None = None,
        baseline: bool = False,
        directed: bool = False,
        scope: str | None = None,
        label: str | None = None,
        idempotency_key: str | None = None,
    ) -> JobDocument:
        """Start a job. What is left out takes the service's default. `start` may be a list.

        A second call with the same `idempotency_key` returns the first job and starts no other.
        """
        starts = [*start] if isinstance(start, list | tuple) else [start]
        # An older service refuses the fields that it does not know, even empty ones.
        request = _given(
            source=source,
            start=starts[0] if starts else None,
            other_starts=[*starts[1:], *(other_starts or ())] or None,
            baseline=baseline or None,
            directed=directed or None,
            scope=None if scope == "component" else scope,
            label=label,
            sizes=None if sizes is None else list(sizes),
            method=method,
            seed=seed,
            max_calls=max_calls,
            max_nodes=max_nodes,
            max_steps=max_steps,
            target_error=target_error,
            target_graphlets=None if target_graphlets is None else list(target_graphlets),
            normaliser=normaliser,
        )
        headers = {}
        if idempotency_key is not None:
            headers["Idempotency-Key"] = header("idempotency key", idempotency_key)
        return self._fetch(JobDocument, "POST", "v1/jobs", json=request, headers=headers)

    def watch(self, job_id: Job, *, timeout: float | None = None) -> Iterator[ProgressDocument]:
        """Yield the job's progress now and on each change, until it has ended.

        A paused job has not ended. Raises `WaitTimeout` after `timeout` seconds.
        """
        return self._follow(ProgressDocument, self._id(job_id), "/progress", timeout)

    def wait(self, job_id: Job, *, timeout: float | None = None) -> JobDocument:
        """Return the job once it is done. Raises `JobFailed` if it fails or is cancelled."""
        deadline, job_id = _deadline(timeout), self._id(job_id)
        for _ in self.watch(job_id, timeout=timeout):
            pass
        # The service may go away just now, and someone may have extended the job.
        for job in self._follow(JobDocument, job_id, "", deadline - time.monotonic()):
            if job.state == "done":
                return job
        raise JobFailed(job)

    def job(self, job_id: Job, *, baseline: bool = False) -> JobDocument:
        """Return the job's progress and request. `baseline` adds a baseline if it has none."""
        query = _given(baseline=baseline or None)
        return self._fetch(JobDocument, "GET", self._path(job_id), params=query)

    def progress(self, job_id: Job) -> ProgressDocument:
        """Return the job's state and its estimates so far."""
        return self._fetch(ProgressDocument, "GET", self._path(job_id) + "/progress")

    def history(self, job_id: Job) -> History:
        """Return the job's past estimates, each with the API calls made by then."""
        return self._fetch(History, "GET", self._path(job_id) + "/history")

    def jobs(self) -> Iterator[JobSummary]:
        """Yield every job of this API key, newest first. Pages are fetched as they are needed."""
        cursor = None
        while True:
            page = self._fetch(JobPage, "GET", "v1/jobs", params=_given(cursor=cursor))
            yield from page.jobs
            if (cursor := page.next_cursor) is None:
                return

    def pause(self, job_id: Job) -> JobDocument:
        """Stop spending calls until `resume`."""
        return self._fetch(JobDocument, "POST", self._path(job_id) + "/pause")

    def resume(self, job_id: Job) -> JobDocument:
        """Carry on with a paused or failed job."""
        return self._fetch(JobDocument, "POST", self._path(job_id) + "/resume")

    def cancel(self, job_id: Job) -> JobDocument:
        """End the job for good. Its estimates stay."""
        return self._fetch(JobDocument, "POST", self._path(job_id) + "/cancel")

    def extend(
        self,
        job_id: Job,
        *,
        max_calls: int | None = None,
        max_nodes: int | None = None,
        max_steps: int | None = None,
        target_error: float | None = None,
    ) -> JobDocument:
        """Carry on with a larger budget. The figures are new totals; no call is repeated."""
        budget = _given(
            max_calls=max_calls, max_nodes=max_nodes, max_steps=max_steps, target_error=target_error
        )
        return self._fetch(JobDocument, "POST", self._path(job_id) + "/extend", json=budget)

    def delete(self, job_id: Job) -> None:
        """Remove the job and its results."""
        self._connection.send("DELETE", self._path(job_id))

    def similarity(self, job_id: Job, other_id: Job) -> dict[int, float | None]:
        """Return the cosine of the two jobs' concentrations, for each size that both have."""
        path = f"{self._path(job_id)}/similarity/{_segment(self._id(other_id))}"
        reply = self._fetch(_Similarities, "GET", path)
        return {each.size: each.similarity for each in reply.similarities}

    def result(self, job_id: Job, *, baseline: bool = False) -> Result:
        """Return the job with its history, so that `plot` and `save` include the convergence."""
        job = self.job(job_id, baseline=baseline)
        return Result.of(job, history=self.history(job).points)

    def compare(
        self,
        *jobs: Job,
        labels: Sequence[str] | None = None,
        sizes: Sequence[int] | None = None,
        baseline: bool = False,
    ) -> Comparison:
        """Compare the jobs as they now stand. Like `graphletd.compare`, it may raise PlanError."""
        return compare_results([self.job(job) for job in jobs], labels, sizes, baseline)

    def export(
        self,
        job_id: Job,
        format: ExportFormat = "csv",
        *,
        baseline: bool = False,
        **figure: Unpack[FigureOptions],
    ) -> bytes:
        """Return the content of the file that `Result.save` would write in this format."""
        path = self._path(job_id) + "/export"
        query = _given(format=format, baseline=baseline or None, **figure)
        return self._connection.send("GET", path, params=query).content

    def edges(
        self, job_id: Job, *, verbatim: bool = False, all_entries: bool = False
    ) -> Iterator[bytes]:
        """Yield the crawled edges as successive pieces of a CSV file.

        Unless `verbatim`, an ID that a spreadsheet would change starts with an apostrophe. With
        `all_entries`, every entry of the lists read is an edge, even if it names a hidden account.
        """
        path = self._path(job_id) + "/edges"
        query = _given(verbatim=verbatim, all_entries=all_entries or None)
        with self._connection.stream("GET", path, params=query) as response:
            yield from response.iter_bytes()

    def sources(self) -> list[dict[str, Any]]:
        """Return the networks that the service can crawl."""
        return self._fetch(_Sources, "GET", "v1/sources").sources

    def graphlets(self, size: int | None = None, *, directed: bool = False) -> list[dict[str, Any]]:
        """List the graphlets of one size (by default of 3 to 5), or with `directed` the triads."""
        query = _given(size=size, directed=directed or None)
        return self._fetch(_Graphlets, "GET", "v1/graphlets", params=query).graphlets

    def _id(self, job: Job) -> str:
        """Return a job's full ID. A prefix is looked up among the caller's jobs."""
        if not isinstance(job, str):
            return job.id
        if not _SHORT_ID.fullmatch(job):
            return job
        matches = [each.id for each in self.jobs() if each.id.startswith(job)]
        if len(matches) > 1:
            listed = ", ".join(matches[:5]) + ("..." if len(matches) > 5 else "")
            raise ClientError(f"{job!r} begins the IDs of {len(matches)} jobs: {listed}")
        return matches[0] if matches else job

    def _path(self, job: Job) -> str:
        return f"v1/jobs/{_segment(self._id(job))}"

    def _fetch(self, model: type[Model], method: str, path: str, **options: Any) -> Model:
        return self._connection.parse(self._connection.send(method, path, **options), model)

    def _follow(
        self, model: type[Document], job_id: str, route: str, timeout: float | None
    ) -> Iterator[Document]:
        """Poll a route of the job, and yield its document at each change until the job ends."""
        deadline = _deadline(timeout)
        interval = _FIRST_POLL_SECONDS
        unchanged: dict[str, str] = {}
        outage_began = None
        while True:
            allowed = min(
                self._timeout, max(deadline - time.monotonic(), _SHORTEST_REQUEST_SECONDS)
            )
            try:
                response = self._connection.send(
                    "GET", self._path(job_id) + route, headers=unchanged, timeout=allowed
                )
            except ServiceUnreachable:
                outage_began = outage_began or time.monotonic()
                # If the service has never answered, a wrong URL is likelier than a restart.
                patience = self._patience if self._connection.has_answered else 0
                if time.monotonic() - outage_began >= patience:
                    raise
            else:
                outage_began = None
                if response.status_code != HTTPStatus.NOT_MODIFIED:
                    document = self._connection.parse(response, model)
                    unchanged = _given(**{"If-None-Match": response.headers.get("ETag")})
                    yield document
                    if document.state in FINAL_STATES:
                        return
            if (left := deadline - time.monotonic()) <= 0:
                raise WaitTimeout(f"job {job_id} has not ended in the time allowed")
            time.sleep(min(interval, left))
            interval = min(interval * 1.3, _LAST_POLL_SECONDS)


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


def _given(**fields: Any) -> dict[str, Any]:
    """Return the fields that are not None. Raises ClientError if JSON cannot carry one."""
    for name, value in fields.items():
        try:
            json.dumps(value, ensure_ascii=False, allow_nan=False).encode()
        except (TypeError, ValueError) as error:
            raise ClientError(f"{name} cannot be sent: {error}") from error
    return {name: value for name, value in fields.items() if value is not None}


def _segment(job_id: str) -> str:
    """Quote a job's ID as one segment of a URL's path, or raise ClientError."""
    # A server decodes %2F before it routes, so quoting alone could still name another route.
    if not job_id.strip(".") or "/" in job_id or not job_id.isprintable():
        raise ClientError(f"{job_id!r} is not a job ID")
    return quote(job_id, safe="")
