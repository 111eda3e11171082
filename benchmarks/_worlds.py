"""Large networks of communities that hardly touch, put together from real graphs.

A country is one or more copies of a real graph, its towns, with 15% more edges between them. A
further share of edges runs between the countries. Both kinds join accounts in proportion to their
degrees.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks._data import graph_path
from crawler.graphfiles import read_graph
from estimator import Graph

SEED = 21
SHARE_BETWEEN_TOWNS = 0.15


class Recipe(NamedTuple):
    countries: tuple[str, ...]
    towns: int
    share_abroad: float


_FIVE = ("facebook", "epinions", "brightkite", "hepph-citations", "deezer")
_SIX = ("gowalla", "cornell", "deezer", "hepph-authors", "twitter-directed", "lastfm")
RECIPES = {
    "two": Recipe(("facebook", "epinions"), 1, 0.002),
    "thin": Recipe(("facebook", "epinions"), 1, 0.0006),
    "five": Recipe(_FIVE, 1, 0.01),
    "large": Recipe(_FIVE, 10, 0.03),
    "four": Recipe(("climate", "wiki-vote-directed", "digg", "lastfm"), 4, 0.02),
    # No constant was chosen on these.
    "three": Recipe(("cornell", "hepph-authors", "digg"), 1, 0.005),
    "six": Recipe(_SIX, 2, 0.015),
}


@cache
def world(name):
    countries, towns, share_abroad = RECIPES[name]
    random = np.random.default_rng(SEED)
    parts = [_linked([_edges(each)] * towns, SHARE_BETWEEN_TOWNS, random) for each in countries]
    edges = _linked(parts, share_abroad, random)
    # Shuffled, so that an account's number does not give its country away.
    return Graph.from_edges(random.permutation(edges.max() + 1)[edges])


def _edges(name):
    graph = read_graph(graph_path(name)).graph
    owners = np.repeat(np.arange(graph.node_count), graph.degrees)
    return np.column_stack([owners, graph.neighbours])[owners < graph.neighbours]


def _linked(parts, share, random):
    """All parts' edges under distinct numbers, and `share` as many new ones between the parts."""
    sizes = [part.max() + 1 for part in parts]
    home = np.repeat(np.arange(len(parts)), sizes)
    edges = np.concatenate([part + sum(sizes[:place]) for place, part in enumerate(parts)])
    wanted, added = round(share * len(edges)) if len(parts) > 1 else 0, edges[:0]
    while len(added) < wanted:
        pairs = random.choice(edges.ravel(), (wanted, 2))
        added = np.concatenate([added, pairs[home[pairs[:, 0]] != home[pairs[:, 1]]]])
    return np.concatenate([edges, added[:wanted]])
