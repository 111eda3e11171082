"""Warn the user of what the lists read so far leave out of the network."""

from collections.abc import Mapping
from functools import partial

from estimator.listing import Listing
from estimator.reporting.missing_entries import CHANGED_PAIRS, missing_entries
from estimator.store.adjacency import AdjacencyStore

# Hidden accounts or one-sided pairs above this share of the accounts met earn a warning.
NOTABLE_SHARE = 0.05

_FAULT_WARNINGS = {
    "truncated": (
        "Accounts whose lists were truncated, because a later page was denied, were left out "
        "({:,} so far). They tend to be hubs, so the figures may be far off. Check the source's "
        "paging settings."
    ),
    "renamed": (
        "Names that redirect to another were left out as renamed accounts, so that none counts "
        "twice ({:,} so far). Edges that are listed only under an old name are missing."
    ),
    "endless": (
        "Accounts whose lists go round in a circle, or pass max_pages or max_reply_bytes, were "
        "left out ({:,} so far). The figures describe the network without them."
    ),
    "failing": (
        "Accounts whose lists kept failing while others were served were left out ({:,} so far). "
        "The figures describe the network without them."
    ),
    "denied": (
        "Accounts were denied by a server or endpoint that has served no other, so they may not "
        "really be hidden. They were left out ({:,} so far), and the worker's log says where."
    ),
}


def is_faithful(lists: AdjacencyStore) -> bool:
    """Say whether the lists have no faults or missing entries, so that a full count is exact."""
    return not lists.faults and missing_entries(lists, partial(is_all_read, lists)) is None


def omission_warnings(lists: AdjacencyStore) -> list[str]:
    warnings = []
    hidden, capped = lists.hidden, lists.capped - lists.faults.total()
    if hidden > NOTABLE_SHARE * (met := lists.met):
        warnings.append(
            f"{hidden:,} of the {met:,} accounts {'met' if lists.marked else 'tried'} are hidden. "
            "The figures describe the public accounts alone, which may differ from the whole "
            "network."
        )
    if capped > 0:
        warnings.append(
            f"Accounts whose lists pass max_degree were left out ({capped:,} so far). The figures "
            "describe the network without them, and hubs hold most of a network's stars."
        )
    return warnings + _fault_warnings(lists)


def trial_warnings(listings: Mapping[str, Listing]) -> list[str]:
    """Return the warnings of faults that a job would give after reading these lists.

    The first list is the start's. All were read within moments of each other, so no disagreement
    between them is put down to a change in the network.
    """
    from estimator.store.id_index import IdIndex
    from estimator.store.ingest import add_listings

    lists = AdjacencyStore(directed=any(each.directions for each in listings.values()))
    add_listings(lists, IdIndex(tuple(listings)[:1]), listings.items())
    return _fault_warnings(lists, changed_pairs=0)


def is_all_read(lists: AdjacencyStore) -> bool:
    """Say whether the crawl's component names no unread account, and no drawn ID is unread."""
    return lists.unread <= lists.one_sided + lists.reads and not len(lists.component()[1])


def _fault_warnings(lists: AdjacencyStore, changed_pairs: int = CHANGED_PAIRS) -> list[str]:
    warnings = [_FAULT_WARNINGS[fault].format(n) for fault, n in sorted(lists.faults.items())]
    if lists.skipped:
        warnings.append(
            f"Entries with no usable ID were skipped ({lists.skipped:,} so far). Their ID was "
            "null, or did not match the source's id_pattern. The figures leave those links out."
        )
    if missing := missing_entries(lists, partial(is_all_read, lists), changed_pairs):
        warnings.append(missing.warning)
    # A count of the whole component has no interval, so it mentions even a single pair.
    elif lists.one_sided > NOTABLE_SHARE * lists.reads or (lists.one_sided and is_all_read(lists)):
        warnings.append(
            f"In {lists.one_sided:,} {'pair' if lists.one_sided == 1 else 'pairs'} only one "
            "account lists the other, as happens when a link is made or ended during a crawl. "
            "Such pairs do not count as edges."
        )
    return warnings
