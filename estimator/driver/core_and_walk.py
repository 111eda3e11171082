"""Estimate sizes 3 to 5 with `core`, and larger ones with the walk srw2css, from the same lists."""

from dataclasses import replace

import numpy as np

from estimator.arrays import NO_NODES, Nodes, State
from estimator.core import Core
from estimator.method import RawEstimates
from estimator.plan import CORE_SIZES, LARGE_WALK, Plan
from estimator.store.adjacency import AdjacencyStore
from estimator.walks import make_walk


class CoreAndWalk:
    """This `Method` alternates between `core` and the walk.

    The two ask for about as many lists each, and each gets half of a budget in steps.
    """

    def __init__(self, plan: Plan, lists: AdjacencyStore) -> None:
        large = tuple(size for size in plan.sizes if size not in CORE_SIZES)
        walk_plan = Plan(large, LARGE_WALK, plan.seed, normaliser=plan.normaliser)
        self._core = Core(plan, lists, share=0.5)
        self._walk = make_walk(walk_plan, lists, LARGE_WALK)
        self._core_lead = 0  # how many more lists `core` has asked for than the walk

    @property
    def steps(self) -> int:
        return self._core.steps + self._walk.steps

    @property
    def lookups(self) -> list[Nodes]:
        return self._core.lookups

    @property
    def draws(self) -> int:
        return self._core.draws

    def advance(self, max_steps: int) -> Nodes:
        for_core, for_walk, self._core.lookups = NO_NODES, NO_NODES, []
        if self._core_lead > 0:
            for_walk = self._walk.advance(max_steps // 2)
        if not len(for_walk) and self._core.steps < (max_steps + 1) // 2:
            for_core = self._core.advance((max_steps + 1) // 2)
        if self._core_lead <= 0 and not len(for_core) and not self.lookups:
            for_walk = self._walk.advance(max_steps // 2)
        self._core_lead += len(for_core) - len(for_walk)
        return for_core if len(for_core) else for_walk

    def raw_estimates(self) -> RawEstimates:
        small, large = self._core.raw_estimates(), self._walk.raw_estimates()
        sizes = {**small.sizes, **large.sizes}
        return replace(small, sizes=sizes, warnings=(*small.warnings, *large.warnings))

    def save(self) -> State:
        walk = {f"large.{name}": array for name, array in self._walk.save().items()}
        return self._core.save() | walk | {"core_lead": np.array([self._core_lead])}

    def load(self, state: State) -> None:
        self._core.load(state)
        self._walk.load({k.removeprefix("large."): v for k, v in state.items() if "large." in k})
        self._core_lead = int(state["core_lead"][0])
