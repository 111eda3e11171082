"""The panel of the networks' degree distributions."""

import math
from collections.abc import Iterable

from matplotlib.figure import SubFigure

from estimator import DegreeClass
from graphletd._documents import ResultDocument
from graphletd._output.marks import Mark, Symbol, draw_mark, symbols_of
from graphletd._output.style import AXIS_LABEL_MARGIN, STYLES, add_plots, label_log_axis

_CAP_POINTS = 5.0


def degree_symbols(results: Iterable[ResultDocument]) -> set[Symbol]:
    marks = [mark for result in results for _, mark in _points(result)]
    limits = _limits(marks)
    return set().union(*(symbols_of(mark, *limits) for mark in marks))


def draw_degrees(part: SubFigure, letter: str, results: Iterable[ResultDocument]) -> None:
    [axes], points = add_plots(part, AXIS_LABEL_MARGIN), [*map(_points, results)]
    axes.set(title=f"({letter}) Degree distribution", xscale="log", yscale="log")
    axes.set(xlabel="Degree", ylabel="Nodes per degree")
    axes.set_ylim(_limits([mark for own in points for _, mark in own]))
    axes.grid(axis="y")
    for own, style in zip(points, STYLES, strict=False):
        for degree, mark in own:
            draw_mark(axes, degree, mark, style, lane=0, lane_points=_CAP_POINTS)
    label_log_axis(axes.xaxis)
    label_log_axis(axes.yaxis)


def _limits(marks: Iterable[Mark]) -> tuple[float, float]:
    values = [mark.value for mark in marks if mark.value and mark.value > 0] or [1]
    return min(values) / 5, max(values) * 5


def _points(result: ResultDocument) -> list[tuple[float, Mark]]:
    return [*map(_point, result.degrees.classes if result.degrees else ())]


def _point(found: DegreeClass) -> tuple[float, Mark]:
    """Return a degree class's geometric middle, and a mark for its nodes per degree.

    Classes widen with the degree, so their plain numbers of nodes could not be compared.
    """
    width = found.max_degree - found.min_degree + 1
    mark = Mark(found.nodes / width, found.low / width, found.high and found.high / width)
    return math.sqrt(found.min_degree * found.max_degree), mark
