"""`core` beside the paper's best walk on harder networks, at 2,000 calls.

    python -m benchmarks.core_conditions [paged] [hidden] [slow] [target] [large] [--runs N]

Cells list sizes 3, 4 and, where there is a third figure, 5.
"""

import argparse

import networkx as nx
import numpy as np

from benchmarks._core import (
    MAIN_GRAPHS,
    SIZES,
    errors,
    exact_counts,
    honesty,
    listed,
    measure,
    paper_errors,
    paper_plans,
)
from benchmarks._walks import heading, load, row
from benchmarks.walk_hidden import hide
from estimator import Graph, Plan
from estimator._evaluation import public_part
from mock_osn import generate_graph

CALLS = 2_000
COLUMNS = "Gain", "Coverage", "Flagged"


def compare(graph, truth, runs, sizes=SIZES, **network):
    budget = {"max_nodes": CALLS, "expected_calls": CALLS}
    found, seconds = measure(graph, truth, Plan(sizes, "core", **budget), runs, **network)
    paper = paper_errors(graph, truth, paper_plans(sizes, **budget), 2 * runs, **network)
    with np.errstate(invalid="ignore"):
        gains = [None if np.isnan(gain) else gain for gain in paper / errors(found)]
    return found, seconds, (listed(gains, ".1f"), *honesty(found))


def warned(found, words):
    share = np.mean([words in " ".join(report.warnings) for report in found.reports])
    return f"{share:.0%}"


def paged(runs):
    heading("A call returns 100 entries", "Graph", *COLUMNS)
    for name in MAIN_GRAPHS:
        row(name, *compare(*load(name), runs, page_size=100)[2])


def hidden(runs):
    columns = "Verifying", "Bias of G2", "Largest bias, in deviations of one run"
    heading("A fifth of the accounts hidden", "Graph", "Hidden", *COLUMNS, *columns)
    for name in MAIN_GRAPHS:
        graph, _ = load(name)
        for among_hubs in (False, True):
            mask = hide(graph, among_hubs)
            public = public_part(graph, mask)
            network = {"hidden": mask, "starts": np.array(public.names)}
            many = 3 * runs if among_hubs else runs  # verifying is cheap, and noisy
            found, _, cells = compare(graph, exact_counts(public), many, **network)
            spread = [np.sqrt(each.nrmse**2 - each.bias**2) for each in found.graphlets]
            worst = max(abs(each.bias) / s for each, s in zip(found.graphlets, spread, strict=True))
            bias = f"{found.graphlets[1].bias:+.1%} ± {spread[1] / np.sqrt(many):.1%}"
            kind = "hubs" if among_hubs else "random"
            row(name, kind, *cells, warned(found, "verifies"), bias, f"{worst:.2f}")


def two_communities(size):
    """A clustered community and an unclustered one, joined by five edges."""
    halves = (nx.powerlaw_cluster_graph(size, 5, closing, seed=1) for closing in (0.9, 0.1))
    graph = nx.disjoint_union(*halves)
    graph.add_edges_from(np.random.default_rng(1).integers(size, size=(5, 2)) + np.array([0, size]))
    return graph


def slow(runs):
    graphs = {
        "ring lattice, 50,000 nodes of degree 10": nx.circulant_graph(50_000, range(1, 6)),
        "grid, 300 by 300": nx.grid_2d_graph(300, 300),
        "two communities of 1,500": two_communities(1_500),
        "two communities of 20,000": two_communities(20_000),
    }
    heading("Slow mixing", "Graph", *COLUMNS, "Says it has not converged")
    for name, shape in graphs.items():
        graph = Graph.from_edges(list(nx.convert_node_labels_to_integers(shape).edges))
        found, _, cells = compare(graph, exact_counts(graph), runs // 2)
        row(name, *cells, warned(found, "not converged"))


def target(runs):
    heading("Stopped by target_error 0.1 on G2", "Graph", "Stopped so", "Mean calls", "Coverage")
    plan = Plan((3,), "core", max_nodes=20_000, target_error=0.1, target_graphlets=("G2",))
    for name in MAIN_GRAPHS:
        found, _ = measure(*load(name), plan, runs)
        stopped = np.mean([report.stop_reason == "target_error" for report in found.reports])
        row(name, f"{stopped:.0%}", f"{found.mean_nodes:,.0f}", honesty(found)[0])


def large(runs):
    graph = generate_graph(2_000_000, seed=1)
    heading("A generated graph of 2 million nodes", "Edges", *COLUMNS, "CPU ms a call")
    _, seconds, cells = compare(graph, exact_counts(graph, (3, 4)), runs // 2, (3, 4))
    row(f"{graph.edge_count:,}", *cells, f"{1000 * seconds / CALLS:.1f}")


def main():
    parts = {part.__name__: part for part in (paged, hidden, slow, target, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="|".join(parts))
    parser.add_argument("--runs", type=int, default=40)
    chosen = parser.parse_args()
    for name in chosen.parts:
        parts[name](chosen.runs)


if __name__ == "__main__":
    main()
