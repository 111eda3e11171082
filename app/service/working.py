"""A worker process, which runs jobs until it is told to stop and then exits within seconds."""

import asyncio
import logging
import os
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

from app.settings import Settings, SettingsError
from crawler.engine.worker.process import run_worker
from crawler.sources import Source
from crawler.stopping import DRAIN_SECONDS, on_input_closed, on_stop_signal

if sys.platform == "win32":
    from asyncio import new_event_loop
else:
    from uvloop import new_event_loop

__all__ = ["work"]

logger = logging.getLogger(__name__)

_HEARTBEAT_SECONDS = 5


def work(
    settings: Settings, redis_url: str, sources: Mapping[str, Source], *, stop_with_parent: bool
) -> NoReturn:
    """Run jobs until a stop signal or, with `stop_with_parent`, the end of standard input."""
    loop = new_event_loop()
    stop = asyncio.Event()

    def begin_to_stop() -> None:
        loop.call_soon_threadsafe(stop.set)
        deadline = threading.Timer(DRAIN_SECONDS, _give_up)
        deadline.daemon = True
        deadline.start()

    on_stop_signal(begin_to_stop)
    if stop_with_parent:
        on_input_closed(begin_to_stop)
    if settings.heartbeat_file is not None:
        _start_heartbeat(loop, settings.heartbeat_file)
    loop.run_until_complete(
        run_worker(redis_url, sources, stop, settings.retention(), settings.memory_limit())
    )
    logger.info("Worker stopped")
    _exit_now(0)


def _start_heartbeat(loop: asyncio.AbstractEventLoop, file: Path) -> None:
    """Touch `file` from the event loop, so that a health check can tell when the loop is stuck."""

    def beat() -> None:
        loop.call_later(_HEARTBEAT_SECONDS, beat)
        file.touch()

    try:
        beat()
    except OSError as error:
        raise SettingsError(f"GRAPHLETD_HEARTBEAT_FILE: {file}: {error.strerror}") from error


def _give_up() -> None:
    logger.warning("Stopping in mid-slice; its jobs will go on from their last checkpoints")
    _exit_now(1)


def _exit_now(code: int) -> NoReturn:
    # A plain exit would wait for any thread that is still compiling or running a kernel.
    logging.shutdown()
    os._exit(code)
