"""The key (legend) above a figure's panels. It lets a figure do without its caption."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.figure import SubFigure

from graphletd._output.marks import Symbol, network_key, symbol_keys
from graphletd._output.style import STYLES, drawable

_LETTERS_AN_INCH = 15.5
_SYMBOL_LETTERS = 6  # the room that an entry's symbol and margins take

Entry = tuple[Artist, str]


def key_lines(labels: Sequence[str], symbols: set[Symbol], width: float) -> list[list[Entry]]:
    """Break the key into lines: first the networks, if there are several, then the symbols."""
    room = int(width * _LETTERS_AN_INCH)
    longest = room - _SYMBOL_LETTERS
    networks: list[Entry] = [
        (
            network_key(style),
            drawable(label if len(label) <= longest else label[: longest - 1] + "…"),
        )
        for style, label in zip(STYLES, labels, strict=False)
    ]
    lines: list[list[Entry]] = []
    for group in (networks if len(networks) > 1 else [], [*symbol_keys(symbols)]):
        used = math.inf
        for entry in group:
            if used + (length := len(entry[1]) + _SYMBOL_LETTERS) > room:
                lines.append([])
                used = 0
            lines[-1].append(entry)
            used += length
    return lines


def draw_key_line(part: SubFigure, entries: Sequence[Entry]) -> None:
    handles, labels = zip(*entries, strict=True)
    spacing = {"handlelength": 1.0, "handletextpad": 0.5, "columnspacing": 1.6, "borderpad": 0}
    part.legend(handles, labels, loc="center", ncols=len(entries), frameon=False, **spacing)
