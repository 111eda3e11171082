"""The Valkey server that `serve` runs when it is given no Redis URL."""

from app.embedded._server import EmbeddedError, EmbeddedServer, FolderInUse, running_url

__all__ = ["EmbeddedError", "EmbeddedServer", "FolderInUse", "running_url"]
