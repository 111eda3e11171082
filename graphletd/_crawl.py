"""A crawl of a service from the caller's process, with no server to start."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from crawler.documents import History, ProgressDocument
from crawler.standalone import CrawlProcess, Order
from estimator import PlanError
from graphletd._client.errors import ClientError, JobFailed, ServiceUnreachable
from graphletd._crawl_view import live_view, say
from graphletd._results.result import JobDocument, Result

__all__ = ["CrawlOutcome", "crawl", "follow_crawl"]

logger = logging.getLogger("graphletd")

_OnProgress = Callable[[ProgressDocument], None]


def crawl(
    source: str,
    start: str | int | Sequence[str | int] | None = None,
    *,
    sources: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    on_progress: _OnProgress | None = None,
    **job_fields: Any,
) -> Result:
    """Crawl a service within its rate limit, and return its graphlet concentrations.

    All that is fetched is kept in the data folder. So the same call again goes on from where an
    interrupted one stopped, or returns the stored result, and a larger budget extends it.

    Parameters
    ----------
    source
        A name in `sources`, or else a built-in service such as "bluesky".
    start
        The ID or handle to start from, or a list of several. With none, here or in the source,
        the crawl estimates the whole network from random accounts.
    sources
        A TOML file that declares sources.
    settings
        Keys of the source, which replace those in the file or the service's defaults.
    data_dir
        Where jobs and lists are kept: by default GRAPHLETD_DATA_DIR, or else `.graphletd`.
    fresh
        Start a new job, even if the same call was made before. Cached lists are still used.
    on_progress
        Is called with the estimates so far, whenever they change. It replaces the live display.
    job_fields
        The fields of a job, such as `sizes`, `directed`, `baseline`, `seed` and `max_calls`. With
        no budget, the crawl reads 2,000 friend lists.

    Raises
    ------
    PlanError
        If the source, a setting, the data folder or another argument is wrong. No call is made.
    JobFailed
        If the service refuses the key or the start, or the job is stopped from elsewhere. Its
        `job` has the reason and the estimates so far.
    ServiceUnreachable
        If the store in the data folder cannot be used, as on a full disk.
    KeyboardInterrupt
        Is passed on once the job is saved, with an attribute `crawl` that has the `result()` so
        far and can `resume()`.
    """
    starts = _plain(start)
    starts = starts if isinstance(starts, list) else [starts]
    starts += _plain(job_fields.pop("other_starts", None) or [])
    if isinstance(targets := job_fields.get("target_graphlets"), str):
        job_fields["target_graphlets"] = [targets]
    order = Order(
        source=str(source),
        starts=[str(each) for each in starts if each is not None],
        sources_file=None if sources is None else Path(sources),
        settings={key: _plain(value) for key, value in (settings or {}).items()},
        data_dir=None if data_dir is None else Path(data_dir),
        fresh=fresh,
        job_fields={name: _plain(value) for name, value in job_fields.items()},
    )
    return _run(order, on_progress)


@dataclass(frozen=True)
class CrawlOutcome:
    """The state in which the child process of a crawl left its job.

    `was_stored` is true if an earlier run had already finished the job.
    """

    job: JobDocument
    history: History
    was_stored: bool
    interrupt: KeyboardInterrupt | None

    def result(self) -> Result:
        return Result.of(self.job, history=self.history.points)

    def stored_note(self) -> str:
        date = (self.job.ended_at or self.job.created_at).astimezone()
        return f"This is the stored result of job {self.job.id}, from {date:%Y-%m-%d %H:%M}."


class InterruptedCrawl:
    """A crawl that Ctrl-C paused. The KeyboardInterrupt holds it in its attribute `crawl`."""

    def __init__(self, result: Result, order: Order, on_progress: _OnProgress | None) -> None:
        self._result = result
        self._order = replace(order, fresh=False)
        self._on_progress = on_progress

    def result(self) -> Result:
        """Return the estimates so far. It makes no call."""
        return self._result

    def resume(self) -> Result:
        """Go on to the end, as the same call of `crawl` would."""
        return _run(self._order, self._on_progress)


def follow_crawl(
    process: CrawlProcess, order: Order, note: Callable[[str], None], show: _OnProgress
) -> CrawlOutcome:
    """Pass a crawl's notes to `note` and its progress to `show`, until the crawl ends.

    Ctrl-C pauses the crawl, and is returned in the outcome. A second Ctrl-C is raised at once, and
    so is the first if there is no job yet.
    """
    interrupt = None
    try:
        _relay(process, note, show)
    except KeyboardInterrupt as error:
        interrupt = error
        process.stop()
        _relay(process, note, lambda _: None)
    match process.ending:
        case ("result" | "stored result") as kind, document:
            history = History(id=document["id"], points=document["history"])
            job = _as_asked(JobDocument.model_validate(document), order)
            return CrawlOutcome(job, history, kind == "stored result", interrupt)
        case _ if interrupt:
            raise interrupt
        case "bad input", (field, reason):
            raise PlanError(field, reason)
        case "store fault", reason:
            raise ServiceUnreachable(reason)
    raise ClientError(
        f"the crawl's process ended early, with code {process.wait()}. "
        "What it had fetched is saved, so the same crawl will go on from there"
    )


def _relay(process: CrawlProcess, note: Callable[[str], None], show: _OnProgress) -> None:
    for kind, content in process.messages():
        if kind == "note":
            note(content)
        else:
            show(ProgressDocument.model_validate(content))


def _as_asked(job: JobDocument, order: Order) -> JobDocument:
    """Add the label and the baseline of this call to a job that an earlier call started."""
    job.request.label = order.job_fields.get("label") or job.request.label
    wants_baseline = order.job_fields.get("baseline") and not job.request.baseline
    return job.with_baseline() if wants_baseline else job


def _run(order: Order, on_progress: _OnProgress | None) -> Result:
    with CrawlProcess(order) as process, live_view() as show:
        outcome = follow_crawl(process, order, say, on_progress or show)
    if outcome.interrupt:
        vars(outcome.interrupt)["crawl"] = InterruptedCrawl(outcome.result(), order, on_progress)
        logger.warning(
            "The crawl is saved after %d calls, and the same call%s goes on from there. The "
            "exception (sys.last_value at a prompt) has .crawl.result() and .crawl.resume().",
            outcome.job.progress.api_calls,
            " without fresh=True" if order.fresh else "",
        )
        raise outcome.interrupt
    if outcome.job.state != "done":
        raise JobFailed(outcome.job)
    if outcome.was_stored:
        say(f"{outcome.stored_note()} fresh=True starts a new one.")
    return outcome.result()


def _plain(value: Any) -> Any:
    """Turn numpy values, tuples, ranges and sets into the plain numbers and lists of a request."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return [*map(_plain, value)] if isinstance(value, list | tuple | range | set) else value
