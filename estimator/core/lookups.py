"""Decides when to look profiles up, on a service that describes many accounts in one call."""

import numpy as np

from estimator.arrays import Nodes
from estimator.core import tuning
from estimator.store.adjacency import PUBLIC, UNREAD, AdjacencyStore


def lookups_pay(lists: AdjacencyStore, wanted: Nodes, size: int) -> bool:
    """Return whether looking up the `wanted` nodes first saves more calls than it takes.

    An account that is shown to be hidden need not be read, and a stated degree saves the call that
    would ask for it.
    """
    unknown = np.count_nonzero(lists.profile_status[wanted] == UNREAD)
    if len(lists.lookups) < tuning.TRIAL_LOOKUPS or not lists.profile_count:
        return bool(unknown and tuning.TRIAL_LOOKUPS)
    profiled = lists.profile_order[: lists.profile_count][-10_000:]
    saving = np.mean(
        (lists.profile_status[profiled] != PUBLIC) | (lists.stated_degree[profiled] > 0)
    )
    return bool(unknown * saving > -(-unknown // size))


def lookup_batches(lists: AdjacencyStore, wanted: Nodes, size: int, spare: Nodes) -> list[Nodes]:
    """Split the `wanted` nodes that lack a profile into calls, and fill the last from `spare`."""
    nodes = wanted[lists.profile_status[wanted] == UNREAD]
    spare = spare[(lists.profile_status[spare] == UNREAD) & (lists.view.status[spare] == UNREAD)][
        : 2 * size
    ]
    spare = spare[~np.isin(spare, nodes)][: -len(nodes) % size]
    nodes = np.concatenate([nodes, spare])
    return np.split(nodes, range(size, len(nodes), size))
