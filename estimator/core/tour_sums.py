"""Weighted sums over all rounds, by group of tours, and the counts that follow from them.

Visit i has a weight w, and finds f. In its round the known graph has the counts K, the core has n
nodes of the total degree S, and the cut has C edges. Each of the network's A accounts has j links
to the imaginary member of the core. With l for the visited node's links to the core, real and
imaginary, over its degree, and with sums over all visits:

    V     = sum w (C + j (A - n) + l S) / sum w l          the network's total degree
    count = sum w (K + (V - S) f) / sum w

Where accounts are left out, K, C and f rest on a guess p for each unread entry, and each entry
that a walker tries shows an error e = (is an edge) - p. To first order, a count is off by

    correction = sum w (V - S) e W / sum w     entries of the cut; W is their share of K
               + D sum w e / sum w             other entries; D is the tours' part of the count,
                                               each set times its members outside the core, less 1
               + (the tours' part) (C's own correction) / C

`sensitivity` is the same with p (1 - p) for e: the effect of a unit shift in the guess's log odds.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from estimator.arrays import Flags, Floats, Nodes
from estimator.catalogue.graphlets import shape_copies
from estimator.core import tuning
from estimator.core.jackknife import WeightedSums, leave_one_out
from estimator.core.tours import GROUP, GROUPS, LINGERS

# The columns of a vector of counts: nodes, edges, the graphlets of sizes 3, 4 and 5, and then,
# for a directed crawl, the triads and the mutual and one-way edges.
NETWORK_NODES, NETWORK_EDGES = 0, 1
COLUMNS = {3: slice(2, 4), 4: slice(4, 10), 5: slice(10, 31)}
TRIAD_COLUMNS, PAIR_COLUMNS = slice(31, 44), slice(44, 46)
WIDTH = 46
REPLICATES = 8  # independent samples of the known graph's size-5 counts in each round

# The parts of `found`. A visit gives the first two, f and its D, and an exit e W and p (1 - p) W.
TERMS, BY_GUESSES, EXIT_ERROR, EXIT_DOUBT, PARTS = range(5)
_ERROR, _DOUBT = range(2)  # the columns of `probes`
_TINY = 1e-300


class KnownSums(NamedTuple):
    """The counts and sums of one round's known graph. `volume` is the core's total degree."""

    counts: Floats
    replicates: Floats
    by_degree: Floats  # the core's sums, as in `DegreeSums`
    by_links: Floats
    volume: int
    cut: float
    jump_weight: float = 0.0


class VisitSums(NamedTuple):
    """What some visits have found. Each array has one row for each visit."""

    degrees: Floats
    weights: Floats  # the share of the arrivals at its node that come by an edge, not by a jump
    links: Floats  # the share of its edges that lead into the core
    found: Floats  # [visit, TERMS or BY_GUESSES, column]

    def weighted(self, weights: Floats) -> "VisitSums":
        """Return the same visits, with each counting as many times as its weight says."""
        found = self.found * weights[:, None, None]
        return VisitSums(self.degrees, self.weights * weights, self.links * weights, found)


class Totals(NamedTuple):
    """The estimates from all groups of tours in row 0, and without each group in the later rows."""

    volume: Floats
    counts: Floats
    correction: Floats
    sensitivity: Floats


@dataclass
class TourSums(WeightedSums):
    """The weighted sums in this module's formulas. Most have one row for each group of tours."""

    SQUARED = ("squared_weight", "squared_found")
    NOT_BY_GROUP = ("lingering", "replicate_errors", *SQUARED)

    weight: Floats
    links: Floats
    linked_volume: Floats
    known: Floats
    found: Floats
    found_by_core_volume: Floats
    probes: Floats
    lingering: Floats
    replicate_errors: Floats
    squared_weight: Floats
    squared_found: Floats
    jump_weight: Floats

    @classmethod
    def empty(cls) -> Self:
        return cls(
            weight=np.zeros(GROUPS),
            links=np.zeros(GROUPS),
            linked_volume=np.zeros(GROUPS),
            known=np.zeros((GROUPS, WIDTH)),
            found=np.zeros((GROUPS, PARTS, WIDTH)),
            found_by_core_volume=np.zeros((GROUPS, PARTS, WIDTH)),
            probes=np.zeros((GROUPS, 2)),
            lingering=np.zeros(1),
            replicate_errors=np.zeros((REPLICATES, WIDTH)),
            squared_weight=np.zeros(1),
            squared_found=np.zeros(WIDTH),
            jump_weight=np.zeros(GROUPS),
        )

    @property
    def visits(self) -> float:
        """The effective number of visits: so many of equal weight would say as much."""
        return float(self.weight.sum() ** 2 / self.squared_weight[0])

    def add_visits(self, known: KnownSums, visits: Nodes, sums: VisitSums) -> None:
        group, weights = visits[:, GROUP], sums.weights
        by_group = np.bincount(group, weights, GROUPS)
        links = np.bincount(group, sums.links, GROUPS)
        self.weight += by_group
        self.links += links
        self.jump_weight += by_group * known.jump_weight
        cut = known.cut - known.jump_weight * known.counts[NETWORK_NODES]
        self.linked_volume += by_group * cut + links * known.volume
        self.known += by_group[:, None] * known.counts
        self._add_found(known, group, slice(EXIT_ERROR), sums.found)
        self.lingering += visits[:, LINGERS].sum()
        self.replicate_errors += weights.sum() * (known.replicates - known.replicates.mean(axis=0))
        self.squared_weight += weights @ weights
        self.squared_found += np.square(sums.found[:, TERMS]).sum(axis=0)

    def add_exits(self, known: KnownSums, exits: Nodes, sums: Floats) -> None:
        self._add_found(known, exits[:, GROUP], slice(EXIT_ERROR, PARTS), sums)

    def add_probes(self, group: Nodes, chance: Floats, is_edge: Flags) -> None:
        """Add the errors of the guess for entries between outside nodes that walkers have tried."""
        np.add.at(self.probes[:, _ERROR], group, is_edge - chance)
        np.add.at(self.probes[:, _DOUBT], group, chance * (1 - chance))

    def totals(self, known: KnownSums, accounts: Floats) -> Totals:
        """Work out the estimates. `accounts` is A, with the same rows as `Totals`."""
        weight = np.maximum(leave_one_out(self.weight), 1e-6 * self.weight.sum() + _TINY)
        links = np.maximum(leave_one_out(self.links), 1e-9 * weight)
        linked_volume = (
            leave_one_out(self.linked_volume) + leave_one_out(self.jump_weight) * accounts
        )
        volume = np.maximum(linked_volume / links, known.volume + known.cut)
        outside = max(accounts[0] - known.counts[NETWORK_NODES], 0)
        exits = max(known.cut + known.jump_weight * outside, 1)
        found = leave_one_out(self.found) * volume[:, None, None]
        found = (found - leave_one_out(self.found_by_core_volume)) / weight[:, None, None]
        shares = leave_one_out(self.probes) / weight[:, None]
        correction, sensitivity = (
            found[:, of_exits]
            + found[:, BY_GUESSES] * shares[:, [of_probes]]
            + found[:, TERMS] * found[:, of_exits, [NETWORK_EDGES]] / exits
            for of_exits, of_probes in ((EXIT_ERROR, _ERROR), (EXIT_DOUBT, _DOUBT))
        )
        counts = leave_one_out(self.known) / weight[:, None] + found[:, TERMS]
        return Totals(volume, counts, correction, sensitivity)

    def weight_after(self, before: KnownSums, after: KnownSums, accounts: Floats) -> float:
        """Return the factor by which these visits lose weight when the known graph grows.

        Later visits have less left to estimate, so they vary less and deserve more weight.
        """
        if not self.weight.any():
            return 1.0
        totals = self.totals(before, accounts)
        copies = shape_copies(4)  # Unlike induced counts, copies only grow with the core.
        learned = np.maximum(copies @ (after.counts - before.counts)[COLUMNS[4]], 0)
        unknown = np.maximum(copies @ (totals.counts[0] - before.counts)[COLUMNS[4]], 0)
        # A shape that no tour has met may still have a few visits' worth of copies.
        unknown += 3 * (max(totals.volume[0] - before.volume, 0) + 1) / self.visits
        shrinkage = 1 + learned / np.maximum(unknown - learned, 0.3 * unknown)
        return max(float(np.exp(-tuning.VARIANCE_POWER * np.log(shrinkage).mean())), 1e-6)

    def _add_found(self, known: KnownSums, group: Nodes, parts: slice, found: Floats) -> None:
        np.add.at(self.found[:, parts], group, found)
        np.add.at(self.found_by_core_volume[:, parts], group, found * known.volume)
