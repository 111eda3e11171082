"""Puts `job_id` and `source` on every log record made for a job, an adapter's own included."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from redis.exceptions import RedisError

_current: ContextVar[dict[str, str] | None] = ContextVar("job", default=None)


@contextmanager
def logging_for(job_id: str, source: str) -> Iterator[None]:
    token = _current.set({"job_id": job_id, "source": source})
    try:
        yield
    finally:
        _current.reset(token)


def prepare_logging() -> None:
    """Have the handlers that are set up now add the labels, and keep outages brief."""
    for handler in logging.root.handlers:
        handler.addFilter(_label)
        handler.addFilter(_is_news)


def _label(record: logging.LogRecord) -> bool:
    vars(record).update(_current.get() or {})
    return True


def _is_news(record: logging.LogRecord) -> bool:
    """Drop pydocket's traceback for each try while Redis is away. The worker reports it once."""
    error = record.exc_info[1] if record.exc_info else None
    return not (isinstance(error, RedisError) and record.name.startswith("docket"))
