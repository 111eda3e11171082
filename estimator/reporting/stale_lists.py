"""Find the lists that looked whole when they were read, but that other lists have put in doubt."""

from functools import partial

import numpy as np

from estimator.arrays import NO_NODES, Nodes
from estimator.reporting.coverage_warnings import is_all_read
from estimator.reporting.missing_entries import missing_entries
from estimator.store.adjacency import PUBLIC, AdjacencyStore


def stale_lists(lists: AdjacencyStore) -> Nodes:
    """Return the accounts whose lists seem cut short, or name an account by an old name."""
    missing = missing_entries(lists, partial(is_all_read, lists))
    return np.union1d(missing.suspects if missing else NO_NODES, _listers_of_renamed(lists))


def _listers_of_renamed(lists: AdjacencyStore) -> Nodes:
    if not lists.renamed:
        return NO_NODES
    read = lists.order[: lists.reads]
    public = read[lists.view.status[read] == PUBLIC]
    positions = np.flatnonzero(np.isin(lists.view.entries[: lists.entry_count], lists.renamed))
    listers: Nodes = public[np.searchsorted(lists.view.offset[public], positions, "right") - 1]
    return listers
