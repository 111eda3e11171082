"""Implements GUISE, a walk that visits every connected set of nodes equally often.

The method is from Bhuiyan, Rahman, Rahman and Al Hasan (ICDM 2012).

A state is a connected set of 3 up to `rules.size` public nodes. Its N options drop a member, add a
listed node, or swap one for the other. A walker proposes one uniformly, and accepts it with chance

    min(1, N(state) / N(proposal))        (Metropolis and Hastings)

Each step tallies its state with weight 1, whether or not it moves. N comes from the members' own
lists, so it includes nodes that are hidden or do not list back; proposing one of those is rejected.
Every real move is still exactly one option in each direction, so the distribution stays uniform.

A walker's `held` is the size of its state. A drop has no `probe`, and an addition has `leaving`
equal to `held`.
"""

from math import factorial

from estimator.arrays import Floats
from estimator.lean_jit import kernel
from estimator.store.adjacency import AdjacencyArrays
from estimator.walks.proposals import select_swap, survey_swaps
from estimator.walks.records import (
    NOBODY,
    STRIDES_COLUMN,
    UNIT_COLUMN,
    Rules,
    Scratch,
    Walker,
    Walkers,
    redraw,
)
from estimator.walks.subgraphs import (
    MAX_SIZE,
    Types,
    adjacency_mask,
    bit_count,
    clear_marks,
    is_connected,
    joined,
)

SMALLEST = 3
MIN_HUB_VISITS = 16


def steps_to_mix(view: AdjacencyArrays, size: int) -> float:
    """Estimate the steps that GUISE needs to give the largest hub's stars their fair share.

    A walker can leave a hub of degree D only from a set that barely touches it. If other nodes have
    degree m, that is one set in (D / m)^(size - 1) / (size - 1)!, and a visit lasts about as long.
    Visits are as rare as they are long, so walkers can all agree before any has made one.
    """
    degrees = view.degree[view.degree > 0]
    return float(
        MIN_HUB_VISITS * (degrees.max() / degrees.mean()) ** (size - 1) / factorial(size - 1)
    )


@kernel
def propose_change(walker: Walker, view: AdjacencyArrays, rules: Rules, scratch: Scratch) -> None:
    """Write the walker's `options`, and the `probe` and `leaving` that its `draw` chooses.

    Reads the members' lists, and works in `scratch`.
    """
    walker.options = _survey(walker, view, rules, scratch)
    option, drops = int(walker.draw * walker.options), _droppable(walker)
    if option < bit_count(drops):
        for _ in range(option):
            drops &= drops - 1
        walker.probe, walker.leaving = NOBODY, bit_count((drops & -drops) - 1)
    else:
        select_swap(walker, view, walker.held, scratch, option - bit_count(drops))
    clear_marks(view, walker.nodes, walker.held, scratch.marks)


@kernel
def try_change(
    walker: Walker, step: Walker, view: AdjacencyArrays, rules: Rules, scratch: Scratch
) -> None:
    """Accept or reject the walker's proposal. `step` is the walker's copy in the trace.

    Writes the walker, and 1 or 0 in `step.probe_links` for whether it moved. Works in `scratch`.
    """
    if step.probe != NOBODY:
        walker.nodes[walker.held] = step.probe
        walker.held += 1
    if step.leaving < step.held:
        walker.held -= 1
        walker.nodes[step.leaving] = walker.nodes[walker.held]
    walker.links = 0
    for j in range(walker.held):
        for i in range(j):
            if joined(view, walker.nodes[i], walker.nodes[j], rules.reciprocal):
                walker.links |= 1 << 8 * i + j | 1 << 8 * j + i
    step.probe_links = 0
    if is_connected(walker.links, (1 << walker.held) - 1):
        step.probe_links = step.side_draw * _survey(walker, view, rules, scratch) < step.options
        clear_marks(view, walker.nodes, walker.held, scratch.marks)
    if not step.probe_links:
        walker.held, walker.links = step.held, step.links
        for position in range(MAX_SIZE):
            walker.nodes[position] = step.nodes[position]
    redraw(walker)


@kernel
def score_visits(trace: Walkers, tally: Floats, size: int, types: Types) -> None:
    """Add 1 to `tally[group, graphlet]` for each step on a set of `size` nodes."""
    for step in trace:
        if step.held == size:
            tally[step.group, types[adjacency_mask(step.links, size)]] += 1


@kernel
def score_guise_progress(trace: Walkers, tally: Floats, view: AdjacencyArrays) -> None:
    """Add each step to the tally's two shared columns, as `score_progress` does for other walks.

    Every step is one unit, so the normaliser is the number of states.
    """
    for step in trace:
        stride = step.probe_links != 0 and step.leaving < step.held
        for position in range(step.held):
            stride &= view.degree[step.nodes[position]] <= view.degree[step.nodes[step.leaving]]
        tally[step.group, STRIDES_COLUMN] += stride
        tally[step.group, UNIT_COLUMN] += 1


@kernel
def _survey(walker: Walker, view: AdjacencyArrays, rules: Rules, scratch: Scratch) -> int:
    """Return N, the number of the walker's options.

    Writes `scratch` as `survey_swaps` does. An addition is recorded as a swap for the position
    after the last member.
    """
    options = survey_swaps(walker, view, walker.held, scratch) + bit_count(_droppable(walker))
    if walker.held < rules.size:
        for pattern in range(1, 1 << walker.held):
            scratch.replaces[pattern] |= 1 << walker.held
            options += scratch.histogram[pattern]
    return options


@kernel
def _droppable(walker: Walker) -> int:
    """Return the set of positions that can each be dropped, leaving 3 or more connected nodes."""
    found = 0
    for position in range(walker.held if walker.held > SMALLEST else 0):
        found |= is_connected(walker.links, (1 << walker.held) - 1 ^ 1 << position) << position
    return found
