"""Reads graph files as people save them.

A file is unpacked (`archives`), decoded (`text`), parsed by the reader that suits its content
(`detect`, `readers`), and reduced to a simple graph, by default its largest component (`simplify`).
A file that could be read in two ways is refused with a GraphFileError.

A note is a sentence that tells the user what was skipped or assumed. Functions that take a list
`notes` append to it. A tie is a link that a matrix's cell stands for. A two-mode graph has two
kinds of node, such as people and clubs, and each edge joins one of each.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.formats import FORMATS, Format

__all__ = [
    "FORMATS",
    "Format",
    "GraphFileError",
    "LoadedGraph",
    "excerpt",
    "from_memory",
    "from_networkx",
    "read_graph",
    "read_text",
]

if TYPE_CHECKING:
    from crawler.graphfiles.read import (
        LoadedGraph,
        from_memory,
        from_networkx,
        read_graph,
        read_text,
    )
else:

    def __getattr__(name):
        # The readers load numpy, which a command's help does not need to list the formats.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("crawler.graphfiles.read"), name)
