"""Turns a walk's name into its settings, and refuses those that would waste a crawl.

"The paper" is Chen, Li, Wang and Lui (VLDB 2016). `estimator.walks` implements the walks.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from estimator.errors import PlanError

_SRW = re.compile(r"srw([1-9][0-9]?)(css)?(nb)?")
_NAMES = (
    "auto, core, srw<d>[css][nb] (such as srw2css), core+srw2css, psrw, wedge-mhrw, guise, mss "
    "or exact"
)


@dataclass(frozen=True)
class Design:
    """The settings of one random walk, whose state is a connected set of nodes.

    `order` is the paper's d, the number of nodes in a state; for GUISE it is the largest number.
    `css` is the paper's corresponding state sampling, and `metropolis` selects wedge-mhrw.
    """

    sizes: tuple[int, ...]
    order: int
    css: bool = False
    non_backtracking: bool = False
    metropolis: bool = False
    guise: bool = False
    directed: bool = False

    @property
    def misses_stars(self) -> bool:
        """Whether the walk misses some graphlets: a walk on nodes sees only those a path covers."""
        return self.order == 1 and self.sizes[-1] > 3

    @property
    def scores_subsets(self) -> bool:
        """Whether the walk also counts sets one node smaller than its state, as MSS does."""
        return self.sizes[0] < self.order and not self.guise

    def has_alpha(self, size: int) -> bool:
        """Say whether the paper's alpha gives how often the walk meets a graphlet of `size`."""
        return size >= self.order and not self.guise


def check_walk(method: str, sizes: Sequence[int], directed: bool) -> None:
    """Raise PlanError unless `method` is a walk that suits `sizes`."""
    designs(method, sizes, directed)


def designs(method: str, sizes: Sequence[int], directed: bool = False) -> list[Design]:
    """Return the walks that `method` stands for: one for each size if `psrw`, or else just one."""
    return [replace(each, directed=directed) for each in _designs(method, tuple(sorted(sizes)))]


def _designs(method: str, sizes: tuple[int, ...]) -> list[Design]:
    if method == "psrw":
        return [Design((size,), size - 1) for size in sizes]
    if method == "wedge-mhrw":
        if sizes != (3,):
            reason = f"wedge-mhrw covers size 3 alone; use srw2css for size {sizes[-1]}"
            raise PlanError("method", reason)
        return [Design(sizes, 1, metropolis=True)]
    if method == "guise":
        if sizes[-1] > 5:
            reason = f"guise covers sizes 3 to 5; use srw2css for size {sizes[-1]}"
            raise PlanError("method", reason)
        return [Design(sizes, sizes[-1], guise=True)]
    if method == "mss":
        if sizes[-1] - sizes[0] > 2:
            reason = f"mss covers three sizes in a row; use srw2css for {sizes[0]} to {sizes[-1]}"
            raise PlanError("method", reason)
        return [Design(sizes, (sizes[0] + sizes[-1]) // 2)]
    match = _SRW.fullmatch(method)
    if match is None:
        raise PlanError("method", f"unknown method {method[:40]!r}; use {_NAMES}")
    design = Design(sizes, int(match[1]), bool(match[2]), bool(match[3]))
    if objection := _objection(design):
        raise PlanError("method", f"{method} {objection}")
    return [design]


def walk_normaliser(degrees: NDArray[np.int64], method: str, sizes: Sequence[int]) -> int | None:
    """Return the constant that turns a walk's weights into counts, or None if degrees cannot.

    It is the number of edges for `srw1`, and of wedges for a walk on edges and for `wedge-mhrw`.
    """
    design, *others = designs(method, sizes)
    if others or design.order > 2:
        return None
    if design.order == 1 and not design.metropolis:
        return int(degrees.sum()) // 2
    return int((degrees * (degrees - 1) // 2).sum())


def _objection(design: Design) -> str | None:
    """Return why an `srw` walk does not suit its sizes, or None if it does."""
    smallest, largest, order = design.sizes[0], design.sizes[-1], design.order
    if order > smallest:
        return f"walks on {order} nodes at a time, too many for size {smallest}; use srw2css"
    if order == 1 and largest > 5:
        return (
            f"never sees the graphlets of size {largest} that no single path covers, "
            "so no concentration would be known; use srw2css"
        )
    if design.css and largest == 7 and 3 <= order <= 5:
        return (
            "is too costly at size 7, where each step would count the neighbours of up to 35 "
            f"subgraphs; use srw2css, or srw{order} without css"
        )
    return None
