"""Bounds how many copies of each graphlet may lie where no tour has been.

The spread between tours cannot show what all of them missed, and what they miss is nearly always
more of something. So each count may be higher by the root sum of squares of:

    rare    3 (V - S) / n: three visits' worth of a graphlet that none of n visits found
    tail    three times the most by which one group of tours raises the count
    traps   280 r^1.5 sqrt(sum c^2), where visit i adds c to the count and a share r of the visits
            linger. A walker takes as long to find a dense group as to leave it, so walkers with
            short lives see too few of them
    hubs    the stars of one more hub, of degree d1 sqrt(d1 / d8), where d1 and d8 are the largest
            and the eighth largest degrees that the later half of the crawl has met

All four are noisy, so their margin follows them at a bounded rate. An interval then widens
abruptly only by the spread between tours, when what they found has moved the estimate too.
"""

import math

import numpy as np

from estimator.arrays import Floats
from estimator.catalogue.graphlets import graphlets
from estimator.core import tuning
from estimator.core.jackknife import deviations
from estimator.core.tour_sums import COLUMNS, WIDTH, TourSums
from estimator.store.adjacency import AdjacencyStore

CAUSES = (
    "seen too rarely",
    "a few tours hold most of it",
    "walkers linger in dense groups",
    "large hubs are still turning up",
)

_STARS = {
    size: columns.start + [each.name for each in graphlets(size)].index(name)
    for (size, columns), name in zip(COLUMNS.items(), ("wedge", "3-star", "4-star"), strict=True)
}


def next_hub(lists: AdjacencyStore) -> float:
    """Return the degree of a hub that a longer crawl could well find."""
    late = np.sort(lists.view.degree[lists.order[lists.reads // 2 : lists.reads]])[-8:]
    return float(late[-1] * math.sqrt(late[-1] / max(late[0], 1)))


def missed_copies(sums: TourSums, counts: Floats, outside_volume: float, hub: float) -> Floats:
    """Return the four allowances above, as [cause, column].

    `counts` has the jackknife's rows, and `hub` is the degree from `next_hub`.
    """
    weight = sums.weight.sum()
    rare = np.full(WIDTH, 3 * outside_volume / sums.visits)
    share = sums.weight[:, None] / weight
    tail = tuning.UNSEEN_TOURS * np.maximum((counts[0] - counts[1:]) * (1 - share), 0).max(axis=0)
    spread = np.sqrt(sums.squared_found) * outside_volume / weight
    traps = tuning.TRAP_ALLOWANCE * (sums.lingering[0] / weight) ** tuning.TRAP_POWER * spread
    hubs = np.zeros(WIDTH)
    for size, column in _STARS.items():
        hubs[column] = tuning.HUB_ALLOWANCE * math.comb(round(hub), size - 1)
    return np.array([rare, tail, traps, hubs])


def smoothed(margin: Floats, missed: Floats, counts: Floats, growth: float) -> Floats:
    """Move the margin towards the `missed` copies, as far as the calls' `growth` factor permits.

    Its rise is bounded together with the tours' own spread, because the two together set an
    interval's width. `counts` has the jackknife's rows.
    """
    aim, spread = np.linalg.norm(missed, axis=0), 2 * np.linalg.norm(deviations(counts), axis=0)
    most = np.sqrt((growth**tuning.RISING_POWER * np.hypot(margin, spread)) ** 2 - spread**2)
    least = margin / growth**tuning.FALLING_POWER
    moved: Floats = np.where(margin > 0, np.clip(aim, least, most), aim)
    return moved
