"""GML, GraphML and GEXF, which networkx parses."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from crawler.graphfiles._edges import ListedEdges
from crawler.graphfiles._errors import GraphFileError, excerpt

__all__ = ["GML_OPENING", "listed_edges", "read_gml", "read_xml"]

GML_OPENING = re.compile(r"^[ \t]*graph\s*\[", re.M)
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")
_NAMESPACES = {
    "graphml": "http://graphml.graphdrawing.org/xmlns",
    "gexf": "http://www.gexf.net/1.2draft",
}
_STRUCTURE = {"graph", "nodes", "node", "edges", "edge", "hyperedge"}
_STRUCTURE_KEYS = {"id", "source", "target", "edgedefault", "defaultedgetype"}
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

    try:
        # The text is already decoded, so the encoding that it declares no longer holds.
        root = ElementTree.fromstring(_DECLARATION.sub(r"\1", text))
    except ElementTree.ParseError as error:
        cause = str(error).partition(":")[0]
        raise GraphFileError(f"is not valid XML: {cause}", error.position[0]) from error
    kind = _local_name(root)
    if kind not in _NAMESPACES:
        raise GraphFileError("is XML, but neither GraphML nor GEXF")
    _strip_to_structure(root, _NAMESPACES[kind])
    if len(root) != 1:
        raise GraphFileError(f"holds {len(root)} graphs; it must hold one")
    name, read = (
        ("GEXF", networkx.read_gexf) if kind == "gexf" else ("GraphML", networkx.read_graphml)
    )
    return listed_edges(_parsed(name, lambda: read(io.BytesIO(ElementTree.tostring(root)))))


def _strip_to_structure(root: ElementTree.Element, namespace: str) -> None:
    """Remove all that networkx might refuse and we would drop: attributes, times, edge kinds."""
    for element in list(root.iter()):
        element[:] = [child for child in element if _local_name(child) in _STRUCTURE]
        element.attrib = {key: element.attrib[key] for key in _STRUCTURE_KEYS & {*element.attrib}}
    for element in root.iter():
        name = _local_name(element)
        element.tag = f"{{{namespace}}}{name}"
        if name == "edge" and not (element.get("source") and element.get("target")):
            raise GraphFileError(f"an edge lacks its source or target: {element.attrib}")
        if name == "node" and any(_local_name(child) == "graph" for child in element):
            element.set("yfiles.foldertype", "group")  # Else networkx skips the nested graph.


def _local_name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _parsed(kind: str, parse: Callable[[], Any]) -> Any:
    try:
        return parse()
    except Exception as error:  # On bad input networkx raises KeyError, TypeError and more.
        position = _GML_POSITION.search(str(error))
        reason = f"is not valid {kind}: {excerpt(_GML_POSITION.sub('', str(error)))}"
        raise GraphFileError(reason, int(position[1]) if position else None) from error


def listed_edges(graph: Any) -> ListedEdges:
    """The edges of a networkx graph of any class."""
    ends = [str(end) for edge in graph.edges() for end in edge]
    listed = ListedEdges.from_names(ends, [str(node) for node in graph])
    if len(listed.names) < len(graph):
        raise GraphFileError("has two nodes whose IDs read the same, such as 1 and '1'")
    return replace(listed, directed=graph.is_directed())
