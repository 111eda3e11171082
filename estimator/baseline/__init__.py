"""Gives each count its baseline: the mean count in random simple graphs with the same degrees.

It covers graphlets of 3 to 5 nodes, and triads. There are two ways to find a baseline, and `choice`
picks between them.

A small graph that is wholly known is rewired: `havel_hakimi` builds a graph with its degrees,
`rewiring` makes random graphs from that, and `rewired_ratios` compares the network with them.

Any other network gets a formula, which needs only sums over classes of degrees (`degree_grid`) that
a crawl can estimate. `model` gives the chance of any few edges, `copies` sums it over all places
for a shape, and `counts` turns those copies into induced counts. `ratios` adds the intervals. The
triads' formula has the same parts: `link_grid`, `triad_model` and `triad_ratios`.

A report holds the degrees (`distribution`), so a result can be given its baseline later. Only
rewiring loads numba.
"""

from estimator.baseline.choice import BASELINE_WARNINGS, baseline_warnings, baselines
from estimator.baseline.counts import (
    BASELINE_SIZES,
    expected_counts,
    model_errors,
    replicate_counts,
    star_index,
)
from estimator.baseline.degree_grid import (
    CLASS_STARTS,
    CLASSES,
    MAX_DEGREE,
    MOMENTS,
    degree_class,
    degree_moments,
    degree_sums,
)
from estimator.baseline.distribution import (
    MOST_REWIRED_EDGES,
    degree_classes,
    exact_degrees,
    rounded_shifts,
)
from estimator.baseline.link_grid import (
    LINK_CLASSES,
    LINK_ORDERS,
    link_classes,
    link_sums,
    links_by_kind,
)
from estimator.baseline.triad_ratios import PAIR_NAMES

__all__ = [
    "BASELINE_SIZES",
    "BASELINE_WARNINGS",
    "CLASSES",
    "CLASS_STARTS",
    "LINK_CLASSES",
    "LINK_ORDERS",
    "MAX_DEGREE",
    "MOMENTS",
    "MOST_REWIRED_EDGES",
    "PAIR_NAMES",
    "baseline_warnings",
    "baselines",
    "degree_class",
    "degree_classes",
    "degree_moments",
    "degree_sums",
    "exact_degrees",
    "expected_counts",
    "link_classes",
    "link_sums",
    "links_by_kind",
    "model_errors",
    "replicate_counts",
    "rounded_shifts",
    "star_index",
]
