"""GML, GraphML and GEXF, which networkx parses."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError

from crawler.graphfiles._edges import ListedEdges
from crawler.graphfiles._errors import GraphFileError

__all__ = ["GML_OPENING", "listed_edges", "read_gml", "read_xml"]

GML_OPENING = re.compile(r"^[ \t]*graph\s*\[", re.M)
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")
_GML_POSITION = re.compile(r" at \((\d+), \d+\)")


def read_gml(text: str, notes: list[str]) -> ListedEdges:
    import networkx

    # Without this key, networkx refuses a file that repeats an edge.
    text = GML_OPENING.sub(r"\g<0> multigraph 1 ", text, count=1)
    graph = _parsed("GML", lambda: networkx.parse_gml(text.split("\n"), label=None))
    labels = {str(node): str(label) for node, label in graph.nodes(data="label", default="")}
    return listed_edges(graph).labelled(labels, notes)


def read_xml(text: str) -> ListedEdges:
    import networkx

    # The text is already decoded, so the encoding that it declares no longer holds.
    file = io.BytesIO(_DECLARATION.sub(r"\1", text).encode())
    if "<graphml" in text:
        reader = networkx.readwrite.graphml.GraphMLReader(force_multigraph=True)
        if "xmlns" not in text:
            namespace = f'<graphml xmlns="{reader.NS_GRAPHML}"'.encode()
            file = io.BytesIO(file.getvalue().replace(b"<graphml", namespace, 1))
        graphs = _parsed("GraphML", lambda: list(reader(path=file)))
        if len(graphs) != 1:
            raise GraphFileError(f"holds {len(graphs)} GraphML graphs; it must hold one")
        return listed_edges(graphs[0])
    if "<gexf" in text:
        return listed_edges(_parsed("GEXF", lambda: networkx.read_gexf(file)))
    raise GraphFileError("is HTML or XML, but neither GraphML nor GEXF")


def _parsed(kind: str, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern attributes, which we drop.
            return parse()
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise GraphFileError(f"is not well-formed {kind}: {cause}", error.position[0]) from error
    except Exception as error:  # On bad input networkx raises KeyError, TypeError and more.
        position = _GML_POSITION.search(str(error))
        reason = f"is not valid {kind}: {_GML_POSITION.sub('', str(error))[:200]}"
        raise GraphFileError(reason, int(position[1]) if position else None) from error


def listed_edges(graph: Any) -> ListedEdges:
    """The edges of a networkx graph of any class."""
    ends = [str(end) for edge in graph.edges() for end in edge]
    listed = ListedEdges.from_names(ends, [str(node) for node in graph])
    if len(listed.names) < len(graph):
        raise GraphFileError("has two nodes whose IDs read the same, such as 1 and '1'")
    return replace(listed, directed=graph.is_directed())
