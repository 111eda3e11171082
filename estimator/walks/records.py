"""Defines what the kernels pass to each other: walkers, their rules, and working space.

A *walker* is one random walk. Its *state* is a connected set of d nodes, its *members*. Its
*options* are the swaps of one member for a listed node that keep the state connected. In each step
it chooses an option, and the node that would enter is the *probe*. Its *window* is the state plus
the nodes that it dropped last, which together are a sample of a graphlet. Some walks also read
*picks*, which are random entries in the list of the walker's node.

A *trace* is an array of walker records, one for each step. A *tally* holds sums by
[group of walkers, column]. Its first two columns are shared by all sizes, and `scorers` explains
them. Then comes one column for each graphlet of each size.

`subgraphs` defines positions, links and patterns.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.lean_jit import inlined
from estimator.random import split_mix
from estimator.walks.subgraphs import MAX_SIZE, PATTERNS, Integers, Marks

MAX_PICKS = 3
NOBODY = -1
STRIDES_COLUMN, UNIT_COLUMN, SHARED_COLUMNS = 0, 1, 2

# One record serves as a walker and, copied just before it moves, as a step of the trace.
# Checkpoints store it, so a change needs a new checkpoint format.
WALKER_RECORD = np.dtype(
    [
        ("stream", np.uint64),  # the random generator's state
        ("draw", np.float64),  # chooses the next probe
        ("side_draw", np.float64),  # chooses an edge's end, the picks, or if GUISE accepts
        ("links", np.int64),  # the adjacency matrix of `nodes`
        ("nodes", np.int32, MAX_SIZE),  # the state, then the nodes that it dropped, latest first
        ("held", np.int32),  # the window's size: distinct `nodes` met since it last stayed put
        ("choices", np.int32, MAX_SIZE - 2),  # how many options each recent move chose among
        ("group", np.int32),  # the row of the tally that it adds to
        # A non-backtracking walker may not try to swap `barred_out` for `barred_in`.
        ("barred_out", np.int32),
        ("barred_in", np.int32),
        ("spare", np.int32),  # unused, but checkpoints have it and are loaded by position
        ("options", np.int32),  # how many the state has; the paper calls this its degree
        ("probe", np.int32),
        ("probe_links", np.int32),  # the positions joined to the probe; 0 if it does not enter
        ("leaving", np.int32),  # the position that the probe would replace
        ("picks", np.int32, MAX_PICKS),  # distinct entries of nodes[0]; NOBODY if not a friend
    ],
    align=True,
)
Walker = Any
Walkers = NDArray[np.void]


class Rules(NamedTuple):
    """The settings of a walk, in a form that kernels can read."""

    order: int  # the paper's d
    size: int  # the largest graphlet size, and so the most nodes in a window
    non_backtracking: bool
    metropolis: bool  # whether to visit nodes in proportion to their wedges
    picks: int  # how many picks a walker reads at each step
    reciprocal: bool  # whether, among the nodes read so far, every listed node lists back
    guise: bool
    gaps: bool  # whether MSS reads further lists to learn which entries are friends


class Scratch(NamedTuple):
    """The working space of kernels that scan the lists of several nodes at once."""

    marks: Marks  # by node: its pattern; all zero between uses
    histogram: Integers  # by pattern: how many nodes have it
    replaces: Integers  # by pattern: the positions that such a node can take

    @classmethod
    def for_nodes(cls, count: int) -> "Scratch":
        return cls(np.zeros(count, np.uint8), *np.zeros((2, PATTERNS), np.int64))


@inlined
def redraw(walker: Walker) -> None:
    """Draw the two random numbers of the walker's next step."""
    stream, walker.draw = split_mix(walker.stream)
    walker.stream, walker.side_draw = split_mix(stream)
