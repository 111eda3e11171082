"""Draws a mark, which is one estimate's point and interval, and the key to its symbols."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from crawler.documents import Baseline, Estimate
from graphletd._documents import Ratio
from graphletd._output.style import MUTED, RANDOM_RANGE, SMALLEST_TEXT, Style

Symbol = Literal["interval", "flagged", "open", "zero", "random"]

_POINT_SIZE = 3.2
_WIDEST_CAP = 9.0  # points
_CAPPED_BAR = [(-1, 2), (1, 2), (0, 2), (0, -2), (1, -2), (-1, -2), (0, -2), (0, 2)]


class Mark(NamedTuple):
    """A value with its interval. `low` with no `high` means that there is no upper bound."""

    value: float | None
    low: float | None = None
    high: float | None = None
    flagged: bool = False
    random_range: tuple[float, float] | None = None  # where 95% of rewired graphs would lie
    absence: str = "not known"  # what to write if there is no value


def concentration(estimate: Estimate) -> Mark:
    return Mark(estimate.concentration, estimate.low, estimate.high, estimate.flagged)


def over_first(ratio: Ratio) -> Mark:
    """Return the mark for a concentration divided by that of the first network."""
    return Mark(ratio.ratio, ratio.low, ratio.high, ratio.flagged, absence="no ratio")


def over_baseline(estimate: Estimate) -> Mark:
    """Return the mark for a count divided by its baseline.

    If the baseline came from rewired graphs, the mark shows their spread in place of an interval.
    """
    found = estimate.baseline or Baseline()
    flagged = estimate.flagged or found.flagged
    if estimate.baseline is None:
        return Mark(None, absence="no baseline")
    if not found.count:
        return Mark(None, absence="none at random" if estimate.count else "none in either")
    if rewiring := found.rewiring:
        spread = rewiring.low / found.count, rewiring.high / found.count
        return Mark(found.ratio, flagged=flagged, random_range=spread)
    return Mark(found.ratio, found.ratio_low, found.ratio_high, flagged)


def symbols_of(mark: Mark, floor: float, top: float) -> set[Symbol]:
    """Return the symbols that a mark needs on an axis from `floor` to `top`."""
    if mark.value is None:
        return set()
    has_interval = mark.low is not None and mark.low != mark.high
    is_used: dict[Symbol, bool] = {
        "interval": has_interval,
        "flagged": mark.flagged,
        "open": has_interval and bool(_edges_passed(mark, floor, top)),
        "zero": mark.value <= 0,
        "random": mark.random_range is not None,
    }
    return {symbol for symbol in is_used if is_used[symbol]}


def _edges_passed(mark: Mark, floor: float, top: float) -> list[float]:
    """Return the ends of the axis that a mark's interval runs off.

    A value of zero is drawn on the lower end, and does not count as running off it.
    """
    edges = [top] if mark.high is None or mark.high >= top else []
    return [*edges, floor] if (mark.low or 0) < floor < (mark.value or 0) else edges


def draw_mark(
    axes: Axes, across: float, mark: Mark, style: Style, lane: float, lane_points: float
) -> None:
    """Draw a mark at x = `across`, in a lane: the vertical band that is kept for one network.

    `lane` is that band's width in the units of the axis, and `lane_points` its width in points.
    """
    floor, top = axes.get_ylim()
    if mark.value is None:
        text = f" {mark.absence}"
        axes.text(across, floor, text, size=SMALLEST_TEXT, color=MUTED, rotation=90, ha="center")
        return
    if mark.random_range:
        low, high = (max(end, floor) for end in mark.random_range)
        box = Rectangle((across - 0.4 * lane, low), 0.8 * lane, high - low, color=RANDOM_RANGE)
        axes.add_patch(box).set(linewidth=0.5, zorder=0.8)
    high = top if mark.high is None else min(mark.high, top)
    if mark.low is not None and high > mark.low:
        # Caps are wider than the point, so an interval shows even where the point would cover it.
        axes.plot(
            [across] * 2,
            [max(mark.low, floor), max(high, floor)],
            marker="_",
            linestyle=":" if mark.flagged else "-",
            color=style.colour,
            linewidth=0.8,
            markersize=min(0.95 * lane_points, _WIDEST_CAP),
            markeredgewidth=0.6,
            markevery=[end for end, fits in enumerate((mark.low > floor, high < top)) if fits],
        )
        for edge in _edges_passed(mark, floor, top):
            arrow = _arrowhead(is_upward=edge == top)
            axes.plot(across, edge, marker=arrow, **_outline(style.colour), clip_on=False)
    axes.plot(
        across,
        max(mark.value, floor),
        style.marker if mark.value > 0 else "v",
        color=style.colour,
        markerfacecolor="white" if mark.flagged else style.colour,
        markersize=_POINT_SIZE * style.scale if mark.value > 0 else 1.5 * _POINT_SIZE,
        markeredgewidth=0.7,
        clip_on=False,
        zorder=3,
    )


def _arrowhead(is_upward: bool) -> list[tuple[int, int]]:
    """Return an open arrowhead, tip at the origin. Its path doubles back, so it is not filled."""
    back = -5 if is_upward else 5
    return [(-3, back), (0, 0), (3, back), (0, 0), (-3, back)]


def _outline(colour: str) -> dict[str, Any]:
    return {"linestyle": "", "color": colour, "markersize": 8, "markeredgewidth": 0.8}


def network_key(style: Style) -> Line2D:
    size = 4.5 * style.scale
    return Line2D([], [], linestyle="", color=style.colour, marker=style.marker, markersize=size)


def symbol_keys(symbols: set[Symbol]) -> Iterator[tuple[Artist, str]]:
    """Yield the key's entries for the symbols that a figure uses."""
    point: dict[str, Any] = {"linestyle": "", "color": MUTED, "markersize": 4.5}
    keys: dict[Symbol, tuple[Artist, str]] = {
        "interval": (Line2D([], [], marker=_CAPPED_BAR, **_outline(MUTED)), "95% interval"),
        "flagged": (Line2D([], [], marker="o", mfc="white", **point), "unreliable estimate"),
        "open": (Line2D([], [], marker=_arrowhead(True), **_outline(MUTED)), "runs off the axis"),
        "zero": (Line2D([], [], marker="v", **point), "zero"),
        "random": (Patch(color=RANDOM_RANGE), "95% of random graphs"),
    }
    return (key for symbol, key in keys.items() if symbol in symbols)
