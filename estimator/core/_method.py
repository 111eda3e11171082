"""Chooses between the two ways in which `core` samples.

Rounds take unread accounts to be public, and widen their intervals by how often that proves
wrong. Where it is often wrong, no count may rest on an unread account, and a walk takes over
that verifies every node it counts.
"""

import math
from dataclasses import replace

from estimator._lists import Lists
from estimator._method import Findings, Method, Nodes, State
from estimator._plan import Plan
from estimator.core._rounds import Rounds
from estimator.walks import make_walk

# The share of gaps whose bias matches the walk's own error, at this many calls. That error
# shrinks with the square root of the calls.
TOLERATED_GAPS, AT_CALLS = 0.02, 2000
CHANCE_GAPS = 6  # so that a few unlucky probes decide nothing

VERIFYING = (
    "Many accounts are hidden or do not list their friends back, so core verifies every account "
    "that it counts. That costs accuracy, and the network's size is not estimated."
)


class Core:
    def __init__(self, plan: Plan, lists: Lists) -> None:
        self._plan = plan
        self._lists = lists
        self._rounds = Rounds(plan, lists)
        self._walk: Method | None = None

    @property
    def steps(self) -> int:
        return self._rounds.steps + (self._walk.steps if self._walk else 0)

    def advance(self, max_steps: int) -> Nodes:
        if self._walk is None and self._too_many_gaps():
            self._walk = self._new_walk()
        if self._walk is None:
            return self._rounds.advance(max_steps)
        return self._walk.advance(max_steps - self._rounds.steps)

    def findings(self) -> Findings:
        if self._walk is None:
            return self._rounds.findings()
        found = self._walk.findings()
        return replace(found, warnings=(VERIFYING, *found.warnings))

    def save(self) -> State:
        walk = self._walk.save() if self._walk else {}
        return self._rounds.save() | {f"walk.{name}": array for name, array in walk.items()}

    def load(self, state: State) -> None:
        self._rounds.load(state)
        walk = {name[5:]: array for name, array in state.items() if name.startswith("walk.")}
        self._walk = None
        if walk:
            self._walk = self._new_walk()
            self._walk.load(walk)

    def _new_walk(self) -> Method:
        return make_walk(self._plan, self._lists, "core", lookahead=True)

    def _too_many_gaps(self) -> bool:
        probes, gaps = self._rounds.probes
        if gaps <= CHANCE_GAPS:
            return False
        calls = max(self._rounds.horizon, self._lists.calls)
        tolerated = TOLERATED_GAPS * math.sqrt(AT_CALLS / calls)
        if self._plan.target_error:
            tolerated = min(tolerated, self._plan.target_error / (2 * self._plan.sizes[-1]))
        return bool(gaps > tolerated * probes + CHANCE_GAPS)
