"""A plan says what to estimate, by which method, and when to stop."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from estimator.catalogue.graphlets import SIZES
from estimator.catalogue.triads import shapes
from estimator.errors import PlanError
from estimator.walk_design import check_walk

CORE_SIZES = (3, 4, 5)
LARGE_WALK = "srw2css"
CORE_AND_WALK = f"core+{LARGE_WALK}"
MAX_SEED = 2**63 - 1

Scope = Literal["component", "network"]
"""What is estimated: the accounts connected to a start, or all public accounts that have a link."""


@dataclass(frozen=True)
class Plan:
    """A plan holds a crawl's validated settings. Together with the lists, it decides the result.

    `expected_calls` is a hint, not a limit: `core` uses it to decide how much to spend on hubs.
    `normaliser` turns a walk's averages into counts. It is the number of edges of the graph that
    the walk moves on, which for SRW(1) is the network itself. `lookup_size` is how many accounts'
    profiles one call returns, or 0 if the service has no such call. A `directed` plan estimates the
    13 triads in place of the two graphlets of size 3. With `overlap`, as in most jobs, `core` does
    not wait for a whole batch of lists: see `Estimator.calls_allowed`.
    """

    sizes: tuple[int, ...] = (3, 4)
    method: str = "auto"
    seed: int = 0
    max_nodes: int | None = None
    max_steps: int | None = None
    target_error: float | None = None
    target_graphlets: tuple[str, ...] = ()
    expected_calls: int | None = None
    normaliser: float | None = None
    lookup_size: int = 0
    baseline: bool = False
    directed: bool = False
    overlap: bool = False
    scope: Scope = "component"

    def __post_init__(self) -> None:
        object.__setattr__(self, "sizes", tuple(sorted(set(self.sizes))))
        object.__setattr__(self, "method", self.method.strip().lower())
        chosen = tuple(name.strip().upper() for name in self.target_graphlets)
        object.__setattr__(self, "target_graphlets", chosen)
        self._check_sizes()
        self._check_numbers()
        self._check_method()
        self._check_scope()
        self._check_target()

    @property
    def method_name(self) -> str:
        """Return the name of the method that runs, with `auto` resolved."""
        if self.method != "auto":
            return self.method
        if self.sizes[0] not in CORE_SIZES:
            return LARGE_WALK
        return "core" if self.sizes[-1] in CORE_SIZES else CORE_AND_WALK

    @property
    def uses_core(self) -> bool:
        return self.method_name in ("core", CORE_AND_WALK)

    def _check_sizes(self) -> None:
        if not self.sizes:
            raise PlanError("sizes", "name at least one size, from 3 to 7")
        for size in self.sizes:
            if size not in SIZES:
                raise PlanError("sizes", f"{size} is not a graphlet size; use 3 to 7")
            if self.directed and size != 3:
                reason = f"directions are counted in triads, so the only size is 3, not {size}"
                raise PlanError("sizes", reason)

    def _check_numbers(self) -> None:
        if not 0 <= self.seed <= MAX_SEED:
            raise PlanError("seed", f"must be from 0 to {MAX_SEED}, not {self.seed}")
        budgets: Mapping[str, float | None] = {
            "max_nodes": self.max_nodes,
            "max_steps": self.max_steps,
            "max_calls": self.expected_calls,
            "normaliser": self.normaliser,
        }
        for field, value in budgets.items():
            if value is not None and not 1 <= value < math.inf:
                raise PlanError(field, f"must be at least 1, not {value}")

    def _check_method(self) -> None:
        if self.method_name == "core":
            if self.sizes[-1] not in CORE_SIZES:
                reason = f"core covers sizes 3 to 5; use srw2css for size {self.sizes[-1]}"
                raise PlanError("method", reason)
        elif self.method_name == CORE_AND_WALK:
            if self.sizes[0] not in CORE_SIZES or self.sizes[-1] in CORE_SIZES:
                reason = f"{CORE_AND_WALK} needs a size up to 5 and a larger one; use auto"
                raise PlanError("method", reason)
        elif self.method_name != "exact":
            check_walk(self.method_name, self.sizes, self.directed)

    def _check_scope(self) -> None:
        if self.scope not in get_args(Scope):
            raise PlanError("scope", f"must be component or network, not {self.scope!r}")
        if self.scope == "network" and self.method_name not in ("core", "exact"):
            walk = LARGE_WALK if self.uses_core else self.method_name
            raise PlanError(
                "scope",
                f"{walk} walks on from one start, and cannot leave its component. The whole "
                "network needs the method core, which covers sizes 3 to 5, or exact for a file",
            )

    def _check_target(self) -> None:
        if self.target_error is None:
            if self.target_graphlets:
                raise PlanError("target_graphlets", "has no effect without target_error")
            return
        if not 0 < self.target_error < 1:
            reason = f"must be between 0 and 1 (0.05 means within 5%), not {self.target_error}"
            raise PlanError("target_error", reason)
        known = [each.id.upper() for size in self.sizes for each in shapes(size, self.directed)]
        for name in self.target_graphlets:
            if name not in known and self.directed:
                reason = f"{name!r} is no connected triad; use {', '.join(known)}"
                raise PlanError("target_graphlets", reason)
            if name not in known:
                sizes = ", ".join(map(str, self.sizes))
                raise PlanError("target_graphlets", f"{name!r} is no graphlet of size {sizes}")
