"""How a job looks in a terminal: a live view on standard error, the result on standard output.

Importing this module loads rich, so commands import it inside their functions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from time import monotonic

from rich import box
from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from crawler.documents import Estimate, ProgressDocument
from crawler.durations import duration
from graphletd._for_app import (
    Comparison,
    TextTable,
    baseline_table,
    comparison_notes,
    comparison_tables,
    degrees_table,
    escaped,
    estimates_table,
    flag_lines,
    network_lines,
    share,
    worth_showing,
)

__all__ = [
    "duration",
    "live_progress",
    "plain_table",
    "print_comparison",
    "print_result",
    "printable",
    "progress_bar",
    "result_console",
]

_LOG_SECONDS = 1.0
_LONGEST_LOG_SECONDS = 60.0
_LIVE_MARGIN_ROWS = 8  # for the status, the bar, the headings and a few lines below the table
_DESCRIPTION_ROWS = 4
_PIPE_WIDTH = 200
_FOLDED_WIDTH = 120
_GAP = 2
_STOPS = {
    "max_calls": "the budget of calls is spent",
    "max_nodes": "the budget of nodes is spent",
    "max_steps": "the budget of steps is spent",
    "target_error": "the target error is reached",
    "exhausted": "nothing is left to learn",
}


def printable(text: str, style: str = "") -> Text:
    """Wrap untrusted text, so that it cannot control the terminal or be taken as markup."""
    return Text(escaped(text), style)


def result_console() -> Console:
    """Return a console on standard output. A pipe gets a wide one, so that tables do not wrap."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    return console


def plain_table(left: Sequence[str], right: Sequence[str]) -> Table:
    """Return an empty table with left-aligned columns and then right-aligned ones."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in left:
        table.add_column(heading, overflow="fold")
    for heading in right:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def print_result(document: ProgressDocument, exact: Mapping[str, float] | None = None) -> None:
    """Print a job's state, estimates and warnings. `exact` has the true concentrations."""
    console = result_console()
    request = getattr(document, "request", None)
    label = f"{request.label}, " if request and request.label else ""
    console.print(printable(label + _status(document), "bold"), soft_wrap=True)
    seen = worth_showing(document.estimates)
    if any(estimate.concentration is not None for estimate in seen):
        console.print(_estimates_table(seen, document.exact, exact))
        notes = flag_lines(seen)
        if unseen := len(document.estimates) - len(seen):
            notes.append(f"{unseen} more graphlets were not seen.")
        _print_notes(console, notes)
        if baseline := baseline_table(seen):
            _print_titled(console, baseline)
            console.print()
        if request and request.baseline and (degrees := getattr(document, "degrees", None)):
            _print_folded(console, degrees_table(degrees.classes, request.directed))
    for line in (*map(printable, network_lines(document)), *_trouble_lines(document)):
        console.print(line, soft_wrap=True)


def print_comparison(comparison: Comparison) -> None:
    console = result_console()
    for table in comparison_tables(comparison):
        _print_titled(console, table)
    console.print()
    _print_notes(console, comparison_notes(comparison))
    for warning in comparison.warnings:
        console.print(printable(f"warning: {warning}", "yellow"), soft_wrap=True)


def _print_titled(console: Console, table: TextTable) -> None:
    if table.title:
        console.print(Text(), printable(table.title, "bold"), sep="\n")
    for place, part in enumerate(_fitted(table, console.width)):
        if place:
            console.print()
        console.print(_laid_out(part))
    _print_notes(console, table.notes)


