"""A figure for a paper, of one network or of several. It stays readable in grey."""

import io
import json
import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from string import ascii_lowercase
from typing import Any, NamedTuple, get_args

import matplotlib.style
from matplotlib.figure import Figure, SubFigure

from estimator import PlanError
from graphletd._documents import ComparisonDocument, ResultDocument
from graphletd._export_options import FigureOptions, PanelName
from graphletd._output.caption import caption, run_record
from graphletd._output.convergence import convergence_symbols, draw_convergence, followed_graphlets
from graphletd._output.degrees import degree_symbols, draw_degrees
from graphletd._output.formatting import joined
from graphletd._output.key import draw_key_line, key_lines
from graphletd._output.marks import Symbol, concentration, over_baseline, over_first
from graphletd._output.panels import Column, Panel, Quantity, draw_panel, rows_of_graphlets
from graphletd._output.style import INK, SETTINGS, SMALLEST_TEXT, STYLES, drawable
from graphletd._output.subject import Subject, labelled

# Lengths are in inches.
_WIDTH = 7.0  # the width of a two-column page
_NARROWEST, _WIDEST = 3.0, 20.0
_TALLEST = 60.0
_DEGREES_HEIGHT = 2.2
_CONVERGENCE_HEIGHT = 1.85
_KEY_LINE_HEIGHT = 0.2
_LINE_SPACING = 1.3
_LETTER_WIDTH = {"normal": 0.0076, "bold": 0.009}  # for each point of a font's size
_TITLE_POINTS = 10
_LONGEST_TITLE = 200
_LONGEST_AXIS_NAME = 16
_NOTEBOOK_DPI = 130

# matplotlib's settings and font cache belong to the whole process.
_drawing = threading.RLock()


class _Strip(NamedTuple):
    """A part of the figure that spans its width."""

    height: float
    draw: Callable[[SubFigure], object]


@dataclass
class _Body:
    """A figure's panels, with their letters by kind and the symbols that need a key."""

    strips: list[_Strip] = field(default_factory=list)
    letters: dict[PanelName, list[str]] = field(default_factory=dict)
    symbols: set[Symbol] = field(default_factory=set)

    def next_letter(self, name: PanelName) -> str:
        """Give a panel the next letter and return it. After a to z come aa, bb and so on."""
        rounds, place = divmod(sum(map(len, self.letters.values())), len(ascii_lowercase))
        self.letters.setdefault(name, []).append(ascii_lowercase[place] * (rounds + 1))
        return self.letters[name][-1]


@contextmanager
def _styled() -> Iterator[None]:
    """Apply our matplotlib settings while the block lasts, in one thread at a time."""
    with _drawing, matplotlib.style.context(["default", SETTINGS]):
        yield


