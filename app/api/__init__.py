"""The REST API, as an ASGI application on top of the job store."""

from app.api._access import Access
from app.api._application import create_app

__all__ = ["Access", "create_app"]
