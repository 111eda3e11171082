"""The live display of `graphletd.crawl`: in a notebook, in a terminal, or as lines of a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from html import escape
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from crawler.documents import ProgressDocument
from crawler.durations import duration
from graphletd._output.formatting import escaped
from graphletd._output.text_tables import estimates_table

__all__ = ["live_view", "say"]

_Show = Callable[[ProgressDocument], None]
_MOST_ROWS = 15
_FIRST_LOG_SECONDS = 1.0
_LONGEST_LOG_SECONDS = 60.0


def say(note: str) -> None:
    """Print a note on standard error, except in a notebook, which would colour it as a failure."""
    stream = sys.stdout if _is_notebook() else sys.stderr
    print(*map(escaped, note.splitlines()), sep="\n", file=stream, flush=True)


def live_view() -> AbstractContextManager[_Show]:
    """Return a context whose value is a function that displays each new progress document.

    In a notebook or a terminal, the display is wiped when the block ends.
    """
    if _is_notebook():
        return _notebook_view()
    console = Console(stderr=True)
    return _terminal_view(console) if console.is_interactive else nullcontext(_log_view())


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _notebook_view() -> Iterator[_Show]:
    ipython: Any = sys.modules["IPython"]
    handle = None

    def show(document: ProgressDocument) -> None:
        nonlocal handle
        text = "\n".join([_status(document), *_estimate_lines(document)])
        bar = f'<progress value="{document.progress.fraction or 0:.3f}"></progress>'
        forms = {"text/plain": text, "text/html": f"{bar}<pre>{escape(text)}</pre>"}
        if handle is None:
            handle = ipython.display.display(forms, raw=True, display_id=True)
        else:
            handle.update(forms, raw=True)

    try:
        yield show
    finally:
        if handle is not None:
            handle.update({"text/plain": "", "text/html": ""}, raw=True)


@contextmanager
def _terminal_view(console: Console) -> Iterator[_Show]:
    with Live(Text(), console=console, transient=True, redirect_stdout=False) as live:
        yield lambda each: live.update(Text("\n".join([_status(each), *_estimate_lines(each)])))


def _log_view() -> _Show:
    """Return a function that logs progress at growing intervals, and when a wait begins."""
    began = due = time.monotonic()
    was_waiting = False

    def log(document: ProgressDocument) -> None:
        nonlocal due, was_waiting
        now = time.monotonic()
        if now >= due or (document.waiting and not was_waiting):
            say(_status(document))
            due = now + min(max((now - began) / 10, _FIRST_LOG_SECONDS), _LONGEST_LOG_SECONDS)
        was_waiting = document.waiting is not None

    return log


def _status(document: ProgressDocument) -> str:
    progress = document.progress
    parts = [f"{progress.api_calls:,} calls", f"{progress.nodes:,} lists"]
    if progress.eta_seconds:
        parts.append(f"about {duration(progress.eta_seconds)} left")
    if waiting := document.waiting:
        parts.append(f"waiting until {waiting.until.astimezone():%H:%M:%S}: {waiting.reason}")
    return escaped(f"{document.state} {progress.fraction or 0:.0%}: {', '.join(parts)}")


def _estimate_lines(document: ProgressDocument) -> list[str]:
    """Lay out the commonest graphlets in columns."""
    seen = [each for each in document.estimates if each.concentration]
    commonest = sorted(seen, key=lambda each: -(each.concentration or 0))[:_MOST_ROWS]
    if not commonest:
        return []
    table = estimates_table([each for each in seen if each in commonest], document.exact)
    rows = [(*table.words, *table.numbers), *table.rows()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
