"""Where to put a graphlet's nodes, for the dashboard and the exported figure alike."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from estimator import Graphlet, graphlets

__all__ = ["Drawing", "drawings"]

Point = tuple[float, float]


@dataclass(frozen=True)
class Drawing:
    """Nodes lie between -1 and 1, with y upwards. Edges are pairs of indices into `nodes`."""

    nodes: tuple[Point, ...]
    edges: tuple[tuple[int, int], ...]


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
    "G22": ((-0.6, 1), (-0.6, -1), (-1, 0), (0.1, 0), (1, 0)),
    "G23": ((-0.8, -0.35), (0, -1), (0.8, -0.35), (0, 0.3), (0, 1)),
    "G25": _X,
    "G27": _X,
}


@cache
def drawings(size: int) -> dict[str, Drawing]:
    """A drawing of every graphlet of one size, by ID."""
    return {
        graphlet.id: Drawing(_FAMILIAR.get(graphlet.id) or _on_ring(graphlet), graphlet.edges)
        for graphlet in graphlets(size)
    }


def _on_ring(graphlet: Graphlet) -> tuple[Point, ...]:
    """No edge of a ring passes through a node, and short edges seldom cross."""
    seatings, middles, lengths = _ring(graphlet.size)
    ends = tuple(np.transpose(graphlet.edges))
    # Of the rotations of the best order, prefer a balanced one that opens downwards.
    balance = middles[ends].sum(axis=0)
    cost = lengths[ends].sum(axis=0) + 1e-3 * abs(balance.real) - 1e-5 * balance.imag
    best = seatings[:, cost.round(8).argmin()]
    return tuple((round(place.real, 2), round(place.imag, 2)) for place in best.tolist())


@cache
def _ring(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every way to seat the nodes, as complex numbers: [node, way] and twice [node, node, way]."""
    # Turned so that the ring rests on a side, then centred from top to bottom.
    places = np.exp(1j * (math.pi * (2 * np.arange(size) + 1) / size - math.pi / 2))
    places -= 1j * (places.imag.max() + places.imag.min()) / 2
    seatings = places[np.transpose(list(permutations(range(size))))]
    return seatings, (seatings[:, None] + seatings) / 2, abs(seatings[:, None] - seatings)
