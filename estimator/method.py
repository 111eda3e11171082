"""This module defines what a sampling method must offer to the `Driver` that runs it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes, State
from estimator.report import Degrees, Interval


@dataclass(frozen=True)
class SizeEstimates:
    """These arrays cover the graphlets of one size, in catalogue order. NaN means unknown."""

    concentration: Floats
    low: Floats
    high: Floats
    flagged: NDArray[np.bool_]
    count: Floats | None = None
    count_low: Floats | None = None
    count_high: Floats | None = None
    weighted: Floats | None = None
    reasons: Sequence[str | None] | None = None
    """For each graphlet, a short phrase that says why it is flagged, or None."""


def reciprocity(pairs: SizeEstimates) -> Interval:
    """Return the share of follows that are returned, from the share of edges that are mutual."""
    mutual = np.array([pairs.concentration[0], pairs.low[0], pairs.high[0]])
    value, low, high = (2 * mutual / (1 + mutual)).tolist()
    return Interval(value, low, high, bool(pairs.flagged[0]))


@dataclass(frozen=True)
class RawEstimates:
    """These are a method's estimates so far. A size that has none yet may be left out."""

    sizes: Mapping[int, SizeEstimates]
    warnings: tuple[str, ...] = ()
    network_nodes: Interval | None = None
    network_edges: Interval | None = None
    degrees: Degrees | None = None
    triads: SizeEstimates | None = None
    reciprocity: Interval | None = None
    describes: str | None = None

    def reported(self, size: int, directed: bool) -> SizeEstimates | None:
        """Return the estimates to report for `size`, which in a directed crawl are the triads'."""
        return self.triads if directed else self.sizes.get(size)


class Method(Protocol):
    """A method is a resumable sampler over an `AdjacencyStore`, which it only reads.

    When it first advances from a start, node 0 is public and the lists already read join it to at
    least as many other public nodes as the largest size.
    """

    @property
    def steps(self) -> int:
        """Count the steps taken so far, over all walkers."""

    def advance(self, max_steps: int) -> Nodes:
        """Work for some tens of milliseconds at most, and never past `max_steps` in total.

        Return the distinct unread nodes that block further work. An empty result asks for another
        call. The amount of work must not depend on the clock. The next call may find only some of
        those nodes read, or others besides, and must then name the rest again.
        """

    def raw_estimates(self) -> RawEstimates:
        """Return the estimates so far, without changing any state."""

    def save(self) -> State:
        """Return the state, as numeric arrays that hold no lists and do not grow with the crawl."""

    def load(self, state: State) -> None:
        """Continue from a state that `save` returned, over the same lists."""


@runtime_checkable
class BuysProfiles(Protocol):
    """A method with these properties may ask for look-ups and draws as well as lists."""

    @property
    def lookups(self) -> list[Nodes]:
        """Return the look-ups that the last `advance` asked for, as the nodes of each API call."""

    @property
    def draws(self) -> int:
        """Count the further draws of random accounts that the last `advance` asked for."""
