"""The look that all panels of a figure share."""

import math
from typing import Any, NamedTuple

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import SubFigure
from matplotlib.ticker import LogLocator, NullFormatter

INK = "#1c2333"
MUTED = "#565f72"
RANDOM_RANGE = "#c4c9d4"
SMALLEST_TEXT = 7.0  # points

# Margins are fixed, in inches, so that the axes of all panels line up.
LEFT_MARGIN, RIGHT_MARGIN, TITLE_MARGIN, AXIS_LABEL_MARGIN = 0.7, 0.12, 0.28, 0.45

SETTINGS: dict[str, Any] = {
    "font.size": 8,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.fontsize": 7.5,
    "axes.titlesize": 8,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#e6e8ec",
    "grid.linewidth": 0.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "ytick.minor.width": 0.4,
    # Text stays editable, and the same job gives the same bytes.
    "svg.fonttype": "none",
    "svg.hashsalt": "graphletd",
    "pdf.fonttype": 42,  # Many journals refuse matplotlib's default, Type 3.
    "savefig.dpi": 300,
}


class Style(NamedTuple):
    """How one network's points look."""

    colour: str
    marker: str

    @property
    def scale(self) -> float:
        return 1.35 if self.marker in _SLIGHT_MARKERS else 1


# Dark and light colours alternate, and shapes differ, so that networks differ in grey print too.
# Triangles that point up or down are kept for an open-ended interval and for zero.
_COLOURS = ("#1b3f9e", "#e07f10", "#111111", "#2a9d78", "#a3195b", "#6fb1e0", "#6b4a1b")
_MARKERS = ("o", "s", "D", ">", "*", "<", "P", "X", "p", "h")
_SLIGHT_MARKERS = "*PX"
STYLES = [Style(_COLOURS[n % len(_COLOURS)], _MARKERS[n % len(_MARKERS)]) for n in range(20)]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_TICKS = 7
_FEW_DECADES = 2000  # an axis that spans a smaller factor gets ticks between the powers of ten


def add_plots(part: SubFigure, bottom_margin: float, number: int = 1) -> list[Axes]:
    """Fill a strip of the figure with some plots, side by side."""
    width, height = part.bbox.width / part.dpi, part.bbox.height / part.dpi
    each = (width - RIGHT_MARGIN) / number
    bottom, tall = bottom_margin / height, 1 - (bottom_margin + TITLE_MARGIN) / height
    lefts = [(place * each + LEFT_MARGIN) / width for place in range(number)]
    return [part.add_axes((left, bottom, (each - LEFT_MARGIN) / width, tall)) for left in lefts]


def drawable(text: str) -> str:
    """Escape the characters that the font lacks, so that an ID is never boxes or broken XML."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return "".join(
        letter if letter.isprintable() and font.get_char_index(ord(letter)) else ascii(letter)[1:-1]
        for letter in text
    ).replace("$", r"\$")


def label_log_axis(axis: Axis) -> None:
    """Give a log axis ticks at round numbers, including 1. Set its limits first."""
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(NullFormatter())
    if high / low < _FEW_DECADES:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 100 else (1, 3)))
    else:
        step = math.ceil(math.log10(high / low) / _MOST_TICKS)
        first, last = math.ceil(math.log10(low) / step), math.floor(math.log10(high) / step)
        axis.set_ticks([10.0 ** (step * n) for n in range(first, last + 1)])
    is_plain = 1e-5 < low < high < 1e5
    axis.set_major_formatter("{x:,g}" if is_plain else lambda value, _: _scientific(value))


def _scientific(value: float) -> str:
    """Write a round number as a power of ten. Mathtext would shrink the exponent's font."""
    digit, exponent = map(int, f"{value:.0e}".split("e"))
    if not exponent:
        return str(digit)
    power = f"10{str(exponent).translate(_SUPERSCRIPTS)}"
    return power if digit == 1 else f"{digit}×{power}"
