"""Moves the walkers, and leaves a trace of their steps for a scorer.

A walker's state is a connected set of `order` public nodes. Its options are the swaps of one
member for one listed node that keep it connected, going by the members' own lists. It probes
one option, and stays put if that account is hidden or does not list back. Every move is thus one
option on either side, which keeps the chain symmetric and the paper's weights valid.

A step's random numbers are drawn beforehand and kept with the walker, so a step that has to wait
for a list is simply tried again.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator._lists import UNREAD, View
from estimator._method import Nodes
from estimator.walks._compile import inlined, kernel, prefetch
from estimator.walks._subgraphs import (
    MAX_SIZE,
    PATTERNS,
    Integers,
    Marks,
    bit_count,
    clear_marks,
    joined,
    mark_lists,
    replaceable,
    swapped,
    with_first,
)

MAX_PICKS = 3
NOBODY = -1
MAX_AHEAD = 48  # steps whose lists one walker may ask for in advance
AHEAD_RISK = 0.15  # the accepted chance that it leaves the hub before it has used them all
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)

# One record serves as a walker and, copied just before it moves, as a step of the trace.
WALKER = np.dtype(
    [
        ("stream", np.uint64),  # the random generator's state
        ("draw", np.float64),  # chooses the next probe
        ("side_draw", np.float64),  # chooses the end of an edge to keep, or the next picks
        ("links", np.int64),  # among `nodes`
        ("nodes", np.int32, MAX_SIZE),  # the state, then the nodes that it dropped, latest first
        ("held", np.int32),  # how many of `nodes` are distinct and were met without a stay
        ("choices", np.int32, MAX_SIZE - 2),  # among how many options the last moves chose
        ("group", np.int32),  # the row of the tally that it adds to
        ("barred_out", np.int32),  # the swap that a non-backtracking walker may not probe
        ("barred_in", np.int32),
        ("known", np.int32),  # the lists read when this step was first tried; 0 before that
        ("options", np.int32),  # of the state: its degree in the paper's terms
        ("probe", np.int32),
        ("probe_links", np.int32),  # the probe's true pattern; 0 if the walker stays put
        ("leaving", np.int32),  # the position that the probe would replace
        ("picks", np.int32, MAX_PICKS),  # distinct entries of nodes[0]; NOBODY if not a friend
    ],
    align=True,
)
Walker = Any
Walkers = NDArray[np.void]


class Rules(NamedTuple):
    order: int
    size: int  # the largest window
    non_backtracking: bool
    metropolis: bool  # visit nodes in proportion to their wedges
    tempered: bool  # weigh an edge's ends by `pull` and not by their options
    picks: int
    reciprocal: bool  # no pair read so far is one-sided


class Scratch(NamedTuple):
    marks: Marks  # by node; all zero between uses
    histogram: Integers
    replaces: Integers

    @classmethod
    def for_nodes(cls, count: int) -> "Scratch":
        return cls(np.zeros(count, np.uint8), *np.zeros((2, PATTERNS), np.int64))


@kernel
def walk(
    walkers: Walkers,
    trace: Walkers,
    wanted: Nodes,
    moving: NDArray[np.uint64],
    view: View,
    reads: int,
    rules: Rules,
    scratch: Scratch,
) -> tuple[int, int]:
    """Step the walkers in turn until they wait for lists or the trace is full.

    Returns how many steps are in `trace`, and how many nodes in `wanted`.
    """
    active = len(walkers)
    for index in range(active):
        moving[index] = index
    steps = asked = sweeps = 0
    last_sweep = len(trace)
    while active and sweeps < last_sweep:
        active = min(active, len(trace) - steps)
        # A short loop for each part lets the processor wait for many walkers' memory at once.
        for index in range(active):
            _propose(walkers[moving[index]], view, rules, scratch)
        ready = 0
        for index in range(active):
            walker = walkers[moving[index]]
            walker.known = walker.known or reads
            if rules.picks:
                _pick(walker, view, rules.picks)
            prefetch(view.offset, walker.probe)
            prefetch(view.degree, walker.probe)
            if _waits(walker, view, rules.picks):
                asked = _ask(walker, view, rules.picks, wanted, asked)
                # Never a tempered walker: its guesses rely on probes that nothing has revealed.
                if rules.metropolis or (rules.order == 2 and not rules.tempered):
                    trace[steps] = walker  # a spare row, for a copy that runs ahead
                    asked = _ask_ahead(trace[steps], view, rules, wanted, asked)
            else:
                moving[ready] = moving[index]
                ready += 1
        active = ready
        for index in range(active):
            _prefetch_list(view, walkers[moving[index]].probe)
        for index in range(active):
            _verify(walkers[moving[index]], view, rules)
        for index in range(active):
            trace[steps + index] = walkers[moving[index]]
            _move(walkers[moving[index]], rules)
        steps += active
        sweeps += 1
        # A few walkers in a region that is all read must not outweigh the waiting ones.
        if 2 * active <= len(walkers):
            last_sweep = min(last_sweep, 3 * sweeps + 8)
    return steps, asked


@kernel
def pull(options: int) -> int:
    """How strongly an end of an edge holds a tempered walker: the cube root, rounded up."""
    root = 0
    while root * root * root < options:
        root += 1
    return root


@inlined
def _propose(walker: Walker, view: View, rules: Rules, scratch: Scratch) -> None:
    if rules.order == 1:
        _propose_for_node(walker, view, rules)
    elif rules.order == 2:
        _propose_for_edge(walker, view, rules, _kept_end(walker, view, rules))
    else:
        _propose_for_subgraph(walker, view, rules, scratch)


# Each of these leaves out an entry by drawing from all but the last, which then stands in for it.


@inlined
def _propose_for_node(walker: Walker, view: View, rules: Rules) -> None:
    start, options = view.offset[walker.nodes[0]], view.degree[walker.nodes[0]]
    barring = rules.non_backtracking and options > 1
    probe = view.entries[start + int(walker.draw * (options - barring))]
    if barring and probe == walker.barred_in:
        probe = view.entries[start + options - 1]
    walker.options, walker.probe = options, probe


@inlined
def _kept_end(walker: Walker, view: View, rules: Rules) -> int:
    first, second = view.degree[walker.nodes[0]] - 1, view.degree[walker.nodes[1]] - 1
    walker.options = first + second
    if rules.tempered:
        first, second = pull(first), pull(second)
    elif rules.non_backtracking and walker.options > 1:
        first -= walker.barred_out == walker.nodes[1]
        second -= walker.barred_out == walker.nodes[0]
    return int(walker.side_draw * (first + second) >= first)


@inlined
def _propose_for_edge(walker: Walker, view: View, rules: Rules, kept: int) -> None:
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
def _propose_for_subgraph(walker: Walker, view: View, rules: Rules, scratch: Scratch) -> None:
    walker.options = _survey(walker, view, rules.order, scratch)
    barring = rules.non_backtracking and walker.options > 1
    option = int(walker.draw * (walker.options - barring))
    _select_for_subgraph(walker, view, rules.order, scratch, option)
    barred = walker.probe == walker.barred_in and walker.nodes[walker.leaving] == walker.barred_out
    if barring and barred:
        _select_for_subgraph(walker, view, rules.order, scratch, walker.options - 1)
    clear_marks(view, walker.nodes, rules.order, scratch.marks)


@kernel
def _survey(walker: Walker, view: View, order: int, scratch: Scratch) -> int:
    """Mark the state's lists, and count its options."""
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
def _select_for_subgraph(
    walker: Walker, view: View, order: int, scratch: Scratch, option: int
) -> None:
    """Options run by pattern, then by the position replaced, then by node."""
    for pattern in range(1, 1 << order):
        for position in range(order):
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
def _pick(walker: Walker, view: View, count: int) -> None:
    """Draw entries without replacement, each from what is left of one random number."""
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


