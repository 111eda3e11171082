"""Runs Valkey as a child. This small supervising process is called the keeper.

    python -m crawler.embedded.keeper BINARY FOLDER LOCK_FD

The keeper restarts Valkey if it is killed, syncs its append-only file to disk, and stops it once
the folder has had no user for a while. The keeper ends when Valkey ends cleanly, or fails to start.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from crawler.embedded.folder import Folder, is_locked

TICK_SECONDS = 0.05
RESTART_SECONDS = 0.2
FLUSH_SECONDS = 1.0
# This lets the workers of a killed `serve` save their jobs, and a new `serve` start.
ORPHAN_SECONDS = 8.0


def keep(binary: str, folder: Folder, lock: int) -> int:
    """Keep Valkey running until it is no longer needed, and return its last exit status."""
    told_to_stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: told_to_stop.set())
    threading.Thread(target=_keep_flushing, args=[folder], daemon=True).start()
    used_at = time.monotonic()
    while True:
        folder.remove_strays()
        # Valkey shares the lock, so no second server can start even if this process is killed.
        server = subprocess.Popen([binary, *_options(folder)], cwd=folder.path, pass_fds=[lock])
        while server.poll() is None:
            with suppress(FileNotFoundError):  # The folder has been deleted.
                if is_locked(folder.users_lock):
                    used_at = time.monotonic()
            if told_to_stop.is_set() or time.monotonic() - used_at > ORPHAN_SECONDS:
                return _stop(server)
            time.sleep(TICK_SECONDS)
        if server.returncode >= 0:
            return server.returncode
        time.sleep(RESTART_SECONDS)


def _options(folder: Folder) -> list[str]:
    settings = {
        "port": "0",
        "unixsocket": str(folder.socket),
        "unixsocketperm": "600",
        "save": "",
        "appendonly": "yes",
        # Under "everysec" a slow disk makes Valkey reply before it has written, which a kill -9
        # would lose. Under "no" it always writes first, and `_keep_flushing` does the syncing.
        "appendfsync": "no",
        "maxmemory-policy": "noeviction",
        "lazyfree-lazy-expire": "yes",
        "shutdown-on-sigterm": "force",
        "loglevel": "warning",
    }
    return [part for name, value in settings.items() for part in (f"--{name}", value)]


def _stop(server: "subprocess.Popen[bytes]") -> int:
    server.terminate()
    return server.wait()


def _keep_flushing(folder: Folder) -> None:
    while True:
        time.sleep(FLUSH_SECONDS)
        for path in folder.append_only_files.glob("*.incr.aof"):
            with suppress(OSError), path.open("rb") as file:  # A rewrite may have removed it.
                os.fsync(file.fileno())


if __name__ == "__main__":
    sys.exit(keep(sys.argv[1], Folder(Path(sys.argv[2])), int(sys.argv[3])))
