"""A report holds the estimator's results as plain values, with None for what is not known.

`crawler.documents` repeats `Interval`, `Baseline` and `Estimate` as the public pydantic models.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes
from estimator.plan import Scope


@dataclass(frozen=True)
class Interval:
    """This is a value with its 95% interval. `flagged` means that the interval is unreliable."""

    value: float
    low: float | None
    high: float | None
    flagged: bool = False


@dataclass(frozen=True)
class DegreeClass:
    """A degree class counts the nodes whose degree d lies in a range, with a 95% interval."""

    min_degree: int
    max_degree: int
    nodes: float
    low: float
    high: float | None
    moments: tuple[float, ...]  # the nodes' means of d, d (d - 1), and so on to four factors
    shifts: tuple[float, ...] = ()  # the relative change in `nodes` from each source of error


@dataclass(frozen=True)
class LinkClass:
    """A link class holds accounts with similar numbers of outgoing, incoming and mutual links.

    Those three numbers are called o, i and m.
    """

    nodes: float
    links: tuple[float, ...]  # the accounts' means of o, i and m
    pairs: tuple[float, ...]  # their means of o (o - 1), o i, o m, i (i - 1), i m and m (m - 1)


@dataclass(frozen=True)
class Degrees:
    """This is the degree distribution, with all that a `Baseline` needs to know of its error."""

    classes: tuple[DegreeClass, ...]
    count_shifts: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """The relative change in each graphlet's count from each independent source of error.

    The sources are those of `DegreeClass.shifts`. A directed run has other sources, and its keys
    are the triads, with "mutual" and "one-way" for its edges.
    """
    scale_error: float = 0.0
    """The relative standard error that hidden accounts leave in all degrees alike."""
    next_hub: int = 0
    """The degree of a hub that the crawl may have missed."""
    link_classes: tuple[LinkClass, ...] = ()
    """For a directed run: the accounts' links by kind, which the triads' baseline keeps."""
    frequencies: tuple[tuple[int, int], ...] = ()
    """For a small undirected graph that is wholly known: each degree, and its number of nodes."""


@dataclass(frozen=True, eq=False)
class WholeGraph:
    """In this wholly known graph, v's friends are `neighbours[offsets[v]:offsets[v + 1]]`."""

    offsets: NDArray[np.int64]
    neighbours: Nodes
    directions: NDArray[np.uint8] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WholeGraph) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[bytes, ...]:
        arrays = self.offsets, self.neighbours, self.directions
        return tuple(each.tobytes() for each in arrays if each is not None)


@dataclass(frozen=True)
class Rewiring:
    """This compares the network's count of one graphlet with its counts in rewired random `graphs`.

    `low` and `high` bound the middle 95% of their counts, and `sd` is the standard deviation.
    `z_score` is the network's count less their mean, over `sd`, and is unknown if `sd` is 0.
    `p_value` is the chance that a random graph has at least as many copies as the network, and
    `p_value_fewer` the chance that it has at most as many.
    """

    graphs: int
    sd: float
    low: float
    high: float
    z_score: float | None
    p_value: float
    p_value_fewer: float


@dataclass(frozen=True)
class Baseline:
    """A baseline compares a graphlet's count with its mean in random graphs of the same degrees.

    `count` is that mean, and `ratio` is the network's count over it. The ratio's interval is not a
    test of significance, but `rewiring` gives one if it is set. `flagged` means that the mean
    cannot be trusted.
    """

    count: float | None = None
    concentration: float | None = None
    ratio: float | None = None
    ratio_low: float | None = None
    ratio_high: float | None = None
    flagged: bool = False
    rewiring: Rewiring | None = None


@dataclass(frozen=True)
class Estimate:
    """An estimate holds the figures for one graphlet.

    `flagged` means that the interval cannot be trusted, and `flag_reason` says why.
    """

    graphlet: str
    name: str
    size: int
    concentration: float | None = None
    low: float | None = None
    high: float | None = None
    flagged: bool = True
    count: int | None = None
    count_low: int | None = None
    count_high: int | None = None
    weighted_concentration: float | None = None
    flag_reason: str | None = None
    baseline: Baseline | None = None


@dataclass(frozen=True)
class Report:
    """A report holds a crawl's results so far.

    `nodes` counts the lists that were read, including those that proved hidden or capped.
    """

    method: str
    estimates: tuple[Estimate, ...]
    warnings: tuple[str, ...] = ()
    closing_warnings: tuple[str, ...] = ()
    """Further warnings that apply if a running crawl is abandoned at this point."""
    stop_reason: str | None = None
    exact: bool = False
    calls: int | None = None
    nodes: int = 0
    steps: int = 0
    hidden_nodes: int = 0
    capped_nodes: int = 0
    met_nodes: int = 0
    """The accounts that `hidden_nodes` is a share of: those tried, or whose profiles were seen."""
    one_sided_edges: int = 0
    nodes_to_target: int | None = None
    clustering: Interval | None = None
    network_nodes: Interval | None = None
    network_edges: Interval | None = None
    degrees: Degrees | None = None
    directed: bool = False
    """Whether the estimates are of triads."""
    reciprocity: Interval | None = None
    """If directed: the share of follows that are returned."""
    directed_graph: WholeGraph | None = field(default=None, compare=False, repr=False)
    """A small directed graph that is wholly known, for a baseline to rewire. It is never stored."""
    scope: Scope = "component"
    describes: str | None = None
    """In plain words: what part of the network the estimates cover, and what may be missed."""
    draws: int = 0
    """The number of random IDs whose outcome is known."""
    hits: int = 0
    """How many of the `draws` named a public account with friends."""
