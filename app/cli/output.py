"""The options for output files and figures, and the writing of those files."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast, get_args

import typer

from app.cli.errors import CommandError, library_errors
from app.cli.options import size_list, words
from graphletd._export_options import ExportFormat, FigureOptions, PanelName

if TYPE_CHECKING:
    from graphletd._for_app import Subject

__all__ = [
    "Caption",
    "FigureFlags",
    "FigureSizes",
    "Outputs",
    "Panels",
    "ShowStart",
    "Title",
    "Width",
    "figure_options",
    "output_format",
    "output_formats",
    "save_all",
    "save_file",
]

EXPORT_FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
_FIGURE = "Figures"


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=_FIGURE)


Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Also save a table (.csv), a record (.json), a figure (.pdf, .svg, .png), a methods "
        "paragraph (.txt) or its references (.bib). May be repeated.",
    ),
]
Title = Annotated[str | None, _option("TEXT", "Above the figure.")]
FigureSizes = Annotated[str, _option("K,K", "The sizes to draw; by default all.")]
Panels = Annotated[str, _option("NAME,NAME", f"Some of {', '.join(get_args(PanelName))}.")]
Width = Annotated[float | None, _option("INCHES", "7 by default; 3.4 suits one column.")]
Caption = Annotated[
    bool,
    typer.Option("--caption/--no-caption", help="Below the figure.", rich_help_panel=_FIGURE),
]

ShowStart = Annotated[
    bool,
    typer.Option(
        "--show-start",
        help="Name the start accounts in a figure or a methods paragraph.",
        rich_help_panel=_FIGURE,
    ),
]


@dataclass(frozen=True)
class FigureFlags:
    """The options of a figure, as a group for `with_option_groups`."""

    title: Title = None
    panels: Panels = ""
    caption: Caption = True
    width: Width = None
    show_start: ShowStart = False

    def options(self, sizes: str = "") -> FigureOptions:
        chosen = figure_options(self.title, self.panels, self.caption, self.width, sizes)
        return chosen | {"show_start": self.show_start}


_Format = TypeVar("_Format", bound=str)


def output_format(path: Path, formats: Sequence[_Format]) -> _Format:
    """Return the format that a file's suffix names. Call it early, so a typo wastes no work."""
    if not path.parent.is_dir():
        raise CommandError(f"cannot write {path}: there is no folder {path.parent}")
    for format in formats:
        if path.suffix.lower() == f".{format}":
            return format
    *others, last = (f".{format}" for format in formats)
    raise CommandError(f"name the file {', '.join(others)} or {last}, not {path}")


def output_formats(paths: Iterable[Path] | None) -> dict[Path, ExportFormat]:
    return {path: output_format(path, EXPORT_FORMATS) for path in paths or ()}


def figure_options(
    title: str | None, panels: str, caption: bool, width: float | None, sizes: str = ""
) -> FigureOptions:
    for name in words(panels):
        if name not in get_args(PanelName):
            raise CommandError(f"--panels takes {', '.join(get_args(PanelName))}, not {name!r}")
    return {
        "title": title,
        "sizes": size_list(sizes),
        "panels": cast(list[PanelName], words(panels)) or None,
        "caption": caption,
        "width": width,
    }


def save_all(subject: Subject, outputs: dict[Path, ExportFormat], figure: FigureOptions) -> None:
    """Write each file. Figures come last, since they alone can refuse an option."""
    from graphletd._for_app import FIGURE_FORMATS, render

    for path in sorted(outputs, key=lambda path: outputs[path] in FIGURE_FORMATS):
        with library_errors():
            save_file([render(subject, outputs[path], figure)], path)
        print(f"wrote {path}", file=sys.stderr)


def save_file(pieces: Iterable[bytes], path: Path) -> None:
    from graphletd._for_app import write_whole

    try:
        write_whole(pieces, path)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from error
