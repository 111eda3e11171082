"""Runs the built-in Redis server (Valkey), for `crawl` and for a `serve` with no Redis URL."""

from crawler.embedded.server import (
    DEFAULT_DATA_DIR,
    EmbeddedError,
    EmbeddedServer,
    FolderInUse,
    StartCancelled,
    remove_snapshot,
    running_url,
)

__all__ = [
    "DEFAULT_DATA_DIR",
    "EmbeddedError",
    "EmbeddedServer",
    "FolderInUse",
    "StartCancelled",
    "remove_snapshot",
    "running_url",
]