def _print_folded(console: Console, table: TextTable) -> None:
    """Print a long and narrow table in several parts, side by side."""
    rows, headings = table.rows(), [*table.words, *table.numbers]
    width = sum(max(map(len, column)) + _GAP for column in zip(headings, *rows, strict=True))
    across = max(min(console.width, _FOLDED_WIDTH) // (width + _GAP), 1)
    length = max(math.ceil(len(rows) / across), 1)
    parts = [plain_table([*table.words], [*table.numbers]) for _ in range(0, len(rows), length)]
    for place, cells in enumerate(rows):
        parts[place // length].add_row(*cells)
    console.print(printable(table.title, "bold"), Columns(parts, padding=(0, 2 * _GAP)), "")


def _fitted(table: TextTable, width: int) -> Iterator[TextTable]:
    """Split a table into parts, each with as many columns of numbers as fit side by side."""

    def needs(columns: Mapping[str, list[str]]) -> int:
        return sum(max(map(len, (name, *cells))) + _GAP for name, cells in columns.items())

    room = max(width + _GAP - needs(table.words), width // 2)
    part: dict[str, list[str]] = {}
    for name, cells in table.numbers.items():
        if part and needs(part | {name: cells}) > room:
            yield replace(table, numbers=part)
            part = {}
        part[name] = cells
    yield replace(table, numbers=part)


def _print_notes(console: Console, notes: Iterable[str]) -> None:
    for note in notes:
        console.print(printable(note, "dim"), soft_wrap=True)


@contextmanager
def live_progress(
    exact: Mapping[str, float] | None = None,
) -> Iterator[Callable[[ProgressDocument], None]]:
    """Yield a function that displays each new progress document until the block ends.

    If standard error is not a terminal, the function logs a line at growing intervals instead.
    """
    console = Console(stderr=True, highlight=False)
    if not console.is_interactive:
        yield _logger(console)
        return
    opening = Text("starting (a first run compiles its kernels)", "dim")
    with Live(opening, console=console, transient=True, redirect_stdout=False) as live:
        yield lambda document: live.update(_live_view(document, exact, console.height))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, and yield a function that sets the fraction done."""
    console = Console(stderr=True)
    columns = (TextColumn(label), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=console.is_interactive) as progress:
        task = progress.add_task(label, total=1)
        yield lambda fraction: progress.update(task, completed=fraction)


def _logger(console: Console) -> Callable[[ProgressDocument], None]:
    began = monotonic()
    due, last = began + _LOG_SECONDS / 2, ""
    last_pause: str | None = None

    def log(document: ProgressDocument) -> None:
        nonlocal due, last, last_pause
        now, status = monotonic(), _status(document)
        # No other document may come for an hour, so the cause of a standstill is told at once.
        pause = document.waiting.reason if document.waiting else None
        pause = pause or (document.state if document.state in ("queued", "paused") else None)
        is_news = pause is not None and pause != last_pause
        last_pause = pause
        if (now >= due or is_news) and status != last and document.stop_reason is None:
            console.print(printable(status), soft_wrap=True)
            due = now + min(max((now - began) / 10, _LOG_SECONDS), _LONGEST_LOG_SECONDS)
            last = status

    return log


def _live_view(
    document: ProgressDocument, exact: Mapping[str, float] | None, height: int
) -> RenderableType:
    commonest = sorted(document.estimates, key=lambda estimate: -(estimate.concentration or 0))
    margin = _LIVE_MARGIN_ROWS + (_DESCRIPTION_ROWS if document.describes else 0)
    fitting = {e.graphlet for e in commonest[: max(height - margin, 2)]}
    shown = [estimate for estimate in document.estimates if estimate.graphlet in fitting]
    fraction = document.progress.fraction
    return Group(
        printable(_status(document), "bold"),
        Group(ProgressBar(1, fraction or 0, width=60, pulse=fraction is None), Text()),
        _estimates_table(shown, document.exact, exact) if shown else Text(),
        *([printable(document.describes, "dim")] if document.describes else []),
        *_trouble_lines(document),
    )


def _status(document: ProgressDocument) -> str:
    progress = document.progress
    if document.method == "exact" and document.state == "done":
        return "done: counted exactly"
    state: str = document.state
    if document.state == "done" and document.stop_reason:
        state += f" ({_STOPS.get(document.stop_reason, document.stop_reason)})"
    elif progress.fraction is not None and document.state in ("running", "paused"):
        state += f" {progress.fraction:.0%}"
    parts = [
        document.method,
        "1 call" if progress.api_calls == 1 else f"{progress.api_calls:,} calls",
    ]
    if progress.nodes != progress.api_calls:
        parts.append(f"{progress.nodes:,} lists")
    optional = {
        "steps": progress.steps,
        "cached": progress.cache_hits,
        "hidden": progress.hidden_nodes,
        "capped": progress.capped_nodes,
        "retries": progress.retries,
    }
    parts += [f"{number:,} {label}" for label, number in optional.items() if number]
    if progress.draws:
        parts.append(f"{progress.hits:,} hits in {progress.draws:,} draws")
    if document.state == "running" and progress.eta_seconds:
        parts.append(f"about {duration(progress.eta_seconds)} left")
    if document.waiting:
        until = document.waiting.until.astimezone()
        parts.append(f"waiting until {until:%H:%M:%S}: {document.waiting.reason}")
    return f"{state}: {', '.join(parts)}"


def _estimates_table(
    estimates: Sequence[Estimate], is_exact: bool, exact: Mapping[str, float] | None
) -> Table:
    table = estimates_table(estimates, is_exact)
    if exact is not None:
        truths = [exact.get(estimate.graphlet) for estimate in estimates]
        table.numbers.pop("count", None)
        table.numbers["exact"] = [share(truth) for truth in truths]
        table.numbers["error"] = [
            f"{e.concentration / truth - 1:+.1%}" if truth and e.concentration is not None else "-"
            for e, truth in zip(estimates, truths, strict=True)
        ]
    return _laid_out(table)


def _laid_out(text: TextTable) -> Table:
    table = plain_table([*text.words], [*text.numbers])
    for cells, group, after in zip_longest(text.rows(), text.groups, text.groups[1:]):
        table.add_row(*map(printable, cells), end_section=after not in (group, None))
    return table


def _trouble_lines(document: ProgressDocument) -> Iterator[Text]:
    for warning in document.warnings:
        yield printable(f"warning: {warning}", "yellow")
    if document.error:
        yield printable(f"error: {document.error}", "red")