class _PaperFigure(Figure):
    """A figure that keeps its style when it is saved, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=_NOTEBOOK_DPI)
        return file.getvalue()


def draw(subject: Subject, format: str, options: FigureOptions) -> bytes:
    """Return the figure as the content of a file, whose metadata holds the requests as JSON."""
    results = [*labelled(subject).values()]
    runs = [run_record(each, options.get("show_start", False)) for each in results]
    record = json.dumps(runs[0] if isinstance(subject, ResultDocument) else runs)
    maker = drawable(f"graphletd {results[0].version}")
    # These replace matplotlib's own stamps.
    stamps: dict[str, dict[str, str | None]] = {
        "svg": {"Description": record, "Creator": maker, "Date": None},
        "png": {"Description": record, "Software": maker},
        "pdf": {"Subject": record, "Creator": maker, "CreationDate": None},
    }
    file = io.BytesIO()
    with _styled():
        metadata = {"Title": "Graphlet concentrations"} | stamps[format]
        _compose(subject, options).savefig(file, format=format, metadata=metadata)
    return file.getvalue()


def compose(subject: Subject, options: FigureOptions) -> Figure:
    """Return the figure as a matplotlib object, for the caller to show or change."""
    with _styled():
        figure = _compose(subject, options)
        figure.draw_without_rendering()  # Ticks take their style when they are first drawn.
    return figure


def _compose(subject: Subject, options: FigureOptions) -> Figure:
    if unknown := options.keys() - FigureOptions.__optional_keys__:
        raise TypeError(f"a figure has no option {min(unknown)!r}")
    width = _width(options.get("width"))
    columns = _columns([*labelled(subject).values()], options.get("sizes"))
    title = options.get("title") or ""
    if len(title) > _LONGEST_TITLE:
        raise PlanError("title", f"must be at most {_LONGEST_TITLE} characters")
    panels = _panels(subject, columns, options.get("panels"))
    body = _body(subject, columns, panels, width)
    strips = _text(title, width, _TITLE_POINTS, is_heading=True)
    for line in key_lines([*labelled(subject)], body.symbols, width):
        strips.append(_Strip(_KEY_LINE_HEIGHT, partial(draw_key_line, entries=line)))
    strips += body.strips
    if options.get("caption", True) or not columns:
        rows = rows_of_graphlets(columns, width)
        plotted = [each for row in rows for column in row.columns for each in column]
        below = caption(subject, plotted, body.letters, options.get("show_start", False))
    else:
        below = _indispensable_notes(subject, bool(options.get("panels")))
    strips += _text(below, width, SMALLEST_TEXT)

    heights = [strip.height for strip in strips]
    if sum(heights) > _TALLEST:
        reason = f"the figure would be {sum(heights):.0f} inches tall; take fewer, or more width"
        raise PlanError("sizes", reason)
    figure = _PaperFigure(figsize=(width, sum(heights)))
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights, hspace=0)[:, 0]
    for strip, part in zip(strips, parts, strict=True):
        strip.draw(part)
    return figure


def _body(
    subject: Subject, columns: Sequence[Column], panels: Sequence[PanelName], width: float
) -> _Body:
    body, results = _Body(), [*labelled(subject).values()]
    for name in panels:
        if name == "convergence":
            plotted = [c[0] for row in rows_of_graphlets(columns, width) for c in row.columns]
            followed = followed_graphlets(results[0], plotted, width)
            letters = [body.next_letter(name) for _ in followed]
            plots = partial(draw_convergence, letters=letters, result=results[0], followed=followed)
            body.strips.append(_Strip(_CONVERGENCE_HEIGHT, plots))
            body.symbols |= convergence_symbols(results[0], followed)
        elif name == "degrees":
            plot = partial(draw_degrees, letter=body.next_letter(name), results=results)
            body.strips.append(_Strip(_DEGREES_HEIGHT, plot))
            body.symbols |= degree_symbols(results)
        else:
            quantity = _quantity(name, subject, columns)
            shown = [column for column in columns if column[0].graphlet in quantity.marks]
            for row in rows_of_graphlets(shown, width):
                panel = Panel(body.next_letter(name), quantity, row, width)
                body.strips.append(_Strip(panel.height, partial(draw_panel, panel=panel)))
                body.symbols |= panel.symbols()
    return body


def _quantity(name: PanelName, subject: Subject, columns: Sequence[Column]) -> Quantity:
    """Collect the marks that a panel of concentrations, ratios or baseline ratios plots."""
    styles = STYLES[: len(columns[0])]
    if name == "ratios" and isinstance(subject, ComparisonDocument):
        by_graphlet = zip(*(pair.ratios for pair in subject.pairs[: len(styles) - 1]), strict=True)
        marks = {ratios[0].graphlet: [*map(over_first, ratios)] for ratios in by_graphlet}
        first = subject.networks[0].label
        fits = len(drawable(first)) <= _LONGEST_AXIS_NAME
        label = f"Over {drawable(first) if fits else 'the first network'}"
        return Quantity("Ratios", label, marks, styles[1:])
    if name == "baseline":  # The larger sizes have no baseline.
        having = [column for column in columns if any(each.baseline for each in column)]
        marks = {column[0].graphlet: [*map(over_baseline, column)] for column in having}
        return Quantity("Baseline ratios", "Count over baseline", marks, styles)
    marks = {column[0].graphlet: [*map(concentration, column)] for column in columns}
    return Quantity("Concentrations", "Concentration", marks, styles, is_ratio=False)


def _indispensable_notes(subject: Subject, has_chosen_panels: bool) -> str:
    """Return the notes that a figure needs even with no caption, or it would mislead."""
    notes, results = [], labelled(subject).values()
    if isinstance(subject, ComparisonDocument) and subject.differences:
        notes.append(f"The networks differ in {joined([e.aspect for e in subject.differences])}.")
    has_baseline = any(each.baseline for result in results for each in result.estimates)
    if any(each.request.baseline for each in results) and not (has_baseline or has_chosen_panels):
        notes.append("No baseline could be worked out.")
    return " ".join(notes)


def _text(text: str, width: float, points: float, is_heading: bool = False) -> list[_Strip]:
    """Return a list of one strip that holds the wrapped text, or an empty list for no text."""
    weight = "bold" if is_heading else "normal"
    letters = int(width / (_LETTER_WIDTH[weight] * points))
    lines = textwrap.wrap(drawable(text), letters, break_on_hyphens=False)
    across, side = (0.5, "center") if is_heading else (0.05 / width, "left")

    def draw_text(part: SubFigure) -> None:
        style: dict[str, Any] = {
            "size": points,
            "weight": weight,
            "color": INK,
            "linespacing": _LINE_SPACING,
        }
        part.text(across, 0.5, "\n".join(lines), ha=side, va="center", **style)

    return [_Strip((len(lines) + 0.7) * points * _LINE_SPACING / 72, draw_text)] if lines else []


def _width(asked: float | None) -> float:
    if asked is not None and not _NARROWEST <= asked <= _WIDEST:
        raise PlanError("width", f"must be from {_NARROWEST:g} to {_WIDEST:g} inches, not {asked}")
    return asked or _WIDTH


def _columns(results: Sequence[ResultDocument], sizes: Sequence[int] | None) -> list[Column]:
    """Group the networks' estimates by graphlet, leaving out sizes that have no estimate."""
    columns: list[Column] = [*zip(*(each.estimates for each in results), strict=True)]
    known = {e.size for column in columns for e in column if e.concentration is not None}
    if lacking := set(sizes or ()) - known:
        raise PlanError("sizes", f"there are no estimates of size {min(lacking)}")
    return [column for column in columns if column[0].size in (sizes or known)]


