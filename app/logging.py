"""Logs for the service's processes: JSON lines or plain text, with secrets taken out."""

import logging
import re
import sys
import threading
from collections.abc import Iterable
from typing import Any, Literal

from pythonjsonlogger.json import JsonFormatter

from crawler.redaction import Redactor

__all__ = ["LogFormat", "configure_logging"]

LogFormat = Literal["auto", "json", "text"]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")

# At lower levels these libraries log each request's URL and headers, which may hold a source's key,
# or drown the service's own lines.
_WARNINGS_ONLY = ("httpx", "httpcore", "uvicorn.error", "numba", "matplotlib", "PIL", "redis")


class _JsonLines(JsonFormatter):
    def __init__(self, redact: Redactor) -> None:
        super().__init__(
            ["levelname", "name", "process", "message"],
            rename_fields={"levelname": "level", "name": "logger"},
            timestamp="time",
        )
        self._redact = redact

    def process_log_record(self, log_data: dict[str, Any]) -> dict[str, Any]:
        return {
            key: value if isinstance(value, int | float | None) else self._redact(str(value))
            for key, value in log_data.items()
        }


class _PlainText(logging.Formatter):
    def __init__(self, redact: Redactor) -> None:
        super().__init__("%(asctime)s %(levelname)-7s %(message)s", "%H:%M:%S")
        self._redact = redact

    def formatMessage(self, record: logging.LogRecord) -> str:
        line = super().formatMessage(record)
        if job_id := getattr(record, "job_id", None):
            line = f"{line} [job {job_id}]"
        # An account's ID must not start a new line or steer the terminal.
        return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], line)

    def format(self, record: logging.LogRecord) -> str:
        return self._redact(super().format(record))


def configure_logging(level: str, log_format: LogFormat, secrets: Iterable[str] = ()) -> None:
    """Send all of this process's logs, warnings and uncaught exceptions to standard error."""
    as_text = log_format == "text" or (log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter((_PlainText if as_text else _JsonLines)(Redactor(secrets)))
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    for name in _WARNINGS_ONLY:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))
    logging.getLogger("docket").setLevel(logging.ERROR)  # It warns of each routine redelivery.
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _traceback: _log_uncaught(error)
    threading.excepthook = lambda failure: _log_uncaught(failure.exc_value)


def _log_uncaught(error: BaseException | None) -> None:
    logging.getLogger("app").critical("Unexpected error", exc_info=error)
