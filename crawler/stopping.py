"""Watches for the ways in which a long-running command is told to stop."""

import os
import signal
import sys
import threading
from collections.abc import Callable

# A worker has this long to finish its requests in flight and checkpoint its jobs.
DRAIN_SECONDS = 8.0


def on_stop_signal(stop: Callable[[], object]) -> None:
    """Call `stop` on Ctrl-C, on SIGTERM, and when the terminal closes (unless under nohup)."""
    signals = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signals.append(signal.SIGHUP)
    for signum in signals:
        signal.signal(signum, lambda *_: stop())


def on_input_closed(stop: Callable[[], object]) -> None:
    """Call `stop`, from another thread, once standard input reaches its end."""

    def watch() -> None:
        # sys.stdin.read() would hold a lock while the interpreter shuts down.
        while os.read(sys.stdin.fileno(), 1024):
            pass
        stop()

    threading.Thread(target=watch, name="parent-watch", daemon=True).start()
