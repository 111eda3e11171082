"""Opens pools of connections that follow Redis's primary, through Sentinel or one address."""

import math
import time
from contextlib import suppress
from typing import Any

from redis.asyncio import BlockingConnectionPool, ConnectionPool
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import Sentinel, SentinelConnectionPool
from redis.backoff import NoBackoff
from redis.exceptions import ReadOnlyError, RedisError, TimeoutError

MAX_CONNECTIONS = 64
SENTINEL_TIMEOUT_SECONDS = 1.0
SENTINEL_RECHECK_SECONDS = 1.0


def open_pool(url: str, timeout: float) -> ConnectionPool:
    """Make a pool that connects on first use. A wrong URL raises a ValueError that may quote it."""
    options: dict[str, Any] = {
        "max_connections": MAX_CONNECTIONS,
        "timeout": timeout,
        "socket_connect_timeout": timeout,
        # A script whose reply was lost may have run, and most must not run twice.
        "retry": Retry(NoBackoff(), 0),
        "protocol": 2,
    }
    pool: ConnectionPool
    if url.partition("://")[0].lower().endswith("+sentinel"):
        pool = _SentinelPool(url, options)
    else:
        pool = BlockingConnectionPool.from_url(url, **options)
    follow_primary(pool, timeout)
    return pool


def follow_primary(pool: ConnectionPool, timeout: float) -> None:
    """Make all of a pool's connections reconnect once one meets a replica or times out.

    The address may lead to a new primary by then, but a connection stays where it was made.
    """
    losses = 0

    class FollowingConnection(pool.connection_class):  # type: ignore[name-defined, misc]
        _losses_seen = 0

        async def connect(self) -> None:
            """Reconnect if the primary was lost. The pool calls this before each use."""
            if self._losses_seen != losses:
                self._losses_seen = losses
                await self.disconnect(nowait=True)
            await super().connect()

        async def read_response(self, *arguments: Any, **options: Any) -> Any:
            nonlocal losses
            try:
                return await super().read_response(*arguments, **options)
            except (ReadOnlyError, TimeoutError):
                losses += 1
                raise

    pool.connection_class = FollowingConnection
    if pool.connection_kwargs.get("socket_timeout") is None:
        pool.connection_kwargs["socket_timeout"] = timeout


class _SentinelPool(SentinelConnectionPool, BlockingConnectionPool):  # type: ignore[misc]
    def __init__(self, url: str, options: dict[str, Any]) -> None:
        # The task queue reads the URL too, so its parser is used. It is slow to import.
        from docket._redis_sentinel import parse_sentinel_url

        parts = parse_sentinel_url(url)
        timeouts = dict.fromkeys(
            ("socket_timeout", "socket_connect_timeout"), SENTINEL_TIMEOUT_SECONDS
        )
        sentinels = Sentinel(parts.sentinels, sentinel_kwargs=timeouts | parts.sentinel_kwargs)
        options = options | parts.connection_kwargs | {"db": parts.db}
        super().__init__(parts.service_name, sentinels, **options)  # type: ignore[no-untyped-call]
        self._asked_at = -math.inf

    async def get_connection(self, *arguments: Any, **options: Any) -> Any:
        # A primary that Sentinel has replaced takes writes for some seconds more, and loses them.
        if time.monotonic() - self._asked_at > SENTINEL_RECHECK_SECONDS:
            self._asked_at = time.monotonic()
            with suppress(RedisError):
                await self.get_master_address()  # type: ignore[no-untyped-call]
        return await super().get_connection(*arguments, **options)  # type: ignore[no-untyped-call]

    async def aclose(self) -> None:
        await super().aclose()
        await self.sentinel_manager.aclose()
