"""Joins a pool of walkers, the stepper that moves them and their sums into one sampling method."""

from dataclasses import replace
from functools import partial

from estimator.arrays import Nodes, State
from estimator.catalogue.triads import CLOSED
from estimator.method import RawEstimates, reciprocity
from estimator.store.adjacency import AdjacencyStore
from estimator.walk_design import Design
from estimator.walks.guise import steps_to_mix
from estimator.walks.orders import alphas
from estimator.walks.raw_estimates import walk_estimates
from estimator.walks.records import STRIDES_COLUMN, UNIT_COLUMN
from estimator.walks.stepper import TRACE_STEPS, Stepper
from estimator.walks.triads import PAIR_COLUMNS, TRIAD_COLUMNS
from estimator.walks.walk_sums import WalkSums
from estimator.walks.walker_pool import GROUPS, WalkerPool

NO_RECIPROCITY = "A walk on sets of three nodes gives no reciprocity. Use core, srw1cssnb or srw2."


class Walk:
    """One random walk with many walkers. `estimator.method.Method` explains its methods."""

    def __init__(
        self, design: Design, lists: AdjacencyStore, seed: int, normaliser: float | None
    ) -> None:
        self._design = design
        self._lists = lists
        self._normaliser = normaliser
        self._pool = WalkerPool(seed, design.order)
        self._stepper = Stepper(design, lists)
        self._sums = WalkSums(GROUPS, self._stepper.width)

    @property
    def steps(self) -> int:
        return self._sums.steps

    def advance(self, max_steps: int) -> Nodes:
        pool, sums = self._pool, self._sums
        wanted = pool.begin_turn(self._lists.view, self.steps)
        if not len(pool.walkers):
            return wanted
        turn = min(self._stepper.steps_a_turn(pool.walkers), pool.longest_turn)
        turn_end = min(max_steps, self.steps + turn)
        while self.steps < turn_end:
            limit = min(turn_end - self.steps, sums.room(), TRACE_STEPS)
            steps, wanted = self._stepper.step(pool.walkers, sums.current, limit)
            sums.steps += steps
            if steps < limit:
                break
        return wanted

    def raw_estimates(self) -> RawEstimates:
        sums, design = self._sums.sums, self._design
        min_steps = steps_to_mix(self._lists.view, design.order) if design.guise else 0
        judge = partial(
            walk_estimates,
            sums[..., STRIDES_COLUMN],
            sums[..., UNIT_COLUMN],
            normaliser=self._normaliser,
            one_size_a_step=design.guise,
            misses_hubs=self.steps < min_steps,
        )
        alpha = {
            size: alphas(design.order, size) for size in design.sizes if design.has_alpha(size)
        }
        found = judge({size: self._stepper.weights(sums, size) for size in design.sizes}, alpha)
        if not design.directed:
            return found
        by_triad = {size: each[CLOSED.astype(int)] for size, each in alpha.items()}
        triads = judge({3: sums[..., TRIAD_COLUMNS]}, by_triad)
        pairs = judge({2: sums[..., PAIR_COLUMNS]}, {}).sizes.get(2)
        return replace(
            found,
            warnings=(*triads.warnings, NO_RECIPROCITY) if design.order > 2 else triads.warnings,
            triads=triads.sizes.get(3),
            reciprocity=reciprocity(pairs) if pairs else None,
        )

    def save(self) -> State:
        return self._pool.save() | self._sums.save()

    def load(self, state: State) -> None:
        self._pool.load(state)
        self._sums.load(state)
