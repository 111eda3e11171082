"""Enforces a source's rate limit and concurrency over all workers.

Each request needs a permit, which the script `lua/limit.lua` grants and which is returned with the
reply. An exchange is one run of that script. A window is one limit, such as 300 requests in 5
minutes. A bucket is a part of a source that has limits of its own, such as one server.

Windows. A service counts a request when it arrives, which is some time between the grant and the
reply. So a permit counts from its grant until a whole window after its reply, and no delay can
put more than the limit into one of the service's windows. That would idle the limit for one
round trip in each window, so most of the fastest round trip ever seen is credited back: that
much always lies between an arrival, its reply, and the next arrival.

Headers. A reply's remaining quota caps the permits until its reset, and a policy that it announces
joins the windows. A throttled reply pauses the source, or one bucket of it.
After a reset or a pause, one request goes ahead alone.

Buckets. A request that waits for its own bucket lets the job's requests to other buckets pass.

Fairness. Jobs take turns, the least recently served first, whichever worker runs them. Within a
job, the list that has taken the most calls goes first: its whole batch is likely to wait for it.

Budgets. The script that grants a permit also counts it, so `max_calls` holds through any crash.

A worker has at most one exchange under way for a source, on behalf of all its jobs. It reports
returned permits until Redis confirms them, and numbers its reports so that each counts once.
"""

import asyncio
import json
import secrets
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from crawler.engine.interruptions import BudgetSpent, Halted, LongWait
from crawler.engine.store.redis import Store, milliseconds
from crawler.sources import LimitHint, Source, Window

LONG_WAIT_SECONDS = 3.0
# A longer window in a header is taken to be a mistake.
LONGEST_POLICY_SECONDS = 31 * 86_400
# Nothing announces a permit that another worker returns, so a blocked worker asks again.
FIRST_POLL_SECONDS = 0.004
LONGEST_POLL_SECONDS = 0.03
RESEND_SECONDS = 0.1

_WAIT_REASONS = {
    "window": "The source's rate limit is used up.",
    "quota": "The service reports that its quota is used up.",
    "throttled": "The service has asked for a pause.",
}

Permit = dict[str, Any]
"""A permit holds what the script needs to know of its grant when it is returned."""


@dataclass
class _Request:
    buckets: list[str]
    rank: int
    answer: "asyncio.Future[Permit]"
    limited_since: float | None = None


@dataclass
class _Report:
    """Holds the permits returned between two exchanges, and what to add to the metrics."""

    number: int
    returned: list[dict[str, Any]] = field(default_factory=list)
    counts: dict[str, float] = field(default_factory=lambda: defaultdict(float))


@dataclass(eq=False)
class Requester:
    """Tracks one slice's requests: those that wait for a permit, and those in flight."""

    job_id: str
    token: str
    flying: int = 0
    sent: int = 0
    closed: bool = False
    waiting: deque[_Request] = field(default_factory=deque)
    full_buckets: dict[str, float] = field(default_factory=dict)
    """When each bucket that has held up a request has room again, on the monotonic clock."""

    def is_held_up(self, request: _Request) -> bool:
        now = time.monotonic()
        return any(self.full_buckets.get(bucket, 0) > now for bucket in request.buckets)


