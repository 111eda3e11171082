"""Runs the kernels that one kind of walk needs, and owns their working space."""

from itertools import accumulate

import numpy as np

from estimator.arrays import Floats, Nodes
from estimator.catalogue.graphlets import graphlets
from estimator.store.adjacency import AdjacencyStore
from estimator.store.directions import Arcs
from estimator.walk_design import Design
from estimator.walks.guise import score_guise_progress
from estimator.walks.mixed_sizes import walk_mixed_sizes
from estimator.walks.orders import is_listed
from estimator.walks.records import (
    MAX_PICKS,
    SHARED_COLUMNS,
    WALKER_RECORD,
    Rules,
    Scratch,
    Walkers,
)
from estimator.walks.scorers import paper_scorer, score_progress
from estimator.walks.stars import recovery, score_stars
from estimator.walks.triads import DIRECTED_COLUMNS, score_directions
from estimator.walks.walkers import MAX_AHEAD, walk

TRACE_STEPS = 4096  # small enough to stay in the processor's cache
# Work is counted in list entries scanned. A turn, which is one call of `Walk.advance`, may do
# TURN_WORK. A step costs less if the terms of its CSS sum can be listed in advance (see `orders`).
TURN_WORK = 10_000_000
LISTED_STEP_WORK = 100
SUMMED_STEP_WORK = 2_000


class Stepper:
    """Moves walkers by the rules of one design, and scores their steps."""

    def __init__(self, design: Design, lists: AdjacencyStore) -> None:
        self._design = design
        self._lists = lists
        ends = list(accumulate(map(len, map(graphlets, design.sizes)), initial=SHARED_COLUMNS))
        self.width = ends[-1] + design.directed * DIRECTED_COLUMNS
        self._columns = dict(zip(design.sizes, map(slice, ends, ends[1:]), strict=True))
        self._scorers = {size: paper_scorer(design, size) for size in design.sizes}
        self._trace = np.zeros(TRACE_STEPS, WALKER_RECORD)
        self._scratch = Scratch.for_nodes(0)

    def step(self, walkers: Walkers, tally: Floats, limit: int) -> tuple[int, Nodes]:
        """Take up to `limit` steps, and add their weights to `tally`.

        Returns the number of steps taken, and the unread nodes that walkers wait for.
        """
        lists, rules = self._lists, self._rules()
        if len(self._scratch.marks) < lists.named:
            self._scratch = Scratch.for_nodes(2 * lists.named)
        wanted = np.empty(len(walkers) * (1 + MAX_PICKS) * (1 + MAX_AHEAD), np.int32)
        moving = np.empty(len(walkers), np.uint64)
        trace = self._trace[:limit]
        mover = walk_mixed_sizes if rules.guise or rules.gaps else walk
        steps, asked = mover(walkers, trace, wanted, moving, lists.view, rules, self._scratch)
        self._score(trace[:steps], tally, rules)
        return steps, wanted[:asked]

    def weights(self, tally: Floats, size: int) -> Floats:
        """Return one size's weights from a tally. They are proportional to the induced counts."""
        weights = tally[..., self._columns[size]]
        return weights @ recovery(size) if self._design.misses_stars and size > 3 else weights

    def steps_a_turn(self, walkers: Walkers) -> int:
        """Return how many steps fit in one turn's work, allowing at least one for each walker."""
        design = self._design
        work = LISTED_STEP_WORK if is_listed(design.order, design.sizes[-1]) else SUMMED_STEP_WORK
        if design.order > 2:
            states = walkers["nodes"][:, : design.order]
            scanned = int(self._lists.view.degree[states].sum()) // max(len(walkers), 1)
            work = SUMMED_STEP_WORK + 3 * len(design.sizes) * scanned
        return max(TURN_WORK // work, len(walkers))

    def _rules(self) -> Rules:
        design, lists = self._design, self._lists
        picks = 2 if design.metropolis else 0
        if design.misses_stars and _has_false_entries(lists):
            picks = design.sizes[-1] - 2
        return Rules(
            design.order,
            design.sizes[-1],
            design.non_backtracking,
            design.metropolis,
            picks,
            not lists.one_sided,
            design.guise,
            design.scores_subsets and _has_false_entries(lists),
        )

    def _score(self, trace: Walkers, tally: Floats, rules: Rules) -> None:
        view = self._lists.view
        if rules.guise:
            score_guise_progress(trace, tally, view)
        else:
            score_progress(trace, tally, view, rules)
        for size, columns in self._columns.items():
            self._scorers[size](trace, tally[:, columns], view, rules, self._scratch)
            if self._design.misses_stars and size > 3:
                score_stars(trace, tally[:, columns], view, rules, size)
        if self._design.directed:
            weights = self._step_weights(trace, rules)
            score_directions(trace, weights, tally, Arcs.of(self._lists), rules)

    def _step_weights(self, trace: Walkers, rules: Rules) -> Floats:
        """Return each step's weight at size 3, by scoring each step as a group of its own."""
        apart, tally = trace.copy(), np.zeros((len(trace), self.width))
        apart["group"], columns = np.arange(len(trace)), self._columns[3]
        self._scorers[3](apart, tally[:, columns], self._lists.view, rules, self._scratch)
        return np.asarray(tally[:, columns].sum(axis=1))


def _has_false_entries(lists: AdjacencyStore) -> bool:
    """Say whether some list entry has proved not to be an edge of the public graph."""
    return bool(lists.one_sided or lists.hidden or lists.capped)
