"""Implements the paper's estimators, which turn a trace into weights for each graphlet.

Under the stationary chain, a graphlet's mean weight per step is its count times one constant. The
tally's first column counts *strides*: moves in which the state loses its node of highest degree.
The second sums the *unit*, a weight whose mean is that same constant times the *normaliser*, a
total such as the number of edges. So a concentration is a graphlet's share of the weights (the
paper's Equations 5 and 8), and a count is its weight * normaliser / unit (Equations 4 and 7).

For graphlets of k nodes, a window is the last l = k - d + 1 states X_1 .. X_l. D(X) is the number
of a state's options. By Theorem 2 (Equation 2), the chance of a window is that constant times

    pi = 1 / (D(X_2) ... D(X_(l-1))),    or D(X_1) if l = 1.

Without backtracking, max(D - 1, 1) stands for D in the product (Section 4.2). A window with too few
distinct nodes adds nothing. Each `_score_` kernel reads the trace and adds to
`tally[group, graphlet]`. `orders` explains alpha and corresponding state sampling (CSS).
"""

from typing import Protocol

import numpy as np

from estimator.arrays import Floats
from estimator.catalogue.graphlets import mask_types
from estimator.lean_jit import inlined, kernel
from estimator.store.adjacency import AdjacencyArrays
from estimator.walk_design import Design
from estimator.walks.guise import score_visits
from estimator.walks.mss import score_subsets
from estimator.walks.orders import (
    FACTORS,
    UNIT,
    Table,
    Terms,
    alphas,
    is_listed,
    list_states,
    listed_terms,
    sum_orders,
)
from estimator.walks.records import (
    NOBODY,
    STRIDES_COLUMN,
    UNIT_COLUMN,
    Rules,
    Scratch,
    Walker,
    Walkers,
)
from estimator.walks.subgraphs import (
    Types,
    adjacency_mask,
    bit_count,
    clear_marks,
    joined,
    mark_lists,
    replaceable,
)


class Scorer(Protocol):
    def __call__(
        self, trace: Walkers, tally: Floats, view: AdjacencyArrays, rules: Rules, scratch: Scratch
    ) -> None:
        """Add the trace's weights for one size to `tally[group, graphlet]`."""


def paper_scorer(design: Design, size: int) -> Scorer:
    """Return the scorer that `design` calls for at one graphlet size."""
    types = mask_types(size)
    # With no state between the first and the last, all orders are equally likely.
    css = design.css and size - design.order >= 2
    terms = listed_terms(design.order, size) if css and is_listed(design.order, size) else None
    table, reciprocals = Table.new(), np.ones(UNIT + 1)

    def score(
        trace: Walkers, tally: Floats, view: AdjacencyArrays, rules: Rules, scratch: Scratch
    ) -> None:
        if design.guise:
            score_visits(trace, tally, size, types)
        elif size < design.order:
            score_subsets(trace, tally, view, rules, types, scratch)
        elif design.metropolis:
            _score_wedges(trace, tally, view, rules)
        elif terms is not None:
            _score_listed(trace, tally, view, rules, size, types, terms, reciprocals)
        elif css:
            _score_summed(trace, tally, view, rules, size, types, table, scratch)
        else:
            _score_plain(trace, tally, rules, size, types, alphas(design.order, size))

    return score


@kernel
def score_progress(trace: Walkers, tally: Floats, view: AdjacencyArrays, rules: Rules) -> None:
    """Add each step's stride and unit to the tally's two shared columns."""
    for step in trace:
        moves = stride = step.probe_links != 0
        for position in range(rules.order):
            stride &= view.degree[step.nodes[position]] <= view.degree[step.nodes[step.leaving]]
        # A unit is a wedge, or else an edge between states, which is crossed in two directions.
        unit = (1.0 if _has_wedge(step) else 0.0) if rules.metropolis else moves / 2
        tally[step.group, STRIDES_COLUMN] += stride
        tally[step.group, UNIT_COLUMN] += unit


