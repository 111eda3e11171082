"""What random accounts give a crawl of the whole network: jumps, and the number of accounts.

Every ID gets a few links to an imaginary member of the core (Avrachenkov, Ribeiro and Towsley,
WAW 2010). A tour then often ends by a jump to that member, and often begins by a jump from it to a
random account. Every real edge is still crossed equally often, in whatever component it lies.
"""

import math

import numpy as np

from estimator.arrays import Floats
from estimator.core import tuning
from estimator.core.jackknife import leave_one_out
from estimator.core.tours import GROUPS
from estimator.report import Interval
from estimator.store.adjacency import AdjacencyStore

_NORMAL_QUANTILE = 1.96


def linked_accounts(lists: AdjacencyStore) -> Floats:
    """Estimate how many public accounts list anyone, from all draws and then without each group."""
    tries, hits = lists.draw_outcomes()
    group = np.arange(len(tries)) % GROUPS
    tried, hit = (leave_one_out(np.bincount(group, each, GROUPS)) for each in (tries, hits))
    accounts: Floats = lists.draws.id_space * hit / np.maximum(tried, 1)
    return accounts


def accounts_interval(lists: AdjacencyStore) -> Interval:
    """Return `linked_accounts` with Wilson's interval for the share of the IDs that are hits."""
    tries, hits = (float(each.sum()) for each in lists.draw_outcomes())
    squared = _NORMAL_QUANTILE**2
    centre = (hits + squared / 2) / (tries + squared)
    reach = math.sqrt(squared * (hits * (tries - hits) / tries + squared / 4)) / (tries + squared)
    ids = lists.draws.id_space
    return Interval(
        ids * hits / tries, ids * (centre - reach), ids * (centre + reach if hits < tries else 1)
    )


def choose_jump_weight(lists: AdjacencyStore) -> float:
    """Choose how many links each ID has to the imaginary member, which sets the tours' length.

    A long tour stays in one community and learns less with each visit, while a short one spends
    more on finding its first account. As in any sample of clusters, the best length goes with the
    square root of that price.
    """
    _, hits = lists.draw_outcomes()
    hit = lists.draws.candidates[: len(hits)][hits]
    mean_degree = (lists.view.degree[hit].sum() + tuning.USUAL_DEGREE) / (len(hit) + 1)
    searching = lists.draws.calls + lists.misses
    list_price = max((lists.calls - searching) / max(lists.reads - lists.misses, 1), 1)
    hit_price = list_price + searching / (len(hit) + 1)
    return float(mean_degree / tuning.TOUR_LENGTH / math.sqrt(hit_price / list_price))
