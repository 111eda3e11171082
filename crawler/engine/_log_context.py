"""Puts `job_id` and `source` on every log record made for a job, an adapter's own included."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_current: ContextVar[dict[str, str] | None] = ContextVar("job", default=None)


@contextmanager
def logging_for(job_id: str, source: str) -> Iterator[None]:
    token = _current.set({"job_id": job_id, "source": source})
    try:
        yield
    finally:
        _current.reset(token)


def label_log_records() -> None:
    """Have the handlers that are set up now add the labels."""
    for handler in logging.root.handlers:
        handler.addFilter(_label)


def _label(record: logging.LogRecord) -> bool:
    vars(record).update(_current.get() or {})
    return True