@kernel
def _score_plain(
    trace: Walkers, tally: Floats, rules: Rules, size: int, types: Types, alpha: Floats
) -> None:
    """Weigh each window by 1 / (alpha pi), with `alpha` by graphlet (Equation 4, Algorithm 1)."""
    for step in trace:
        if step.held < size:
            continue
        weight = 1.0 / step.options if size == rules.order else 1.0
        for past in range(size - rules.order - 1):
            weight *= step.choices[past]
        graphlet = types[adjacency_mask(step.links, size)]
        tally[step.group, graphlet] += weight / alpha[graphlet]


@kernel
def _score_listed(
    trace: Walkers,
    tally: Floats,
    view: AdjacencyArrays,
    rules: Rules,
    size: int,
    types: Types,
    terms: Terms,
    reciprocals: Floats,
) -> None:
    """Weigh each window by 1 / p, the CSS weight, with p read from `terms`.

    p is the sum of pi over all orders of the window's nodes (Equation 7). Works in `reciprocals`,
    which holds 1 / D by position or by pair, and ends with a 1.
    """
    for step in trace:
        if step.held < size:
            continue
        pair = 0
        for j in range(size):
            options = view.degree[step.nodes[j]] - rules.non_backtracking
            if rules.order == 1:
                reciprocals[j] = 1.0 / max(options, 1)
                continue
            for i in range(j):
                reciprocals[pair] = 1.0 / max(options + view.degree[step.nodes[i]] - 2, 1)
                pair += 1
        mask = adjacency_mask(step.links, size)
        chance = 0.0
        for term in range(terms.start[mask], terms.start[mask + 1]):
            product = terms.multiple[term]
            for factor in range(FACTORS):
                product *= reciprocals[np.uint64(terms.factors[term, factor])]
            chance += product
        tally[step.group, types[mask]] += 1.0 / chance


@kernel
def _score_summed(
    trace: Walkers,
    tally: Floats,
    view: AdjacencyArrays,
    rules: Rules,
    size: int,
    types: Types,
    table: Table,
    scratch: Scratch,
) -> None:
    """Weigh each window as `_score_listed` does, but with p from `sum_orders`.

    Works in `table` and `scratch`.
    """
    for step in trace:
        if step.held < size:
            continue
        count = list_states(table, step.links, rules.order, size)
        if rules.order > 2:
            mark_lists(view, step.nodes, size, scratch.marks, scratch.histogram)
        for index in range(count):
            options = _options(step, table.states[index], view, rules.order, size, scratch)
            table.degrees[index] = max(options - rules.non_backtracking, 1)
        if rules.order > 2:
            clear_marks(view, step.nodes, size, scratch.marks)
        graphlet = types[adjacency_mask(step.links, size)]
        tally[step.group, graphlet] += 1.0 / sum_orders(table, count, size)


@kernel
def _options(
    step: Walker, state: int, view: AdjacencyArrays, order: int, size: int, scratch: Scratch
) -> int:
    """Return D for the positions in `state`. For d >= 3, `scratch` must mark the window's lists."""
    options = 0
    for position in range(size):
        if state >> position & 1:
            member = step.nodes[position]
            if order == 2:
                options += view.degree[member] - 1
            else:  # The histogram counts the members too, but they are not options.
                options -= bit_count(replaceable(step.links, state, scratch.marks[member]))
    if order > 2:
        for pattern in range(1, 1 << size):
            if scratch.histogram[pattern] and pattern & state:
                swaps = bit_count(replaceable(step.links, state, pattern))
                options += scratch.histogram[pattern] * swaps
    return options


@kernel
def _score_wedges(trace: Walkers, tally: Floats, view: AdjacencyArrays, rules: Rules) -> None:
    """Count the uniform wedge that each step's two picks make with its node (Algorithm 4).

    A triangle holds three wedges, so a closed wedge weighs 1 / 3.
    """
    for step in trace:
        if _has_wedge(step):
            if joined(view, step.picks[0], step.picks[1], rules.reciprocal):
                tally[step.group, 1] += 1 / 3
            else:
                tally[step.group, 0] += 1.0


@inlined
def _has_wedge(step: Walker) -> bool:
    """Say whether both picks proved to be friends of the walker's node."""
    return bool(step.picks[0] != NOBODY and step.picks[1] != NOBODY)
