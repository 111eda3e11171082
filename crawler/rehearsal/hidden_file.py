"""Reads a file that names the hidden accounts, one a line."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles import GraphFileError, LoadedGraph, excerpt, read_text
from crawler.rehearsal.errors import RehearsalError


def read_hidden_file(
    path: str | os.PathLike[str], loaded: LoadedGraph, notes: list[str]
) -> NDArray[np.bool_]:
    """Flag the nodes that the file names. Raises RehearsalError, and adds to `notes`."""
    file_notes: list[str] = []
    try:
        text = read_text(path, file_notes)
    except GraphFileError as error:
        raise RehearsalError(f"{path}: {error.reason.partition(';')[0]}") from error
    numbers = loaded.graph.numbers
    hidden = np.zeros(loaded.graph.node_count, np.bool_)
    unknown: dict[str, int] = {}
    for line, written in enumerate(text.split("\n"), 1):
        name = written if written in numbers else written.strip()
        # A spreadsheet quotes a name, and pads its row with empty cells.
        name = name if name in numbers else _unquoted(name.rstrip(",;\t "))
        if name in numbers:
            hidden[numbers[name]] = True
        elif name and not name.startswith("#"):
            unknown.setdefault(name, line)
    notes += [f"{Path(path).name}: {note}" for note in file_notes]
    if unknown:
        name, line = next(iter(unknown.items()))
        others = f", nor are {len(unknown) - 1:,} more names" if len(unknown) > 1 else ""
        problem = f"{path}, line {line}: {excerpt(name)} is not in the graph"
        if not loaded.was_cut or len(unknown) > hidden.sum():
            raise RehearsalError(
                f"{problem}{others}. Give one name a line, as the graph file spells it, "
                "with no heading"
            )
        notes.append(f"{problem}'s largest component{others}.")
    return hidden


def _unquoted(name: str) -> str:
    is_quoted = len(name) > 1 and name[0] == name[-1] == '"'
    return name[1:-1].replace('""', '"').strip() if is_quoted else name
