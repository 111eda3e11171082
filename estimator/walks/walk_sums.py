"""Keeps a walk's sums by period of time, group of walkers and column, in constant space.

Each period ends when the walk has grown by a half, and only the last eight are kept. So the first
4 to 6% of the steps are always forgotten: a burn-in that grows with the crawl, as it must when
nobody knows the mixing time.
"""

import math

import numpy as np

from estimator.arrays import Floats, State

PERIODS = 8
GROWTH = 1.5
FIRST_PERIOD = 32


class WalkSums:
    def __init__(self, walkers: int, columns: int) -> None:
        self.steps = 0
        self._period_end = FIRST_PERIOD
        self.sums = np.zeros((PERIODS, walkers, columns))  # oldest first; changed only in place

    @property
    def current(self) -> Floats:
        """The tally of the present period, as [group, column]."""
        tally: Floats = self.sums[-1]
        return tally

    def room(self) -> int:
        """Return how many more steps fit in this period, after opening a new one if it is full."""
        if self.steps == self._period_end:
            self.sums[:-1] = self.sums[1:]
            self.sums[-1] = 0
            self._period_end = math.ceil(self.steps * GROWTH)
        return self._period_end - self.steps

    def save(self) -> State:
        return {"sums": self.sums.copy(), "steps": np.array([self.steps, self._period_end])}

    def load(self, state: State) -> None:
        self.sums[:] = state["sums"]
        self.steps, self._period_end = state["steps"].tolist()
