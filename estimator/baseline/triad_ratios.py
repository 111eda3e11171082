"""Divides each triad's count N by the formula's baseline B, and gives the ratio an interval.

B follows from the triad counts themselves, the numbers of edges, and `triad_model.crowding`. So
each source of error is tried in turn, and its changes to log(N / B) are summed as squares:

    the report's `count_shifts`, which move all counts together
    what else each count's own interval allows for, above and below, such as unseen copies
    the error that hidden accounts leave in the number of edges
    the model's error in the triangles, and the crawl's in their `crowding`
"""

from collections.abc import Mapping, Sequence

import numpy as np

from estimator.arrays import Floats
from estimator.baseline.margins import CRAWL_QUANTILE, LONGEST_LOG_REACH, NORMAL_QUANTILE
from estimator.baseline.triad_model import crowding, expected_triads, total_links
from estimator.catalogue.triads import TRIADS
from estimator.report import Baseline, Degrees, Estimate

PAIR_NAMES = ("mutual", "one-way")  # the keys of the edge counts in `Degrees.count_shifts`

# These are the terms of a 95% bound on the error in the log of the number of triangles.
# `benchmarks.triad_baseline` checks them.
_LEAST_ERROR, _CROWDING_ERROR, _SMALL_GRAPH_ERROR = 0.02, 0.2, 10.0
_SAMPLED_CROWDING_ERROR = 0.3
_TINY = 1e-9


def triad_baselines(estimates: Sequence[Estimate], degrees: Degrees) -> list[Baseline | None]:
    """Return the formula's baseline for each triad, or all None unless all 13 counts are known."""
    by_id = {each.graphlet: each for each in estimates}
    found = [by_id.get(triad.id, Estimate(triad.id, triad.name, 3)) for triad in TRIADS]
    census, low, high = np.array([(e.count, e.count_low, e.count_high) for e in found], float).T
    if np.isnan(census).any():
        return [None] * len(estimates)
    links, crowded = total_links(degrees.link_classes), crowding(degrees.link_classes)
    expected = expected_triads(census, links, crowded)
    shifts = _shifts(degrees.count_shifts, [triad.id for triad in TRIADS])
    link_shifts = _shifts(degrees.count_shifts, [PAIR_NAMES[1], PAIR_NAMES[1], PAIR_NAMES[0]])

    def changes(counts: Floats = census, edges: Floats = links, factor: Floats = crowded) -> Floats:
        """Return the change in each triad's log(N / B) if these inputs replace the real ones."""
        varied = np.maximum(counts, _TINY) / np.maximum(
            expected_triads(counts, edges, factor), _TINY
        )
        return np.asarray(np.log(varied * np.maximum(expected, _TINY) / np.maximum(census, _TINY)))

    shared = NORMAL_QUANTILE * np.linalg.norm(shifts, axis=0)
    model = _model_error(crowded, links.sum() / 2, sampled=bool(shifts.any()))
    either_way = [
        CRAWL_QUANTILE * changes(census * np.exp(shifts), links * np.exp(link_shifts)),
        NORMAL_QUANTILE * changes(edges=links * np.exp(degrees.scale_error)),
        changes(factor=crowded * np.exp(-model)),
    ]
    ends = np.where(np.isnan([low, high]), census, [low, high])
    own = _unshared(census, ends, shared)
    one_way = changes(np.concatenate([census + np.diag(end - census) for end in own]))
    down, up = (
        np.linalg.norm(np.vstack([*either_way, np.maximum(sign * one_way, 0)]), axis=0)
        for sign in (-1, 1)
    )

    baselines = {}
    for index, triad in enumerate(TRIADS):
        count, share = float(expected[index]), float(expected[index] / expected.sum())
        if count < _TINY:
            baselines[triad.id] = Baseline(0.0, 0.0)
            continue
        ratio = float(census[index]) / count
        below, above = np.exp(np.minimum([down[index], up[index]], LONGEST_LOG_REACH)).tolist()
        # With no copy seen, the count's upper end is all that there is to go by.
        reach = ratio * above if ratio else float(high[index] * np.exp(model[index])) / count
        bound = None if np.isnan(high[index]) else reach
        baselines[triad.id] = Baseline(count, share, ratio, ratio / below, bound)
    return [baselines.get(each.graphlet) for each in estimates]


def _shifts(by_name: Mapping[str, Sequence[float]], names: Sequence[str]) -> Floats:
    """Stack the shifts of some names into an array [error, name]."""
    return np.array([by_name.get(name, ()) for name in names], float).T


def _unshared(counts: Floats, ends: Floats, shared: Floats) -> Floats:
    """Return an interval's ends without the error `shared`, which all counts have in common."""
    reach = np.log(np.maximum(ends, _TINY) / np.maximum(counts, _TINY))
    left = np.sign(reach) * np.sqrt(np.maximum(reach**2 - shared**2, 0))
    return np.asarray(np.maximum(counts, _TINY) * np.exp(left))


def _model_error(crowded: Floats, edges: float, sampled: bool) -> Floats:
    """Bound the model's error for each triad. It grows as the hubs crowd each other."""
    strain = np.tanh(np.abs(np.log(np.maximum(crowded, _TINY))))
    own = _LEAST_ERROR + _CROWDING_ERROR * strain + _SMALL_GRAPH_ERROR / edges
    return np.asarray(np.hypot(own, _SAMPLED_CROWDING_ERROR * strain if sampled else 0))
