"""Reads GML with networkx."""

import re

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.networkx_graphs import listed_edges, parsed
from crawler.graphfiles.signatures import TEXT

__all__ = ["read_gml"]

_STRUCTURE = r"(?:graph|node|edge|id|label|source|target|directed)"
_PLAIN = rf"(?:(?!\b{_STRUCTURE}\s)[^\"\[\]\n])"
_LONG_STRING = re.compile(r'^#.*|"[^"]*"', re.M)
# This matches a line with one attribute that is not needed. networkx would refuse some, since Gephi
# wrote words, and keys with spaces, without quotes.
_IGNORED = re.compile(rf'^[ \t]*+(?=\S+[ \t]+\S){_PLAIN}++(?:"[^"\n]*"[ \t]*)?$', re.M)
_BARE_LABEL = re.compile(rf"^([ \t]*label[ \t]+)({_PLAIN}++)$", re.M)
_BARE_CREATOR = re.compile(r'("[^"\n]*")|\bCreator[ \t]+[A-Za-z]\w*')


def read_gml(text: str, options: Options, notes: list[str]) -> ListedEdges:
    import networkx

    # Without this key, networkx refuses a file that repeats an edge.
    text = TEXT["gml"].sub(r"\g<0> multigraph 1 ", _without_oddities(text), count=1)
    graph = parsed("GML", text.count("["), lambda: networkx.parse_gml(text.split("\n"), label=None))
    labels = {str(node): str(label) for node, label in graph.nodes(data="label", default="")}
    return listed_edges(graph).labelled(labels, notes)


def _without_oddities(text: str) -> str:
    """Remove or mend the needless parts that networkx might refuse. Lines keep their numbers."""
    text = _LONG_STRING.sub(lambda s: s[0].replace("\n", " ") + "\n" * s[0].count("\n"), text)
    text = _BARE_LABEL.sub(lambda line: f'{line[1]}"{line[2].strip()}"', _IGNORED.sub("", text))
    return _BARE_CREATOR.sub(r"\1", text) if "Creator" in text else text
