"""Counts the graphlets of a wholly known graph exactly. Importing this package loads numba.

A *copy* of a shape is a subgraph isomorphic to it, induced or not. Sizes 3 to 5 are counted without
enumeration: a few compiled passes find the triangles, cycles and cliques, formulas give the copies
of every other shape, and a triangular system turns copies into induced counts. The approach is that
of ESCAPE (Pinar, Seshadhri, Vishal, WWW 2017).

Sizes 6 and 7 are enumerated, which only small graphs allow. For a directed graph, `census` counts
the triads.
"""

from estimator.exact.census import count_triads, count_triads_of_arcs
from estimator.exact.count import affordable, count_graphlets, count_up_to_four

__all__ = [
    "affordable",
    "count_graphlets",
    "count_triads",
    "count_triads_of_arcs",
    "count_up_to_four",
]
