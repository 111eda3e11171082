"""How a job looks in a terminal: a live view on standard error, the result on standard output.

Importing this module loads rich, so commands import it inside their functions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from crawler.documents import Estimate, Interval, ProgressDocument

__all__ = [
    "duration",
    "live_progress",
    "plain_table",
    "print_result",
    "printable",
    "progress_bar",
    "result_console",
    "share",
]

_LOG_SECONDS = 1.0
_LONGEST_LOG_SECONDS = 60.0
_LIVE_MARGIN_ROWS = 8
_PIPE_WIDTH = 200
_STOPS = {
    "max_calls": "the budget of calls is spent",
    "max_nodes": "the budget of nodes is spent",
    "max_steps": "the budget of steps is spent",
    "target_error": "the target error is reached",
    "exhausted": "nothing is left to learn",
}


def printable(text: str, style: str = "") -> Text:
    """Text from elsewhere, with no way to steer the terminal or to be taken as markup."""
    return Text("".join(c if c.isprintable() else repr(c)[1:-1] for c in text), style)


def share(value: float | None) -> str:
    """A concentration to four significant digits."""
    if value is None:
        return "-"
    return f"{value:#.4g}" if 0 < abs(value) < 1 else f"{value:.4g}"


def result_console() -> Console:
    """Standard output. A pipe has no width, so lines sent to one are never folded."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    return console


def plain_table(left: Sequence[str], right: Sequence[str]) -> Table:
    """An empty table with some columns of text and then some of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in left:
        table.add_column(heading, overflow="fold")
    for heading in right:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def print_result(document: ProgressDocument, exact: Mapping[str, float] | None = None) -> None:
    """Print a job's state, estimates and warnings. `exact` has the true concentrations."""
    console = result_console()
    console.print(printable(_status(document), "bold"), soft_wrap=True)
    seen = [e for e in document.estimates if e.size <= 5 or e.concentration]
    if any(estimate.concentration is not None for estimate in seen):
        console.print(_estimates_table(seen, document.exact, exact))
        if not document.exact and any(estimate.flagged for estimate in seen):
            console.print("? seen too rarely to trust the interval", style="dim")
        if unseen := len(document.estimates) - len(seen):
            console.print(f"{unseen} more graphlets were not seen.", style="dim")
    for line in (*_network_lines(document), *_trouble_lines(document)):
        console.print(line, soft_wrap=True)


@contextmanager
def live_progress(
    exact: Mapping[str, float] | None = None,
) -> Iterator[Callable[[ProgressDocument], None]]:
    """Give a function that shows each new document. The view is wiped when the block ends.

    Where standard error is no terminal, it logs a line at growing intervals.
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
    """Give a function that takes the fraction done, for a bar on standard error."""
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
    fitting = {e.graphlet for e in commonest[: max(height - _LIVE_MARGIN_ROWS, 2)]}
    shown = [estimate for estimate in document.estimates if estimate.graphlet in fitting]
    fraction = document.progress.fraction
    return Group(
        printable(_status(document), "bold"),
        Group(ProgressBar(1, fraction or 0, width=60, pulse=fraction is None), Text()),
        _estimates_table(shown, document.exact, exact) if shown else Text(),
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
    parts = [document.method, f"{progress.api_calls:,} call{'s' * (progress.api_calls != 1)}"]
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
    if document.state == "running" and progress.eta_seconds:
        parts.append(f"about {duration(progress.eta_seconds)} left")
    if document.waiting:
        until = document.waiting.until.astimezone()
        parts.append(f"waiting until {until:%H:%M:%S}: {document.waiting.reason}")
    return f"{state}: {', '.join(parts)}"


def duration(seconds: int) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{round(seconds / length)} {unit}"
    return f"{seconds} s"


def _estimates_table(
    estimates: Sequence[Estimate], is_exact: bool, exact: Mapping[str, float] | None
) -> Table:
    columns = {"concentration": [share(estimate.concentration) for estimate in estimates]}
    if not is_exact:
        columns["95% interval"] = [_bounds(estimate) for estimate in estimates]
    if exact is not None:
        truths = [exact.get(estimate.graphlet) for estimate in estimates]
        columns["exact"] = [share(truth) for truth in truths]
        columns["error"] = [
            f"{e.concentration / truth - 1:+.1%}" if truth and e.concentration is not None else "-"
            for e, truth in zip(estimates, truths, strict=True)
        ]
    elif any(estimate.count is not None for estimate in estimates):
        columns["count"] = [_count(estimate.count, is_exact) for estimate in estimates]

    table = plain_table(["", "graphlet"], list(columns))
    for index, estimate in enumerate(estimates):
        table.add_row(
            printable(estimate.graphlet),
            printable(estimate.name),
            *(cells[index] for cells in columns.values()),
            end_section=any(e.size != estimate.size for e in estimates[index + 1 : index + 2]),
        )
    return table


def _bounds(estimate: Estimate) -> str:
    if estimate.low is None or estimate.high is None:
        return "-"
    return f"{'? ' if estimate.flagged else ''}{share(estimate.low)} to {share(estimate.high)}"


def _count(count: float | None, is_exact: bool) -> str:
    if count is None:
        return "-"
    if is_exact or count < 1_000:
        return f"{round(count):,}"
    # Digits past the third would claim a precision that no sample has.
    return f"{round(int(count), 2 - int(math.log10(count))):,}" if count < 1e12 else f"{count:.2e}"


def _network_lines(document: ProgressDocument) -> Iterator[str]:
    def with_bounds(figure: Interval, show: Callable[[float], str]) -> str:
        if figure.low is None or figure.high is None or figure.low == figure.high:
            return show(figure.value)
        return f"{show(figure.value)} ({show(figure.low)} to {show(figure.high)})"

    network = document.network
    for label, figure in (("nodes", network.nodes), ("edges", network.edges)):
        if figure is not None:
            known = figure.low == figure.high == figure.value
            yield f"{label}: {with_bounds(figure, partial(_count, is_exact=known))}"
    if network.clustering is not None:
        yield f"clustering coefficient: {with_bounds(network.clustering, share)}"


def _trouble_lines(document: ProgressDocument) -> Iterator[Text]:
    for warning in document.warnings:
        yield printable(f"warning: {warning}", "yellow")
    if document.error:
        yield printable(f"error: {document.error}", "red")
