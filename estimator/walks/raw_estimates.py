"""Turns a walk's sums into estimates, intervals and warnings.

Progress is measured in strides: moves in which the state loses its best-connected node. A walker
that circles a hub, or stays put among hidden accounts, takes many steps and gets nowhere.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from estimator.arrays import Floats
from estimator.method import RawEstimates, SizeEstimates
from estimator.reporting.intervals import IntervalPolicy, Ratios, ratios, shares

# After few strides all walkers are near the start, so their spread misses the error that they
# share. Intervals are flagged below MIN_STRIDES, and widened by sqrt(1 + YOUTH_STRIDES / strides).
MIN_STRIDES = 200
YOUTH_STRIDES = 400
LINEAGES = 4  # walker w descends from walker w % 4
# A graphlet that was never seen may have a share of up to this over the strides. The rule of three
# would say 3, but some strides repeat each other or hold no graphlet.
UNSEEN_STRIDES = 10.0
STRETCHES = 3
MAX_DISAGREEMENT = 8.0
_MEDIAN_OVER_MEAN = math.log(2)  # for the sample variance of three normal values

YOUNG = "the walkers are still near the start"
SELDOM = "the walkers are seldom on sets of this size"
HUBS = "the walk is too short to weigh the largest hubs"
APART = "the walkers disagree"


def walk_estimates(
    strides: Floats,
    units: Floats,
    weights: Mapping[int, Floats],
    alphas: Mapping[int, Floats],
    normaliser: float | None,
    one_size_a_step: bool = False,
    misses_hubs: bool = False,
) -> RawEstimates:
    """Estimate each size's concentrations, and flag those that the walk is too short to give.

    `strides` and `units` are the tally's shared columns, as [period, group of walkers]. `weights`
    maps each size to an array [period, group, graphlet]. A `normaliser` gives counts as well.

    With `one_size_a_step`, as in GUISE, the weights count steps, and a size has only its share of
    the strides. `misses_hubs` flags every size, as the walk is too short for the largest hubs.
    """
    # Judge by the median walker, since one that circles a small clique piles up useless strides.
    travelled = float(np.median(strides.sum(axis=0))) * strides.shape[1]
    sizes, warnings = {}, []
    for size, sums in weights.items():
        totals = np.maximum(sums.sum(axis=(0, 1)), 0)
        if not totals.any():
            continue
        distance = max(travelled * (totals.sum() / units.sum() if one_size_a_step else 1), 1.0)
        reason = YOUNG if travelled < MIN_STRIDES else SELDOM if distance < MIN_STRIDES else None
        if not reason and disagreement(strides, sums) > MAX_DISAGREEMENT:
            reason = APART
            warnings.append(
                f"The walkers disagree about the graphlets of size {size}: they are in parts of "
                "the network that differ, and seldom cross. The estimates have not converged."
            )
        reason = reason or (HUBS if misses_hubs else None)
        policy = IntervalPolicy(math.sqrt(1 + YOUTH_STRIDES / distance), reason)
        grouped = _groupings(sums)
        found = shares(grouped, min(UNSEEN_STRIDES / distance, 1.0), policy)
        weighted = totals * alphas.get(size, 0)
        sizes[size] = SizeEstimates(
            found.value,
            found.low,
            found.high,
            found.flagged,
            weighted=weighted / weighted.sum() if weighted.any() else None,
            reasons=found.reasons,
        )
        if normaliser is not None and units.any():
            scale = _groupings(units[..., np.newaxis] / normaliser)
            sizes[size] = _with_counts(sizes[size], ratios(grouped, scale, policy))
    return RawEstimates(sizes, tuple(warnings))


def disagreement(strides: Floats, weights: Floats) -> float:
    """Return the variance between walkers over that within them. It nears 1 as they mix.

    This F ratio is taken on the commonest graphlet's share, over three stretches of time.
    """
    lengths = strides.sum(axis=1)
    middles = (np.cumsum(lengths) - lengths / 2) / lengths.sum()
    stretch = np.minimum(middles * STRETCHES, STRETCHES - 1).astype(int)
    cells = np.stack([weights[stretch == each].sum(axis=0) for each in np.unique(stretch)])
    commonest = cells[..., cells.sum(axis=(0, 1)).argmax()]
    totals = cells.sum(axis=2)
    usable = (totals > 0).all(axis=0)
    if len(cells) < 2 or usable.sum() < 2:
        return 1.0
    commonest, totals = commonest[:, usable], totals[:, usable]
    # Take the median, or one walker that changed regions would hide the others' disagreement.
    within = np.median((commonest / totals).var(axis=0, ddof=1)) / _MEDIAN_OVER_MEAN
    gaps = commonest.sum(axis=0) / totals.sum(axis=0) - commonest.sum() / totals.sum()
    # A walker counts by its weight per stride, since one in a new region waits and takes few steps.
    importance = totals.sum(axis=0) / np.maximum(strides.sum(axis=0)[usable], 1)
    between = len(cells) * np.average(gaps**2, weights=importance)
    return float(between / max(within, 1e-12))


def _groupings(sums: Floats) -> list[Floats]:
    """Group the sums in three ways for the jackknife: by walker, by lineage and by period.

    A lineage is all that split from one of the first walkers. Empty groups are kept, since they
    change the errors little.
    """
    by_walker = sums.sum(axis=0)
    by_lineage = by_walker.reshape(-1, LINEAGES, sums.shape[-1]).sum(axis=0)
    return [by_walker, by_lineage, sums.sum(axis=1)]


def _with_counts(found: SizeEstimates, counts: Ratios) -> SizeEstimates:
    """Add counts to `found`. A flagged count's upper end is at least what its share's implies."""
    unseen_high = found.high * counts.value.sum()
    high = np.where(found.flagged, np.maximum(counts.high, unseen_high), counts.high)
    return replace(found, count=counts.value, count_low=counts.low, count_high=high)
