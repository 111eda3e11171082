"""Runs a slice: one stretch of work on one job, from taking the job's lease to releasing it."""

import asyncio
import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import partial

from redis.exceptions import RedisError

from crawler.documents import AcceptedRequest, ProgressDocument, Waiting
from crawler.engine.errors import NewerFormat
from crawler.engine.interruptions import (
    BudgetSpent,
    Halted,
    Interruption,
    LongWait,
    TooLarge,
)
from crawler.engine.records import results_of
from crawler.engine.store.lease import Lease, Save
from crawler.engine.store.redis import Store
from crawler.engine.worker.exact import count_exactly
from crawler.engine.worker.job_estimator import CheckpointMeta, JobEstimator
from crawler.engine.worker.list_loader import ListLoader, LoaderStopped, SourceConnection
from crawler.engine.worker.memory import EstimatorMemory
from crawler.sources import FetchError, IdSpace, SourceUnavailable
from estimator import DeadEnd, EstimatorError, Graph, Plan, draw_name, random_start, with_normaliser

logger = logging.getLogger(__name__)

SAVE_SECONDS = 0.5
# Early on, estimates move fast: save whenever the lists read have grown by this factor.
SAVE_GROWTH = 1.2
# Growth by this factor forces a save, however slow, or a busy machine would leave no history.
SURE_SAVE_GROWTH = 3
# Between saves, work for this many times as long as a save takes, up to the longest gap.
WORK_PER_SAVE = 15
LONGEST_SAVE_GAP_SECONDS = 5.0
# A job is back this long before a wait ends, so that it has its place in the limiter's queue.
WAKE_EARLY_SECONDS = 1.0
# The pause between tries is a tenth of the outage so far: tries that reach the service cost calls.
OUTAGE_BACKOFF = 0.1
OUTAGE_PAUSE_SECONDS = (1.0, 600.0)
LONGEST_FREE_PAUSE_SECONDS = 5.0

_SPENT_ON_PREPARING = (
    "The budget ran out before the first list, while the job was resolving the names in its file "
    "of accounts or searching for the highest ID. Give it more: what it found is kept."
)


@dataclass(frozen=True)
class Outcome:
    """Says how a slice ends: an action of `states.TRANSITIONS`, fields to set, and a delay.

    The `delay` is the number of seconds until the job's next slice.
    """

    action: str = "rest"
    fields: dict[str, str] = field(default_factory=dict)
    delay: float = 0.0

    @classmethod
    def failure(cls, reason: object) -> "Outcome":
        return cls("fail", {"error": _sentence(str(reason))})

    @classmethod
    def wait(cls, reason: str, seconds: float, early: float = 0.0, **fields: str) -> "Outcome":
        waiting = Waiting(reason=reason, until=datetime.now(UTC) + timedelta(seconds=seconds))
        return cls("rest", {"waiting": waiting.model_dump_json(), **fields}, seconds - early)


