"""Turns a walker's random numbers into the nodes that its next step must read.

A walker's state is a connected set of `order` public nodes. Its options are the swaps of one member
for one listed node that keep it connected, according to the members' own lists. To exclude one
option, a walker draws from all but the last, and takes the last if it draws the excluded one.

The number of options is the state's degree in the paper's graph G(d), and the draws are those of
its Section 5. Non-backtracking is its Section 4.2.
"""

from estimator.lean_jit import inlined, kernel
from estimator.store.adjacency import AdjacencyArrays
from estimator.walks.records import NOBODY, Rules, Scratch, Walker
from estimator.walks.subgraphs import bit_count, clear_marks, mark_lists, replaceable


@inlined
def propose(walker: Walker, view: AdjacencyArrays, rules: Rules, scratch: Scratch) -> None:
    """Write the walker's `options`, and the `probe` and `leaving` that its draws choose."""
    if rules.order == 1:
        propose_for_node(walker, view, rules)
    elif rules.order == 2:
        propose_for_edge(walker, view, rules, _kept_end(walker, view, rules))
    else:
        propose_for_subgraph(walker, view, rules, scratch)


@inlined
def propose_for_node(walker: Walker, view: AdjacencyArrays, rules: Rules) -> None:
    """Write `options` and `probe` for d = 1, where the probe is a uniform entry of the list."""
    start, options = view.offset[walker.nodes[0]], view.degree[walker.nodes[0]]
    barring = rules.non_backtracking and options > 1
    probe = view.entries[start + int(walker.draw * (options - barring))]
    if barring and probe == walker.barred_in:
        probe = view.entries[start + options - 1]
    walker.options, walker.probe = options, probe


@inlined
def _kept_end(walker: Walker, view: AdjacencyArrays, rules: Rules) -> int:
    """Return which end of the edge to keep, 0 or 1, chosen in proportion to its other entries.

    Writes `options`, which is d(u) + d(v) - 2 for the edge uv.
    """
    first, second = view.degree[walker.nodes[0]] - 1, view.degree[walker.nodes[1]] - 1
    walker.options = first + second
    if rules.non_backtracking and walker.options > 1:
        first -= walker.barred_out == walker.nodes[1]
        second -= walker.barred_out == walker.nodes[0]
    return int(walker.side_draw * (first + second) >= first)


@inlined
def propose_for_edge(walker: Walker, view: AdjacencyArrays, rules: Rules, kept: int) -> None:
    """Write `probe` and `leaving` for d = 2.

    The probe is a uniform entry in the list of the `kept` end, other than the end that leaves.
    """
    partner = walker.nodes[1 - kept]
    start, options = view.offset[walker.nodes[kept]], view.degree[walker.nodes[kept]] - 1
    barring = rules.non_backtracking and walker.options > 1 and walker.barred_out == partner
    option = int(walker.draw * (options - barring))
    while True:
        probe = view.entries[start + option]
        if probe == partner:
            probe = view.entries[start + options]
        if not (barring and probe == walker.barred_in):
            break
        option = options - 1
    walker.probe, walker.leaving = probe, 1 - kept


@kernel
def propose_for_subgraph(
    walker: Walker, view: AdjacencyArrays, rules: Rules, scratch: Scratch
) -> None:
    """Write `options`, `probe` and `leaving` for d >= 3, by scanning the members' lists.

    Works in `scratch`.
    """
    walker.options = survey_swaps(walker, view, rules.order, scratch)
    barring = rules.non_backtracking and walker.options > 1
    option = int(walker.draw * (walker.options - barring))
    select_swap(walker, view, rules.order, scratch, option)
    barred = walker.probe == walker.barred_in and walker.nodes[walker.leaving] == walker.barred_out
    if barring and barred:
        select_swap(walker, view, rules.order, scratch, walker.options - 1)
    clear_marks(view, walker.nodes, rules.order, scratch.marks)


@kernel
def survey_swaps(walker: Walker, view: AdjacencyArrays, order: int, scratch: Scratch) -> int:
    """Count the swaps open to the walker's first `order` nodes.

    Fills `scratch` for the other nodes that they list. The caller must clear the marks.
    """
    mark_lists(view, walker.nodes, order, scratch.marks, scratch.histogram)
    for position in range(order):
        member = walker.nodes[position]
        scratch.histogram[scratch.marks[member]] -= 1
        scratch.marks[member] = 0
    options = 0
    for pattern in range(1, 1 << order):
        if scratch.histogram[pattern]:
            scratch.replaces[pattern] = replaceable(walker.links, (1 << order) - 1, pattern)
            options += scratch.histogram[pattern] * bit_count(scratch.replaces[pattern])
    return options


@kernel
def select_swap(
    walker: Walker, view: AdjacencyArrays, order: int, scratch: Scratch, option: int
) -> None:
    """Write the `probe` and `leaving` of one option, from the `scratch` of `survey_swaps`.

    Options are sorted by pattern, then by the position replaced, then by node. Only GUISE offers
    the position `order`, which adds a node and replaces none.
    """
    for pattern in range(1, 1 << order):
        for position in range(order + 1):
            if not scratch.replaces[pattern] >> position & 1:
                continue
            if option >= scratch.histogram[pattern]:
                option -= scratch.histogram[pattern]
                continue
            lister = walker.nodes[bit_count((pattern & -pattern) - 1)]
            entry = view.offset[lister] - 1
            while option >= 0:
                entry += 1
                option -= scratch.marks[view.entries[entry]] == pattern
            walker.probe, walker.leaving = view.entries[entry], position
            return


@kernel
def pick_entries(walker: Walker, view: AdjacencyArrays, count: int) -> None:
    """Write into `picks` `count` distinct random entries from the list of the walker's node.

    Each pick uses the fraction of `side_draw` that the last one left. If the list is too short, the
    remaining picks are NOBODY.
    """
    owner, draw = walker.nodes[0], walker.side_draw
    low = high = view.degree[owner]  # the entries taken so far
    for pick in range(count):
        if pick >= view.degree[owner]:
            walker.picks[pick] = NOBODY
            continue
        draw *= view.degree[owner] - pick
        entry = int(draw)
        draw -= entry
        entry += entry >= low
        entry += entry >= high
        low, high = min(low, entry), max(low, entry)
        walker.picks[pick] = view.entries[view.offset[owner] + entry]
