"""Removes deleted data from Redis's files, which hold it until they are rewritten."""

import asyncio
from typing import Any

from redis.exceptions import ResponseError

from crawler.engine.store.redis import Store

POLL_SECONDS = 0.05
_BUSY = ("aof_rewrite_in_progress", "aof_rewrite_scheduled", "rdb_bgsave_in_progress")
_REWRITES = {
    "BGREWRITEAOF": ("append-only file", "aof_last_bgrewrite_status"),
    "BGSAVE": ("snapshot (dump.rdb)", "rdb_last_bgsave_status"),
}


async def rewrite_files(store: Store) -> list[str]:
    """Have Redis write its files anew. Return a sentence for each that may still hold old data."""
    try:
        status = await _wait_until_idle(store)
        replicas = (await store.redis.info("replication")).get("connected_slaves")
    except ResponseError:
        return ["Redis refused INFO, so its files were not rewritten: run BGREWRITEAOF and BGSAVE."]
    commands = ["BGREWRITEAOF"] if status.get("aof_enabled") else []
    # Redis cannot tell whether an earlier run left a snapshot. Only a server that shows no sign of
    # using its disk is spared one.
    if commands or status.get("rdb_saves") or status.get("rdb_last_load_keys_loaded"):
        commands.append("BGSAVE")
    remains = [fault for command in commands if (fault := await _rewrite(store, command))]
    if replicas:
        remains.append("Replicas have files of their own: run BGREWRITEAOF and BGSAVE on each.")
    return remains


async def _rewrite(store: Store, command: str) -> str | None:
    """Run BGREWRITEAOF or BGSAVE to its end. Return a sentence if it fails, else None."""
    file, outcome = _REWRITES[command]
    while True:
        try:
            await store.redis.execute_command(command)
        except ResponseError as error:
            if "in progress" not in str(error) and "child process" not in str(error):
                return f"Redis refused {command}, so its {file} may still hold the lists."
            await _wait_until_idle(store)  # Redis has begun a rewrite of its own.
        else:
            if (await _wait_until_idle(store)).get(outcome) == "ok":
                return None
            return f"Redis could not write its {file}, so the old one is left. See Redis's log."


async def _wait_until_idle(store: Store) -> dict[str, Any]:
    """Wait until Redis is writing no file in the background, and return its persistence status."""
    while True:
        status: dict[str, Any] = await store.redis.info("persistence")
        if not any(map(status.get, _BUSY)):
            return status
        await asyncio.sleep(POLL_SECONDS)
