"""Warn when a budget will not buy a trustworthy result, or has not."""

from collections.abc import Sequence

from estimator.plan import Plan
from estimator.report import Estimate
from estimator.store.adjacency import AdjacencyStore

# With fewer lists a crawl often misses a community, and its intervals are too narrow.
SHORT_CRAWL = 1600
_LISTS_FOR_A_PRICE = 30


def shortfall_warnings(plan: Plan, lists: AdjacencyStore, lists_to_target: int | None) -> list[str]:
    """Warn that a running crawl's budget will be too small, while there is time to extend it.

    The price of a list is averaged as if cached lists had been paid for too.
    """
    if plan.expected_calls is None or lists.reads < _LISTS_FOR_A_PRICE:
        return []
    price = lists.calls / lists.reads
    affordable = plan.expected_calls / price
    if lists.reads > affordable or affordable >= (plan.max_nodes or float("inf")):
        return []
    if affordable < min(SHORT_CRAWL, lists.named / 2):
        return [
            f"At {price:.1f} calls a list, max_calls will buy only about {_rounded(affordable):,} "
            f"lists, too few for intervals to rely on. {_advice(lists)}"
        ]
    needed = lists.reads + (lists_to_target or 0)
    if lists.reads >= SHORT_CRAWL and needed > affordable:
        return [
            f"At this rate, target_error needs about {_rounded(needed * price):,} calls, which is "
            "more than max_calls."
        ]
    return []


def closing_warnings(
    plan: Plan, lists: AdjacencyStore, stop_reason: str | None, estimates: Sequence[Estimate]
) -> tuple[str, ...]:
    """Return the warnings for a crawl that has stopped or, with no `stop_reason`, is abandoned."""
    ending = "The job ended" if stop_reason is None else "The budget ran out"
    warnings = []
    if all(each.concentration is None for each in estimates):
        warnings.append(f"{ending} before the first estimate. Give the job more.")
    elif stop_reason != "exhausted" and lists.reads < min(SHORT_CRAWL, lists.named / 2):
        warnings.append(
            "So short a crawl can miss a community, or a dense group with most of the cliques, "
            f"and the intervals are then too narrow. {_advice(lists)}"
        )
    if plan.target_error and stop_reason not in ("target_error", "exhausted"):
        warnings.append(f"{ending} before target_error was confirmed.")
    return tuple(warnings)


def _advice(lists: AdjacencyStore) -> str:
    calls = _rounded(SHORT_CRAWL * lists.calls / lists.reads)
    price = f", which is about {calls:,} calls here" if calls > SHORT_CRAWL else ""
    return f"{SHORT_CRAWL:,} lists or more are safer{price}."


def _rounded(number: float) -> int:
    """Round to two significant digits."""
    return int(float(f"{number:.2g}"))
