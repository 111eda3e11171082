"""The formats and options of an export. It imports little, so that `--help` can list them."""

from collections.abc import Sequence
from typing import Literal, TypedDict

ExportFormat = Literal["csv", "json", "txt", "bib", "pdf", "svg", "png"]
PanelName = Literal["concentrations", "ratios", "baseline", "convergence", "degrees"]


class FigureOptions(TypedDict, total=False):
    """The options of a figure.

    By default a figure is 7 inches wide, with every size, a caption, and no degrees panel. A start
    account is a person, so a figure or a methods paragraph names it only with `show_start`.
    """

    title: str | None
    sizes: Sequence[int] | None
    panels: Sequence[PanelName] | None
    caption: bool
    width: float | None
    show_start: bool
