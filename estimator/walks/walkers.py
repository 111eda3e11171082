"""Moves the walkers, and leaves a trace of their steps for a scorer.

A walker chooses one of its options, and stays put if the node that would enter (the probe) is
hidden or does not list back. Every real move is thus exactly one option in each direction, which
keeps the chain symmetric and the paper's weights valid. A step's random numbers are drawn
beforehand and kept with the walker, so a step that has to wait for a list is simply tried again.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes
from estimator.lean_jit import inlined, kernel, prefetch
from estimator.store.adjacency import UNREAD, AdjacencyArrays
from estimator.walks.proposals import pick_entries, propose, propose_for_edge, propose_for_node
from estimator.walks.records import NOBODY, Rules, Scratch, Walker, Walkers, redraw
from estimator.walks.subgraphs import MAX_SIZE, joined, replaceable, swapped, with_first

MAX_AHEAD = 48  # the most steps whose lists a walker on a hub may ask for in advance
AHEAD_RISK = 0.15  # the accepted chance that it leaves the hub before it has used them all
_NO_LIMIT = 2**62


@kernel
def walk(
    walkers: Walkers,
    trace: Walkers,
    wanted: Nodes,
    moving: NDArray[np.uint64],
    view: AdjacencyArrays,
    rules: Rules,
    scratch: Scratch,
) -> tuple[int, int]:
    """Step the walkers in turn until they wait for lists or the trace is full.

    Writes `walkers`, a row of `trace` for each step, and the unread nodes into `wanted`. Works in
    `scratch` and in `moving`, which holds the numbers of the walkers that are not waiting.
    Returns how many steps are in `trace`, and nodes in `wanted`.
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
            propose(walkers[moving[index]], view, rules, scratch)
        ready = 0
        for index in range(active):
            walker = walkers[moving[index]]
            if rules.picks:
                pick_entries(walker, view, rules.picks)
            prefetch(view.offset, walker.probe)
            prefetch(view.degree, walker.probe)
            if _waits(walker, view, rules.picks):
                asked = _ask(walker, view, rules.picks, wanted, asked)
                if rules.metropolis or rules.order == 2:
                    trace[steps] = walker  # This row is free, so it holds a copy that runs ahead.
                    asked = _ask_ahead(trace[steps], view, rules, wanted, asked)
            else:
                moving[ready] = moving[index]
                ready += 1
        active = ready
        for index in range(active):
            _prefetch_list(view, walkers[moving[index]].probe)
        for index in range(active):
            verify(walkers[moving[index]], view, rules)
        for index in range(active):
            trace[steps + index] = walkers[moving[index]]
            move(walkers[moving[index]], rules)
        steps += active
        sweeps += 1
        last_sweep = min(last_sweep, last_fair_sweep(sweeps, active, len(walkers)))
    return steps, asked


@inlined
def last_fair_sweep(sweeps: int, active: int, walkers: int) -> int:
    """Return the sweep at which to stop, once half of the walkers or more are waiting.

    A sweep steps each active walker once. Without a limit, a few walkers in a region that is all
    read would outweigh the waiting ones.
    """
    return 3 * sweeps + 8 if 2 * active <= walkers else _NO_LIMIT


@inlined
def ask_for(node: int, view: AdjacencyArrays, wanted: Nodes, asked: int) -> int:
    """Append a node to `wanted[:asked]` if it is unread and not there. Return the new `asked`."""
    needed = node != NOBODY and view.status[node] == UNREAD
    for earlier in range(asked):
        needed = needed and wanted[earlier] != node
    if needed:
        wanted[asked] = node
    return asked + needed


@inlined
def _waits(walker: Walker, view: AdjacencyArrays, picks: int) -> bool:
    """Say whether the walker's probe or one of its picks is unread."""
    for pick in range(picks):
        if walker.picks[pick] != NOBODY and view.status[walker.picks[pick]] == UNREAD:
            return True
    return bool(view.status[walker.probe] == UNREAD)


@kernel
def _ask(walker: Walker, view: AdjacencyArrays, picks: int, wanted: Nodes, asked: int) -> int:
    """Append the walker's unread probe and picks to `wanted[:asked]`. Return the new `asked`."""
    for pick in range(-1, picks):
        asked = ask_for(walker.probe if pick < 0 else walker.picks[pick], view, wanted, asked)
    return asked


@kernel
def _ask_ahead(copy: Walker, view: AdjacencyArrays, rules: Rules, wanted: Nodes, asked: int) -> int:
    """Ask for the lists of the next steps of a walker that is likely to stay on a hub.

    Otherwise a visit to a large hub would outlast the crawl, and hubs would be under-counted.
    Overwrites `copy`, a copy of the walker, appends to `wanted`, and returns the new `asked`.
    """
    kept = int(rules.order == 2 and view.degree[copy.nodes[1]] > view.degree[copy.nodes[0]])
    hub = view.degree[copy.nodes[kept]]
    risk = 0.0  # the chance of leaving the hub in one step, judged by the nodes met last
    for position in range(MAX_SIZE):
        if position != kept:
            other = view.degree[copy.nodes[position]]
            risk += other / (other + hub) / (MAX_SIZE - 1)
    for _ in range(min(int(AHEAD_RISK / risk), MAX_AHEAD)):
        redraw(copy)
        if rules.metropolis:
            propose_for_node(copy, view, rules)
            pick_entries(copy, view, rules.picks)
        else:
            propose_for_edge(copy, view, rules, kept)
        asked = _ask(copy, view, rules.picks, wanted, asked)
    return asked


@inlined
def _prefetch_list(view: AdjacencyArrays, node: int) -> None:
    """Prefetch all of a short list, or the first places that a search tries in a long one."""
    for eighth in range(9):
        prefetch(view.entries, view.offset[node] + (view.degree[node] * eighth >> 3))


@inlined
def verify(walker: Walker, view: AdjacencyArrays, rules: Rules) -> None:
    """Work out how the probe is joined to the window and whether it enters, once it is read.

    Writes `probe_links`, and NOBODY over the picks that are not friends. A Metropolis walker goes
    from v to w with chance min(1, (d(w) - 1) / (d(v) - 1)), as in the paper's Algorithm 4.
    """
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
def move(walker: Walker, rules: Rules) -> None:
    """Make the swap that `verify` allowed, or stay put and cut the window back to the state.

    Writes the walker, including the random numbers of its next step.
    """
    nodes, probe, pattern = walker.nodes, walker.probe, walker.probe_links
    leaving, last = walker.leaving, rules.order - 1
    dropped = nodes[leaving]
    redraw(walker)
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