def _panels(
    subject: Subject, columns: Sequence[Column], asked: Sequence[PanelName] | None
) -> list[PanelName]:
    """Choose the panels that were asked for. Raises PlanError if one has nothing to show.

    The default is every panel that has anything to show, except `degrees`. One network with a
    baseline is then enough for the baseline panel, which marks the others as having none.
    """
    lacks: dict[str, str] = {}
    by_network = zip(*columns, strict=True)
    for label, estimates in zip(labelled(subject), by_network, strict=False):
        if not any(each.baseline for each in estimates):
            was_asked = labelled(subject)[label].request.baseline
            remedy = "its warnings say why" if was_asked else "ask for one, which costs no call"
            lacks["baseline"] = f"{label} has no baseline; {remedy}"
    if not asked and any(each.baseline for column in columns for each in column):
        lacks.pop("baseline", None)
    if not isinstance(subject, ComparisonDocument):
        lacks["ratios"] = "ratios need a comparison of two or more networks"
    for label, result in labelled(subject).items():
        if not result.degrees:
            lacks["degrees"] = f"{label} has no degree distribution, which core and exact give"
    if not isinstance(subject, ResultDocument) or len(subject.history) < 2:
        lacks["convergence"] = "convergence needs the history of one job on a service"
    names: tuple[PanelName, ...] = get_args(PanelName)
    wanted = [asked] if isinstance(asked, str) else asked or ()
    for name in wanted:
        if name not in names or name in lacks:
            raise PlanError("panels", lacks.get(name, f"takes {', '.join(names)}, not {name!r}"))
    wanted = wanted or [name for name in names if name != "degrees"]
    return [name for name in names if columns and name not in lacks and name in wanted]
