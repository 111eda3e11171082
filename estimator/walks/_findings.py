"""Turns a walk's sums into estimates, intervals and warnings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from estimator._intervals import Ratios, ratios, shares
from estimator._method import Findings, Floats, SizeFindings

# Below this many steps the walkers are too close to where they began to count as independent.
MIN_STEPS = 400
# The rule of three, with room for steps that repeat each other or hold no graphlet.
UNSEEN_STEPS = 30.0
STRETCHES = 3
MAX_DISAGREEMENT = 5.0


def walk_findings(
    steps: Floats,
    units: Floats,
    weights: Mapping[int, Floats],
    alphas: Mapping[int, Floats],
    normaliser: float | None,
) -> Findings:
    """`steps` and `units` are sums by [period, walker], and `weights` by graphlet as well."""
    moved = steps.sum(axis=0) > 0
    total_steps = float(steps.sum())
    sizes, warnings = {}, []
    for size, by_period in weights.items():
        by_walker = by_period.sum(axis=0)[moved]
        totals = np.maximum(by_walker.sum(axis=0), 0)
        if not totals @ alphas[size]:
            continue
        young = total_steps < MIN_STEPS
        apart = not young and disagreement(steps, by_period) > MAX_DISAGREEMENT
        if apart:
            warnings.append(
                f"The walkers disagree about the graphlets of size {size}: they are in parts of "
                "the network that differ, and seldom cross. The estimates have not converged."
            )
        found = shares(by_walker, min(UNSEEN_STEPS / total_steps, 1.0), young or apart)
        weighted = totals * alphas[size] / (totals @ alphas[size])
        sizes[size] = SizeFindings(*found, weighted=weighted)
        if normaliser is not None and units.any():
            scale = units.sum(axis=0)[moved, np.newaxis] / normaliser
            sizes[size] = _with_counts(sizes[size], ratios(by_walker, scale, young or apart))
    return Findings(sizes, tuple(warnings))


def disagreement(steps: Floats, weights: Floats) -> float:
    """The variance between walkers over that within them (an F ratio): near 1 once they mix."""
    middles = (np.cumsum(steps.sum(axis=1)) - steps.sum(axis=1) / 2) / steps.sum()
    stretch = np.minimum(middles * STRETCHES, STRETCHES - 1).astype(int)
    cells = np.stack([weights[stretch == each].sum(axis=0) for each in np.unique(stretch)])
    commonest = cells[..., cells.sum(axis=(0, 1)).argmax()]
    totals = cells.sum(axis=2)
    usable = (totals > 0).all(axis=0)
    if len(cells) < 2 or usable.sum() < 2:
        return 1.0
    share = commonest[:, usable] / totals[:, usable]
    within = share.var(axis=0, ddof=1).mean()
    between = len(cells) * share.mean(axis=0).var(ddof=1)
    return float(between / max(within, 1e-18))


def _with_counts(found: SizeFindings, counts: Ratios) -> SizeFindings:
    unseen_high = found.high * counts.value.sum()
    high = np.where(found.flagged, np.maximum(counts.high, unseen_high), counts.high)
    return replace(found, count=counts.value, count_low=counts.low, count_high=high)
