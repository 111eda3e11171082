"""Checks whether a Redis can run jobs at all, and whether it is set up to keep them."""

from typing import Any

from redis.exceptions import NoPermissionError, ResponseError

from crawler.engine.errors import StoreUnfit
from crawler.engine.store.redis import QUEUE_NAME, Store

# This has a sample use of each command that the engine and its task queue need, to test against
# Redis's ACL. docs/deployment.md gives an ACL that allows them.
NEEDED_COMMANDS = [
    use.replace("KEY", "gd:absent")
    for uses in (
        "ping, time, multi, exec, evalsha 0 0, script load 0",
        "get KEY, set KEY 0, del KEY, unlink KEY, exists KEY",
        "expire KEY 0, pexpire KEY 0, pexpireat KEY 0, pexpiretime KEY, pttl KEY",
        "hget KEY 0, hmget KEY 0, hgetall KEY, hexists KEY 0, hlen KEY, hset KEY 0 0, hdel KEY 0",
        "hincrby KEY 0 0, hincrbyfloat KEY 0 0",
        "rpush KEY 0, lrange KEY 0 0, lindex KEY 0, lset KEY 0 0, lrem KEY 0 0",
        "sadd KEY 0, srem KEY 0, scard KEY, smembers KEY",
        "zadd KEY 0 0, zrem KEY 0, zcard KEY, zcount KEY 0 0, zscore KEY 0, zrange KEY 0 0",
        "zrangebyscore KEY 0 0, zrevrangebyscore KEY 0 0, zremrangebyscore KEY 0 0, bzpopmin KEY 0",
        "xadd KEY * 0 0, xack KEY 0 0, xdel KEY 0, xlen KEY, xrange KEY - +, xread streams KEY 0",
        "xgroup create KEY 0 0, xreadgroup group 0 0 streams KEY >",
        "xclaim KEY 0 0 0 0, xautoclaim KEY 0 0 0 0",
        f"publish {QUEUE_NAME}:state:0 0, psubscribe {QUEUE_NAME}:cancel:*",
    )
    for use in uses.split(", ")
]
_MOST_NAMED = 8
_TOO_OLD = "This Redis is too old. Use Redis 7.0 or later, or Valkey."
_SEE_ACL = "docs/deployment.md gives the least ACL."
_UNFIT_MODES = {
    b"cluster": "This Redis is in Cluster mode, which is not supported. Use a single primary.",
    b"sentinel": "The Redis URL leads to a Sentinel. Write it as redis+sentinel://HOST:PORT/NAME.",
}


async def require_fit(store: Store) -> None:
    """Raise StoreUnfit if jobs could not run on this server, however long one waited."""
    greeting = await _optional(store, "HELLO") or []
    mode = dict(zip(greeting[::2], greeting[1::2], strict=True)).get(b"mode", b"")
    if mode in _UNFIT_MODES:
        raise StoreUnfit(_UNFIT_MODES[mode])
    try:
        denied = await store.run("denied", *NEEDED_COMMANDS, bare=True)
    except NoPermissionError as error:
        raise StoreUnfit(f"Redis's ACL does not allow scripts. {_SEE_ACL}") from error
    if denied is None:
        raise StoreUnfit(_TOO_OLD)
    if names := [use.decode().split()[0].upper() for use in denied]:
        listed = ", ".join(names[:_MOST_NAMED]) + (" and more" if names[_MOST_NAMED:] else "")
        scope = "channels" if {*names} <= {"PUBLISH", "PSUBSCRIBE"} else "keys"
        raise StoreUnfit(f"Redis's ACL does not allow {listed} on the {scope} gd:*. {_SEE_ACL}")


async def risks(store: Store) -> list[str]:
    """Return a sentence for each setting of the server that can lose jobs."""
    info = await _optional(store, "INFO")
    if info is None:
        return ["Redis refuses INFO, so its eviction policy and persistence cannot be checked."]
    found = []
    if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
        found.append("Redis may evict parts of jobs: set maxmemory-policy noeviction.")
    if not info.get("aof_enabled"):
        found.append("Redis has no append-only file, so a restart loses work: set appendonly yes.")
    return found


async def _optional(store: Store, command: str) -> Any:
    """Run a command, or return None if it is refused, as hosted servers refuse some."""
    try:
        return await store.redis.execute_command(command)
    except ResponseError:
        return None
