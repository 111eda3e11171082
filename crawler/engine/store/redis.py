"""Connects to Redis, runs the Lua scripts, and names the keys.

Every change that touches more than one field is a script in `lua/`, so that a crash at any moment
leaves whole records. `lua/common.lua` maps the keys, and is put in front of each script.
"""

import math
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from redis.asyncio import Redis
from redis.commands.core import AsyncScript
from redis.exceptions import ReadOnlyError

from crawler.engine.store.connections import open_pool

JOB_FORMAT = 3

Record = Mapping[str, bytes]
"""A record holds fields of a job's hash. Those that are not set are left out."""

WAKE_KEY = "gd:wake"
METRICS_KEY = "gd:metrics"
RETENTION_KEY = "gd:retention"
QUEUE_NAME = "gd:queue"


def job_key(job_id: str, part: str = "") -> str:
    return f"gd:{part or 'job'}:{job_id}"


def state_key(state: str) -> str:
    return f"gd:state:{state}"


def owner_key(owner: str) -> str:
    return f"gd:owner:{owner}"


def crawl_key(identity: str) -> str:
    return f"gd:crawl:{identity}"


def reservation_key(identity: str) -> str:
    return f"gd:reserved:{identity}"


def expired_key(owner: str) -> str:
    return f"gd:expired:{owner}"


def milliseconds(seconds: float) -> int:
    return math.ceil(seconds * 1000)


class Store:
    """Runs commands and scripts on Redis, connecting on first use and again after an outage."""

    def __init__(self, url: str, timeout: float) -> None:
        # This is untyped, because redis-py's annotations allow for text, and replies are bytes.
        self.redis: Any = Redis.from_pool(open_pool(url, timeout))
        self._scripts: dict[str, AsyncScript] = {}

    async def run(self, script: str, *arguments: str | bytes | float, bare: bool = False) -> Any:
        """Run `lua/<script>.lua`, after the shared functions unless `bare`."""
        if script not in self._scripts:
            source = _lua(script) if bare else _lua("common") + _lua("migrations") + _lua(script)
            self._scripts[script] = self.redis.register_script(source)
        try:
            return await self._scripts[script](args=arguments)
        except ReadOnlyError:  # Nothing was written, and a new connection may find the primary.
            return await self._scripts[script](args=arguments)

    async def close(self) -> None:
        await self.redis.aclose()


@cache
def _lua(name: str) -> str:
    return (files(__package__) / "lua" / f"{name}.lua").read_text(encoding="utf-8")
