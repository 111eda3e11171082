"""Putting the pages that concurrent reads are waiting for into one request.

The read that has waited longest sends the request, so it is counted once, against that read's job,
and the other pages are free. If that read is stopped, for example by its job's budget, the next in
line sends instead. A page is the same in any batch, so listings do not depend on the batching.
"""

from __future__ import annotations

import asyncio
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from crawler.adapters import (
    Adapter,
    AdapterError,
    BadRequest,
    Hidden,
    MalformedReply,
    Page,
    PageRequest,
    PassingFault,
    Throttled,
)
from crawler.sources.http.connections import NotSent, ReplyTooLarge
from crawler.sources.http.retries import with_retries
from crawler.sources.http.session import CountedApi

# A batch should take half of the 10 seconds after which GitHub cuts a query off and charges extra.
_TARGET_SECONDS = 5.0
_FIRST_WIDTH = 32
_NARROW_SECONDS = 300.0
# A batch waits briefly for reads that are still storing their previous page, which takes a round
# trip or two to Redis.
_LINGER_STEP_SECONDS, _LINGER_STEPS = 0.002, 25


@dataclass(eq=False)
class _Ticket:
    """A ticket is one read's place in the queue for a page, and receives the answer."""

    wanted: PageRequest
    api: CountedApi
    answer: Page | AdapterError | None = None
    is_flying: bool = False


class PageBatcher:
    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._most = adapter.call_costs().page_batch_size
        self._width = min(_FIRST_WIDTH, self._most)
        self._narrow_until = 0.0
        self._tickets: list[_Ticket] = []
        self._reads: Counter[str] = Counter()
        self._senders = 0
        self._is_gathering = False
        self._news = asyncio.Event()

    def takes(self, wanted: PageRequest) -> bool:
        return self._most > 0 and self._adapter.shares_requests(wanted)

    @contextmanager
    def expecting(self, account: str) -> Iterator[None]:
        """Mark an account as being read, so that batches wait a moment for its next page."""
        self._reads[account] += 1
        try:
            yield
        finally:
            self._reads[account] -= 1
            if not self._reads[account]:
                del self._reads[account]

    async def page(self, api: CountedApi, wanted: PageRequest) -> Page:
        """Do what `Adapter.page` does, in a shared request if the adapter allows it."""
        if not self.takes(wanted):
            return await self._adapter.page(api, *wanted)
        self._tickets.append(ticket := _Ticket(wanted, api))
        try:
            while ticket.answer is None:
                has_turn = not self._is_gathering and self._senders < self._adapter.concurrency
                if has_turn and self._waiting()[:1] == [ticket]:
                    await self._send(api)
                else:
                    await self._news.wait()
        finally:
            self._tickets.remove(ticket)
            self._announce()
        if isinstance(ticket.answer, AdapterError):
            raise ticket.answer
        return ticket.answer

    def _waiting(self) -> list[_Ticket]:
        return [each for each in self._tickets if each.answer is None and not each.is_flying]

    def _announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    async def _send(self, api: CountedApi) -> None:
        """Send one batch. It keeps its turn while it retries, so an outage costs few calls."""
        batch: list[_Ticket] = []

        async def attempt() -> Sequence[Page | AdapterError]:
            while True:
                try:
                    return await self._ask(api, batch)
                except AdapterError as error:
                    if len(batch) == 1 or isinstance(error, Throttled | NotSent):
                        raise
                    # The cause may be the size of the batch, or one of its accounts, so try half.
                    self._release(batch[len(batch) // 2 :])
                    del batch[len(batch) // 2 :]
                    if _is_overload(error):
                        self._narrow(len(batch))
                    elif not isinstance(error, Hidden | BadRequest):
                        raise
                    await api.context.retried("batch_split")

        self._senders += 1
        try:
            batch += await self._gather()
            try:
                answers = await with_retries(self._adapter, api, attempt)
            except PassingFault as fault:
                fault.is_retried = True
                answers = [fault] * len(batch)
            for each, answer in zip(batch, answers, strict=True):
                each.answer, each.api.sent_at = answer, api.sent_at
        finally:
            self._senders -= 1
            self._release(batch)

    async def _ask(self, api: CountedApi, batch: list[_Ticket]) -> Sequence[Page | AdapterError]:
        answers = await self._adapter.pages_of(api, [each.wanted for each in batch])
        if len(answers) != len(batch):
            raise MalformedReply("the adapter gave more or fewer pages than it was asked for")
        self._adapt(time.monotonic() - api.sent_at, answers)
        return answers

    def _release(self, tickets: list[_Ticket]) -> None:
        for each in tickets:
            each.is_flying = False
        self._announce()

    async def _gather(self) -> list[_Ticket]:
        self._is_gathering = True
        try:
            for _ in range(_LINGER_STEPS):
                before = len(self._tickets)
                await asyncio.sleep(_LINGER_STEP_SECONDS)
                asking = {each.wanted.account for each in self._tickets if each.answer is None}
                all_are_in = len(self._tickets) == before and asking >= self._reads.keys()
                if all_are_in or len(self._waiting()) >= self._width:
                    break
        finally:
            self._is_gathering = False
        batch = self._waiting()[: self._width]
        for each in batch:
            each.is_flying = True
        self._announce()
        return batch

    def _narrow(self, width: int) -> None:
        """Keep batches this small for a while, since a query that times out is still paid for."""
        self._width, self._narrow_until = width, time.monotonic() + _NARROW_SECONDS

    def _adapt(self, seconds: float, answers: Sequence[Page | AdapterError]) -> None:
        """Shrink batches at once if slow or overloaded, and grow them while they are quick."""
        size = len(answers)
        if any(map(_is_overload, answers)):
            self._narrow(max(size // 2, 1))
        elif seconds > _TARGET_SECONDS:
            self._width = max(int(size * _TARGET_SECONDS / seconds), 1)
        elif size == self._width and time.monotonic() > self._narrow_until:
            wider = size + size // 4 + 1
            if seconds * wider / size <= _TARGET_SECONDS:
                self._width = min(wider, self._most)


def _is_overload(answer: object) -> bool:
    is_timeout = isinstance(answer, PassingFault) and answer.reason == "timeout"
    return is_timeout or isinstance(answer, ReplyTooLarge)