@inlined
def _waits(walker: Walker, view: View, picks: int) -> bool:
    for pick in range(picks):
        if walker.picks[pick] != NOBODY and view.status[walker.picks[pick]] == UNREAD:
            return True
    return bool(view.status[walker.probe] == UNREAD)


@kernel
def _ask(walker: Walker, view: View, picks: int, wanted: Nodes, asked: int) -> int:
    for pick in range(-1, picks):
        node = walker.probe if pick < 0 else walker.picks[pick]
        needed = node != NOBODY and view.status[node] == UNREAD
        for earlier in range(asked):
            needed = needed and wanted[earlier] != node
        if needed:
            wanted[asked] = node
            asked += 1
    return asked


@kernel
def _ask_ahead(copy: Walker, view: View, rules: Rules, wanted: Nodes, asked: int) -> int:
    """Ask for the next probes of a walker that is likely to stay on a hub for many steps.

    Otherwise a visit to a large hub would outlast the crawl, and hubs would be under-counted.
    """
    kept = int(rules.order == 2 and view.degree[copy.nodes[1]] > view.degree[copy.nodes[0]])
    hub = view.degree[copy.nodes[kept]]
    risk = 0.0  # of leaving in one step, judged by the nodes met last
    for position in range(MAX_SIZE):
        if position != kept:
            other = view.degree[copy.nodes[position]]
            risk += other / (other + hub) / (MAX_SIZE - 1)
    for _ in range(min(int(AHEAD_RISK / risk), MAX_AHEAD)):
        _redraw(copy)
        if rules.metropolis:
            _propose_for_node(copy, view, rules)
            _pick(copy, view, rules.picks)
        else:
            _propose_for_edge(copy, view, rules, kept)
        asked = _ask(copy, view, rules.picks, wanted, asked)
    return asked


