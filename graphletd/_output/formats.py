"""The formats of an export."""

from typing import get_args

from graphletd._documents import ResultDocument, saved_form
from graphletd._export_options import ExportFormat, FigureOptions
from graphletd._output.methods_paragraph import methods_bibtex, methods_text
from graphletd._output.subject import Subject
from graphletd._output.table import estimates_csv

FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
FIGURE_FORMATS: tuple[ExportFormat, ...] = ("pdf", "svg", "png")

MEDIA_TYPES: dict[ExportFormat, str] = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "txt": "text/plain; charset=utf-8",
    "bib": "application/x-bibtex",
    "pdf": "application/pdf",
    "svg": "image/svg+xml",
    "png": "image/png",
}


def render(subject: Subject, format: ExportFormat, options: FigureOptions | None = None) -> bytes:
    """Return the content of an export in the given format.

    A figure takes about a second of CPU, and raises PlanError if an option is wrong.
    """
    if format in FIGURE_FORMATS:
        # matplotlib is slow to import, and most servers never draw.
        from graphletd._output.figure import draw

        return draw(subject, format, options or {})
    if format == "csv":
        return estimates_csv(subject)
    if format == "txt":
        return methods_text(subject, (options or {}).get("show_start", False)).encode()
    if format == "bib":
        return methods_bibtex(subject).encode()
    if isinstance(subject, ResultDocument):
        return saved_form(subject)
    return subject.model_dump_json(indent=1).encode() + b"\n"
