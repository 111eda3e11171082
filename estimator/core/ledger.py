"""Keeps the sums of all rounds, and weighs rounds and territories against each other.

The current round has its own sums for each territory. Walkers seldom cross between territories, so
the visits that one gets say little about its size. What does say it is how often those visits meet
the core. So a territory's visits are weighted until their links to the core make up the same share
of all such links as its exits do of the cut.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Floats, Nodes
from estimator.core import tuning
from estimator.core.degrees import DegreeSums
from estimator.core.jackknife import deviations
from estimator.core.territories import Labels, Territories
from estimator.core.tour_sums import NETWORK_NODES, TERMS, KnownSums, TourSums, VisitSums
from estimator.core.tours import FIRST_NODE, GROUPS, SOURCE


@dataclass
class Ledger:
    """In both lists, the sums of all earlier rounds come first, and then one for each territory."""

    counts: list[TourSums]
    degrees: list[DegreeSums]
    cuts: Floats  # By territory: its exits.

    def open_round(self, cuts: Floats) -> None:
        self.cuts = cuts
        self.counts[1:] = [self.counts[0].emptied() for _ in cuts]
        self.degrees[1:] = [self.degrees[0].emptied() for _ in cuts]

    def add_visits(
        self,
        territories: Territories,
        known: KnownSums,
        visits: Nodes,
        sums: VisitSums,
        links: NDArray[np.int64] | None,
    ) -> None:
        for place, here in _parts(territories.of(visits[:, FIRST_NODE])):
            own = VisitSums(*(each[here] for each in sums))
            self.counts[place].add_visits(known, visits[here], own)
            self.degrees[place].add_visits(
                known, visits[here], own, None if links is None else links[here]
            )

    def add_exits(
        self, territories: Territories, known: KnownSums, exits: Nodes, sums: Floats
    ) -> None:
        for place, here in _parts(territories.of(exits[:, SOURCE])):
            self.counts[place].add_exits(known, exits[here], sums[here])

    def add_probes(self, labels: Labels, group: Nodes, chance: Floats, is_edge: Flags) -> None:
        for place, here in _parts(labels):
            self.counts[place].add_probes(group[here], chance[here], is_edge[here])

    def pooled_counts(self, known: KnownSums, accounts: Floats) -> TourSums:
        return self._pool(known, accounts)[0]

    def pooled(self, known: KnownSums, accounts: Floats) -> tuple[TourSums, DegreeSums]:
        """Return the weighted sums of all rounds and territories, for counts and for degrees."""
        counts, past_weight = self._pool(known, accounts)
        degrees = self.degrees[0].emptied()
        degrees.add(self.degrees[0], past_weight)
        for each, weight, shifts in zip(self.degrees[1:], *self._territory_weights(), strict=True):
            degrees.add(each, weight, shifts)
        return counts, degrees

    def close_round(self, known: KnownSums, accounts: Floats) -> Floats:
        """Add this round to the earlier ones. Return the weight of each territory's visits."""
        weights = self._territory_weights()[0]
        self.counts[0], self.degrees[0] = self.pooled(known, accounts)
        self.open_round(np.zeros(1))
        return weights

    def discount(self, before: KnownSums, after: KnownSums, accounts: Floats) -> float:
        """Weigh the earlier rounds down, by how much a new core makes known. Return the factor."""
        factor = self.counts[0].weight_after(before, after, accounts)
        self.counts[0].scale(factor)
        self.degrees[0].scale(factor)
        return factor

    def _pool(self, known: KnownSums, accounts: Floats) -> tuple[TourSums, float]:
        """Return the pooled counts, and the weight of the earlier rounds in them."""
        past, pooled = self.counts[0], self.counts[0].emptied()
        for each, weight, shifts in zip(self.counts[1:], *self._territory_weights(), strict=True):
            pooled.add(each, weight, shifts)
        past_weight = 1.0
        if len(self.cuts) > 1 and past.weight.any() and pooled.weight.sum() >= 1:
            past_weight = _trust(past, pooled, known, accounts)
        pooled.add(past, past_weight)
        return pooled, past_weight

    def _territory_weights(self) -> tuple[Floats, Floats]:
        """Return each territory's weight, and by what share each group of tours changes it."""
        if len(self.cuts) == 1:
            return np.ones(1), np.zeros((1, GROUPS))
        parts = self.counts[1:]
        visits = np.array([each.weight for each in parts])
        links = np.array([each.links for each in parts])
        # Until a few links have been met, the walkers' shares are the best guess of the sizes.
        by_degree = np.array([each.found[:, TERMS, NETWORK_NODES].sum() for each in parts])
        prior = tuning.PRIOR_LINKS * (by_degree + 1) / (visits.sum(axis=1) + tuning.USUAL_DEGREE)
        expected = self.cuts[:, None] / max(self.cuts.sum(), 1) * links.sum(axis=0)
        due, found = expected.sum(axis=1) + prior, links.sum(axis=1) + prior
        shifts = expected / due[:, None] - links / found[:, None]
        shifts -= shifts.sum(axis=1, keepdims=True) * visits.sum(axis=0) / max(visits.sum(), 1)
        # The weights are scaled so that they add up to the round's effective number of visits.
        weights, totals = due / found, visits.sum(axis=1)
        return weights * ((weights @ totals) / (weights**2 @ totals) if totals.any() else 1), shifts


def _trust(past: TourSums, present: TourSums, known: KnownSums, accounts: Floats) -> float:
    """Return the earlier rounds' weight, which falls if this one shows that they missed a part."""
    volume = np.log(present.totals(known, accounts).volume)
    growth = volume[0] - np.log(past.totals(known, accounts).volume[0])
    missed = -np.expm1(-max(growth - np.linalg.norm(deviations(volume)), 0))
    evidence = min(present.weight.sum() / tuning.FEWEST_VISITS, 1)
    return float(1 / (1 + evidence * (missed / tuning.TOLERATED_MISS) ** 2))


def _parts(labels: Labels) -> list[tuple[int, Flags]]:
    """Return each territory's place in the ledger, with a mask of the `labels` that name it."""
    return [(label + 1, labels == label) for label in set(labels.tolist())]
