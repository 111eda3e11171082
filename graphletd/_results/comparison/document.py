"""Checks that some results can be compared, and builds their comparison."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from crawler.documents import Estimate, JobDocument
from estimator import PlanError, similarity
from graphletd._documents import (
    LOCAL_ID,
    ComparedDocument,
    ComparisonDocument,
    Pair,
    SizeComparison,
    label_of,
)
from graphletd._results.baseline import with_baseline
from graphletd._results.comparison.differences import differences
from graphletd._results.comparison.measures import baseline_ratio, distance, ratio
from graphletd._results.methods import ResultMethods
from graphletd._results.result import Result

MOST_COMPARED = 20
_SHORT_ID = 6


class Compared(ComparedDocument, Result):
    """A result, under a label that no other in the comparison has."""


class Comparison(ResultMethods, ComparisonDocument):
    """Networks, with the graphlets that all of them have, and every pair of them in order."""

    networks: list[Compared]

    def _subject(self) -> ComparisonDocument:
        return self


def compare_results(
    runs: Sequence[Result | JobDocument],
    labels: Sequence[str] | None = None,
    sizes: Sequence[int] | None = None,
    baseline: bool = False,
) -> Comparison:
    """Compare results or jobs over the graphlets that all of them have.

    Raises PlanError, for the field `networks`, `labels`, `sizes` or `baseline`.
    """
    check_count(len(runs), labels)
    names = _distinct(labels or [*map(label_of, runs)], runs)
    check_kinds(runs, names)
    runs = [with_baseline(run) if baseline else run for run in runs]
    shared = _shared_graphlets(runs, names, sizes)
    networks = []
    for run, label in zip(runs, names, strict=True):
        by_id = {estimate.graphlet: estimate for estimate in run.estimates}
        estimates = [by_id[each.graphlet] for each in shared]
        networks.append(Compared.of(run, label=label, estimates=estimates))
    kept = sorted({each.size for each in shared})
    unlike = differences(networks, names)
    return Comparison(
        sizes=kept,
        networks=networks,
        pairs=[_pair(first, second, kept) for first, second in combinations(networks, 2)],
        warnings=[*(each.as_warning() for each in unlike), *_own_warnings(networks)],
        differences=unlike,
    )


def check_count(networks: int, labels: Sequence[str] | None) -> None:
    if not 2 <= networks <= MOST_COMPARED:
        raise PlanError("networks", f"compare 2 to {MOST_COMPARED} networks, not {networks}")
    if labels and (isinstance(labels, str) or len(labels) != networks):
        raise PlanError("labels", f"give one for each of the {networks} networks")


def check_kinds(runs: Sequence[Result | JobDocument], labels: Sequence[str]) -> None:
    """Raise PlanError if some of the runs are directed and others are not."""
    by_kind = {run.request.directed: label for run, label in zip(runs, labels, strict=True)}
    if len(by_kind) > 1:
        raise PlanError(
            "networks",
            f"{by_kind[True]} is directed and {by_kind[False]} is not, and triads cannot be "
            "compared with undirected graphlets; estimate both in the same way",
        )


def _shared_graphlets(
    runs: Sequence[Result | JobDocument], labels: Sequence[str], sizes: Sequence[int] | None
) -> list[Estimate]:
    for run, label in zip(runs, labels, strict=True):
        if not run.estimates:
            raise PlanError("networks", f"{label} has no estimates; it is {run.state}")
    ids = set.intersection(*({each.graphlet for each in run.estimates} for run in runs))
    shared = [each for each in runs[0].estimates if each.graphlet in ids]
    if not shared:
        held = (
            f"{label} has {run.estimates[0].graphlet} to {run.estimates[-1].graphlet}"
            for run, label in zip(runs, labels, strict=True)
        )
        raise PlanError("networks", f"there is no graphlet size in common: {'; '.join(held)}")
    if lacking := set(sizes or ()) - {each.size for each in shared}:
        raise PlanError("sizes", f"not every network has size {min(lacking)}")
    return [each for each in shared if not sizes or each.size in sizes]


def _distinct(labels: Sequence[str], runs: Sequence[Result | JobDocument]) -> list[str]:
    """Make labels distinct: one that repeats gets its job's short ID, or else its position."""
    uses, ids = Counter(labels), Counter(run.id for run in runs)
    names: list[str] = []
    for place, (label, run) in enumerate(zip(labels, runs, strict=True), 1):
        mark = run.id[:_SHORT_ID] if ids[run.id] == 1 and run.id != LOCAL_ID else place
        name = label if uses[label] == 1 else f"{label} ({mark})"
        while name in names:
            name += f" ({place})"
        names.append(name)
    return names


def _pair(first: Compared, second: Compared, sizes: Sequence[int]) -> Pair:
    by_size = []
    for size in sizes:
        a, b = ([e for e in network.estimates if e.size == size] for network in (first, second))
        apart, left_out = distance(a, b)
        cosine = similarity([e.concentration for e in a], [e.concentration for e in b])
        by_size.append(
            SizeComparison(size=size, similarity=cosine, distance=apart, left_out=left_out)
        )
    both = [*zip(first.estimates, second.estimates, strict=True)]
    return Pair(
        first=first.label,
        second=second.label,
        sizes=by_size,
        ratios=[ratio(a, b) for a, b in both],
        baseline_ratios=[baseline_ratio(a, b) for a, b in both if a.baseline and b.baseline],
    )


def _own_warnings(networks: Sequence[Compared]) -> Iterator[str]:
    has_baselines = any(each.baseline for network in networks for each in network.estimates)
    for network in networks:
        if network.state != "done":
            yield f"{network.label}: It is not done ({network.state}), so its figures are partial."
        if has_baselines and not network.request.baseline:
            yield f"{network.label}: It has no baseline. Ask for one, which costs no call."
        yield from (f"{network.label}: {warning}" for warning in network.warnings)
