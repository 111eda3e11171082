"""Starts and controls a crawl's child process. It imports little, so the child starts early."""

import json
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Self

from crawler.standalone.messages import Message, Order


class CrawlProcess:
    """Runs a crawl. Leaving the `with` block stops it, and waits until it has saved its job.

    The child reads its order from standard input, and stops when that closes. The operating
    system closes it too if this process is killed.
    """

    def __init__(self, order: Order) -> None:
        self.ending: Message | None = None
        """The result or the error, once the child has sent it."""
        pickled = pickle.dumps(order)  # Settings may be any Python values, such as paths.
        self._process = subprocess.Popen(
            # -P keeps a folder called `crawler` in the working directory from being imported.
            [sys.executable, "-P", "-m", "crawler.standalone.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C reaches only this process, which then stops the child in good order.
            start_new_session=True,
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        self._input = self._process.stdin
        # A thread does the reading, because Ctrl-C in the middle of a read could lose half a line.
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._has_ended = False
        self._reader = threading.Thread(target=self._read, args=[self._process.stdout], daemon=True)
        self._reader.start()
        with suppress(BrokenPipeError):  # The child has died, which `messages` will show.
            self._input.write(pickled)
            self._input.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.wait()

    def messages(self) -> Iterator[Message]:
        """Yield the notes and progress that have not been read yet, until the child ends."""
        while not (self._has_ended and self._messages.empty()):
            if message := self._messages.get():
                yield message

    def stop(self) -> None:
        """Ask the child to pause its job. It still sends the result so far."""
        with suppress(BrokenPipeError):
            self._input.close()

    def wait(self) -> int:
        """Stop the child, and return its exit code once it has ended."""
        self.stop()
        self._reader.join()
        return self._process.wait()

    def _read(self, output: IO[bytes]) -> None:
        with output:
            for line in output:
                if not line.endswith(b"\n"):  # The child was killed while it wrote.
                    break
                message = Message(*json.loads(line))
                if message.kind in ("note", "progress"):
                    self._messages.put(message)
                else:
                    self.ending = message
        self._has_ended = True
        self._messages.put(None)
