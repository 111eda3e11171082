"""Panels with a column for each graphlet, and in it a point for each network."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnnotationBbox, DrawingArea
from matplotlib.patches import Polygon

from crawler.documents import Estimate
from estimator import SIZES
from graphletd._output.drawings import Drawing, Point, drawings
from graphletd._output.formatting import joined
from graphletd._output.marks import Mark, Symbol, draw_mark, symbols_of
from graphletd._output.style import (
    INK,
    LEFT_MARGIN,
    MUTED,
    RIGHT_MARGIN,
    SMALLEST_TEXT,
    TITLE_MARGIN,
    Style,
    add_plots,
    drawable,
    label_log_axis,
)

MOST_OF_A_SIZE = 23
_AXIS_INCHES = LEFT_MARGIN + RIGHT_MARGIN
_PLOT_HEIGHT_INCHES = 1.45
_LINE_INCHES = 0.12
_COLUMN_INCHES = 0.265
_TRIAD_COLUMN_INCHES = 0.34
_LANE_INCHES = 0.08
_WIDEST_LANE_INCHES = 0.16
_LETTER_INCHES = 0.06
_MOST_NAME_LINES = 3
_POINTS_AN_INCH = 72
_PICTURE_MARGINS = 7  # points, above and below together

Column = Sequence[Estimate]
"""One graphlet's estimate in each network."""


@dataclass(frozen=True)
class Row:
    """The graphlets that share one panel."""

    subject: str  # names them in the panel's title, as in "3 and 4 nodes"
    columns: Sequence[Column]
    on_scale: Sequence[Column]
    """The columns that the axis must cover. A size that fills several rows keeps one scale."""


@dataclass(frozen=True)
class Quantity:
    """What a panel plots. `marks` maps each graphlet's ID to one mark for each of `styles`."""

    name: str
    axis_label: str
    marks: Mapping[str, Sequence[Mark]]
    styles: Sequence[Style]
    is_ratio: bool = True


def rows_of_graphlets(columns: Sequence[Column], width: float) -> list[Row]:
    """Put whole sizes side by side while they fit, and split a size that is too long for a row."""
    if not columns:
        return []
    least = _TRIAD_COLUMN_INCHES if _has_arrows(columns[0]) else _COLUMN_INCHES
    column_inches = max(least, _LANE_INCHES * (len(columns[0]) + 1))
    room = max(int((width - _AXIS_INCHES) / column_inches), 1)
    groups: list[list[Column]] = []
    for size in sorted({column[0].size for column in columns}):
        shown = [column for column in columns if column[0].size == size]
        if len(shown) > MOST_OF_A_SIZE:
            shown.sort(key=lambda column: -sum(each.concentration or 0 for each in column))
            del shown[MOST_OF_A_SIZE:]
        if groups and len(groups[-1]) + len(shown) <= room:
            groups[-1] += shown
        else:
            groups.append(shown)
    rows = []
    for group in groups:
        sizes = sorted({column[0].size for column in group})
        name = "triads" if _has_arrows(group[0]) else f"{joined(sizes)} nodes"
        if sum(column[0].size in sizes for column in columns) > len(group):
            name += ", commonest"
        parts = math.ceil(len(group) / room)
        length = math.ceil(len(group) / parts)
        for part, first in enumerate(range(0, len(group), length), 1):
            subject = f"{name} ({part} of {parts})" if parts > 1 else name
            rows.append(Row(subject, group[first : first + length], group))
    return rows


class _Labels(NamedTuple):
    """The labels below a panel's columns: square pictures, `side` points wide, above texts."""

    side: float
    texts: Sequence[str]

    @property
    def inches(self) -> float:
        lines = 1 + max(text.count("\n") for text in self.texts)
        return (self.side + _PICTURE_MARGINS) / _POINTS_AN_INCH + (lines + 0.5) * _LINE_INCHES


@dataclass(frozen=True)
class Panel:
    """A plot of one quantity for one row of graphlets."""

    letter: str
    quantity: Quantity
    row: Row
    width: float  # of the figure, in inches

    @property
    def graphlets(self) -> list[Estimate]:
        return [column[0] for column in self.row.columns]

    @property
    def column_inches(self) -> float:
        return (self.width - _AXIS_INCHES) / len(self.row.columns)

    @cached_property
    def labels(self) -> _Labels:
        return _column_labels(self.graphlets, self.column_inches)

    @property
    def height(self) -> float:
        return TITLE_MARGIN + _PLOT_HEIGHT_INCHES + self.labels.inches

    def limits(self) -> tuple[float, float]:
        marks = self._marks(self.row.on_scale)
        if self.quantity.is_ratio:
            return _floor(marks, 1), _ceiling(marks)
        return _floor(marks, 0.1), 1.5

    def symbols(self) -> set[Symbol]:
        limits = self.limits()
        return set().union(*(symbols_of(each, *limits) for each in self._marks(self.row.columns)))

    def _marks(self, columns: Sequence[Column]) -> list[Mark]:
        return [mark for column in columns for mark in self.quantity.marks[column[0].graphlet]]


