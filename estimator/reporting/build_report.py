"""Turn a method's arrays, or exact counts, into the parts of a report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes
from estimator.baseline import (
    BASELINE_WARNINGS,
    MOST_REWIRED_EDGES,
    baseline_warnings,
    baselines,
    exact_degrees,
)
from estimator.catalogue.triads import CLOSED, MUTUAL, shapes
from estimator.method import RawEstimates, SizeEstimates
from estimator.report import Baseline, Estimate, Interval, Report, WholeGraph


@dataclass(frozen=True)
class _WholeNetwork(RawEstimates):
    """These are the figures of a network that was read whole."""

    directed_graph: WholeGraph | None = None


def sampled_estimates(
    size: int, found: SizeEstimates | None, directed: bool = False
) -> list[Estimate]:
    if found is None:
        return [
            Estimate(each.id, each.name, size, flag_reason="no estimate yet")
            for each in shapes(size, directed)
        ]
    return [
        Estimate(
            graphlet.id,
            graphlet.name,
            size,
            concentration=_number(found.concentration, index),
            low=_number(found.low, index),
            high=_number(found.high, index),
            flagged=bool(found.flagged[index]),
            count=_whole(found.count, index),
            count_low=_whole(found.count_low, index),
            count_high=_whole(found.count_high, index),
            weighted_concentration=_number(found.weighted, index),
            flag_reason=found.reasons[index] if found.reasons else None,
        )
        for index, graphlet in enumerate(shapes(size, directed))
    ]


def exact_estimates(size: int, counts: Sequence[int], directed: bool = False) -> list[Estimate]:
    total = sum(counts)
    return [
        Estimate(
            graphlet.id,
            graphlet.name,
            size,
            concentration=count / total,
            low=count / total,
            high=count / total,
            flagged=False,
            count=count,
            count_low=count,
            count_high=count,
        )
        for graphlet, count in zip(shapes(size, directed), counts, strict=True)
    ]


def without_directions(census: Sequence[int]) -> list[Estimate]:
    """Return the exact estimates of wedges and triangles that a triad census adds up to."""
    triangles = sum(count for count, closed in zip(census, CLOSED, strict=True) if closed)
    return exact_estimates(3, [sum(census) - triangles, triangles])


def exact_network(
    offsets: NDArray[np.int64], neighbours: Nodes, directions: NDArray[np.uint8] | None
) -> RawEstimates:
    """Measure a wholly known graph: its size, degrees and reciprocity, but not its graphlets."""
    reciprocity = directed_graph = None
    if directions is not None:
        mutual = int(np.count_nonzero(directions == MUTUAL))
        reciprocity = exactly(2 * mutual / (len(directions) + mutual))
        if len(neighbours) <= 2 * MOST_REWIRED_EDGES:
            directed_graph = WholeGraph(offsets, neighbours, directions)
    return _WholeNetwork(
        {},
        network_nodes=exactly(len(offsets) - 1),
        network_edges=exactly(len(neighbours) // 2),
        degrees=exact_degrees(np.diff(offsets), directions),
        reciprocity=reciprocity,
        directed_graph=directed_graph,
    )


def with_network(report: Report, network: RawEstimates, undirected: Sequence[Estimate]) -> Report:
    """Add the figures for the network as a whole to a report."""
    return replace(
        report,
        clustering=clustering(undirected),
        network_nodes=network.network_nodes,
        network_edges=network.network_edges,
        degrees=network.degrees,
        reciprocity=network.reciprocity,
        directed_graph=network.directed_graph if isinstance(network, _WholeNetwork) else None,
    )


def with_baseline(report: Report) -> Report:
    """Return the report with a baseline for each estimate, or with a warning of why it has none.

    This needs only the report's `estimates`, `degrees` and `method`. It takes up to a tenth of a
    second, or a few seconds if it rewires a graph. A baseline that is there already is replaced.
    """
    found = baselines(report.estimates, report.degrees, report.directed_graph)
    return with_these_baselines(report, found)


def with_these_baselines(report: Report, found: Sequence[Baseline | None]) -> Report:
    """Return the report with baselines that were worked out before, and with their warnings."""
    pairs = zip(report.estimates, found, strict=True)
    report = replace(report, estimates=tuple(replace(e, baseline=each) for e, each in pairs))
    now = baseline_warnings(report, ended=report.stop_reason is not None)
    later = tuple(each for each in baseline_warnings(report, ended=True) if each not in now)
    return replace(
        report,
        warnings=_others(report.warnings) + now,
        closing_warnings=_others(report.closing_warnings) + later,
    )


def _others(warnings: Sequence[str]) -> tuple[str, ...]:
    """Return the warnings that are not about a baseline."""
    return tuple(each for each in warnings if each not in BASELINE_WARNINGS)


def exactly(value: float) -> Interval:
    return Interval(value, value, value)


def clustering(estimates: Sequence[Estimate]) -> Interval | None:
    """Return the global clustering coefficient, or None if triangles have no estimate.

    It rises with the triangle concentration, so the ends of that interval give the ends of its own.
    """
    triangle = next((each for each in estimates if each.graphlet == "G2"), None)
    if triangle is None or triangle.concentration is None:
        return None
    return Interval(
        _transitivity(triangle.concentration),
        None if triangle.low is None else _transitivity(triangle.low),
        None if triangle.high is None else _transitivity(triangle.high),
        triangle.flagged,
    )


def _transitivity(triangles: float) -> float:
    return 3 * triangles / (2 * triangles + 1)


def _number(values: Floats | None, index: int) -> float | None:
    if values is None or not math.isfinite(values[index]):
        return None
    return float(values[index])


def _whole(values: Floats | None, index: int) -> int | None:
    value = _number(values, index)
    return None if value is None else round(value)
