"""Gives a fetcher what it needs to read one list: permits to send, and storage for its pages."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import Self

from crawler.engine.limits.limiter import Limiter, Permit, Requester
from crawler.engine.store.codec import encode_name
from crawler.engine.store.lease import Lease
from crawler.sources import LimitHint


class Pages:
    """Holds the pages of a job's half-read lists. It loads them once, and saves each new one."""

    def __init__(self, lease: Lease, fingerprint: str) -> None:
        self._lease = lease
        self._fingerprint = fingerprint
        self._unsorted: dict[bytes, bytes] = {}
        self._by_node: dict[str, list[bytes]] = {}

    def load(self, stored: Mapping[bytes, bytes]) -> None:
        self._unsorted = dict(stored)

    def of(self, node: str) -> list[bytes]:
        pages = self._by_node.setdefault(node, [])
        while (field := self._field(node, len(pages))) in self._unsorted:
            pages.append(self._unsorted.pop(field))
        return pages

    async def add(self, node: str, page: bytes) -> None:
        pages = self.of(node)
        pages.append(page)
        await self._lease.keep_page(self._field(node, len(pages) - 1), page)

    def forget(self, node: str) -> list[bytes]:
        """Drop a list's pages from memory, and return the fields to delete from Redis."""
        return [self._field(node, number) for number in range(len(self._by_node.pop(node, ())))]

    def _field(self, node: str, number: int) -> bytes:
        return encode_name(f"{self._fingerprint}:{number}:{node}")


class RequestPermits:
    """Implements `RequestContext`. On exit it returns the permits of requests cut short."""

    def __init__(self, limiter: Limiter, requester: Requester, lease: Lease, pages: Pages) -> None:
        self._limiter = limiter
        self._requester = requester
        self._lease = lease
        self._pages = pages
        self._calls = 0
        # Each task has its own permit, since a list's pages may be requested concurrently.
        self._permits: dict[object, Permit] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for permit in self._permits.values():
            self._limiter.release(self._requester, permit, LimitHint())

    async def admit(self, buckets: Sequence[str] = ()) -> None:
        self._calls += 1
        permit = await self._limiter.acquire(self._requester, buckets, rank=self._calls)
        self._permits[asyncio.current_task()] = permit

    async def observe(self, hint: LimitHint) -> None:
        self._limiter.release(self._requester, self._permits.pop(asyncio.current_task()), hint)

    async def retried(self, reason: str) -> None:
        await self._lease.count_retry(reason)

    async def pages(self, node: str) -> list[bytes]:
        return list(self._pages.of(node))

    async def keep_page(self, node: str, page: bytes) -> None:
        await self._pages.add(node, page)
