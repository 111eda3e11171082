"""The random walks of Chen, Li, Wang and Lui (VLDB 2016), and the related GUISE and MSS.

"The paper" is always that one, with the numbering of its long version, which has the appendices.
The walks run on the public graph, in which two nodes are joined if each one's list names the other.

A step has two halves, which are compiled separately. `walkers` moves the walkers and records their
steps, and `scorers` turns those steps into weights for each graphlet. `walk` joins the two into a
sampling method.

Read `records` first: it defines the terms and arrays that the other modules share. The lists are in
the `AdjacencyArrays` of `estimator.store.adjacency`. A kernel (a function that numba compiles)
writes only what its docstring says. Importing this package loads numba.
"""

from estimator.method import Method
from estimator.plan import Plan
from estimator.store.adjacency import AdjacencyStore
from estimator.walk_design import designs
from estimator.walks.side_by_side import SideBySide
from estimator.walks.walk import Walk

__all__ = ["make_walk"]


def make_walk(plan: Plan, lists: AdjacencyStore, method: str) -> Method:
    """Build the walk called `method`, with the plan's sizes, seed and normaliser."""
    first, *others = designs(method, plan.sizes, plan.directed)
    if others:
        return SideBySide([Walk(design, lists, plan.seed, None) for design in (first, *others)])
    return Walk(first, lists, plan.seed, plan.normaliser)
