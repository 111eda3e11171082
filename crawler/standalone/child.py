"""Runs a crawl's child process, which `handle` starts as `python -m crawler.standalone.child`."""

import asyncio
import json
import logging
import os
import pickle
import queue
import sys
import threading
from pathlib import Path
from typing import Any

from pydantic import ByteSize, TypeAdapter, ValidationError

from crawler.documents import JobRequest, first_fault
from crawler.embedded import DEFAULT_DATA_DIR, EmbeddedError, EmbeddedServer, StartCancelled
from crawler.engine import InvalidRequest, JobsError, default_memory_limit
from crawler.engine.crawl_jobs import CrawlRequest
from crawler.redaction import Redactor
from crawler.sources import RECOMMENDED_LISTS, Source, SourcesError, find_source
from crawler.standalone.messages import Kind, Order
from crawler.standalone.run import CrawlRun
from crawler.stopping import on_input_closed, on_stop_signal

if sys.platform == "win32":
    from asyncio import new_event_loop
else:
    from uvloop import new_event_loop

# After a stop, the process ends within this time even if the store or a thread is stuck.
_LAST_RESORT_SECONDS = 45.0


class _Outbox:
    """Writes messages from a thread, so that a caller who is suspended holds up no request."""

    def __init__(self) -> None:
        self._pipe = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # What an adapter prints must not be taken for a message.
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def send(self, kind: Kind, content: Any) -> None:
        if kind != "progress" or self._lines.empty():  # Newer progress will follow.
            self._lines.put(json.dumps([kind, content]).encode() + b"\n")

    def close(self) -> None:
        self._lines.put(b"")
        self._writer.join()

    def _write(self) -> None:
        try:
            while line := self._lines.get():
                self._pipe.write(line)
                self._pipe.flush()
        except BrokenPipeError:
            pass  # The caller has been killed.


class _LogAsNotes(logging.Handler):
    def __init__(self, outbox: _Outbox) -> None:
        super().__init__(logging.WARNING)
        self._outbox = outbox
        self._redact = Redactor()

    def emit(self, record: logging.LogRecord) -> None:
        # The job's document has all that the engine logs, except for tracebacks.
        if record.exc_info or not record.name.startswith("crawler.engine"):
            self._outbox.send("note", self._redact(self.format(record)))


def main() -> None:
    outbox = _Outbox()
    logging.root.addHandler(_LogAsNotes(outbox))
    order: Order = pickle.load(sys.stdin.buffer)
    try:
        _crawl(order, outbox)
    except StartCancelled:
        pass
    except InvalidRequest as error:
        outbox.send("bad input", [error.field, error.reason])
    except SourcesError as error:
        outbox.send("bad input", ["source", str(error)])
    except EmbeddedError as error:
        outbox.send("bad input", ["data_dir", str(error)])
    except JobsError as error:
        outbox.send("store fault", str(error))
    except Exception:
        logging.getLogger(__name__).exception("The crawl met an internal error")
    outbox.close()
    os._exit(0)  # A plain exit would wait for any thread that is still compiling a kernel.


def _crawl(order: Order, outbox: _Outbox) -> None:
    loop, stop, is_stopping = new_event_loop(), asyncio.Event(), threading.Event()

    def begin_to_stop() -> None:
        is_stopping.set()
        loop.call_soon_threadsafe(stop.set)
        threading.Timer(_LAST_RESORT_SECONDS, os._exit, [1]).start()

    on_stop_signal(begin_to_stop)
    on_input_closed(begin_to_stop)
    source = find_source(order.source, order.sources_file or _path("SOURCES"), order.settings)
    request = _checked_request(order, source)
    memory_limit = _memory_limit()
    data_dir = order.data_dir or _path("DATA_DIR") or DEFAULT_DATA_DIR
    with EmbeddedServer(data_dir, is_service=False, is_cancelled=is_stopping.is_set) as server:
        run = CrawlRun(server.folder, source, request, stop, outbox.send)
        loop.run_until_complete(run.run(order.fresh, memory_limit))


def _checked_request(order: Order, source: Source) -> CrawlRequest:
    """Return the order's request, with its defaults. Raises InvalidRequest."""
    fields = {name: value for name, value in order.job_fields.items() if value is not None}
    if order.starts:
        fields |= {"start": order.starts[0], "other_starts": order.starts[1:]}
    lacks_start = not (order.starts or source.start or "scope" in fields)
    if lacks_start:
        fields["scope"] = "network"
    try:
        return CrawlRequest.of(JobRequest(source=source.name, **fields), source, RECOMMENDED_LISTS)
    except ValidationError as error:
        raise InvalidRequest(*first_fault(error)) from None
    except InvalidRequest as error:
        if lacks_start and error.field == "scope":
            reason = "name an account to start from, or else the scope is the whole network."
            cause = error.reason[0].upper() + error.reason[1:]
            raise InvalidRequest("start", f"{reason} {cause}") from None
        raise


def _path(setting: str) -> Path | None:
    value = os.environ.get(f"GRAPHLETD_{setting}")
    return Path(value) if value else None


def _memory_limit() -> int | None:
    if not (size := os.environ.get("GRAPHLETD_WORKER_MEMORY")):
        return default_memory_limit()
    try:
        return int(TypeAdapter(ByteSize).validate_python(size))
    except ValidationError:
        raise InvalidRequest(
            "environment", "GRAPHLETD_WORKER_MEMORY should be a size, such as 8GB"
        ) from None


if __name__ == "__main__":
    main()
