"""Drives an estimator from a dictionary of lists, and counts graphlets independently of it."""

import igraph
import networkx as nx
import numpy as np

from estimator import Estimator, Graph, Listing, graphlets


def lists_of(graph, hidden=()):
    return {str(node): [str(friend) for friend in graph[node]] for node in set(graph) - set(hidden)}


def listing(lists, node):
    return Listing(lists[node]) if node in lists else Listing(status="hidden")


def finish(estimator, lists, between_turns=lambda estimator: estimator):
    while estimator.stop_reason is None:
        estimator.supply({node: listing(lists, node) for node in estimator.wanted})
        estimator.advance()
        estimator = between_turns(estimator)
    return estimator


def crawl(lists, plan, start="0"):
    return finish(Estimator(plan, start), lists).report()


def as_graph(graph):
    """For a networkx graph on the nodes 0 to n - 1."""
    return Graph.from_edges(list(graph.edges), [str(node) for node in range(len(graph))])


def true_counts(graph, size):
    """By igraph's enumeration, in catalogue order."""
    census = igraph.Graph.from_networkx(nx.Graph(graph)).motifs_randesu(size)
    return np.array([census[igraph.Graph(shape.edges).isoclass()] for shape in graphlets(size)])


def public_graph(lists, start="0"):
    mutual = nx.Graph([(a, b) for a in lists for b in lists[a] if a != b and a in lists.get(b, ())])
    mutual.add_node(start)
    return mutual.subgraph(nx.node_connected_component(mutual, start))


def column(report, name, size=None):
    return np.array([getattr(each, name) for each in report.estimates if size in (None, each.size)])
