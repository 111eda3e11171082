"""Reads UCINET's DL. igraph's reader lacks half matrices, two modes and several matrices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.cells import is_tie
from crawler.graphfiles.tables.rows import whole_number
from crawler.graphfiles.text import line_at

__all__ = ["read_dl"]

_DATA = re.compile(r"\bdata[ \t]*:|^[ \t]*data[ \t]*$", re.I | re.M)
_WORD = re.compile(r""""([^"\n]*)"|'([^'\n]*)'(?![^\s,])|([^\s,]+)""")
_EMBEDDED = re.compile(r"\b(?:(row|col)\w*\s+)?labels?[\s=:]+embedded:?|\bembedded\b", re.I)
_LABELS = re.compile(r"\b(?:(row|col|matrix|level)\w*\s+)?labels\s*:", re.I)
_SETTING = re.compile(
    r"\b(n[rcm]?)\s*[\s=:]\s*(\d{1,9})\b|\b(format|diagonal)\s*[\s=:]\s*(\w+)", re.I
)
_SHORT = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el": "edgelist",
    "nl": "nodelist",
}
_LAYOUTS = re.compile(r"fullmatrix|(upper|lower)half|(edge|node)list[12]?|nodelist1b")

Ends = list[str]


@dataclass(frozen=True)
class _Header:
    """Holds the settings before "data:". Each pair is for the rows, and then for the columns."""

    layout: str
    sizes: tuple[int, int]
    labels: tuple[list[str], list[str]]
    embedded: tuple[bool, bool]
    has_diagonal: bool
    is_two_mode: bool
    matrices: int
    matrix_labels: list[str]


def read_dl(text: str, options: Options, notes: list[str]) -> ListedEdges:
    if not (data := _DATA.search(text)):
        raise GraphFileError("is not valid UCINET DL: it has no line 'data:'")
    header, body = _header(text[: data.start()]), text[data.end() :]
    if "list" in header.layout:
        matrices = _from_lists(body, line_at(text, data.end()), header)
    else:
        matrices = list(_from_matrices(_words(body), header, options.missing))
    listed = ListedEdges.from_names(_choose(matrices, header, options.member, notes))
    directed = False if "half" in header.layout else None
    listed = replace(listed, directed=directed, is_matrix="list" not in header.layout)
    shares_names = header.is_two_mode and _shares_names(listed)
    return listed.two_mode(notes) if shares_names else listed


def _words(text: str) -> list[str]:
    return ["".join(groups) for groups in _WORD.findall(text)]


def _header(text: str) -> _Header:
    sides = {side.lower() for side in _EMBEDDED.findall(text)}
    parts = _LABELS.split(_EMBEDDED.sub(" ", text))
    settings = {
        (size or key).lower(): (number or value).lower()
        for size, number, key, value in reversed(_SETTING.findall(text))
    }
    labels = {
        (side or "").lower(): _words(re.sub(r"(?i)\b(format|diagonal)\s*[=:]\s*\w+", "", names))
        for side, names in zip(parts[1::2], parts[2::2], strict=True)
    }
    layout = settings.get("format", "fullmatrix")
    layout = (
        _SHORT[layout[:2]] + layout[2:] if re.fullmatch(r"(fm|[ul]h|[en]l)\d?", layout) else layout
    )
    if not _LAYOUTS.fullmatch(layout):
        raise GraphFileError(f"is UCINET DL in the format {excerpt(layout)}; save it as edgelist1")
    height, width = (int(settings.get(key, settings.get("n", 0))) for key in ("nr", "nc"))
    if not (height and width) and not ("list" in layout and "" in sides):
        raise GraphFileError("is not valid UCINET DL: it gives neither N, nor NR and NC")
    rows, columns = (labels.get(side) or labels.get("", []) for side in ("row", "col"))
    is_two_mode = layout.endswith("2") or height != width
    if not is_two_mode:
        rows, columns = rows or columns, columns or rows
    for names, size in ((rows, height), (columns, width)):
        if names and (len(names) != size or len(set(names)) != size) and not sides:
            raise GraphFileError(f"promises {size:,} nodes, but has {len(set(names)):,} labels")
    return _Header(
        layout,
        (height, width),
        (rows, columns),
        (bool(sides & {"", "row"}), bool(sides & {"", "col"})),
        settings.get("diagonal") != "absent",
        is_two_mode,
        int(settings.get("nm", 1)),
        labels.get("matrix") or labels.get("level", []),
    )