class Slice:
    """Runs a job until it ends, has to wait, or is halted."""

    def __init__(
        self, store: Store, connection: SourceConnection, lease: Lease, memory: EstimatorMemory
    ) -> None:
        self.loading_seconds = 0.0
        self._lease = lease
        self._request = AcceptedRequest.model_validate_json(lease.record["request"])
        # Use the method that `auto` meant when the job was accepted, even in a later release.
        self._request.method = lease.record["method"].decode()
        if self._request.directed:
            connection = connection.with_directions()
        self._source = connection.source
        self._loader = ListLoader(store, connection, lease, self._request.directed)
        self._memory = memory
        self._computing = asyncio.Lock()  # held while a thread changes the estimator
        self._saves = 0
        self._saved_at = time.monotonic()
        self._save_gap = 0.0
        self._outage_began = float(lease.record.get("outage_began") or 0)

    @property
    def made_progress(self) -> bool:
        return bool(self._saves or self._loader.fetched)

    def halt(self) -> None:
        """End once the requests under way have been answered."""
        self._loader.stop(Halted())

    def abandon_requests(self) -> None:
        """End without waiting for the requests that are under way."""
        self._loader.abandon()

    async def work(self) -> Outcome:
        """Run the slice. Raises RedisError if the store fails; any other fault is an outcome."""
        try:
            # The sources file may have changed since the job was accepted.
            if self._request.directed:
                await asyncio.to_thread(self._source.require_directions)
            if self._request.method == "exact":
                return await self._count()
            return await self._crawl()
        except Halted:
            return Outcome()
        except (EstimatorError, FetchError, NewerFormat) as error:
            return Outcome.failure(error)
        except RedisError:
            raise
        except Exception as error:
            logger.exception("The job met an internal error")
            return Outcome.failure(f"internal error ({type(error).__name__}); see the worker's log")
        finally:
            self._memory.free(self._lease.token)
            await self._loader.close()

    async def _crawl(self) -> Outcome:
        loader = self._loader
        loader.one_at_a_time = bool(self._outage_began)
        await loader.open()
        has_begun = "checkpoint" in self._lease.record
        try:
            run = await self._load() if has_begun else await self._begin()
        except LoaderStopped:
            run = None
            if isinstance(loader.stop_cause, BudgetSpent) and not has_begun:
                await self._publish_warning(_SPENT_ON_PREPARING)
        if run is None:
            return self._outcome_of_stop()
        try:
            await self._feed(run)
        except DeadEnd:  # That verdict rests on a few lists, so a later job should fetch them anew.
            await loader.evict(run.estimator.read_order())
            raise
        await loader.evict(await asyncio.to_thread(run.estimator.new_stale_lists))
        if run.estimator.stop_reason:
            await self._save(run)
            return Outcome("finish", {"stop_reason": run.estimator.stop_reason})
        if run.unsaved:
            await self._save(run)
        self._memory.free(self._lease.token)
        self._memory.keep(self._lease.job_id, run)
        return self._outcome_of_stop()

    async def _feed(self, run: JobEstimator) -> None:
        """Give the estimator the lists that it wants, until it ends or the loader stops."""
        loader = self._loader
        while not run.estimator.stop_reason and loader.stop_cause is None:
            if await self._read(run):
                async with self._computing:
                    await asyncio.to_thread(run.advance, loader.take())
                self._reserve(run.nbytes)
        await loader.finish()
        if isinstance(loader.stop_cause, BudgetSpent) and not run.estimator.stop_reason:
            await asyncio.to_thread(run.stop, loader.take())

    def _reserve(self, nbytes: int) -> bool:
        """Reserve memory for the job. If there is too little, end the slice and return False."""
        try:
            self._memory.reserve(self._lease.token, nbytes)
        except Interruption as stop_cause:
            self._loader.stop(stop_cause)
            return False
        return True

    async def _read(self, run: JobEstimator) -> bool:
        """Wait for the lists that are due, and save meanwhile if it is time."""
        estimator = run.estimator
        saving = asyncio.create_task(self._save(run)) if self._save_is_due(run) else None
        try:
            known_links = partial(self._known_links, run)
            return await self._loader.read(
                estimator.wanted,
                estimator.calls_allowed,
                estimator.known_public,
                known_links,
                estimator.unlisted if estimator.plan.scope == "network" else (),
            )
        finally:
            if saving is not None:
                await saving

    async def _known_links(
        self, run: JobEstimator, account: str, candidates: Iterable[str]
    ) -> dict[str, bool]:
        async with self._computing:
            return run.estimator.known_links(account, candidates)

    async def _begin(self) -> JobEstimator | None:
        """Resolve the starts and make a new job's estimator. Return None if the slice must stop."""
        plan, request = await self._plan(), self._request
        starts, drawer, space = [], self._loader.drawer, None
        if plan.scope == "network":
            self._source.require_draws()
        if drawer:
            await drawer.prepare(self._loader.remember)
        if not request.start and plan.scope == "component":
            starts.append(random_start(await self._graph(), plan.seed))
        for handle in filter(None, (request.start, *request.other_starts)):
            if (start := await self._loader.resolve(handle)) is None:
                return None
            if drawer:
                drawer.check_start(handle, start)
            starts.append(start)
        if drawer and plan.scope == "network":
            space = await drawer.find_space(self._loader.remember)
            self._loader.draw_from(space)
        if not await self._read_first(starts, plan):
            return None
        return await asyncio.to_thread(JobEstimator.begin, plan, starts, self._source, space)

    async def _resume_draws(self, space: IdSpace | None, known_account: str) -> None:
        """Go on drawing from the job's own space, though the service's IDs may have grown since."""
        drawer = self._loader.drawer
        if drawer is None:
            return
        if space is not None:
            drawer.check_space(space)
            self._loader.draw_from(space)
        await drawer.prepare(self._loader.remember, known_account)

    async def _publish_warning(self, warning: str) -> None:
        document = ProgressDocument(id="", state="running", method="", warnings=[warning])
        await self._lease.save(Save(document.progress.model_dump_json(), results_of(document)))

    async def _read_first(self, starts: Sequence[str], plan: Plan) -> bool:
        """Fetch what every estimator asks for first. Return False if the slice must stop.

        A wrong key or start is thus found before the estimator is made, which may compile kernels.
        """
        starts = [*dict.fromkeys(starts)][: plan.max_nodes]
        names = starts or [draw_name(plan.seed, 0)]
        if not await self._loader.read(names, {}, None, _no_known_links):
            # With its calls spent, the estimator still reports on the lists that did arrive.
            return isinstance(self._loader.stop_cause, BudgetSpent)
        for start in starts:
            listing = self._loader.peek(start)
            # The estimator itself explains a list that was capped, or whose IDs were unusable.
            if not (listing.friends or listing.skipped or listing.status == "capped"):
                await self._loader.evict([start])
                is_hidden = listing.status == "hidden"
                fault = "does not exist, or its list is hidden" if is_hidden else "has no friends"
                raise DeadEnd(f"the start node {start!r} {fault}")
        return True

    async def _load(self) -> JobEstimator | None:
        """Return the job's estimator, from memory or its checkpoint, or None if it has no room."""
        meta = CheckpointMeta.parse(self._lease.record["tally"])
        await self._resume_draws(meta.draws.space, meta.draws.witness)
        began = time.monotonic()
        run = self._memory.take(self._lease.job_id)
        if not self._reserve(meta.nbytes):
            return None
        if run is None or run.meta.save_id != meta.save_id:
            run = await self._restore(meta, run)
        if self._lease.record["state"] == b"queued":
            run.meta.pace_marks.clear()  # Time spent paused says nothing about the time left.
        await asyncio.to_thread(run.replan, await self._plan())
        self.loading_seconds = time.monotonic() - began
        return run

    async def _restore(self, meta: CheckpointMeta, older: JobEstimator | None) -> JobEstimator:
        """Rebuild the estimator from its checkpoint, reading only the chunks that `older` lacks."""
        known = older.meta.chunks if older else 0
        # The log differs from `older`'s if Redis lost its last writes, and the job then went
        # another way.
        if not (older and known and await self._lease.chunks(known - 1, 1) == [older.last_chunk]):
            older, known = None, 0
        checkpoint = self._lease.record["checkpoint"]
        chunks = self._log(known, asyncio.get_running_loop())
        return await asyncio.to_thread(JobEstimator.restore, checkpoint, meta, chunks, older)

    def _log(self, start: int, loop: asyncio.AbstractEventLoop) -> Iterator[bytes]:
        """Yield the log's chunks from number `start` on, to a thread other than the loop's.

        They are read in batches, since the whole log would add a third to the job's memory.
        """
        while batch := asyncio.run_coroutine_threadsafe(self._lease.chunks(start), loop).result():
            start += len(batch)
            yield from batch

    def _save_is_due(self, run: JobEstimator) -> bool:
        elapsed = time.monotonic() - self._saved_at
        nodes, saved_nodes = run.estimator.nodes, run.meta.nodes
        is_timely = nodes > SAVE_GROWTH * saved_nodes or elapsed >= SAVE_SECONDS
        is_overdue = nodes > SURE_SAVE_GROWTH * saved_nodes
        return run.unsaved and (is_overdue or (is_timely and elapsed >= self._save_gap))

    async def _save(self, run: JobEstimator) -> None:
        began = time.monotonic()
        api_calls = int(self._lease.record["api_calls"]) + self._loader.calls
        unresolved = self._loader.drawer.unresolved if self._loader.drawer else None
        await self._lease.save(
            await asyncio.to_thread(run.save, self._source, api_calls, unresolved)
        )
        self._saved_at = time.monotonic()
        # The first save of a process also loads code, so it says little about the next.
        cost = self._saved_at - began if self._saves else 0.0
        self._save_gap = min(WORK_PER_SAVE * cost, LONGEST_SAVE_GAP_SECONDS)
        self._saves += 1

    def _outcome_of_stop(self) -> Outcome:
        """Return the outcome for whatever stopped the loader, or raise that exception."""
        stop_cause = self._loader.stop_cause
        outage_began = 0.0 if self._loader.fetched else self._outage_began
        if isinstance(stop_cause, SourceUnavailable):
            outage_began = outage_began or time.time()
            shortest, longest = OUTAGE_PAUSE_SECONDS
            if not self._loader.calls:
                longest = LONGEST_FREE_PAUSE_SECONDS
            pause = min(max(OUTAGE_BACKOFF * (time.time() - outage_began), shortest), longest)
            logger.warning("%s Trying again in %.0f s", stop_cause, pause)
            return Outcome.wait(str(stop_cause), pause, outage_began=str(outage_began))
        if isinstance(stop_cause, LongWait):
            reason = f"{stop_cause.reason} {self._source.quota_warning}".rstrip()
            return Outcome.wait(reason, stop_cause.seconds, WAKE_EARLY_SECONDS)
        if isinstance(stop_cause, TooLarge):
            return Outcome("set aside", {"error": str(stop_cause)})
        if isinstance(stop_cause, BudgetSpent):
            return Outcome("finish", {"stop_reason": "max_calls"})
        raise stop_cause or Halted

    async def _plan(self) -> Plan:
        plan, source = self._request.plan(), self._source
        if source.adapter == "file":
            return await asyncio.to_thread(with_normaliser, plan, await self._graph())
        # Where pages share a request, whole batches take fewer calls.
        return replace(plan, lookup_size=source.lookup_size, overlap=not source.page_batch_size)

    async def _graph(self) -> Graph:
        graph = await asyncio.to_thread(self._source.graph_of, self._request.scope)
        if graph is None:
            raise FetchError(f"the source {self._source.name!r} is no longer a file")
        return graph

    async def _count(self) -> Outcome:
        graph, plan = await self._graph(), self._request.plan()
        doubts = self._source.doubts_on_directions if plan.directed else ()
        await count_exactly(
            graph, plan, doubts, self._lease, lambda: self._loader.stop_cause is not None
        )
        return Outcome("finish", {"stop_reason": "exhausted"})


async def _no_known_links(account: str, candidates: Iterable[str]) -> dict[str, bool]:
    return {}


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")
