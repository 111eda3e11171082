"""The API in this process, with its workers and the embedded server as children.

Workers are processes, not tasks, so that neither their arithmetic nor their crashes touch the
API. Everything stops in the reverse of the order in which it started, the store last.
"""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from app.api import Access, create_app
from app.service.http import listen, permitted_address, serve_in_thread, url_of
from app.service.supervisor import supervised_workers
from app.settings import Settings
from crawler.embedded import EmbeddedServer
from crawler.engine import Jobs, StoreUnavailable, StoreUnfit, for_the_log
from crawler.sources import Source

__all__ = ["RunningService", "run_service"]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunningService:
    url: str
    _http_thread: threading.Thread

    def wait(self, stop: threading.Event) -> None:
        """Block until `stop` is set. Raises if the HTTP server dies first."""
        # stop.wait() would take the event's lock, which the signal handler needs to set it.
        while not stop.is_set():
            self._http_thread.join(0.1)
            if not self._http_thread.is_alive():
                raise RuntimeError("the HTTP server ended by itself; the log above says why")


@contextmanager
def run_service(
    settings: Settings,
    sources: Mapping[str, Source],
    is_cancelled: Callable[[], bool] = lambda: False,
) -> Iterator[RunningService]:
    """Serve while the block lasts. Raises SettingsError, EmbeddedError or StoreUnfit.

    Raises StartCancelled if `is_cancelled` turns true while the embedded server is starting.
    """
    address = permitted_address(settings)
    with ExitStack() as running:
        if settings.redis_url is None:
            embedded = EmbeddedServer(settings.data_dir, is_cancelled=is_cancelled)
            redis_url = running.enter_context(embedded).url
        else:
            redis_url = settings.redis_url.get_secret_value()
        asyncio.run(_check_store(redis_url))
        listener = running.enter_context(listen(address))
        running.enter_context(supervised_workers(settings, redis_url))

        stopping = threading.Event()
        app = create_app(
            Jobs(redis_url, sources, settings.max_open_jobs, settings.budget_caps()),
            sources,
            Access(settings.key_names(), settings.allowed_hosts),
            stopping,
            settings.path_prefix,
        )
        http_thread = running.enter_context(serve_in_thread(app, listener))
        running.callback(stopping.set)

        url = url_of(listener)
        logger.info(
            "Serving at %s (workers: %d; API keys: %d; store: %s)",
            url,
            settings.workers,
            len(settings.api_keys),
            redis_url,  # The log masks its password.
        )
        yield RunningService(url, http_thread)
        logger.info("Stopping; open jobs will go on at the next start")


async def _check_store(redis_url: str) -> None:
    """Refuse a Redis that can run no job. Only warn of one that is down, as it may come back."""
    try:
        async with Jobs(redis_url) as jobs:
            for risk in (await jobs.health()).risks:
                logger.warning("%s", risk)
    except StoreUnfit:
        raise
    except StoreUnavailable as error:
        logger.warning("Answering 503 for now. %s", for_the_log(error))
