"""Moves the walkers of GUISE, and those of MSS when it must read lists besides the probe's.

Their steps scan whole lists, so they gain nothing from the memory prefetching in `walkers.walk`.
With a kernel of their own, they cost the other walks no time to run or to compile.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes
from estimator.lean_jit import kernel
from estimator.store.adjacency import UNREAD, AdjacencyArrays
from estimator.walks.guise import propose_change, try_change
from estimator.walks.mss import measure_gap
from estimator.walks.proposals import propose_for_subgraph
from estimator.walks.records import NOBODY, Rules, Scratch, Walker, Walkers
from estimator.walks.subgraphs import is_connected
from estimator.walks.walkers import ask_for, last_fair_sweep, move, verify


@kernel
def walk_mixed_sizes(
    walkers: Walkers,
    trace: Walkers,
    wanted: Nodes,
    moving: NDArray[np.uint64],
    view: AdjacencyArrays,
    rules: Rules,
    scratch: Scratch,
) -> tuple[int, int]:
    """Step the walkers in turn until they wait for lists or the trace is full.

    Reads, writes and returns the same things as `walkers.walk`.
    """
    active = len(walkers)
    for index in range(active):
        moving[index] = index
    steps = asked = sweeps = 0
    last_sweep = len(trace)
    while active and sweeps < last_sweep:
        ready = 0
        for index in range(min(active, len(trace) - steps)):
            walker = walkers[moving[index]]
            waits, asked = _propose(walker, view, rules, scratch, wanted, asked)
            if waits:
                continue
            if rules.guise:
                trace[steps] = walker
                try_change(walker, trace[steps], view, rules, scratch)
            else:
                verify(walker, view, rules)
                trace[steps] = walker
                move(walker, rules)
            moving[ready] = moving[index]
            ready += 1
            steps += 1
        active = ready
        sweeps += 1
        last_sweep = min(last_sweep, last_fair_sweep(sweeps, active, len(walkers)))
    return steps, asked


@kernel
def _propose(
    walker: Walker, view: AdjacencyArrays, rules: Rules, scratch: Scratch, wanted: Nodes, asked: int
) -> tuple[bool, int]:
    """Write the walker's proposal, and append the unread nodes that it needs to `wanted[:asked]`.

    Returns whether the walker must wait for any, and the new `asked`. Works in `scratch`.
    """
    if rules.guise:
        propose_change(walker, view, rules, scratch)
    else:
        propose_for_subgraph(walker, view, rules, scratch)
    waits = walker.probe != NOBODY and view.status[walker.probe] == UNREAD
    asked = ask_for(walker.probe, view, wanted, asked)
    for outside in range(rules.order if rules.gaps else 0):
        if is_connected(walker.links, (1 << rules.order) - 1 ^ 1 << outside):
            _, unread = measure_gap(walker, view, rules, outside)
            waits |= unread != NOBODY
            asked = ask_for(unread, view, wanted, asked)
    return waits, asked
