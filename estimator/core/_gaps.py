"""What the lists read so far say about the unread accounts that will prove to be left out.

Where accounts seem hidden at random, dropping that share of the unread ones from every count
keeps it unbiased. Two comparisons put that to the test: much-listed accounts against the rest,
which shows hidden hubs, and probes after a hidden account against probes after a public one,
which shows privacy that clusters. One-sided entries and capped hubs are not modelled at all.
"""

import math

import numpy as np
from numpy.typing import NDArray

from estimator._lists import HIDDEN, Lists, lists_node
from estimator._method import Flags, Floats, Nodes

CHANCE_GAPS = 6  # so that a few unlucky probes decide nothing
MOST_HIDDEN = 0.35  # above this share, even a slight pattern would bias the counts badly
# Accounts hidden in a pattern bias the counts this many times less than gaps left unmodelled.
GUESSING_HELPS = 10
PATTERN_ERRORS = 3.3  # standard errors; high, because the tests are made again at every turn
# What a round keeps of the count of unmodelled gaps, which thin out as capped hubs are found.
MEMORY = 0.8


class Gaps:
    """The tables count [group, hidden or not]."""

    def __init__(self, walkers: int) -> None:
        self.by_listers = np.zeros((2, 2))
        self.by_previous = np.zeros((2, 2))
        self.previous = np.zeros(walkers, np.int8)
        self.unmodelled = np.zeros(2)

    def note_reads(self, lists: Lists, nodes: Nodes) -> None:
        _count(self.by_listers, lists.listers[nodes] > 1, lists.view.status[nodes] == HIDDEN)

    def note_probes(self, lists: Lists, walkers: Flags, sources: Nodes, targets: Nodes) -> None:
        """The flagged walkers were waiting to cross from `sources` to `targets`, now read."""
        status = lists.view.status[targets]
        _count(self.by_previous, self.previous[walkers], status == HIDDEN)
        self.previous[walkers] = status == HIDDEN
        for source, target, state in zip(sources, targets, status, strict=True):
            broken = state != HIDDEN and not lists_node(*lists.view[1:], target, source)
            self.unmodelled[int(broken)] += 1

    def end_round(self) -> None:
        self.unmodelled *= MEMORY

    @property
    def hidden_share(self) -> float:
        """Among the unread accounts that tours step to."""
        return _share(self.by_previous.sum(axis=0))

    @property
    def doubt(self) -> float:
        """How far off the chance that an unread member of a set is real may be, relatively."""
        difference, error = _contrast(self.by_listers)
        hidden = self.hidden_share
        pattern = min(abs(difference) + error, hidden) / max(1 - hidden, 0.1)
        return _share(self.unmodelled) + pattern / 2

    def rule_out_guessing(self, tolerated: float) -> bool:
        """Whether guessing would do more harm than a `tolerated` share of unmodelled gaps."""
        probes = self.by_previous.sum(axis=0)
        if _exceeds(self.unmodelled, tolerated) or _exceeds(probes, MOST_HIDDEN, errors=2):
            return True
        contrasts = map(_contrast, (self.by_listers, self.by_previous))
        return _exceeds(probes, GUESSING_HELPS * tolerated) and any(
            abs(difference) > max(PATTERN_ERRORS * error, tolerated)
            for difference, error in contrasts
        )


def _count(table: Floats, groups: Flags | NDArray[np.int8], hidden: Flags) -> None:
    table += np.bincount(2 * groups + hidden, minlength=4).reshape(2, 2)


def _share(counts: Floats) -> float:
    return float(counts[1] / max(counts.sum(), 1))


def _exceeds(counts: Floats, share: float, errors: float = 0) -> bool:
    expected = share * counts.sum()
    return bool(counts[1] > expected + max(errors * math.sqrt(expected), CHANCE_GAPS))


def _contrast(table: Floats) -> tuple[float, float]:
    """The second group's hidden share less the first's, and its standard error by chance."""
    pooled, sizes = _share(table.sum(axis=0)), table.sum(axis=1)
    # Too few hidden accounts to expect in a group would make a single one look telling.
    if pooled * sizes.min() < 3:
        return 0.0, pooled
    error = math.sqrt(pooled * (1 - pooled) * (1 / sizes).sum())
    return _share(table[1]) - _share(table[0]), error
