"""Reads graph files as people save them.

A file is unpacked (`_archives`), decoded (`_text`), parsed by the reader that its content calls
for, and reduced to the largest component of a simple graph (`_simplify`). Whatever is skipped or
assumed on the way is told in a note, and what could be read in two ways is refused.
"""

from crawler.graphfiles._errors import GraphFileError
from crawler.graphfiles._read import LoadedGraph, from_networkx, read_graph

__all__ = ["GraphFileError", "LoadedGraph", "from_networkx", "read_graph"]
