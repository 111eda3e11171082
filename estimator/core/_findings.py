"""Concentrations, counts and their intervals, from the ledger.

Walkers are independent given the cores, so a jackknife over them allows for all correlation
along a tour. The error of the sampled known graph is added from its replicates.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator._intervals import effective_groups, student_quantile
from estimator._method import Findings, Floats, SizeFindings
from estimator._report import Interval
from estimator.core._ledger import COLUMNS, NETWORK_EDGES, NETWORK_NODES, Ledger, Round, Totals

MIN_WALKERS = 4.0  # an estimate that rests on fewer is flagged
# A young crawl needs many effective visits. In an older one they fall only when a new core makes
# earlier rounds count for less, which leaves the estimate no worse than it was.
YOUNG_STEPS, MIN_VISITS_YOUNG, MIN_VISITS = 1500, 400, 50
# Heavy tails hide part of the variance from any one sample, and more of it from a small one.
WIDENING, SMALL_SAMPLE_WIDENING = 1.05, 5.0
# Once the core holds most of a graphlet, the rest lies in pockets that tours may all have missed.
# This share of that rest counts as a further standard error.
POCKETS = 0.15
# An interval that reaches further than the second is flagged. A flagged one is stretched into
# this range.
LEAST_FLAGGED_REACH, FLAGGED_REACH = np.log(1.5), np.log(3)
MAX_REACH = np.log(1000)

NOT_CONVERGED = (
    "The crawl has not converged: the network keeps turning out larger than it seemed, as in a "
    "lattice or a chain of communities. The figures describe the region read so far."
)


class Doubts(NamedTuple):
    """What the spread between walkers cannot show."""

    gaps: float = 0.0  # relative, for each unread member of a set
    size_growing: bool = False
    slow_mixing: bool = False


def toured_findings(
    ledger: Ledger, known: Round, sizes: tuple[int, ...], steps: int, doubts: Doubts
) -> Findings:
    totals = ledger.totals(known)
    weight = ledger.weight.sum()
    size_known = effective_groups(ledger.links[:, None])[0] >= MIN_WALKERS
    widening = WIDENING + SMALL_SAMPLE_WIDENING / np.sqrt(ledger.visits)
    too_few = ledger.visits < (MIN_VISITS_YOUNG if steps < YOUNG_STEPS else MIN_VISITS)
    bounded = not doubts.size_growing
    found = {}
    for size in sizes:
        columns = COLUMNS[size]
        counts = _blend(totals, columns)
        if counts[0].max() <= 0:
            continue
        support = effective_groups(np.abs(ledger.found[:, :, columns].sum(axis=1)))
        counted = ledger.known[:, columns].sum(axis=0) / weight
        in_core = np.clip(counted / np.maximum(counts[0], 1), 0, 1)
        pockets = POCKETS * in_core**4 * np.abs(counts[0] - counted)
        replicate_errors = ledger.replicate_errors[:, columns] / weight
        found[size] = _size_findings(
            _Sample(counts[0], widening * _deviations(counts), replicate_errors, pockets),
            flagged=(support < MIN_WALKERS) | doubts.slow_mixing | too_few,
            unseen=3 * (totals.volume[0] - known.volume) / ledger.visits,
            allowance=(size - 1) * doubts.gaps,
            counted=size_known,
            bounded=bounded,
        )
    warnings = (NOT_CONVERGED,) if doubts.slow_mixing else ()
    if not size_known:
        return Findings(found, warnings)
    nodes, edges = (
        _interval(totals.counts[:, column], widening, doubts.gaps, bounded)
        for column in (NETWORK_NODES, NETWORK_EDGES)
    )
    return Findings(found, warnings, nodes, edges)


def whole_findings(replicates: Floats) -> SizeFindings:
    """From samples of a known graph that is the whole component."""
    counts = replicates.mean(axis=0)
    sample = _Sample(counts, replicates[:0], replicates - counts, np.zeros_like(counts))
    flagged = effective_groups(replicates) < MIN_WALKERS
    return _size_findings(sample, flagged, float(counts[counts > 0].min()), 0, True, True)


class _Sample(NamedTuple):
    counts: Floats
    deviations: Floats  # by walker; their squares sum to the variance
    replicate_errors: Floats
    pockets: Floats  # standard errors, independent between graphlets

    def errors(self) -> Floats:
        replicates = len(self.replicate_errors)
        scale = np.sqrt(replicates * (replicates - 1))
        return np.concatenate([self.deviations, self.replicate_errors / scale])


def _blend(totals: Totals, columns: slice) -> Floats:
    """For each graphlet, take as much of the move to long windows as steadies its share."""
    counts, moves = totals.counts[:, columns], totals.moves[:, columns]
    moved = counts + moves
    shares = moved[0] / max(moved[0].sum(), 1e-300)
    noise, lever = (
        _deviations(each - shares * each.sum(axis=1, keepdims=True)) for each in (moved, moves)
    )
    # Fitted again without each walker, so that the jackknife sees the noise of the fit.
    slope, spread = (
        np.concatenate([each.sum(axis=0, keepdims=True), each.sum(axis=0) - each])
        for each in (noise * lever, lever * lever)
    )
    blended: Floats = moved - np.clip(slope / np.maximum(spread, 1e-300), 0, 1) * moves
    return blended


def _deviations(estimates: Floats) -> Floats:
    left_out = estimates[1:]
    deviations: Floats = (left_out.mean(axis=0) - left_out) * np.sqrt(1 - 1 / len(left_out))
    return deviations


def _size_findings(
    sample: _Sample,
    flagged: NDArray[np.bool_],
    unseen: float,
    allowance: float,
    counted: bool,
    bounded: bool,
) -> SizeFindings:
    """`unseen` bounds the count of a graphlet that was all but missed."""
    counts, errors = np.maximum(sample.counts, 0), sample.errors()
    total = counts.sum()
    shares = counts / total
    share_errors = (errors - shares * errors.sum(axis=1, keepdims=True)) / total
    # On the scale of log odds, an interval stays between 0 and 1 and leans away from both.
    share_pockets = np.linalg.norm(sample.pockets[:, None] * (np.eye(len(shares)) - shares), axis=0)
    reach = _reach(share_errors, shares * (1 - shares), share_pockets / total)
    flagged = flagged | (reach > FLAGGED_REACH) | (reach < 1e-9)
    factor = np.exp(_stretch(reach, flagged) + allowance)
    low = shares / (shares + (1 - shares) * factor)
    high = shares / (shares + (1 - shares) / factor)
    margin = np.minimum(unseen / total + 2 * np.linalg.norm(share_errors, axis=0), 1)
    low = np.where(flagged, np.minimum(low, 1 - margin), low)
    high = np.where(flagged, np.maximum(high, margin), high)
    if not counted:
        return SizeFindings(shares, low, high, flagged)
    reach = _reach(errors, counts, sample.pockets)
    factor = np.exp(_stretch(reach, flagged) + allowance)
    count_high = np.maximum(counts * factor, flagged * margin * total)
    return SizeFindings(
        shares, low, high, flagged, counts, counts / factor, count_high if bounded else None
    )


def _stretch(reach: Floats, flagged: NDArray[np.bool_]) -> Floats:
    stretched = np.clip(3 * reach, LEAST_FLAGGED_REACH, np.maximum(reach, FLAGGED_REACH))
    return np.where(flagged, stretched, reach)


def _interval(estimates: Floats, widening: float, allowance: float, bounded: bool) -> Interval:
    value = float(estimates[0])
    reach = _reach(widening * _deviations(estimates[:, None]), estimates[:1])[0]
    factor = float(np.exp(reach + allowance))
    return Interval(value, value / factor, value * factor if bounded else None)


def _reach(errors: Floats, scale: Floats, further: Floats | float = 0) -> Floats:
    """Half of a 95% interval, over `scale`. A variance that few rows hold is itself uncertain."""
    freedom = np.clip(3 * effective_groups(np.square(errors)), 3, len(errors) - 1)
    half_width = student_quantile(freedom) * np.linalg.norm(errors, axis=0)
    half_width = np.hypot(half_width, 2 * further)
    reach: Floats = np.minimum(half_width, MAX_REACH * scale) / np.maximum(scale, 1e-300)
    return reach
