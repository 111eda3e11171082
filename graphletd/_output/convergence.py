"""The convergence panel, which shows how a job's estimates changed as the crawl went on."""

import math
from collections.abc import Sequence

from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from crawler.documents import Estimate
from graphletd._documents import ResultDocument
from graphletd._output.marks import Symbol
from graphletd._output.panels import drawing_of
from graphletd._output.style import AXIS_LABEL_MARGIN, MUTED, STYLES, add_plots, drawable

_INCHES_A_PLOT = 2.2


def draw_convergence(
    part: SubFigure, letters: Sequence[str], result: ResultDocument, followed: Sequence[Estimate]
) -> None:
    """Draw a plot for each of the `followed` graphlets."""
    # Cached lists cost no call, so a run that used many is plotted against the lists read.
    by_calls = result.progress.api_calls >= result.progress.nodes * 0.9
    colour = STYLES[0].colour
    plots = add_plots(part, AXIS_LABEL_MARGIN, len(followed))
    for axes, letter, estimate in zip(plots, letters, followed, strict=True):
        trace = [
            (point.api_calls if by_calls else point.nodes, past)
            for point in result.history
            for past in point.estimates
            if past.graphlet == estimate.graphlet and past.concentration is not None
        ]
        spent = [cost for cost, _ in trace]
        values = [_or_gap(past.concentration) for _, past in trace]
        # A flagged interval cannot be trusted, so the band leaves a gap there.
        lows = [_or_gap(None if past.flagged else past.low) for _, past in trace]
        highs = [_or_gap(None if past.flagged else past.high) for _, past in trace]
        axes.fill_between(spent, lows, highs, color=colour, alpha=0.18, linewidth=0)
        axes.plot(spent, values, color=colour, linewidth=1.1)
        if not estimate.flagged:  # The band has no width if only the last point is trusted.
            axes.plot(
                spent[-1:] * 2, lows[-1:] + highs[-1:], "_-", color=colour, lw=0.8, clip_on=False
            )
        if unsure := [(cost, past.concentration) for cost, past in trace if past.flagged]:
            axes.plot(*zip(*unsure, strict=True), "o", ms=2.6, mew=0.6, mfc="white", color=MUTED)
        axes.set_ylim(_settled_range(estimate, values))
        axes.set_xlim(0, max([*spent, 1]))
        axes.set_title(drawable(f"({letter}) Convergence, {estimate.graphlet}"))
        axes.set_xlabel("API calls" if by_calls else "Lists read")
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5], integer=True))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.yaxis.set_major_locator(MaxNLocator(4))
        axes.yaxis.set_major_formatter("{x:.3g}")
        axes.grid(axis="y")
    plots[0].set_ylabel("Concentration")


def convergence_symbols(result: ResultDocument, followed: Sequence[Estimate]) -> set[Symbol]:
    ids = {each.graphlet for each in followed}
    past = [each for point in result.history for each in point.estimates if each.graphlet in ids]
    is_flagged = {bool(each.flagged) for each in past if each.concentration is not None}
    return {"flagged" if flagged else "interval" for flagged in is_flagged}


def _settled_range(last: Estimate, values: Sequence[float]) -> tuple[float, float]:
    """Choose the y limits from the later estimates, since early intervals can span everything."""
    ends = [end for end in (last.low, last.high) if end is not None]
    later = [*values[len(values) // 3 :], *ends] or [0.0]
    room = max(later) - min(later) or max(later) or 1
    return max(min(later) - room, 0), min(max(later) + room, 1)


def followed_graphlets(
    result: ResultDocument, plotted: Sequence[Estimate], width: float
) -> list[Estimate]:
    """Choose the graphlets whose convergence is shown, as many as fit in `width` inches.

    They are the job's targets, or else the densest plotted graphlet of each size that is trusted.
    """
    targets = {name.strip().upper() for name in result.request.target_graphlets}
    by_size: dict[int, list[Estimate]] = {}
    for estimate in plotted:
        by_size.setdefault(estimate.size, []).append(estimate)
    chosen = [e for e in result.estimates if e.graphlet in targets and e.size in by_size]
    chosen = chosen or [max(estimates, key=_interest) for estimates in by_size.values()]
    return chosen[: int(width / _INCHES_A_PLOT)]


def _interest(estimate: Estimate) -> tuple[bool, bool, int]:
    """Return a sort key that prefers graphlets that were seen, then unflagged, then dense ones."""
    drawing = drawing_of(estimate)
    return (
        bool(estimate.concentration),
        not estimate.flagged,
        len(drawing.edges + drawing.arrowheads) if drawing else 0,
    )


def _or_gap(value: float | None) -> float:
    return math.nan if value is None else value
