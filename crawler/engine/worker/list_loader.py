"""Gets a slice the lists that it wants: from its inbox, the cache, another job, or the source.

The inbox holds the lists that the job has paid for and not yet logged. A lane fetches one list at a
time, and the source says how many lanes a slice may use. A drawer supplies random accounts.
"""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Callable, Collection, Coroutine, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from crawler.engine.interruptions import Halted
from crawler.engine.limits.limiter import Limiter, Requester
from crawler.engine.limits.request_permits import Pages, RequestPermits
from crawler.engine.store.cache import Cache
from crawler.engine.store.codec import decode_listing, encode_listing
from crawler.engine.store.lease import Lease
from crawler.engine.store.redis import Store
from crawler.sources import (
    Fetcher,
    IdSpace,
    KnownLinks,
    OnCost,
    Preparation,
    RequestContext,
    Source,
)
from estimator import Listing, draw_number, is_account

FIRST_POLL_SECONDS = 0.005
LONGEST_POLL_SECONDS = 0.25

_Fetch = Callable[[str, RequestContext, OnCost], Awaitable[Listing]]


@dataclass(frozen=True)
class SourceConnection:
    """Holds a worker's open connection to one source, which all its jobs share."""

    source: Source
    fetcher: Fetcher
    limiter: Limiter

    def with_directions(self) -> "SourceConnection":
        """Return the connection that a directed job uses. It has the same limiter."""
        source = self.source.with_directions()
        return SourceConnection(source, self.fetcher.with_directions(), self.limiter)


@dataclass(frozen=True)
class FetchedList:
    """Holds an encoded list, and whether it came from the cache and so cost the job no call."""

    record: bytes
    from_cache: bool


class LoaderStopped(Exception):
    """The loader stopped before it had what a drawer needs. Its `stop_cause` says why."""


