"""CPU seconds to load each shared graph and to count it exactly, beside networkx and igraph.

    python -m benchmarks.graph_files [NAME ...]

Both loaders end with the largest component. igraph enumerates, so it is given only the cases
with at most 25 million graphlets. Every count is checked against the published one.
"""

import gzip
import json
import sys
import time

import igraph
import networkx as nx
import numpy as np

from crawler.graphfiles import read_graph
from estimator import Graph, graphlets
from estimator.exact import count_graphlets
from tests.support.shared import SHARED

SIZES = (3, 4, 5)
MOST_FOR_IGRAPH = 25_000_000
REPEAT_UNDER_SECONDS = 2.0


def timed(function, *arguments):
    """The result, and the least CPU time of up to three calls."""
    times = []
    while len(times) < 3 and sum(times) < REPEAT_UNDER_SECONDS:
        began = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - began)
    return result, min(times)


def load_with_networkx(path):
    is_csv = ".csv" in path.suffixes
    with gzip.open(path, "rt") as file:
        if is_csv:
            next(file)
        graph = nx.parse_edgelist(file, delimiter="," if is_csv else None, data=False)
    return max(nx.connected_components(graph), key=len)


def measure(name, truth):
    path = SHARED / "graphs" / name
    loaded, seconds = timed(read_graph, path)
    graph = loaded.graph
    component, peer_seconds = timed(load_with_networkx, path)
    assert graph.node_count == len(component) == truth["nodes"]
    cells = [name.partition(".")[0], f"{graph.edge_count:,}", f"{seconds:.2f} ({peer_seconds:.2f})"]

    pairs = np.column_stack([np.repeat(range(graph.node_count), graph.degrees), graph.neighbours])
    peer = igraph.Graph(edges=pairs[pairs[:, 0] < pairs[:, 1]].tolist())
    for size in SIZES:
        counts, seconds = timed(count_graphlets, graph.offsets, graph.neighbours, size)
        assert counts == [truth["counts"][graphlet.id] for graphlet in graphlets(size)]
        cells.append(f"{seconds:.3f}")
        if sum(counts) <= MOST_FOR_IGRAPH:
            cells[-1] += f" ({timed(peer.motifs_randesu, size)[1]:.2f})"
    return cells


def main():
    warm = Graph.from_edges(list(nx.karate_club_graph().edges))
    count_graphlets(warm.offsets, warm.neighbours, max(SIZES))
    truths = json.loads((SHARED / "graphs" / "exact-counts.json").read_text())
    print("| Graph | Edges | Load (networkx) | Size 3 (igraph) | Size 4 (igraph) | Size 5 |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, truth in sorted(truths.items(), key=lambda entry: entry[1]["edges"]):
        if name.startswith(tuple(sys.argv[1:]) or ""):
            print("|", " | ".join(measure(name, truth)), "|", flush=True)


if __name__ == "__main__":
    main()
