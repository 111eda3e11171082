"""Warn when random accounts cost too many calls to help a crawl of the whole network.

A hit is a drawn ID that names a public account with a link.
"""

import math
from typing import TYPE_CHECKING

from estimator.plan import Plan

if TYPE_CHECKING:
    from estimator.store.adjacency import AdjacencyStore

# If a hit costs more than this many lists, a crawl of usual length gets only dozens of hits.
DEAREST_USEFUL_HIT = 50
# A budget that buys this many hits is large enough at any price.
_ENOUGH_HITS = 200
_CALLS_FOR_A_PRICE = 150


def dear_draw_warnings(plan: Plan, lists: "AdjacencyStore") -> list[str]:
    searching = lists.draws.calls + lists.misses
    if not lists.may_draw or searching < _CALLS_FOR_A_PRICE:
        return []
    tries, is_hit = lists.draw_outcomes()
    hits, real_lists = int(is_hit.sum()), lists.reads - lists.misses
    list_price = max((lists.calls - searching) / real_lists, 1) if real_lists else 1
    growth = min(
        (plan.expected_calls or math.inf) / lists.calls,
        (plan.max_nodes or math.inf) / max(lists.reads, 1),
    )
    is_dear = searching / (hits + 1) > DEAREST_USEFUL_HIT * list_price
    if not is_dear or (growth < math.inf and hits * growth >= _ENOUGH_HITS):
        return []
    tried = int(tries.sum()) if hits else lists.draws.tried
    found = f"only {hits:,}" if hits else "none"
    return [
        f"Random accounts are too dear to help: of {tried:,} IDs, {found} named a public account "
        f"with a link, and the rest took {searching:,} calls. Narrow the source's id_range, give "
        "it a file of accounts, or give a start and the scope component."
    ]
