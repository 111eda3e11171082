"""Chooses between the two ways in which `core` samples.

Rounds count sets with unread members, so they must guess which of those are hidden. Where the
gaps in a network follow a pattern, a walk takes over that verifies every node it counts.
"""

import math
from dataclasses import replace

from estimator._lists import Lists
from estimator._method import Findings, Method, Nodes, State
from estimator._plan import Plan
from estimator.core._rounds import Rounds
from estimator.core._schedule import horizon
from estimator.walks import make_walk

# The share of gaps whose bias matches the walk's own error, at this many calls. That error
# shrinks with the square root of the calls.
TOLERATED_GAPS, AT_CALLS = 0.02, 2000

VERIFYING = (
    "Accounts here are hidden, or fail to list their friends back, in a pattern that cannot be "
    "guessed. So core verifies every account that it counts, which costs accuracy, and does not "
    "estimate counts or the network's size."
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
        expected, calls = horizon(self._plan, self._lists), self._lists.calls
        if expected / 2 < calls <= expected and not self._plan.target_error:
            return False  # too late to start again; the intervals widen instead
        tolerated = TOLERATED_GAPS * math.sqrt(AT_CALLS / max(expected, calls))
        if self._plan.target_error:
            tolerated = min(tolerated, self._plan.target_error / (2 * self._plan.sizes[-1]))
        return self._rounds.gaps.rule_out_guessing(tolerated)
