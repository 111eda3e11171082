"""Words what a crawl says before it begins: its budget, and the time that this should take."""

import math

from crawler.documents import JobDocument
from crawler.durations import duration
from crawler.engine.crawl_jobs import Choice
from crawler.sources import Source

# This is a guess at a public service's reply time, used until the job has its own forecast.
_SECONDS_A_REPLY = 0.2
_UNITS = {"max_calls": "calls", "max_nodes": "friend lists", "max_steps": "steps"}


def announcement(choice: Choice, source: Source) -> str:
    job, request = choice.job, choice.job.request
    if job.method == "exact":
        return f"Counting all of {source.name} as job {job.id}."
    if choice.action == "started":
        where = f"from {request.start}" if request.scope == "component" else "from random accounts"
        opening = f"Crawling {source.name} {where}, as job {job.id}."
    else:
        verb = "Resuming" if choice.action == "resumed" else "Extending"
        opening = f"{verb} job {job.id}, which has made {job.progress.api_calls:,} calls."
    limits = [f"{n:,} {unit}" for name, unit in _UNITS.items() if (n := getattr(request, name))]
    if request.target_error:
        limits.append(f"until the intervals are within {100 * request.target_error:g}%")
    return f"{opening}\nBudget: {', or '.join(limits)}. {_forecast(job, source)}".rstrip()


def _forecast(job: JobDocument, source: Source) -> str:
    request, spent = job.request, job.progress
    if source.adapter == "file":
        return ""
    # Until the crawl has shown what lists cost, each is taken to fit on one page.
    price = source.calls_per_list / max(source.page_batch_size, 1)
    if spent.nodes > spent.cache_hits:
        price = spent.api_calls / (spent.nodes - spent.cache_hits)
    lists = request.max_nodes or request.max_steps  # A step reads one list at most.
    for_lists = max(lists - spent.nodes, 0) * price if lists else math.inf
    for_calls = max(request.max_calls - spent.api_calls, 0) if request.max_calls else math.inf
    calls = math.ceil(min(for_lists, for_calls))
    seconds, cause = calls * _SECONDS_A_REPLY / source.concurrency, ""
    for window in source.windows:
        waited = (calls - 1) // window.limit * window.seconds
        if not window.bucket and waited > seconds:
            seconds, cause = waited, f" under the rate limit of {window}"
    time = duration(max(math.ceil(seconds), 1))
    if request.target_error or request.max_steps:
        return f"Expected time: up to {time}{cause}."
    if for_lists < for_calls and not spent.nodes:
        return f"Expected time: {time} for {calls:,} calls{cause}, and more if lists are long."
    return f"Expected time: about {time}{cause}."
