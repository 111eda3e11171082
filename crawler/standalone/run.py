"""Runs a `crawl` command: chooses its job, works on it, and tells the caller how it goes."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from crawler.documents import JobDocument
from crawler.embedded.folder import Folder, try_lock
from crawler.engine import JobNotFound, StoreUnavailable
from crawler.engine.crawl_jobs import RESERVATION_SECONDS, Choice, CrawlJobs, CrawlRequest
from crawler.engine.worker.dedicated import run_one_job
from crawler.sources import Source
from crawler.standalone.announcement import announcement
from crawler.standalone.compiling import compile_ahead, on_first_compilation
from crawler.standalone.messages import Kind

_POLL_SECONDS = 0.2
# A crawl is announced once its start has proved readable, so that a wrong start or key gets one
# line and no more. If the service is slow to answer, it is announced after this long.
_LONGEST_SILENCE_SECONDS = 5.0

_COMPILING = (
    "Compiling the estimator's kernels while the first lists are fetched. "
    "This is needed only once, and takes about half a minute."
)
_FOLLOWING = "The same crawl is running in another process. Following it."


class CrawlRun:
    """Runs one command's job. Once `stop` is set, it pauses the job and sends the result so far."""

    def __init__(
        self,
        folder: Folder,
        source: Source,
        request: CrawlRequest,
        stop: asyncio.Event,
        send: Callable[[Kind, Any], None],
    ) -> None:
        self._folder = folder
        self._source = source
        self._request = request
        self._stop = stop
        self._send = send
        self._jobs = CrawlJobs(folder.url, source, request)
        self._held_back: list[str] = []
        self._is_compiling = False

    async def run(self, fresh: bool, memory_limit: int | None) -> None:
        async with self._jobs as jobs:
            if (turn := await self._wait_for_turn()) is None:
                return
            with turn:
                await jobs.reserve()
                choice = await jobs.choose(fresh)
                try:
                    if choice.action != "found":
                        await self._work(choice, memory_limit)
                finally:
                    await jobs.leave(choice.job.id)
                job, history = await jobs.get(choice.job.id), await jobs.history(choice.job.id)
        if job.progress.nodes:
            self._announce()
        result = job.model_dump(mode="json") | {"history": history.model_dump()["points"]}
        self._send("stored result" if choice.action == "found" else "result", result)

    async def _wait_for_turn(self) -> IO[bytes] | None:
        """Take the command's lock, or return None if stopped first.

        While another process holds the lock, send the progress of its job.
        """
        path = self._folder.crawl_lock(self._request.identity)
        is_following = False
        while not self._stop.is_set():
            if turn := try_lock(path):
                return turn
            if not is_following:
                self._send("note", _FOLLOWING)
                is_following = True
            with suppress(JobNotFound, StoreUnavailable):
                if job := await self._jobs.latest():
                    self._send("progress", job.model_dump(mode="json"))
            await asyncio.sleep(_POLL_SECONDS)
        return None

    async def _work(self, choice: Choice, memory_limit: int | None) -> None:
        loop, job = asyncio.get_running_loop(), choice.job
        self._held_back = [*filter(None, [choice.remark]), announcement(choice, self._source)]
        if job.progress.nodes:
            self._announce()
        reporting = asyncio.create_task(self._report(job.id))
        watching = asyncio.create_task(self._watch_compiler(job, loop))
        try:
            await run_one_job(self._folder.url, self._source, job.id, self._stop, memory_limit)
        finally:
            reporting.cancel()
            watching.cancel()

    async def _watch_compiler(self, job: JobDocument, loop: asyncio.AbstractEventLoop) -> None:
        has_begun = asyncio.Event()
        # Importing numba is slow, so it is done while the first request is on its way.
        await asyncio.sleep(_POLL_SECONDS)
        await asyncio.to_thread(on_first_compilation, loop, has_begun.set)
        await has_begun.wait()
        self._announce()
        self._send("note", _COMPILING)
        self._is_compiling = True
        await asyncio.to_thread(compile_ahead, job.request.plan())
        self._is_compiling = False

    async def _report(self, job_id: str) -> None:
        """Send each change of progress, and keep the job reserved."""
        began = reserved_at = time.monotonic()
        revision = outage = ""
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            try:
                if time.monotonic() - reserved_at > RESERVATION_SECONDS / 10:
                    await self._jobs.reserve()
                    reserved_at = time.monotonic()
                view = await self._jobs.progress(job_id)
            except JobNotFound:
                return self._stop.set()
            except StoreUnavailable as error:
                if str(error) != outage:
                    self._send("note", f"Waiting for the store in {self._folder.path}. {error}")
                outage = str(error)
                continue
            if view.state not in ("queued", "running"):  # A job may be paused during a long wait.
                return self._stop.set()
            document = json.loads(view.body)
            if self._is_compiling:  # The pace so far would forecast hours.
                document["progress"]["eta_seconds"] = None
            is_slow = time.monotonic() - began > _LONGEST_SILENCE_SECONDS
            if document["progress"]["nodes"] or document["waiting"] or is_slow:
                self._announce()
            if view.revision != revision and not (self._held_back or self._stop.is_set()):
                revision = view.revision
                self._send("progress", document)

    def _announce(self) -> None:
        """Send the opening notes, if they are still held back."""
        while self._held_back:
            self._send("note", self._held_back.pop(0))
