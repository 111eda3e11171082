"""Weighted sums over all rounds, by walker, and the counts that follow from them.

A visit's weight is fixed before its round begins, so the sums need not be kept by round.
"""

from typing import NamedTuple

import numpy as np

from estimator._catalogue import shape_copies
from estimator._method import Floats, Nodes
from estimator.core._tours import AGE, WALKER
from estimator.core._visit_sums import LINKS_TO_CORE, NODES, VALID_ENTRIES

# The columns of a vector of counts: nodes, edges, then the graphlets of sizes 3, 4 and 5.
NETWORK_NODES, NETWORK_EDGES = 0, 1
COLUMNS = {3: slice(2, 4), 4: slice(4, 10), 5: slice(10, 31)}
WIDTH = 31
REPLICATES = 8  # independent samples of the known graph's size-5 counts in each round

# A walker sets out from the core, so its first visits overstate how near the core is.
SETTLING_VISITS = 20
# A visit's variance is taken to go with this power of the copies that are still unknown.
VARIANCE_POWER = 2.5


class Round(NamedTuple):
    """What is known outright. `volume` is the total degree of the core."""

    counts: Floats
    replicates: Floats
    volume: int
    cut: int


class Totals(NamedTuple):
    """Estimates from all walkers in row 0, and without each walker in the rows after it."""

    volume: Floats
    counts: Floats
    moves: Floats  # expectation zero: the second halves of the tables' rows


class Ledger:
    def __init__(self, walkers: int) -> None:
        self.weight = np.zeros(walkers)
        self.squared_weight = np.zeros(1)
        self.links = np.zeros(walkers)
        self.linked_volume = np.zeros(walkers)
        self.known = np.zeros((walkers, WIDTH))
        self.found = np.zeros((walkers, 2, WIDTH))
        self.found_by_core_volume = np.zeros((walkers, 2, WIDTH))
        self.replicate_errors = np.zeros((REPLICATES, WIDTH))

    @property
    def visits(self) -> float:
        """How many visits of equal weight would say as much."""
        return float(self.weight.sum() ** 2 / self.squared_weight[0])

    def add(self, known: Round, visits: Nodes, basics: Floats, sums: dict[int, Floats]) -> None:
        found = np.zeros((len(visits), 2, WIDTH))
        found[:, 0, NETWORK_NODES] = basics[:, NODES]
        found[:, 0, NETWORK_EDGES] = (basics[:, VALID_ENTRIES] - basics[:, LINKS_TO_CORE]) / 2
        for size, values in sums.items():
            found[:, :, COLUMNS[size]] = values.reshape(len(visits), 2, -1)
        walker = visits[:, WALKER]
        settled = np.minimum((visits[:, AGE] + 1) / SETTLING_VISITS, 1) ** 3
        links = settled * basics[:, LINKS_TO_CORE]
        np.add.at(self.weight, walker, 1)
        self.squared_weight += len(visits)
        np.add.at(self.links, walker, links)
        np.add.at(self.linked_volume, walker, settled * known.cut + links * known.volume)
        np.add.at(self.known, walker, known.counts)
        np.add.at(self.found, walker, found)
        np.add.at(self.found_by_core_volume, walker, found * known.volume)
        self.replicate_errors += len(visits) * (known.replicates - known.replicates.mean(axis=0))

    def totals(self, known: Round) -> Totals:
        """The network's total degree is the one at which tours would meet the core as they did."""
        weight = np.maximum(_leave_one_out(self.weight), 1e-300)
        links = np.maximum(_leave_one_out(self.links), 1e-9 * weight)
        volume = np.maximum(_leave_one_out(self.linked_volume) / links, known.volume + known.cut)
        found = _leave_one_out(self.found) * volume[:, None, None]
        found = (found - _leave_one_out(self.found_by_core_volume)) / weight[:, None, None]
        counts = _leave_one_out(self.known) / weight[:, None] + found[:, 0]
        return Totals(volume, counts, found[:, 1])

    def discount(self, before: Round, after: Round) -> None:
        """Weigh the past down by how much of what it had to estimate the new core makes known."""
        if not self.weight.any():
            return
        totals = self.totals(before)
        copies = shape_copies(4)  # unlike induced counts, copies only grow with the core
        estimate = (totals.counts[0] + totals.moves[0])[COLUMNS[4]]
        learned = np.maximum(copies @ (after.counts - before.counts)[COLUMNS[4]], 0)
        unknown = np.maximum(copies @ (estimate - before.counts[COLUMNS[4]]), 0)
        # A shape that no tour has met may still have a few visits' worth of copies.
        unknown += 3 * (totals.volume[0] - before.volume + 1) / self.visits
        shrinkage = 1 + learned / np.maximum(unknown - learned, 0.3 * unknown)
        self.scale(float(np.exp(-VARIANCE_POWER * np.log(shrinkage).mean())))

    def scale(self, factor: float) -> None:
        for array in vars(self).values():
            array *= factor
        self.squared_weight *= factor


def _leave_one_out(by_walker: Floats) -> Floats:
    total = by_walker.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - by_walker])