def draw_panel(part: SubFigure, panel: Panel) -> None:
    [axes] = add_plots(part, panel.labels.inches)
    quantity, graphlets, column_inches = panel.quantity, panel.graphlets, panel.column_inches
    title = f"({panel.letter}) {quantity.name}, {panel.row.subject}"
    if quantity.is_ratio:
        axes.axhline(1, color=INK, linewidth=0.6, linestyle=(0, (4, 3)), zorder=1)
    axes.set(title=title, yscale="log", ylim=panel.limits(), ylabel=quantity.axis_label)
    axes.set_xlim(-0.5, len(graphlets) - 0.5)
    axes.grid(axis="y")
    label_log_axis(axes.yaxis)
    _label_columns(axes, graphlets, panel.labels)
    lanes = len(quantity.styles)
    lane = min(0.85 / lanes, _WIDEST_LANE_INCHES / column_inches)
    lane_points = lane * column_inches * _POINTS_AN_INCH
    for place, graphlet in enumerate(graphlets):
        if lanes > 1 and place % 2:
            axes.axvspan(place - 0.5, place + 0.5, color="#f3f4f6", linewidth=0, zorder=0)
        for index, mark in enumerate(quantity.marks[graphlet.graphlet]):
            across = place + (index - (lanes - 1) / 2) * lane
            draw_mark(axes, across, mark, quantity.styles[index], lane, lane_points)
    for place, (left, right) in enumerate(pairwise(graphlets)):
        if left.size != right.size:
            axes.axvline(place + 0.5, color=MUTED, linewidth=0.5)


def drawing_of(estimate: Estimate) -> Drawing | None:
    return drawings(estimate.size).get(estimate.graphlet) if estimate.size in SIZES else None


def _column_labels(estimates: Sequence[Estimate], column_inches: float) -> _Labels:
    """Give each graphlet a picture and its ID, and its name too if all the names fit."""
    letters = int(column_inches / _LETTER_INCHES)
    names = [textwrap.wrap(drawable(e.name), letters, break_long_words=False) for e in estimates]
    has_room = all(
        len(lines) <= _MOST_NAME_LINES and all(len(line) <= letters for line in lines)
        for lines in names
    )
    side = 19.0 if has_room else 15.0
    if _has_arrows(estimates):  # Arrows need a larger picture.
        side = min(24, column_inches * _POINTS_AN_INCH * 0.82)
    labels = [
        "\n".join([drawable(each.graphlet), *lines])
        if has_room
        else drawable(each.graphlet).replace("-", "-\n")
        for each, lines in zip(estimates, names, strict=True)
    ]
    return _Labels(side, labels)


def _label_columns(axes: Axes, estimates: Sequence[Estimate], labels: _Labels) -> None:
    side = labels.side
    axes.set_xticks(range(len(estimates)), labels.texts, size=SMALLEST_TEXT)
    axes.tick_params(axis="x", length=0, pad=side + _PICTURE_MARGINS)
    for place, estimate in enumerate(estimates):
        if drawing := drawing_of(estimate):
            picture = AnnotationBbox(
                _picture(drawing, side),
                (place, 0),
                xycoords=("data", "axes fraction"),
                xybox=(0, -side / 2 - 4.5),
                boxcoords="offset points",
                frameon=False,
                pad=0,
            )
            axes.add_artist(picture)


def _has_arrows(estimates: Sequence[Estimate]) -> bool:
    return any(drawing.arrowheads for drawing in map(drawing_of, estimates) if drawing)


def _floor(marks: Sequence[Mark], at_most: float) -> float:
    """Choose where a log axis starts: below every value, and any lower end that is near them."""
    least = min(max(each.value or 0, 0) or each.high or 1 for each in marks)
    lows = [end for each in marks for end in (each.low, *(each.random_range or ())) if end]
    return min(least, at_most, *(low for low in lows if low > min(least, at_most) / 10)) / 2


def _ceiling(marks: Sequence[Mark]) -> float:
    """Choose where an axis of ratios ends: above every value, and any upper end near them."""
    most = max(1, *(each.value or 0 for each in marks))
    highs = [end for each in marks for end in (each.high, *(each.random_range or ())) if end]
    # An interval with no upper end needs room for its arrow.
    open_ended = [each.value * 4 for each in marks if each.value and each.low and not each.high]
    return 2 * max([most, *open_ended, *(high for high in highs if high < most * 100)])


def _picture(drawing: Drawing, side: float) -> DrawingArea:
    area = DrawingArea(side, side)

    def placed(points: Sequence[Point]) -> list[Point]:
        return [(side * (0.5 + 0.42 * x), side * (0.5 + 0.42 * y)) for x, y in points]

    xs, ys = zip(*placed(drawing.nodes), strict=True)
    for corners in drawing.arrowheads:
        area.add_artist(Polygon(placed(corners), color=INK, linewidth=0))
    for a, b in drawing.edges:
        area.add_artist(Line2D([xs[a], xs[b]], [ys[a], ys[b]], color=INK, linewidth=0.55))
    dot = side / (7.5 if drawing.arrowheads else max(6, len(xs) + 1))
    area.add_artist(Line2D(xs, ys, ls="", marker="o", ms=dot, mew=0, color=INK))
    return area
