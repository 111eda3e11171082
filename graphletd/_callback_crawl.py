"""A crawl that gets each node's neighbours from the caller's own function.

The function's answers may be costly, so all are kept. An estimate depends only on the request and
those answers. A crawl therefore resumes by replaying them into a new estimator, and it does not
matter what state an error or Ctrl-C left the old one in.
"""

import logging
import threading
from collections.abc import Callable, Hashable, Iterator, MutableMapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial
from typing import Any

from crawler.documents import AcceptedRequest
from estimator import DeadEnd, Estimator, follow
from graphletd._callback_values import (
    Answer,
    Neighbourhood,
    as_cached,
    as_lists,
    from_cache,
    listing,
)
from graphletd._local_run import OnProgress, local_plan, local_result, reporting
from graphletd._results.result import Result

__all__ = ["Cache", "Crawl", "Neighbours"]

logger = logging.getLogger("graphletd")

Neighbours = Callable[[Any], Answer]
Cache = MutableMapping[str, Any]

_BROKEN_OFF = "broken off"
_POPULATION = "The nodes that are not hidden and list each other, in the start's component."
_DIRECTED_POPULATION = "The nodes that are not hidden, in the start's weakly connected component."


class Crawl:
    """A run of `estimate(function)` that can be inspected and resumed after it breaks off.

    The exception that ended the run holds this object in its attribute `crawl`.
    """

    def __init__(
        self,
        neighbours: Neighbours,
        starts: Sequence[Hashable],
        request: AcceptedRequest,
        concurrency: int,
        cache: Cache | None,
        on_progress: OnProgress | None,
    ) -> None:
        self._neighbours: Neighbours | None = neighbours
        self._request, self._concurrency, self._on_progress = request, concurrency, on_progress
        self._cache = cache
        self._answers: dict[str, Neighbourhood | None] = {}
        # The estimator knows nodes by their text; the function gets back the objects that it gave.
        self._nodes = {str(start): start for start in starts}
        self._began = datetime.now(UTC)

    def __repr__(self) -> str:
        return f"<Crawl: {len(self._answers):,} lists kept>"

    def __getstate__(self) -> dict[str, Any]:
        """Drop the callbacks and the cache, so that an exception with a crawl can be pickled."""
        return vars(self) | dict.fromkeys(("_neighbours", "_on_progress", "_cache"))

    def result(self) -> Result:
        """Return the estimates so far, in the state `paused`, without calling the function."""
        result = self._run(lambda names: None, None)
        if result.stop_reason == _BROKEN_OFF:
            result.state, result.stop_reason, result.ended_at = "paused", None, None
            result.progress.fraction = result.progress.eta_seconds = None
            result.warnings.insert(0, "The crawl broke off, and spent only a part of its budget.")
        return result

    def resume(self, neighbours: Neighbours | None = None) -> Result:
        """Finish the crawl, and return the result that an unbroken run would give.

        If `neighbours` is given, it replaces the original function.
        """
        self._neighbours = neighbours or self._neighbours
        try:
            with ThreadPoolExecutor(self._concurrency) as threads:
                return self._run(partial(self._fetch, threads), self._on_progress)
        except BaseException as error:
            vars(error)["crawl"] = self  # A frozen exception would refuse setattr.
            if self._answers and self._cache is None and not isinstance(error, DeadEnd):
                logger.warning(
                    "The crawl broke off, and %d lists are kept. The exception (sys.last_value "
                    "at a prompt) has .crawl.result() and .crawl.resume().",
                    len(self._answers),
                )
            raise

    def _run(self, fetch: Callable[[list[str]], None], on_progress: OnProgress | None) -> Result:
        plan = local_plan(self._request)
        estimator = Estimator(plan, self._request.start or "", self._request.other_starts)
        report = follow(self._turns(estimator, fetch), reporting(on_progress, plan))
        dates = {"created_at": self._began, "ended_at": datetime.now(UTC)}
        population = _DIRECTED_POPULATION if plan.directed else _POPULATION
        return local_result(report, self._request, population=population, **dates)

    def _turns(
        self, estimator: Estimator, fetch: Callable[[list[str]], None]
    ) -> Iterator[Estimator]:
        """Supply the lists that the estimator asks for, and yield it after each turn.

        If `fetch` leaves any node unanswered, the crawl stops as broken off.
        """
        while estimator.stop_reason is None:
            wanted = estimator.wanted
            fetch([name for name in wanted if not self._is_known(name)])
            listings = {n: listing(self._answers[n]) for n in wanted if n in self._answers}
            estimator.supply(listings)
            if len(listings) < len(wanted):
                estimator.stop(_BROKEN_OFF)
            estimator.advance()
            yield estimator

    def _is_known(self, name: str) -> bool:
        """Return whether a node's answer is at hand, loading it from the cache if it is there."""
        if name not in self._answers and self._cache is not None and name in self._cache:
            self._keep(name, from_cache(self._cache[name], self._request.directed))
        return name in self._answers

    def _keep(self, name: str, answer: Answer) -> None:
        lists, known = as_lists(name, answer, self._request.directed), self._nodes.setdefault
        self._answers[name] = lists and [[known(str(f), f) for f in each] for each in lists]

    def _fetch(self, threads: ThreadPoolExecutor, names: list[str]) -> None:
        """Call the function for each node and keep the answers, until a call fails."""
        neighbours, failed = self._neighbours, threading.Event()
        if neighbours is None:
            raise TypeError("a crawl loses its function when it is pickled; pass it to resume()")

        def ask(name: str) -> None:
            try:
                if not failed.is_set():
                    self._keep(name, neighbours(self._nodes[name]))
            except BaseException:
                failed.set()
                raise

        # Without concurrency, stay in the caller's thread: a database connection may need that.
        try:
            if self._concurrency == 1:
                for name in names:
                    ask(name)
            else:
                list(threads.map(ask, names))
        except BaseException:
            failed.set()
            threads.shutdown(cancel_futures=True)  # Calls in flight are paid for, so wait.
            raise
        finally:
            if self._cache is not None:  # A shelf can be written only from this thread.
                answered = (name for name in names if name in self._answers)
                self._cache.update((name, as_cached(self._answers[name])) for name in answered)