class _Labels:
    """Matches labels in any letter case, as UCINET does, and gives each its first spelling.

    Labels that are declared side by side stay apart, even if only their case differs.
    """

    def __init__(self, declared: list[str]) -> None:
        self._declared = set(declared)
        self._spellings = {label.casefold(): label for label in reversed(declared)}

    def __contains__(self, word: str) -> bool:
        return word.casefold() in self._spellings

    def spelling(self, word: str) -> str:
        return word if word in self._declared else self._spellings.setdefault(word.casefold(), word)


def _name(header: _Header, side: int, index: int) -> str:
    labels = header.labels[side]
    return labels[index] if index < len(labels) else str(index + 1)


def _from_matrices(words: list[str], header: _Header, missing: frozenset[str]) -> Iterator[Ends]:
    """Yield each matrix's ties. A row may span lines, so values are counted to find its end."""
    height, width = header.sizes
    cells = height * (width + 1) // 2 if "half" in header.layout else height * width
    cells -= 0 if header.has_diagonal else height
    expected = header.matrices * (cells + header.embedded[0] * height + header.embedded[1] * width)
    if len(words) != expected or not cells:
        raise GraphFileError(f"its sizes promise {expected:,} values, but {len(words):,} follow")
    remaining = iter(words)
    for _ in range(header.matrices):
        columns = [
            next(remaining) if header.embedded[1] else _name(header, 1, c) for c in range(width)
        ]
        rows, ties = [], []
        for row in range(height):
            rows.append(next(remaining) if header.embedded[0] else _name(header, 0, row))
            first = row if header.layout == "upperhalf" else 0
            for column in range(first, row + 1 if header.layout == "lowerhalf" else width):
                if column != row or header.has_diagonal:
                    cell = next(remaining)
                    if (tie := cell not in missing and is_tie(cell)) is None:
                        raise GraphFileError(f"{excerpt(cell)} is no value of a matrix")
                    if tie:
                        ties.append((row, column))
        if not header.is_two_mode and header.embedded[0] != header.embedded[1]:
            rows = columns = rows if header.embedded[0] else columns
        elif not header.is_two_mode:
            columns = list(map(_Labels(rows).spelling, columns))
        yield [end for row, column in ties for end in (rows[row], columns[column])]


def _from_lists(body: str, first_line: int, header: _Header) -> list[Ends]:
    row_labels = _Labels(header.labels[0])
    labels = row_labels, _Labels(header.labels[1]) if header.is_two_mode else row_labels

    def node(word: str, side: int, line: int) -> str:
        if header.embedded[side] or (not word.isdigit() and word in labels[side]):
            return labels[side].spelling(word)
        if not 1 <= (number := whole_number(word) or 0) <= header.sizes[side]:
            reason = f"{excerpt(word)} is no node number from 1 to {header.sizes[side]}"
            raise GraphFileError(reason, line)
        return _name(header, side, number - 1)

    matrices: list[Ends] = [[]]
    row = 0
    for line, content in enumerate(body.split("\n"), first_line):
        words = _words(content)
        if words == ["!"]:
            matrices.append([])
            row = 0
        elif words:
            row += 1
            if header.layout == "nodelist1b":  # A count stands in the place of the row's node.
                words[0] = str(row)
            elif header.layout.startswith("edgelist"):
                if len(words) < 2:
                    raise GraphFileError("an edge needs two nodes", line)
                # The value is the matrix's cell, so 0 is no tie.
                words = words[: 1 if words[2:] and is_tie(words[2]) is False else 2]
            source = node(words[0], 0, line)
            matrices[-1] += (end for word in words[1:] for end in (source, node(word, 1, line)))
    return matrices if matrices[-1] or len(matrices) == 1 else matrices[:-1]


def _choose(matrices: list[Ends], header: _Header, member: str | None, notes: list[str]) -> Ends:
    names = header.matrix_labels
    if len(names) != len(matrices):
        names = [str(number) for number in range(1, len(matrices) + 1)]
    if member in names:
        return matrices[names.index(member)]
    if len({frozenset(zip(ends[::2], ends[1::2], strict=True)) for ends in matrices}) > 1:
        listed = ", ".join(map(excerpt, names[:8]))
        raise GraphFileError(f"holds the relations {listed}; {advice('member', 'one of them')}")
    if len(matrices) > 1:
        notes.append(f"The file's {len(matrices)} matrices have the same ties.")
    return matrices[0]


def _shares_names(listed: ListedEdges) -> bool:
    return not set(listed.pairs[:, 0].tolist()).isdisjoint(listed.pairs[:, 1].tolist())
