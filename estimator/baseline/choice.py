"""Gives each estimate the best baseline available, and warns if one is missing or unreliable."""

from collections.abc import Sequence
from dataclasses import replace

from estimator.baseline.counts import BASELINE_SIZES
from estimator.baseline.distribution import MOST_REWIRED_EDGES, sums_and_shifts
from estimator.baseline.havel_hakimi import graph_with_degrees
from estimator.baseline.model import formula_holds
from estimator.baseline.ratios import graphlet_baselines
from estimator.baseline.rewired_ratios import rewired_baselines, sizes_to_rewire
from estimator.baseline.triad_ratios import triad_baselines
from estimator.report import Baseline, Degrees, Estimate, Report, WholeGraph

# Where the formula does not hold, a ratio's interval is widened by this factor to either side.
_FLAGGED_WIDENING = 3.0
# These are the commonest graphlets of sizes 3, 4 and 5 that hold a triangle.
_WITH_A_TRIANGLE = ("G2", "G6", "G14")
_MANY_COPIES = 20

_TOO_LARGE = "There is no baseline for graphlets of more than 5 nodes."
_NOT_BY_A_WALK = (
    "There is no baseline: it needs the degree distribution, which a walk does not estimate. "
    "Use the method core, or exact for a file."
)
_NO_DEGREES = (
    "There is no baseline: the degree distribution is not known. A job that was too short, or that "
    "an earlier release ran, gathers it once it is extended."
)
_FORMULA_FAILS = (
    "The baseline's formula cannot be trusted here: the degrees force most links of the hubs, as "
    f"in a dense, nested core. Count a graph of up to {MOST_REWIRED_EDGES:,} edges exactly, with "
    "a baseline, to have it rewired instead."
)
_TOO_FEW_SWAPS = (
    "The baseline cannot be trusted here: so few edges can be swapped that the rewired graphs are "
    "not independent."
)
_MAYBE_TWO_MODE = (
    "No triangle was found. If the network has two modes, such as people and events, its ratios "
    "to the baseline mostly reflect that, since the random graphs do not keep the modes apart."
)
BASELINE_WARNINGS = (
    *(_TOO_LARGE, _NOT_BY_A_WALK, _NO_DEGREES),
    *(_FORMULA_FAILS, _TOO_FEW_SWAPS, _MAYBE_TWO_MODE),
)


def baselines(
    estimates: Sequence[Estimate], degrees: Degrees | None, graph: WholeGraph | None = None
) -> list[Baseline | None]:
    """Return a baseline, or None, for each estimate.

    Rewiring a directed network needs its `graph`; an undirected one is rebuilt from `degrees`. The
    formula takes up to a tenth of a second, and rewiring up to a few seconds.
    """
    if not (degrees and degrees.classes):
        return [None] * len(estimates)
    by_formula = triad_baselines if degrees.link_classes else graphlet_baselines
    found = by_formula(estimates, degrees)
    if not formula_holds(sums_and_shifts(degrees)[0]):
        found = [each and _flagged(each) for each in found]
    sizes = sizes_to_rewire(estimates)
    if sizes and degrees.frequencies:
        graph = graph_with_degrees(degrees.frequencies)
    if not (sizes and graph):
        return found

    from estimator.baseline.rewiring import random_counts

    for size, random in random_counts(graph, sizes).items():
        places = [place for place, each in enumerate(estimates) if each.size == size]
        counts = [estimates[place].count or 0 for place in places]
        formula = [found[place] or Baseline() for place in places]
        rewired = rewired_baselines(counts, random, formula, graph.directions is not None)
        for place, baseline in zip(places, rewired, strict=True):
            found[place] = baseline
    return found


def baseline_warnings(report: Report, ended: bool) -> tuple[str, ...]:
    """Say why a report's baselines are missing or doubtful.

    Warnings that more crawling might lift are given only once the crawl has `ended`.
    """
    sizes = {each.size for each in report.estimates}
    lacks_degrees = not report.degrees and bool(sizes.intersection(BASELINE_SIZES))
    if lacks_degrees and not report.method.startswith(("core", "exact")):
        return (_NOT_BY_A_WALK,)
    flagged = [e.baseline for e in report.estimates if e.baseline and e.baseline.flagged]
    applies = {
        _TOO_LARGE: not sizes.issubset(BASELINE_SIZES),
        _FORMULA_FAILS: any(not each.rewiring for each in flagged),
        _TOO_FEW_SWAPS: any(each.rewiring for each in flagged),
        _MAYBE_TWO_MODE: ended and _lacks_triangles(report.estimates),
        _NO_DEGREES: ended and lacks_degrees,
    }
    return tuple(warning for warning in applies if applies[warning])


def _flagged(baseline: Baseline) -> Baseline:
    low, high = baseline.ratio_low, baseline.ratio_high
    return replace(
        baseline,
        ratio_low=low and low / _FLAGGED_WIDENING,
        ratio_high=high and high * _FLAGGED_WIDENING,
        flagged=True,
    )


def _lacks_triangles(estimates: Sequence[Estimate]) -> bool:
    """Say whether the network shows no triangle, although random graphs have many."""
    first = next((each for each in estimates if each.graphlet in _WITH_A_TRIANGLE), None)
    if first is None or first.baseline is None:
        return False
    return first.count == 0 and (first.baseline.count or 0) >= _MANY_COPIES
