"""Reads GraphML and GEXF.

Only nodes and edges are needed, so they are picked out as the XML goes by. networkx would hold the
whole document, at over a kilobyte an edge, and refuses attributes and mixed kinds of edge that we
have no need to understand.
"""

import re
from array import array
from dataclasses import replace
from xml.parsers import expat

import numpy as np

from crawler.graphfiles.edges import ListedEdges, node_numbers
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.memory import check_memory_for_edges
from crawler.graphfiles.options import Options
from crawler.graphfiles.text import pieces_of

__all__ = ["read_xml"]

_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")
_STRUCTURE = {"graph", "nodes", "node", "edges", "edge", "hyperedge"}
_DIRECTED = {"directed", "true", "1"}
_OTHER_ROOTS = {"gxl": "GXL", "graph": "XGMML", "Workbook": "Excel 2003 XML", "RDF": "RDF"}
# XML forbids control characters, raw or by number, but they are common in scraped profiles.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:x([0-9a-fA-F]{1,4})|(\d{1,5}));"
)


def read_xml(text: str, options: Options, notes: list[str]) -> ListedEdges:
    check_memory_for_edges(text.count("<edge "))
    # The text is already decoded, so the encoding that it declares no longer holds.
    parser, graph = expat.ParserCreate("utf-8"), _Collector()
    parser.StartElementHandler, parser.EndElementHandler = graph.open, graph.close
    try:
        for piece in pieces_of(text):
            parser.Parse(_CONTROL.sub(_allowed, _DECLARATION.sub(r"\1", piece)))
        parser.Parse("", True)
    except expat.ExpatError as error:
        if (cause := expat.ErrorString(error.code)) == expat.errors.XML_ERROR_NO_MEMORY:
            raise MemoryError from error
        raise GraphFileError(f"is not valid XML: {cause}", error.lineno) from error
    return graph.listed()


class _Collector:
    """Gathers nodes and edges, those of nested graphs included, from the parser's events."""

    def __init__(self) -> None:
        self._numbers = node_numbers()
        self._ends = array("q")
        self._mutual = bytearray()
        self._graphs = 0
        self._default_kind = "undirected"
        self._depth = 0
        self._ignored_depth = 0  # How deep the parser is in an element such as <data>.

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        self._depth += 1
        if self._depth == 1:
            if name not in ("graphml", "gexf"):
                kind = _OTHER_ROOTS.get(name, f"XML that begins with {excerpt(name)}")
                raise GraphFileError(f"is {kind}, and neither GraphML nor GEXF")
        elif self._ignored_depth or name not in _STRUCTURE:
            self._ignored_depth += 1
        elif name == "edge":
            source, target = attributes.get("source"), attributes.get("target")
            if not (source and target):
                shown = excerpt(str(attributes))
                raise GraphFileError(f"an edge lacks its source or target: {shown}")
            self._ends.extend((self._numbers[source], self._numbers[target]))
            kind = attributes.get("directed") or attributes.get("type") or self._default_kind
            self._mutual.append(kind not in _DIRECTED)
        elif name == "node" and "id" in attributes:
            self._numbers.setdefault(attributes["id"], len(self._numbers))
        elif name == "hyperedge":
            raise GraphFileError("has a hyperedge; save it with edges between two nodes")
        elif name == "graph" and self._depth == 2:
            self._graphs += 1
            default = attributes.get("edgedefault") or attributes.get("defaultedgetype")
            self._default_kind = default or "undirected"

    def close(self, tag: str) -> None:
        self._depth -= 1
        if self._ignored_depth:
            self._ignored_depth -= 1

    def listed(self) -> ListedEdges:
        if self._graphs != 1:
            raise GraphFileError(f"holds {self._graphs} graphs; it must hold one")
        listed = ListedEdges.from_positions(np.frombuffer(self._ends, np.int64), [*self._numbers])
        mutual = np.frombuffer(self._mutual, np.bool_)
        return replace(listed, directed=not mutual.all(), mutual=mutual)


def _allowed(found: re.Match[str]) -> str:
    """Replace a forbidden character. Each gets its own stand-in, so that IDs never merge."""
    code = int(found[1], 16) if found[1] else int(found[2]) if found[2] else ord(found[0])
    if code < 0x20 and chr(code) not in "\t\n\r":
        return chr(0x2400 + code)  # Unicode's picture of it.
    return f"U+{code:X}" if 0xD800 <= code <= 0xDFFF or code in (0xFFFE, 0xFFFF) else found[0]
