"""Counts and weighs the orders in which a walk can cover a set of nodes.

Such an order, which the paper calls a corresponding state, is a run of states in which each move
adds a new node. Its probability, up to a constant, is one over the product of the degrees of its
inner states: all but the first and the last. The paper's alpha counts the orders (Algorithm 2), and
its corresponding state sampling (CSS) adds up their probabilities (Algorithm 3).

Both algorithms try every permutation. Here, small cases list the terms of the sum in advance
(`listed_terms`), and the others find it at each step by dynamic programming (`sum_orders`). An
argument named `order` is something else: the paper's d, the number of nodes in a state.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from estimator.arrays import Floats
from estimator.catalogue.graphlets import Edges, edge_mask, graphlets, pair_bit
from estimator.lean_jit import kernel
from estimator.walks.subgraphs import PATTERNS, Integers, bit_count, is_connected, links_of

Members = tuple[int, ...]

FACTORS = 3  # the number of factors in each listed term
UNIT = pair_bit(0, 5)  # the index of the factor 1, which pads shorter terms


class Terms(NamedTuple):
    """The terms of the CSS sum for every adjacency mask of one size.

    Mask m has the terms `start[m]:start[m + 1]`. A term is its `multiple` over the product of the
    degrees of its `factors`. A factor names a state: by a node's position in a walk on nodes, and
    by a pair's bit in a walk on edges.
    """

    start: Integers
    multiple: Floats
    factors: Integers


class Table(NamedTuple):
    """The working space of `sum_orders`. Sets of positions index `ready`."""

    states: Integers
    degrees: Floats  # the degree of each of `states`
    ready: Floats  # [covered, kept]: the chance of covering a set and then keeping a part of it

    @classmethod
    def new(cls) -> "Table":
        states, degrees = np.zeros(PATTERNS, np.int64), np.ones(PATTERNS)
        return cls(states, degrees, np.zeros((PATTERNS, PATTERNS)))


def is_listed(order: int, size: int) -> bool:
    """Say whether `listed_terms` covers graphlets of `size` for a walk on `order` nodes."""
    return order <= 2 and size <= 5


@cache
def alphas(order: int, size: int) -> Floats:
    """Return the number of orders that cover each graphlet of `size`."""
    shapes = [graphlet.edges for graphlet in graphlets(size)]
    if is_listed(order, size):
        return np.array([_interiors(edges, order, size).total() for edges in shapes], float)
    table = Table.new()
    return np.array(
        [sum_orders(table, list_states(table, links_of(e), order, size), size) for e in shapes]
    )


@cache
def listed_terms(order: int, size: int) -> Terms:
    """List the terms of the CSS sum for every labelling of every graphlet of `size`."""
    by_mask: dict[int, list[tuple[int, ...]]] = {}
    for graphlet in graphlets(size):
        interiors = _interiors(graphlet.edges, order, size)
        for moved in permutations(range(size)):
            mask = edge_mask((moved[i], moved[j]) for i, j in graphlet.edges)
            if mask not in by_mask:
                by_mask[mask] = [
                    (multiple, *_factors(states, moved)) for states, multiple in interiors.items()
                ]
    rows = [by_mask.get(mask, []) for mask in range(1 << pair_bit(0, size))]
    terms = np.array([term for row in rows for term in row], np.int64)
    return Terms(np.cumsum([0, *map(len, rows)]), terms[:, 0].astype(float), terms[:, 1:].copy())


@kernel
def list_states(table: Table, links: int, order: int, size: int) -> int:
    """Write the connected sets of `order` positions into `table.states`, and return how many."""
    count = 0
    for members in range(1, 1 << size):
        if bit_count(members) == order and is_connected(links, members):
            table.states[count] = members
            count += 1
    return count


@kernel
def sum_orders(table: Table, count: int, size: int) -> float:
    """Sum the probabilities of the orders that cover all `size` positions, for d >= 2.

    Reads the table's first `count` states and degrees, and works in `ready`. An order arrives at a
    state by adding its newest node to a smaller covered set, and leaves it with chance 1 / degree.
    """
    ready, total = table.ready, 0.0
    for covered in range(1, 1 << size):
        total = 0.0
        kept = covered
        while kept:  # the next rounds read only the subsets of `covered`
            ready[covered, kept] = 0.0
            kept = kept - 1 & covered
        for index in range(count):
            state = table.states[index]
            if state & ~covered:
                continue
            arrival = onward = 1.0
            if state != covered:
                arrival, others = 0.0, state
                while others:
                    newest = others & -others
                    others ^= newest
                    kept = state ^ newest
                    arrival += ready[covered ^ newest, kept]
                onward = arrival / table.degrees[index]
            total += arrival
            others = state if arrival else 0
            while others:
                ready[covered, state ^ others & -others] += onward
                others &= others - 1
    return total


def _interiors(edges: Edges, order: int, size: int) -> Counter[tuple[Members, ...]]:
    """Count the orders of a walk on nodes or edges, grouped by their inner states."""
    pairs = {tuple(sorted(edge)) for edge in edges}
    states: list[Members] = sorted(pairs) if order == 2 else list(combinations(range(size), 1))

    def follows(state: Members, after: Members) -> bool:
        return bool({*state} & {*after}) if order == 2 else tuple(sorted(state + after)) in pairs

    def completions(run: list[Members], covered: set[int]) -> Iterator[list[Members]]:
        if len(covered) == size:
            yield run
        for state in states:
            if not covered.issuperset(state) and follows(run[-1], state):
                yield from completions([*run, state], covered.union(state))

    runs = (run for first in states for run in completions([first], set(first)))
    return Counter(tuple(sorted(run[1:-1])) for run in runs)


def _factors(states: tuple[Members, ...], moved: Members) -> list[int]:
    """Return a term's factors: its inner `states`, relabelled by `moved` and padded with UNIT."""
    places = [sorted(moved[node] for node in state) for state in states]
    factors = [pair_bit(*place) if len(place) == 2 else place[0] for place in places]
    return factors + [UNIT] * (FACTORS - len(factors))
