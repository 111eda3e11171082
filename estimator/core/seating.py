"""Shares the walkers among the territories, by their sizes.

Left alone, walkers would take hundreds of steps to spread between communities that hardly touch.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from estimator.arrays import Floats, Nodes
from estimator.core import tuning
from estimator.core.known import Cut, exits_of
from estimator.core.territories import Territories
from estimator.core.tours import Walkers
from estimator.store.adjacency import AdjacencyStore


def reseat(
    walkers: Walkers,
    territories: Territories,
    weights: Floats,
    newcomer: int | None,
    random: np.random.Generator,
) -> tuple[int, list[int]]:
    """Copy or retire walkers until each territory has its share by `weights`, or at least one.

    A `newcomer`, a territory whose size is not known yet, gets half, and the walkers become few and
    young again. Return the new number of walkers, and the territories of the last few, which have
    yet to set out because no walker was there to copy.
    """
    homes = territories.of(walkers.source[: len(weights)])
    shares = np.bincount(homes, weights, territories.count) / weights.sum()
    total = len(weights)
    if newcomer is not None:
        shares[newcomer] = 0
        shares[newcomer] = shares.sum() or 1
        shares, total = shares / shares.sum(), 2 * tuning.FIRST_WALKERS
        walkers.age[:] = 0
    seats = np.diff(np.floor(np.cumsum(shares) * total + random.random()), prepend=0)
    seats = np.maximum(seats, 1).astype(int)
    while seats.sum() > max(total, territories.count):
        seats[seats.argmax()] -= 1
    kept, empty = [], []
    for territory, count in enumerate(seats.tolist()):
        if len(residents := np.flatnonzero(homes == territory)):
            kept += np.resize(random.permutation(residents), count).tolist()
        else:
            empty += [territory] * count
    walkers.keep(kept)
    return int(seats.sum()), empty


def set_out(
    walkers: Walkers,
    chosen: Iterable[int],
    owners: Sequence[Nodes],
    cut: Cut,
    lists: AdjacencyStore,
    random: np.random.Generator,
) -> None:
    """Have each chosen walker leave the core by a random exit of one of its `owners`."""
    for walker, own in zip(chosen, owners, strict=True):
        if len(own := own[cut.in_core[own]]):
            degrees = lists.view.degree[own]
            source = int(random.choice(own, p=degrees / degrees.sum()))
            if len(targets := exits_of(cut, lists.view, source)):
                walkers.begin_tour(walker, source, int(random.choice(targets)))
