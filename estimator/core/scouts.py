"""Looks for the way into other communities, and tells when a crawl from a start has found one.

Once a community is well known, most entries of its lists are repeats: they name accounts that
earlier lists have named. A foreign list, from another community, stands out because it has hardly
any. Scouts then read a few of its friends' lists. If those are foreign too, the round ends at once,
and the next one sends walkers there.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from estimator.arrays import NO_NODES, Nodes
from estimator.core import tuning
from estimator.core.territories import Territories
from estimator.store.adjacency import UNREAD, AdjacencyStore

_FRIENDS_FOLLOWED = 4
_LISTS_SEARCHED = 1024
# So many lists carry over into the next round's mean, since a round may have few tours of its own.
_MEMORY = 32


@dataclass
class Scouts:
    """What the scouts have seen in this round. Checkpoints store these fields by name."""

    named: int = 0  # How many accounts had been named when the round began.
    repeat_share: float = 0.0  # The mean share of repeats in the tours' latest lists.
    can_spot_foreign: bool = False  # Whether that share has ever reached WELL_KNOWN.
    judged: float = 0.0  # The lists that count for the next such mean, and their sum of shares.
    shares: float = 0.0
    foreign: Nodes = field(default_factory=NO_NODES.copy)  # This round's foreign lists.
    wanted: Nodes = field(default_factory=NO_NODES.copy)

    @property
    def have_found_a_community(self) -> bool:
        return len(self.foreign) >= tuning.SCOUTED_LISTS

    def take_requests(self) -> Nodes:
        wanted, self.wanted = self.wanted, NO_NODES
        return wanted

    def close_round(self, lists: AdjacencyStore) -> None:
        self.repeat_share = self.shares / max(self.judged, 1)
        self.can_spot_foreign |= self.repeat_share >= tuning.WELL_KNOWN and not lists.whole_network
        kept = min(_MEMORY / max(self.judged, 1), 1)
        self.judged, self.shares = kept * self.judged, kept * self.shares

    def begin_round(
        self, lists: AdjacencyStore, lookouts: int, random: np.random.Generator
    ) -> None:
        """Forget the last round's finds, and ask for `lookouts` accounts that may be foreign."""
        self.named, self.foreign, self.wanted = lists.named, NO_NODES, NO_NODES
        if lookouts and self.can_spot_foreign:
            self.wanted = _likely_foreign(lists, lookouts, random)

    def follow(
        self,
        lists: AdjacencyStore,
        territories: Territories,
        owners: Nodes,
        seed: Callable[[], int],
    ) -> None:
        """Note which of these new lists are foreign, and ask for a few of their friends."""
        owners = owners[lists.view.degree[owners] > tuning.FEWEST_REPEATS]
        # In a territory that has only just been entered, strangers are no news.
        is_settled = territories.lists_read[territories.of(owners)] >= tuning.SETTLING_LISTS
        for owner, may_be_spotted in zip(owners, is_settled & self.can_spot_foreign, strict=True):
            friends = lists.friends(owner)
            # Nodes are numbered as they are named. The list that led here does not count.
            repeats = max(int(np.searchsorted(friends, self.named)) - int(owner < self.named), 0)
            expected = self.repeat_share * (len(friends) - 1)
            self.judged, self.shares = self.judged + 1, self.shares + repeats / (len(friends) - 1)
            if (
                may_be_spotted
                and expected >= tuning.FEWEST_REPEATS
                and repeats < tuning.APART * expected
            ):
                self.foreign = np.append(self.foreign, owner)
                if 2 * len(self.foreign) < tuning.SCOUTED_LISTS:
                    unread = friends[lists.view.status[friends] == UNREAD]
                    followed = np.random.default_rng(seed()).permutation(unread)[:_FRIENDS_FOLLOWED]
                    self.wanted = np.concatenate([self.wanted, followed])

    def new_territory(self, territories: Territories) -> int | None:
        """Return the territory of a community that was found, if it is mostly the scouts' work."""
        if not self.have_found_a_community or territories.count == 1:
            return None
        scouted = np.bincount(territories.of(self.foreign))
        best = int(scouted.argmax())
        return best if 2 * scouted[best] > territories.lists_read[best] else None


def _likely_foreign(lists: AdjacencyStore, count: int, random: np.random.Generator) -> Nodes:
    """Return the unread accounts that are likeliest to lie in another community.

    A foreign friend is named by one list only. That says the most where it is rare: in a list whose
    other entries are nearly all named by other lists too.
    """
    view, owners = lists.view, random.permutation(lists.order[: lists.reads])[:_LISTS_SEARCHED]
    friends = np.concatenate([lists.friends(owner) for owner in owners.tolist()])
    is_stranger = (view.status[friends] == UNREAD) & (lists.times_listed[friends] == 1)
    ends = np.cumsum(view.degree[owners])
    lister = np.searchsorted(ends, np.flatnonzero(is_stranger), "right")
    strangers = np.bincount(lister, minlength=len(owners))
    listers = np.flatnonzero(strangers)
    rarity = (strangers[listers] + 1) / view.degree[owners[listers]]
    listers = listers[np.argsort(rarity, kind="stable")[:count]]
    chosen: Nodes = friends[is_stranger][
        np.searchsorted(lister, listers) + random.integers(strangers[listers])
    ]
    return chosen
