"""The methods that results, jobs and comparisons share. Each imports what it needs when called."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from graphletd._export_options import FigureOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame  # type: ignore[import-untyped, unused-ignore]

    from graphletd._output import Subject

__all__ = ["ResultMethods"]


class ResultMethods:
    """A mixin that gives a document its tables, figure, files and methods paragraph."""

    def _subject(self) -> "Subject":
        raise NotImplementedError

    def to_pandas(self) -> "DataFrame":
        """Return the CSV export as a DataFrame, indexed by graphlet. It needs pandas."""
        from graphletd._output.table import data_frame

        return data_frame(self._subject())

    def plot(self, **options: Unpack[FigureOptions]) -> "Figure":
        """Draw a matplotlib figure.

        The options are `title`, `sizes`, `panels`, `caption`, `width` and `show_start`.
        """
        from graphletd._output.figure import compose

        return compose(self._subject(), options)

    def save(self, path: str | os.PathLike[str], **options: Unpack[FigureOptions]) -> None:
        """Write what the suffix names: .json, .csv, .txt, .bib, or a figure as for `plot`."""
        from graphletd._output import format_of, render, write_whole

        write_whole([render(self._subject(), format_of(Path(path)), options)], Path(path))

    def methods(self, *, show_start: bool = False) -> str:
        """Return a paragraph for a paper's methods section, with its references.

        It names the start accounts only with `show_start`.
        """
        from graphletd._output.methods_paragraph import methods_text

        return methods_text(self._subject(), show_start)

    def bibtex(self) -> str:
        """Return the references of `methods` as BibTeX."""
        from graphletd._output.methods_paragraph import methods_bibtex

        return methods_bibtex(self._subject())

    def _repr_html_(self) -> str:
        from graphletd._output.html import as_html

        return as_html(self._subject())