@inlined
def _prefetch_list(view: View, node: int) -> None:
    """All of a short list, and the first places that a search tries in a long one."""
    for eighth in range(9):
        prefetch(view.entries, view.offset[node] + (view.degree[node] * eighth >> 3))


@inlined
def _verify(walker: Walker, view: View, rules: Rules) -> None:
    """With the lists at hand, settle how the probe is joined to the window, and if it enters."""
    nodes, probe, order = walker.nodes, walker.probe, rules.order
    for pick in range(rules.picks):
        node = walker.picks[pick]
        if node != NOBODY and not joined(view, nodes[0], node, rules.reciprocal):
            walker.picks[pick] = NOBODY
    walker.probe_links = 0
    if view.degree[probe] == 0:
        return
    pivot = order - 1 - walker.leaving if order <= 2 else NOBODY
    pattern = 0
    for position in range(min(walker.held, max(rules.size - 1, order))):
        if position == pivot and rules.reciprocal:
            pattern |= 1 << position
        else:
            pattern |= joined(view, nodes[position], probe, rules.reciprocal) << position
    if order <= 2:
        enters = pattern >> pivot & 1
    else:
        enters = replaceable(walker.links, (1 << order) - 1, pattern) >> walker.leaving & 1
    if rules.metropolis:
        chance = walker.draw * walker.options % 1.0
        enters &= chance * (walker.options - 1) < view.degree[probe] - 1
    walker.probe_links = pattern * enters


@inlined
def _move(walker: Walker, rules: Rules) -> None:
    nodes, probe, pattern = walker.nodes, walker.probe, walker.probe_links
    leaving, last = walker.leaving, rules.order - 1
    dropped = nodes[leaving]
    walker.known = 0
    _redraw(walker)
    if not pattern:
        walker.held = rules.order
        walker.barred_out, walker.barred_in = dropped, probe
        return
    walker.barred_out, walker.barred_in = probe, dropped
    nodes[leaving], nodes[last] = nodes[last], dropped
    differ = (pattern >> leaving ^ pattern >> last) & 1
    pattern ^= differ << leaving | differ << last
    walker.links = with_first(swapped(walker.links, leaving, last), pattern)
    held = min(walker.held + 1, rules.size)
    for position in range(MAX_SIZE - 1, 0, -1):
        nodes[position] = nodes[position - 1]
        held = min(held, position) if nodes[position] == probe else held
    nodes[0], walker.held = probe, held
    for past in range(MAX_SIZE - 3, 0, -1):
        walker.choices[past] = walker.choices[past - 1]
    walker.choices[0] = max(walker.options - rules.non_backtracking, 1)


@inlined
def _redraw(walker: Walker) -> None:
    walker.draw, walker.side_draw = _uniform(walker), _uniform(walker)


@inlined
def _uniform(walker: Walker) -> float:
    """SplitMix64 (Steele, Lea and Flood)."""
    walker.stream += _GOLDEN_GAMMA
    bits = walker.stream
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53)