class Limiter:
    """Obtains and returns the permits for one worker's requests to one source."""

    def __init__(self, store: Store, source: Source) -> None:
        self._store = store
        self._settings = {
            "source": source.name,
            "reporter": secrets.token_hex(8),
            "concurrency": source.concurrency,
            "windows": _describe(source.windows),
        }
        self._requesters: dict[Requester, None] = {}  # an ordered set of those in the next exchange
        self._report = _Report(1)
        self._unconfirmed: list[_Report] = []
        self._settlers: list[asyncio.Future[None]] = []
        self._news = asyncio.Event()
        self._pump: asyncio.Task[None] | None = None

    async def acquire(
        self, requester: Requester, buckets: Sequence[str] = (), rank: int = 0
    ) -> Permit:
        """Wait for a permit, which counts as a call. Raises BudgetSpent, LongWait or Halted.

        Of one requester's requests, those of the highest `rank` are served first.
        """
        if requester.closed:
            raise Halted
        answer: asyncio.Future[Permit] = asyncio.get_running_loop().create_future()
        request = _Request(["", *{*buckets} - {""}], rank, answer)
        requester.waiting.append(request)
        self._announce(requester)
        try:
            return await request.answer
        except asyncio.CancelledError:
            if not request.answer.cancelled() and request.answer.exception() is None:
                self.release(requester, request.answer.result(), LimitHint(sent=False))
            raise

    def release(self, requester: Requester, permit: Permit, hint: LimitHint) -> None:
        """Return a permit. Redis hears of it before it grants this worker another."""
        returned = {"job": requester.job_id, "permit": permit, **_limit_updates(hint)}
        returned["back_at"] = _clock()
        self._report.returned.append(returned)
        self._report.counts["calls"] += hint.sent
        requester.sent += hint.sent
        requester.flying -= 1
        self._announce(requester)

    def refuse(self, requester: Requester, error: BaseException) -> None:
        """Make every `acquire` that is waiting raise `error`."""
        for request in requester.waiting:
            if not request.answer.done():
                self._count_wait(request)
                request.answer.set_exception(error)
        if requester.waiting:
            self._announce(requester)

    async def settle(self, requester: Requester) -> None:
        """Wait for one more try at telling Redis of every permit returned so far."""
        self._settlers.append(settled := asyncio.get_running_loop().create_future())
        self._announce(requester)
        await settled

    def close(self) -> None:
        """Stop exchanging. Permits not returned to Redis count as calls, as a dead worker's do."""
        if self._pump is not None:
            self._pump.cancel()

    def _announce(self, requester: Requester) -> None:
        """Include the requester in the next exchange, and make sure that one will run."""
        self._requesters[requester] = None
        self._news.set()
        if self._pump is None or self._pump.done():
            self._pump = asyncio.create_task(self._keep_exchanging())

    async def _keep_exchanging(self) -> None:
        poll = FIRST_POLL_SECONDS
        while self._requesters:
            self._news.clear()
            settlers, self._settlers = self._settlers, []
            try:
                wait = await self._exchange()
            except Exception as error:
                for requester in list(self._requesters):
                    self.refuse(requester, error)
                if not self._unconfirmed and not self._report.returned:
                    self._requesters.clear()
                settlers += self._settlers
                self._settlers, wait = [], RESEND_SECONDS
                self._news.clear()
            for settled in settlers:
                if not settled.done():
                    settled.set_result(None)
            if self._news.is_set() or not self._requesters:
                poll = FIRST_POLL_SECONDS
                continue
            with suppress(TimeoutError):
                async with asyncio.timeout(wait or poll):
                    await self._news.wait()
            poll = min(1.5 * poll, LONGEST_POLL_SECONDS)

    async def _exchange(self) -> float:
        """Run the script once. Returns the seconds until it is worth asking again, or 0."""
        requesters, self._requesters = list(self._requesters), {}
        for requester in requesters:
            waiting = (each for each in requester.waiting if not each.answer.done())
            requester.waiting = deque(
                sorted(waiting, key=lambda each: (requester.is_held_up(each), -each.rank))
            )
        asks = [
            {
                "job": requester.job_id,
                "token": requester.token,
                "flying": requester.flying,
                "wants": [request.buckets for request in requester.waiting],
            }
            for requester in requesters
        ]
        news = {"reports": self._reports(), "asks": asks, "clock": _clock()}
        try:
            answers = json.loads(await self._store.run("limit", json.dumps(self._settings | news)))
        except Exception:
            self._requesters.update(dict.fromkeys(requesters))
            raise
        self._unconfirmed.clear()
        for requester, answer in zip(requesters, answers, strict=True):
            self._deliver(requester, answer)
            if requester.waiting:
                self._requesters[requester] = None
        waits = (
            answer.get("wait", 0)
            for a, answer in zip(requesters, answers, strict=True)
            if a.waiting
        )
        return min(waits, default=0) / 1000

    def _reports(self) -> list[dict[str, Any]]:
        """Close the present report, and return all those that Redis has not confirmed."""
        if self._report.counts:
            self._unconfirmed.append(self._report)
            self._report = _Report(self._report.number + 1)
        return [vars(report) for report in self._unconfirmed]

    def _deliver(self, requester: Requester, answer: dict[str, Any]) -> None:
        """Hand the script's permits to the waiting requests, and act on any refusal or wait."""
        for permit in answer.get("permits", ()):
            request = requester.waiting.popleft()
            requester.flying += 1
            if request.answer.done():
                self.release(requester, permit, LimitHint(sent=False))
            else:
                self._count_wait(request)
                request.answer.set_result(permit | {"out_at": _clock()})
        wait = answer.get("wait", 0) / 1000
        if bucket := answer.get("bucket"):
            requester.full_buckets[bucket] = time.monotonic() + wait
        if "refusal" in answer:
            self.refuse(requester, BudgetSpent() if answer["refusal"] == "spent" else Halted())
        elif bucket and (requester.flying or not all(map(requester.is_held_up, requester.waiting))):
            # Other requests can go on, or may follow from the replies that are on their way.
            answer["wait"] = 0
        elif wait > LONG_WAIT_SECONDS:
            self._note_wait(wait)
            self.refuse(requester, LongWait(wait, _WAIT_REASONS[answer["cause"]]))
        elif wait and requester.waiting:
            first = requester.waiting[0]
            first.limited_since = first.limited_since or time.monotonic()

    def _count_wait(self, request: _Request) -> None:
        if request.limited_since is not None:
            self._note_wait(time.monotonic() - request.limited_since)

    def _note_wait(self, seconds: float) -> None:
        self._report.counts["limiter_waits"] += 1
        self._report.counts["limiter_wait_seconds"] += seconds


def _clock() -> float:
    """Return this process's clock in milliseconds. The script uses only its differences."""
    return 1000 * time.monotonic()


def _describe(windows: Sequence[Window]) -> list[dict[str, Any]]:
    return [
        {"limit": window.limit, "length": milliseconds(window.seconds), "bucket": window.bucket}
        for window in windows
    ]


def _limit_updates(hint: LimitHint) -> dict[str, Any]:
    """Return what a reply says about the limits, in the form that the script takes."""
    updates: dict[str, Any] = {"sent": hint.sent, "bucket": hint.bucket}
    # A quota with no usable reset cannot be rationed, but an empty one gets a short pause.
    if hint.remaining is not None and (hint.reset or hint.remaining == 0):
        updates["remaining"] = min(hint.remaining, 10**9)
        updates["reset"] = milliseconds(hint.reset or 1)
    if hint.throttled:
        updates["pause"] = milliseconds(hint.retry_after or 0)
        updates["paused_bucket"] = hint.paused_bucket
    if policies := [each for each in hint.policies if each.seconds <= LONGEST_POLICY_SECONDS]:
        updates["policies"] = _describe(policies)
    return updates
