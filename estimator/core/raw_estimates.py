"""Turns the sums of all rounds into concentrations, counts and their intervals.

Tours are independent given the cores, so a jackknife over groups of them allows for all correlation
along a tour. For a count N with the correction c of `tour_sums`, of jackknife variance s^2:

    prior  = model_error * sensitivity          how wrong the guess of who is left out could be
    trust  = prior^2 / (prior^2 + s^2)     so a noisy correction is shrunk
    N'     = N + trust * c
    h^2    = t^2 (jackknife + replicates) + 4 (1 - trust)^2 prior^2, all over N'^2

The interval is N' exp(-h) to N' exp(sqrt(h^2 + log(1 + U / N')^2)), where U is from `missed_copies`
and t is Student's, with Satterthwaite's degrees of freedom. A concentration's interval is that of
its odds, in which the other graphlets' U lowers the lower end.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimator.arrays import Floats
from estimator.catalogue.triads import CLOSED
from estimator.core import tuning
from estimator.core.jackknife import deviations
from estimator.core.missed_copies import CAUSES, missed_copies
from estimator.core.tour_sums import (
    COLUMNS,
    NETWORK_EDGES,
    NETWORK_NODES,
    PAIR_COLUMNS,
    TRIAD_COLUMNS,
    KnownSums,
    Totals,
    TourSums,
)
from estimator.method import RawEstimates, SizeEstimates, reciprocity
from estimator.report import Interval
from estimator.reporting.intervals import effective_groups, student_quantile

_LONGEST_LOG_REACH = np.log(30)  # Beyond this, a linear bound says more.
_TINY = 1e-300
_HUBS = -1  # the last of CAUSES


class Context(NamedTuple):
    """What an interval needs besides the tours' sums."""

    model_error: float  # of the guess, in log odds
    next_hub: float
    missed_margin: Floats  # by column: what the tours may have missed, or 0 if it is not set yet
    bounded: bool  # whether the estimate of the network's size has stopped growing
    flag_reason: str | None  # a reason to flag everything


class _Sample(NamedTuple):
    """Counts and the sources of their error. The last axis of each array is the column."""

    counts: Floats
    errors: Floats  # rows whose squares sum to the variance
    model_errors: Floats  # standard errors, independent between columns
    missed: Floats  # [cause, column]

    def part(self, columns: slice) -> "_Sample":
        return _Sample(*(each[..., columns] for each in self))


def tour_estimates(
    sums: TourSums, totals: Totals, known: KnownSums, sizes: tuple[int, ...], context: Context
) -> RawEstimates:
    """Estimate the graphlets of `sizes`, any triads, and the network's nodes and edges."""
    prior = context.model_error * np.abs(totals.sensitivity[0])
    trust = trust_in_correction(prior, totals.correction)
    counts = totals.counts + trust * totals.correction
    replicates = _replicate_rows(sums.replicate_errors / sums.weight.sum())
    missed = missed_by_cause(sums, counts, totals.volume[0] - known.volume, context.next_hub)
    latest = np.maximum(np.linalg.norm(missed, axis=0), _TINY)
    sample = _Sample(
        np.maximum(counts[0], 0),
        np.concatenate([deviations(counts), replicates]),
        (1 - trust) * prior,
        missed * np.where(context.missed_margin > 0, context.missed_margin / latest, 1),
    )
    size_is_known = effective_groups(sums.links[:, None])[0] >= tuning.FEWEST_RETURNS
    found = {
        size: _size_estimates(sample.part(COLUMNS[size]), context, size_is_known)
        for size in sizes
        if sample.counts[COLUMNS[size]].any()
    }
    raw_estimates = RawEstimates(found)
    if sample.counts[TRIAD_COLUMNS].any():
        triads, pairs = (
            _size_estimates(sample.part(columns), context, size_is_known)
            for columns in (TRIAD_COLUMNS, PAIR_COLUMNS)
        )
        raw_estimates = replace(raw_estimates, triads=triads, reciprocity=reciprocity(pairs))
    if not size_is_known:
        return raw_estimates
    low, high = _count_bounds(sample)
    nodes, edges = (
        Interval(
            float(sample.counts[at]), float(low[at]), float(high[at]) if context.bounded else None
        )
        for at in (NETWORK_NODES, NETWORK_EDGES)
    )
    return replace(raw_estimates, network_nodes=nodes, network_edges=edges)


def trust_in_correction(prior: Floats, correction: Floats) -> Floats:
    """Return the share of the correction to apply, which is small if it is mostly noise."""
    noise = np.linalg.norm(deviations(correction), axis=0)
    trust: Floats = prior**2 / np.maximum(prior**2 + noise**2, _TINY)
    return trust


