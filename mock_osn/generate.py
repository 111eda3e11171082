"""A seeded social graph with hubs, triangles and communities."""

import random

import numpy as np

from estimator import Graph

_COMMUNITY_SIZE = 500
_MOST_LINKS_ON_JOINING = 40
_CHANCE_OF_FRIEND_OF_FRIEND = 0.6
_CHANCE_OF_CELEBRITY = 0.06
_CHANCE_OF_OWN_COMMUNITY = 0.5


def generate_graph(nodes: int = 30_000, seed: int = 0) -> Graph:
    """Grow a connected graph whose nodes are named "0", "1" and so on.

    This is Holme and Kim's model: a newcomer links to nodes in proportion to their degree, which
    makes hubs, and then to their friends, which makes triangles. Here newcomers also differ in
    how many links they bring, favour their own community, and now and then seek out a celebrity.
    """
    if nodes < 2:
        raise ValueError("a graph needs at least 2 nodes")
    rng = random.Random(seed)
    friends: list[list[int]] = [[1], [0]]
    # A node appears in these lists once for each of its links, so a uniform draw picks by degree.
    link_ends = [0, 1]
    community_ends: list[list[int]] = [[] for _ in range(1 + nodes // _COMMUNITY_SIZE)]
    for node in range(2, nodes):
        community = community_ends[node % len(community_ends)]
        chosen: list[int] = []
        for _ in range(min(int(2 * rng.paretovariate(1.5)), _MOST_LINKS_ON_JOINING)):
            if chosen and rng.random() < _CHANCE_OF_FRIEND_OF_FRIEND:
                candidates = friends[rng.choice(chosen)]
            elif rng.random() < _CHANCE_OF_CELEBRITY:
                candidates = [int(rng.paretovariate(0.3) - 1) % node]
            elif community and rng.random() < _CHANCE_OF_OWN_COMMUNITY:
                candidates = community
            else:
                candidates = link_ends
            if (friend := rng.choice(candidates)) not in chosen:
                chosen.append(friend)
        friends.append(chosen)
        for friend in chosen:
            friends[friend].append(node)
            link_ends += (friend, node)
            community.append(node)
            community_ends[friend % len(community_ends)].append(friend)
    # Early nodes become the hubs. Shuffled, a small ID says nothing about its account.
    shuffled = np.random.default_rng(seed).permutation(nodes)
    return Graph.from_edges(shuffled[link_ends])
