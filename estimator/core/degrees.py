"""Estimates the degree distribution, from the same rounds and visits as the counts.

In the terms of `tour_sums`, a class of degrees has the sums

    sum w (K + (V - S) m / d) / sum w

where K is now the core's nodes in the class, and m the `degree_moments` of a visited node of degree
d in it. Only the visits themselves are kept by group of tours, which keeps a checkpoint small.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes
from estimator.baseline import (
    CLASS_STARTS,
    CLASSES,
    LINK_CLASSES,
    LINK_ORDERS,
    MAX_DEGREE,
    MOMENTS,
    PAIR_NAMES,
    degree_class,
    degree_classes,
    degree_sums,
    link_classes,
    link_sums,
    rounded_shifts,
    star_index,
)
from estimator.catalogue.graphlets import graphlets, shape_copies
from estimator.catalogue.triads import TRIADS
from estimator.core import tuning
from estimator.core.jackknife import WeightedSums, deviations, leave_one_out
from estimator.core.raw_estimates import Context
from estimator.core.tour_sums import (
    COLUMNS,
    PAIR_COLUMNS,
    TRIAD_COLUMNS,
    KnownSums,
    Totals,
    VisitSums,
)
from estimator.core.tours import GROUP, GROUPS
from estimator.method import RawEstimates
from estimator.report import Degrees
from estimator.reporting.intervals import effective_groups, student_quantile

Counts = NDArray[np.int64]
_TINY = 1e-300


def core_sums(degrees: NDArray[np.integer], links: Counts | None) -> tuple[Floats, Floats]:
    """Return the core's K by degree, and by `links` [node, kind of link] in a directed crawl."""
    by_links = np.zeros((0, len(LINK_ORDERS))) if links is None else link_sums(links)
    return degree_sums(*np.unique(degrees, return_counts=True)), by_links