def missed_by_cause(sums: TourSums, counts: Floats, outside_volume: float, hub: float) -> Floats:
    """Return `missed_copies`, with the next hub's wedges also shared among the open triads."""
    missed = missed_copies(sums, counts, outside_volume, hub)
    wedges = np.maximum(counts[0, TRIAD_COLUMNS], 0) * ~CLOSED
    missed[_HUBS, TRIAD_COLUMNS] = missed[_HUBS, COLUMNS[3].start] * wedges / max(wedges.sum(), 1)
    return missed


def whole_graph_estimates(replicates: Floats) -> SizeEstimates:
    """Estimate size 5 from samples of a known graph that is the whole population."""
    counts = replicates.mean(axis=0)
    missed = np.zeros((len(CAUSES), len(counts)))
    missed[0] = (effective_groups(replicates) < tuning.FEWEST_RETURNS) * counts[counts > 0].min()
    sample = _Sample(counts, _replicate_rows(replicates - counts), np.zeros_like(counts), missed)
    return _size_estimates(
        sample, Context(0, 0, missed[0], bounded=True, flag_reason=None), size_is_known=True
    )


def _replicate_rows(errors: Floats) -> Floats:
    rows: Floats = errors / np.sqrt(len(errors) * (len(errors) - 1))
    return rows


def _size_estimates(sample: _Sample, context: Context, size_is_known: bool) -> SizeEstimates:
    """Give one size its concentrations and flags, and counts if the network's size is known."""
    counts, errors, model_errors, missed = sample
    total = counts.sum()
    shares, others = counts / total, 1 - np.eye(len(counts))
    own_missed = np.linalg.norm(missed, axis=0)
    half_width = _half_width(
        errors - shares * errors.sum(axis=1, keepdims=True),
        np.linalg.norm(model_errors[:, None] * (np.eye(len(shares)) - shares), axis=0),
    )
    # On the scale of log odds, an interval stays between 0 and 1 and leans away from both.
    rest, scale = counts @ others, counts * (1 - shares)
    own_high = _upper(counts, half_width, scale, own_missed)
    rest_high = _upper(rest, half_width, scale, np.sqrt(own_missed**2 @ others))
    low, high = counts / (counts + rest_high), own_high / np.maximum(own_high + rest, _TINY)

    factor = tuning.FLAGGED_FACTOR
    too_high, too_low = (high > factor * shares) | (shares == 0), low < shares / factor
    causes = [*CAUSES, CAUSES[1], "it rests on accounts that may be hidden"]
    spreads = [np.linalg.norm(errors, axis=0), model_errors]
    largest = np.vstack([missed, 2 * np.array(spreads)]).argmax(axis=0)
    # A share that may be far lower is in doubt for the sake of the graphlet that could swamp it.
    culprit = np.where(too_high, np.arange(len(counts)), (own_missed + half_width).argmax())
    reasons = [
        context.flag_reason or (causes[largest[blamed]] if wide else None)
        for wide, blamed in zip(too_high | too_low, culprit, strict=True)
    ]
    flagged = np.array([reason is not None for reason in reasons])
    if not size_is_known:
        return SizeEstimates(shares, low, high, flagged, reasons=reasons)
    count_low, count_high = _count_bounds(sample)
    bound = count_high if context.bounded else None
    return SizeEstimates(shares, low, high, flagged, counts, count_low, bound, reasons=reasons)


def _count_bounds(sample: _Sample) -> tuple[Floats, Floats]:
    counts, half_width = sample.counts, _half_width(sample.errors, sample.model_errors)
    low = counts * np.exp(-half_width / np.maximum(counts, 1e-9))
    return low, _upper(counts, half_width, counts, np.linalg.norm(sample.missed, axis=0))


def _half_width(errors: Floats, further: Floats) -> Floats:
    """Return half the width of a 95% interval, which is wider if few rows hold the variance."""
    freedom = np.clip(3 * effective_groups(np.square(errors)), 3, len(errors) - 1)
    spread = student_quantile(freedom) * np.linalg.norm(errors, axis=0)
    half_width: Floats = np.hypot(spread, 2 * further)
    return half_width


def _upper(counts: Floats, half_width: Floats, scale: Floats, missed: Floats) -> Floats:
    """Return the upper end for `counts`, whose log has the half-width `half_width` / `scale`."""
    reach = np.hypot(
        half_width / np.maximum(scale, 1e-9), np.log1p(missed / np.maximum(counts, 1e-9))
    )
    linear = counts + np.hypot(half_width, missed)
    upper: Floats = np.maximum(counts * np.exp(np.minimum(reach, _LONGEST_LOG_REACH)), linear)
    return upper
