"""The rate limiter of a trial, which checks a source in a few calls, with no Redis and no job."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from crawler.adapters import LimitHint, Window

_LONGEST_WAIT = 10.0


class TrialOver(Exception):
    """The trial has used its calls, or would have to wait too long for the next."""


@dataclass
class TrialContext:
    """This `RequestContext` keeps to the source's limits in memory, one request at a time."""

    windows: Sequence[Window]
    max_calls: int
    hints: list[LimitHint] = field(default_factory=list)
    buckets: Counter[str] = field(default_factory=Counter)
    retries: int = 0
    busy_seconds: float = 0.0
    _replied_at: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    _buckets_in_flight: Sequence[str] = ()
    _turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    _sent_at: float = 0.0
    _paused_until: float = 0.0

    async def admit(self, buckets: Sequence[str] = ()) -> None:
        await self._turn.acquire()  # The parts of one list may be asked for concurrently.
        try:
            await self._wait_for_limits(buckets)
        except BaseException:
            self._turn.release()
            raise

    async def _wait_for_limits(self, buckets: Sequence[str]) -> None:
        if len(self.hints) >= self.max_calls:
            raise TrialOver(f"it had used its {self.max_calls} calls")
        self._buckets_in_flight = ["", *buckets]
        free_at = [
            self._replied_at[window.bucket][-window.limit] + window.seconds
            for window in self.windows
            if window.bucket in self._buckets_in_flight
            and len(self._replied_at[window.bucket]) >= window.limit
        ]
        wait = max([self._paused_until, *free_at]) - time.monotonic()
        if wait > _LONGEST_WAIT:
            raise TrialOver(f"the rate limit allows no call for {wait:,.0f} s")
        await asyncio.sleep(max(0, wait))
        self.buckets.update(self._buckets_in_flight)
        self._sent_at = time.monotonic()

    async def observe(self, hint: LimitHint) -> None:
        now = time.monotonic()
        self.hints.append(hint)
        for bucket in self._buckets_in_flight:
            self._replied_at[bucket].append(now)
        self.busy_seconds += now - self._sent_at
        if hint.throttled or hint.remaining == 0:
            self._paused_until = now + (hint.retry_after or hint.reset or 0)
        self._turn.release()

    async def retried(self, reason: str) -> None:
        self.retries += 1

    async def pages(self, node: str) -> list[bytes]:
        return []

    async def keep_page(self, node: str, page: bytes) -> None:
        pass
