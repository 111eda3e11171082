"""Names the files and locks of a data folder, in which the embedded server keeps its data.

The kernel drops a lock when its holder dies, so a held lock is proof of life and no lock goes
stale. Every process that uses the server shares `users_lock`. `service_lock` is held by the one
`serve` of the folder, and `server_lock` by Valkey and by the keeper process that runs it.
"""

import hashlib
import os
import socket
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from urllib.parse import quote

# The path of a Unix socket must fit in 104 bytes on macOS, and 108 on Linux.
LONGEST_SOCKET_PATH = 100


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def users_lock(self) -> Path:
        # Earlier releases lock a file of this name exclusively, so the name must stay.
        return self.path / "owner.lock"

    @property
    def service_lock(self) -> Path:
        return self.path / "service.lock"

    @property
    def server_lock(self) -> Path:
        return self.path / "server.lock"

    @property
    def log(self) -> Path:
        return self.path / "valkey.log"

    @property
    def append_only_files(self) -> Path:
        return self.path / "appendonlydir"

    @property
    def socket(self) -> Path:
        inside = self.path / "valkey.sock"
        if len(os.fsencode(inside)) <= LONGEST_SOCKET_PATH:
            return inside
        digest = hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]
        # TMPDIR is avoided because it may be long itself, and may differ between processes.
        return Path(f"/tmp/graphletd-{os.getuid()}") / f"{digest}.sock"

    @property
    def url(self) -> str:
        return f"unix://{quote(str(self.socket))}"

    def crawl_lock(self, identity: str) -> Path:
        """Return the lock that keeps two copies of one `crawl` command from running its job."""
        (self.path / "crawls").mkdir(exist_ok=True)
        return self.path / "crawls" / f"{identity}.lock"

    def create(self) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.socket.parent.mkdir(mode=0o700, exist_ok=True)
        if not self._socket_is_private():
            raise PermissionError(f"{self.socket.parent} is open to other users")

    def remove_strays(self) -> None:
        """Delete the half-written copies of the data that a killed server leaves behind."""
        for path in [*self.path.glob("temp-*.aof"), *self.path.glob("temp-*.rdb")]:
            path.unlink(missing_ok=True)

    def request(self, command: bytes) -> bytes | None:
        """Return the first line of the server's reply, or None if nothing answers."""
        try:
            with socket.socket(socket.AF_UNIX) as connection:
                connection.settimeout(5)
                if not self._socket_is_private():
                    return None
                connection.connect(str(self.socket))
                connection.sendall(command + b"\r\n")
                return connection.recv(256).partition(b"\r\n")[0]
        except OSError:
            return None

    def answers(self) -> bool:
        """Return whether a server is there and has loaded its data, even if it refuses writes."""
        return is_loaded(self.request(b"PING"))

    def _socket_is_private(self) -> bool:
        if self.socket.parent == self.path:
            return True
        status = self.socket.parent.lstat()
        return status.st_uid == os.getuid() and stat.S_IMODE(status.st_mode) == 0o700


def is_loaded(reply: bytes | None) -> bool:
    """Return whether a reply to PING comes from a server that has loaded its data.

    Any error but LOADING counts, since a server on a full disk answers with an error.
    """
    return bool(reply and not reply.startswith(b"-LOADING"))


def try_lock(path: Path, *, shared: bool = False) -> IO[bytes] | None:
    """Return the open file, which holds the lock until it is closed, or None if it is taken."""
    # Windows has no fcntl, and this package must still import there to report that it cannot run.
    import fcntl

    file = path.open("a+b")
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file


def is_locked(path: Path) -> bool:
    file = try_lock(path)
    if file is not None:
        file.close()
    return file is None