class ListLoader:
    """Reads lists for one slice. The first exception that stops it is kept as `stop_cause`.

    Requests that are under way then finish and are stored, so stopping wastes no call. A long
    list need not hold up its batch: it is read on in the background, while later ones begin.
    """

    def __init__(
        self, store: Store, connection: SourceConnection, lease: Lease, directed: bool
    ) -> None:
        self.stop_cause: Exception | None = None
        self.fetched = 0
        self.one_at_a_time = False
        """Whether to fetch one list at a time until one arrives, as after an outage."""
        self.drawer = connection.source.drawer(connection.fetcher)
        self._store = store
        self._connection = connection
        self._lease = lease
        self._requester = Requester(lease.job_id, lease.token)
        self._lists = Cache(store, connection.source, lease, needs_directions=directed)
        self._handles = Cache(store, connection.source, lease, handles=True)
        self._draws: tuple[Cache, _Fetch] | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._claimed: deque[tuple[Cache, str, _Fetch]] = deque()  # These wait for a free lane.
        self._busy_lanes = 0
        self._least_costs: dict[str, int] = {}  # the fewest calls for each unfinished list
        self._arrived: dict[str, FetchedList] = {}
        self._news = asyncio.Event()
        self._inbox: dict[bytes, bytes] = {}
        self._pages = Pages(lease, connection.source.fingerprint)

    @property
    def calls(self) -> int:
        """Count the requests that reached the service in this slice."""
        return self._requester.sent

    async def open(self) -> None:
        self._inbox, pages = await self._lease.unfinished()
        self._pages.load(pages)

    def stop(self, stop_cause: Exception) -> None:
        """Send no further request."""
        self.stop_cause = self.stop_cause or stop_cause
        self._requester.closed = True
        self._connection.limiter.refuse(self._requester, Halted())

    def abandon(self) -> None:
        """Stop, and cancel the requests that are under way. They still count as calls."""
        self.stop(Halted())
        for task in self._tasks:
            task.cancel()

    async def finish(self) -> None:
        """Send no further request, and wait for the replies that are on their way."""
        self.stop(Halted())
        while self._tasks:
            await asyncio.wait(self._tasks)

    async def close(self) -> None:
        self.abandon()
        await self.finish()
        await self._connection.limiter.settle(self._requester)

    async def resolve(self, handle: str) -> str | None:
        """Return the ID of the account called `handle`, or None if the loader has stopped."""

        async def fetch(handle: str, permits: RequestContext, _: OnCost) -> Listing:
            return Listing([await self._connection.fetcher.resolve(handle, permits)])

        self._request(self._handles, [handle], fetch)
        if not await self._wait_for([handle], {}):
            return None
        return decode_listing(self.take()[handle].record).friends[0]

    async def remember(self, names: Sequence[str], prepare: Preparation) -> list[Listing]:
        """Return the listings that a drawer needs before any list, from the cache or `prepare`.

        Raises LoaderStopped.
        """
        self._request(self._handles, names, lambda name, permits, _: prepare(name, permits))
        if not await self._wait_for(names, {}):
            raise LoaderStopped
        arrived = self.take()
        return [decode_listing(arrived[name].record) for name in names]

    def draw_from(self, space: IdSpace) -> None:
        """Have the source's drawer answer the job's draws."""
        drawer = self.drawer
        assert drawer is not None
        cache = Cache(self._store, self._connection.source, self._lease, space=space)
        self._draws = cache, lambda name, permits, _: drawer.draw(name, space, permits)

    async def read(
        self,
        names: Sequence[str],
        calls_allowed: Mapping[str, int],
        known_public: str | None,
        known_links: KnownLinks,
        unlisted: Collection[str] = (),
    ) -> bool:
        """Wait until each list has arrived, or is sure to cost more than its `calls_allowed`.

        Returns False if the loader has stopped before that. The `unlisted` accounts were drawn at
        random, and may not exist.
        """

        def fetch(node: str, permits: RequestContext, on_cost: OnCost) -> Awaitable[Listing]:
            drawer, fetcher = self.drawer, self._connection.fetcher
            return (drawer.fetch_drawn if drawer and node in unlisted else fetcher.fetch)(
                node, permits, known_public=known_public, known_links=known_links, on_cost=on_cost
            )

        if self._draws is not None:
            cache, draw = self._draws
            self._request(cache, [name for name in names if draw_number(name)], draw)
        self._request(self._lists, names, fetch)
        return await self._wait_for(names, calls_allowed)

    def peek(self, name: str) -> Listing:
        """Decode a list that has arrived, and leave it to be taken."""
        return decode_listing(self._arrived[name].record)

    def take(self) -> dict[str, FetchedList]:
        """Return the lists that have arrived since the last call."""
        arrived, self._arrived = self._arrived, {}
        return arrived

    async def evict(self, nodes: Sequence[str]) -> None:
        """Drop these lists from the cache, so that later jobs read them again."""
        await self._lists.forget(nodes)
        if self._draws is not None:
            await self._draws[0].forget([name for name in nodes if draw_number(name)])

    def _request(self, cache: Cache, names: Sequence[str], fetch: _Fetch) -> None:
        """Begin to get those of the lists that have not arrived, and are not on their way."""
        missing = []
        for name in names:
            if record := self._inbox.pop(cache.field(name), None):
                self._arrive(name, FetchedList(record, from_cache=False))
            elif name not in self._arrived and name not in self._least_costs:
                self._least_costs[name] = 1
                missing.append(name)
        if missing:
            self._start(self._look_up(cache, missing, fetch))

    async def _wait_for(self, names: Sequence[str], calls_allowed: Mapping[str, int]) -> bool:
        for name in names:
            most = calls_allowed.get(name, math.inf)
            while name not in self._arrived and self._least_costs[name] <= most:
                if not self._tasks:
                    return False
                self._news.clear()
                await self._news.wait()
        return True

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._note_end)

    def _note_end(self, task: asyncio.Task[None]) -> None:
        self._tasks.remove(task)
        if not task.cancelled() and isinstance(error := task.exception(), Exception):
            self.stop(error)
        self._news.set()

    def _note_cost(self, name: str, calls: int) -> None:
        self._least_costs[name] = calls
        self._news.set()

    def _arrive(self, name: str, fetched_list: FetchedList) -> None:
        self._least_costs.pop(name, None)
        self._arrived[name] = fetched_list
        self._news.set()

    async def _look_up(self, cache: Cache, missing: list[str], fetch: _Fetch) -> None:
        poll = FIRST_POLL_SECONDS
        while missing and self.stop_cause is None:
            found = await cache.look_up(missing)
            for name, record in found.cached.items():
                self._arrive(name, FetchedList(record, from_cache=True))
            self._claimed.extend((cache, name, fetch) for name in found.claimed)
            self._fill_lanes()
            if missing := found.elsewhere:
                await asyncio.sleep(poll)
                poll = FIRST_POLL_SECONDS if found.cached else min(2 * poll, LONGEST_POLL_SECONDS)

    def _fill_lanes(self) -> None:
        lanes = 1 if self.one_at_a_time else self._connection.source.lanes
        while self._claimed and self._busy_lanes < lanes and self.stop_cause is None:
            self._busy_lanes += 1
            # Hubs come first in a batch, so its last list is the likeliest to be short.
            claim = self._claimed.pop() if self.one_at_a_time else self._claimed.popleft()
            self._start(self._in_lane(*claim))

    async def _in_lane(self, cache: Cache, name: str, fetch: _Fetch) -> None:
        try:
            self._arrive(name, FetchedList(await self._fetch(cache, name, fetch), from_cache=False))
        except Exception as error:
            self.stop(error)
        self._busy_lanes -= 1
        self._fill_lanes()

    async def _fetch(self, cache: Cache, name: str, fetch: _Fetch) -> bytes:
        with RequestPermits(
            self._connection.limiter, self._requester, self._lease, self._pages
        ) as permits:
            listing = await fetch(name, permits, partial(self._note_cost, name))
        record, is_handle = encode_listing(listing), cache is self._handles and is_account(name)
        pages = () if is_handle else self._pages.forget(name)
        # A fault may pass, so later jobs ask again. A draw that took no call is not worth keeping.
        is_shared = listing.fault is None and not listing.is_tentative and listing.cost > 0
        await cache.put(name, record, pages, shared=is_shared)
        self.fetched += 1
        self.one_at_a_time = self.one_at_a_time and not listing.cost
        return record
