"""Runs several walks over the same lists, as one sampling method."""

from collections.abc import Sequence

import numpy as np

from estimator.arrays import Nodes, State
from estimator.method import Method, RawEstimates


class SideBySide:
    """A set of walks that each cover their own sizes, and share a budget of steps equally."""

    def __init__(self, walks: Sequence[Method]) -> None:
        self._walks = walks

    @property
    def steps(self) -> int:
        return sum(walk.steps for walk in self._walks)

    def advance(self, max_steps: int) -> Nodes:
        parts = len(self._walks)
        wanted = [
            walk.advance((max_steps + index) // parts) for index, walk in enumerate(self._walks)
        ]
        return np.unique(np.concatenate(wanted))

    def raw_estimates(self) -> RawEstimates:
        parts = [walk.raw_estimates() for walk in self._walks]
        return RawEstimates(
            {size: found for part in parts for size, found in part.sizes.items()},
            tuple(warning for part in parts for warning in part.warnings),
        )

    def save(self) -> State:
        return {
            f"{index}.{name}": array
            for index, walk in enumerate(self._walks)
            for name, array in walk.save().items()
        }

    def load(self, state: State) -> None:
        for index, walk in enumerate(self._walks):
            prefix = f"{index}."
            walk.load({k.removeprefix(prefix): v for k, v in state.items() if k.startswith(prefix)})
