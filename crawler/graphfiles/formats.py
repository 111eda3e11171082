"""Lists the names that the format option takes."""

from typing import Literal, get_args

__all__ = ["FORMATS", "Format"]

Format = Literal[
    "edgelist",
    "adjlist",
    "matrix",
    "stacked",
    "edge-index",
    "sif",
    "multiline-adjlist",
    "metis",
    "lgl",
    "matrixmarket",
    "pajek",
    "gml",
    "graphml",
    "gexf",
    "json",
    "dl",
    "leda",
]
FORMATS: tuple[Format, ...] = get_args(Format)
