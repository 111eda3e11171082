"""Lets workers share the access tokens that they renew. Sources encrypt what they put here."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from redis.exceptions import RedisError

from crawler.engine.store.redis import Store

LOCK_SECONDS = 10.0
POLL_SECONDS = 0.02
# This is longer than an unused refresh token lasts.
KEEP_SECONDS = 400 * 86_400


class RedisTokenStore:
    """Implements `crawler.sources.TokenStore` on Redis."""

    def __init__(self, store: Store) -> None:
        self._redis = store.redis

    async def get(self, name: str) -> bytes | None:
        sealed: bytes | None = await self._redis.get(_key(name))
        return sealed

    async def put(self, name: str, sealed: bytes) -> None:
        await self._redis.set(_key(name), sealed, ex=KEEP_SECONDS)

    @asynccontextmanager
    async def locked(self, name: str) -> AsyncIterator[None]:
        lock = self._redis.lock(
            f"{_key(name)}:lock", timeout=LOCK_SECONDS, sleep=POLL_SECONDS, thread_local=False
        )

        async def keep() -> None:
            while True:
                await asyncio.sleep(LOCK_SECONDS / 4)
                with suppress(RedisError):
                    await lock.reacquire()

        await lock.acquire()
        keeping = asyncio.create_task(keep())
        try:
            yield
        finally:
            keeping.cancel()
            with suppress(RedisError):  # The lock expires by itself.
                await lock.release()


def _key(name: str) -> str:
    return f"gd:token:{name}"
