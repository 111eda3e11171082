"""Lays out pictures of graphlets, for the dashboard and the exported figure alike.

While a layout is worked out, a node's place is the complex number x + iy.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from estimator import TRIADS, Graphlet, Triad, graphlets

__all__ = ["Drawing", "Point", "drawings"]

Point = tuple[float, float]
Places = NDArray[np.complex128]

_CLEARANCE = 0.42
_TRIAD_CORNERS = (-1 - 0.85j, 0.88j, 1 - 0.85j)
# An arrowhead's corners, from the node that it points at, along an arc that runs to the right.
_ARROWHEAD = (-0.17, -0.74 + 0.23j, -0.74 - 0.23j)


@dataclass(frozen=True)
class Drawing:
    """A picture of a graphlet or a triad.

    Coordinates lie between -1 and 1, with y upwards. Edges are pairs of indices into `nodes`.
    """

    nodes: tuple[Point, ...]
    edges: tuple[tuple[int, int], ...]
    arrowheads: tuple[tuple[Point, ...], ...] = ()
    """Triangles to fill: one for each arc of a triad."""


_X = ((0, 0), (-0.8, 0.8), (0.8, 0.8), (0.8, -0.8), (-0.8, -0.8))

# The graphlets whose familiar picture is not a ring, in the catalogue's order of nodes.
_FAMILIAR: dict[str, tuple[Point, ...]] = {
    "G4": ((0, -0.2), (0, 0.9), (-0.95, -0.8), (0.95, -0.8)),
    "G6": ((-0.7, -0.95), (0.7, -0.95), (0, 0.1), (0, 1)),
    "G10": ((0, 1), (0, 0.35), (0, -0.3), (-0.7, -1), (0.7, -1)),
    "G11": _X,
    "G12": ((-0.9, 0.95), (-0.55, 0.05), (0, -0.95), (0.55, 0.05), (0.9, 0.95)),
    "G13": ((-0.7, -1), (0.7, -1), (0, -0.25), (0, 0.38), (0, 1)),
    "G14": ((0, 0), (-0.7, -0.9), (0.7, -0.9), (-0.7, 0.9), (0.7, 0.9)),
    "G16": ((-0.75, -0.35), (0, -1), (0.75, -0.35), (0, 0.3), (0, 1)),
    "G17": ((0, 0.3), (-0.8, -0.35), (0, -1), (0.8, -0.35), (0, 1)),
    "G18": ((0, 0), (-0.95, 0.7), (-0.95, -0.7), (0.95, 0.7), (0.95, -0.7)),
    "G19": ((-0.75, -0.35), (0, -1), (0.75, -0.35), (0, 0.3), (0, 1)),
    "G20": ((0, 1), (0, -1), (-0.95, 0), (0, 0), (0.95, 0)),
    "G21": ((0, 1), (-0.7, 0.25), (-0.7, -0.95), (0.7, -0.95), (0.7, 0.25)),
    "G22": ((-0.6, 0.85), (0.6, 0.85), (-1, -0.85), (0, -0.85), (1, -0.85)),
    "G23": ((-0.8, -0.35), (0, -1), (0.8, -0.35), (0, 0.3), (0, 1)),
    "G25": _X,
    "G27": _X,
}


@cache
def drawings(size: int) -> dict[str, Drawing]:
    """Map the ID of every graphlet of one size to its drawing. Size 3 has the triads too."""
    triads = {each.id: _with_arrows(each) for each in TRIADS if each.size == size}
    return {each.id: Drawing(_points(each), each.edges) for each in graphlets(size)} | triads


def _with_arrows(triad: Triad) -> Drawing:
    """Draw a triad with an arrowhead for each arc. The middle node of an open triad is on top."""
    edges = sorted({(min(arc), max(arc)) for arc in triad.arcs})
    top = max((1, 0, 2), key=lambda node: sum(node in edge for edge in edges))
    places = [_TRIAD_CORNERS[(node - top + 1) % 3] for node in range(3)]

    def arrowhead(tail: complex, head: complex) -> tuple[Point, ...]:
        return _rounded(head + corner * (head - tail) / abs(head - tail) for corner in _ARROWHEAD)

    heads = tuple(arrowhead(places[tail], places[head]) for tail, head in triad.arcs)
    return Drawing(_rounded(places), tuple(edges), heads)


def _rounded(places: Iterable[complex]) -> tuple[Point, ...]:
    return tuple((round(place.real, 2), round(place.imag, 2)) for place in places)


def _points(graphlet: Graphlet) -> tuple[Point, ...]:
    if graphlet.id in _FAMILIAR:
        return _FAMILIAR[graphlet.id]
    places = _on_ring(graphlet)
    # On a ring, the sparse graphlets of six or seven nodes all look alike.
    if graphlet.size > 5 and len(graphlet.edges) <= graphlet.size + 2:
        spread = _spread_out(places, graphlet)
        places = spread if _is_legible(spread, graphlet) else places
    return _rounded(places.tolist())


def _spread_out(places: Places, graphlet: Graphlet) -> Places:
    """Move the nodes until their distances resemble those in the graph (stress majorisation)."""
    hops = np.where(np.eye(graphlet.size), 0, np.inf)
    for a, b in graphlet.edges:
        hops[a, b] = hops[b, a] = 1
    for via in range(graphlet.size):
        hops = np.minimum(hops, hops[:, [via]] + hops[via])
    wanted = hops**0.8  # This bends long chains, which would not fit if straight.
    for _ in range(40):
        apart = places[:, None] - places
        places = (wanted * apart / np.maximum(abs(apart), 1e-9)).mean(axis=1)
    width, height = np.ptp(places.real), np.ptp(places.imag)
    corner = complex(places.real.min(), places.imag.min())
    return (places - corner - complex(width, height) / 2) * 2 / float(max(width, height))


def _is_legible(places: Places, graphlet: Graphlet) -> bool:
    """Return whether no edge is too short, or too near a node that is not one of its ends."""
    for a, b in graphlet.edges:
        others, edge = np.delete(places, [a, b]) - places[a], places[b] - places[a]
        nearest = np.clip((others / edge).real, 0, 1) * edge
        if min(abs(others - nearest).min(), abs(edge)) < _CLEARANCE:
            return False
    return True


def _on_ring(graphlet: Graphlet) -> Places:
    """Place the nodes on a ring, in the order that makes the edges shortest.

    On a ring no edge passes through a node, and short edges seldom cross.
    """
    seatings, middles, lengths = _ring(graphlet.size)
    ends = tuple(np.transpose(graphlet.edges))
    # Of the rotations of the best order, prefer a balanced one that opens downwards.
    balance = middles[ends].sum(axis=0)
    cost = lengths[ends].sum(axis=0) + 1e-3 * abs(balance.real) - 1e-5 * balance.imag
    return seatings[:, cost.round(8).argmin()]


@cache
def _ring(size: int) -> tuple[Places, Places, NDArray[np.float64]]:
    """Return the geometry of every seating, which is an order of the nodes around a ring.

    The first array holds the nodes' places, indexed [node, seating]. The other two hold the middle
    and the length of an edge from a to b, indexed [a, b, seating].
    """
    # The ring is turned to rest on a side, and then centred from top to bottom.
    places = np.exp(1j * (math.pi * (2 * np.arange(size) + 1) / size - math.pi / 2))
    places -= 1j * (places.imag.max() + places.imag.min()) / 2
    seatings = places[np.transpose(list(permutations(range(size))))]
    return seatings, (seatings[:, None] + seatings) / 2, abs(seatings[:, None] - seatings)