@dataclass
class DegreeSums(WeightedSums):
    """The weighted sums for each class of degrees.

    `by_degree` and `by_links` are [part, class, moment]. The three parts are the sums of w K, of w
    m / d and of w S m / d.
    """

    NOT_BY_GROUP = ("by_degree", "by_links")

    by_degree: Floats
    by_links: Floats  # By the classes of `link_sums`, which only a directed crawl has.
    visits: Floats  # [group, class]

    @classmethod
    def empty(cls, directed: bool) -> Self:
        by_links = np.zeros((3, LINK_CLASSES if directed else 0, len(LINK_ORDERS)))
        return cls(np.zeros((3, CLASSES, MOMENTS)), by_links, np.zeros((GROUPS, CLASSES)))

    def add_visits(
        self, known: KnownSums, visits: Nodes, sums: VisitSums, links: Counts | None
    ) -> None:
        if not known.by_degree.any():  # A round that an earlier release began may lack its K.
            return
        linked = sums.degrees > 0
        degrees, weights = sums.degrees[linked], sums.weights[linked]
        found = degree_sums(degrees, weights / degrees)
        self.by_degree += weights.sum() * known.by_degree, found, found * known.volume
        np.add.at(self.visits, (visits[linked, GROUP], degree_class(degrees)), weights)
        if links is not None:
            found = link_sums(links[linked], weights / degrees)
            self.by_links += weights.sum() * known.by_links, found, found * known.volume

    def distribution(
        self,
        core: KnownSums,
        totals: Totals,
        estimates: RawEstimates,
        context: Context,
        visits: float,
    ) -> Degrees | None:
        """Return the estimated distribution, or None until the network's size is known.

        `visits` is the effective number of visits.
        """
        groups = effective_groups(self.visits.sum(axis=1, keepdims=True))[0]
        if not (estimates.network_nodes and estimates.sizes) or groups < tuning.FEWEST_RETURNS:
            return None
        weight = self.visits.sum()
        known, outside = _parts(self.by_degree, totals.volume[0], weight)
        sums = known + outside

        # The jackknife's relative errors, outside the core and in all, are by [group, class].
        outside_volume = np.maximum(totals.volume - known[:, 1].sum(), _TINY)
        shares = leave_one_out(self.visits)
        volumes = shares * (outside_volume / shares.sum(axis=1))[:, None]
        outside_errors = deviations(volumes) / np.maximum(volumes[0], _TINY)
        errors = outside_errors * outside[:, 1] / np.maximum(sums[:, 1], _TINY)
        # The baseline turns on the network's total of each moment, so four errors say nearly all.
        directions = np.linalg.qr(errors @ sums[:, 1:]).Q.T
        count_errors = deviations(totals.counts) / np.maximum(totals.counts[0], 1)

        scale, scale_error = _hidden_accounts(totals, estimates, context.model_error)
        freedom = np.maximum(effective_groups(self.visits) - 1, 3)
        spread = np.linalg.norm(np.clip(outside_errors, -1, 1), axis=0)
        reach = np.exp(student_quantile(freedom) * spread)
        missed = tuning.UNSEEN_TOURS * outside_volume[0] / visits / np.maximum(CLASS_STARTS, 1)
        low = known[:, 0] + outside[:, 0] / reach
        high = sums[:, 0] + np.hypot(outside[:, 0] * (reach - 1), missed)
        high = np.maximum(high, core.by_degree[:, 0])
        if scale_error:
            # Drawing who is absent moves nodes between classes, as does an error in the guess.
            slack = 2 * np.hypot(np.sqrt(known[:, 0]), scale_error * sums[:, 0])
            low = np.maximum(sums[:, 0] - np.hypot(sums[:, 0] - low, slack), 0)
            high = sums[:, 0] + np.hypot(high - sums[:, 0], slack)
        return Degrees(
            degree_classes(
                sums * scale ** np.arange(MOMENTS),
                low,
                high if context.bounded else None,
                directions @ errors,
            ),
            _triad_shifts(count_errors)
            if estimates.triads
            else _graphlet_shifts(directions @ count_errors, estimates.sizes),
            scale_error,
            round(min(context.next_hub, estimates.network_nodes.value, MAX_DEGREE)),
            link_classes(
                np.add(*_parts(self.by_links, totals.volume[0], weight)) * scale**LINK_ORDERS
            ),
        )


def _parts(sums: Floats, volume: float, weight: float) -> tuple[Floats, Floats]:
    """Return the estimates for the core and for the other nodes, each as [class, moment]."""
    known, found, found_by_core_volume = sums / weight
    return known, np.maximum(volume * found - found_by_core_volume, 0)


def _graphlet_shifts(shifts: Floats, sizes: Iterable[int]) -> dict[str, tuple[float, ...]]:
    return {
        graphlet.id: rounded_shifts(each)
        for size in sizes
        for graphlet, each in zip(graphlets(size), shifts.T[COLUMNS[size]], strict=True)
    }


def _triad_shifts(errors: Floats) -> dict[str, tuple[float, ...]]:
    """Return the census's whole covariance as shifts, since the triads' baseline needs it."""
    shifts = np.linalg.qr(np.hstack([errors[:, TRIAD_COLUMNS], errors[:, PAIR_COLUMNS]])).R
    names = [*(triad.id for triad in TRIADS), *PAIR_NAMES]
    return dict(zip(names, map(rounded_shifts, shifts.T), strict=True))


def _hidden_accounts(
    totals: Totals, estimates: RawEstimates, model_error: float
) -> tuple[float, float]:
    """Return a factor for all degrees that gives the stars their correction, and its error."""
    size = min(estimates.sizes)
    corrected, centres = estimates.sizes[size].count, shape_copies(size)[star_index(size)]
    stars = centres @ totals.counts[0, COLUMNS[size]]
    if corrected is None or min(stars, centres @ corrected) <= 0:
        return 1.0, 0.0
    doubt = model_error * abs(centres @ totals.sensitivity[0, COLUMNS[size]]) / stars
    return float(centres @ corrected / stars) ** (1 / (size - 1)), float(doubt) / (size - 1)
