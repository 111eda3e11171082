"""Reads Pajek's .net files. networkx's reader lacks comments, lists and unlisted vertices."""

from crawler.graphfiles.edges import ListedEdges, counted
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.cells import is_tie
from crawler.graphfiles.tables.rows import split_on_spaces, whole_number

__all__ = ["read_pajek"]

_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_TEXT_SECTIONS = ("*network", "*description", "*comment", "*title")
# A project file goes on with values for each node, under a *Vertices line of their own.
_VALUE_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: str, options: Options, notes: list[str]) -> ListedEdges:
    labels: dict[str, str] = {}
    ends: list[str] = []
    section, vertices, first_mode, matrix_row = "", 0, 0, 0
    mutual: list[bool] = []
    in_values = False
    for line, content in enumerate(text.split("\n"), 1):
        fields = split_on_spaces(content)
        if not fields or fields[0].startswith(("%", "#")):
            continue
        if fields[0].startswith("*"):
            section, matrix_row = fields[0].lower(), 0
            in_values = section in _VALUE_SECTIONS or (in_values and section == "*vertices")
            if section == "*vertices" and not in_values:
                if vertices:
                    raise GraphFileError("a second network begins; keep one to a file", line)
                vertices, first_mode = (whole_number(n) or 0 for n in [*fields, "", ""][1:3])
        elif section == "*vertices" and not in_values:
            labels[_vertex(fields[0], vertices, line)] = "".join(fields[1:2])
        elif section == "*matrix":
            matrix_row += 1
            targets = _matrix_targets(fields, first_mode, vertices, line)
            ends += (
                end for to in targets for end in (_vertex(str(matrix_row), vertices, line), to)
            )
        elif section in _EDGE_SECTIONS:
            ends += _edge_ends(fields, section.endswith("list"), vertices, line)
        elif vertices and not in_values and section not in _TEXT_SECTIONS:
            raise GraphFileError(f"{excerpt(section)} is no known Pajek section", line)
        mutual += [section.startswith("*edges")] * (len(ends) // 2 - len(mutual))

    listed = ListedEdges.from_names(ends, list(labels))
    if unlisted := vertices - len(listed.names):
        notes.append(f"Dropped {counted(unlisted, 'node')} with neither a label nor an edge.")
    return listed.labelled(labels, notes).with_kinds(mutual)


def _edge_ends(fields: list[str], is_list: bool, vertices: int, line: int) -> list[str]:
    if fields[0].endswith(":"):  # A row may begin with the number of its relation.
        fields = fields[1:]
    if len(fields) < (1 if is_list else 2):
        raise GraphFileError("an edge needs two vertex numbers", line)
    source, *targets = (_vertex(f, vertices, line) for f in (fields if is_list else fields[:2]))
    return [end for target in targets for end in (source, target)]


def _matrix_targets(fields: list[str], first_mode: int, vertices: int, line: int) -> list[str]:
    if len(fields) != vertices - first_mode:
        raise GraphFileError(f"a row of this matrix needs {vertices - first_mode} values", line)
    return [str(to) for to, value in enumerate(fields, first_mode + 1) if is_tie(value)]


def _vertex(field: str, vertices: int, line: int) -> str:
    number = whole_number(field)
    if number is None or not 1 <= number <= vertices:
        raise GraphFileError(f"{excerpt(field)} is no vertex number from 1 to {vertices}", line)
    return str(number)
