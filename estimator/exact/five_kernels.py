"""Holds the compiled passes of the 5-node count, which work in arrays that `five` allocates.

`offsets`, `above` and `neighbours` are those of a `RankedGraph`. The slot (u, a), which is a's
place in u's list, has a link to the slot (u, b) for each triangle u, a, b. A slot's links are
`links[link_offsets[slot]:link_offsets[slot + 1]]`. One call handles the nodes u in
`range(first, last)`.

A kernel leaves its scratch arrays ready for the next call. Totals are kept by node, where they stay
below (2m)^2 for m edges, and the caller adds them up in Python integers.
"""

import numpy as np

from estimator.exact.ranked import Counts, Indices
from estimator.jit import kernel

__all__ = ["common_neighbours", "cycles_under", "diamonds_by_tip", "link_slots"]


@kernel
def link_slots(
    first: int,
    last: int,
    offsets: Indices,
    above: Indices,
    neighbours: Indices,
    place: Indices,
    cursors: Indices,
    links: Indices,
) -> None:
    """Write `links`, whose lists come out sorted.

    `cursors` must start as the link offsets, and is overwritten. Works in `place`, which holds one
    more than each node's slot in u's list.
    """
    for u in range(first, last):
        for slot in range(offsets[u], offsets[u + 1]):
            place[neighbours[slot]] = slot + 1
        for slot in range(offsets[u], offsets[u + 1]):
            a = neighbours[slot]
            for far in range(above[a], offsets[a + 1]):
                other = place[neighbours[far]] - 1
                if other >= 0:
                    links[cursors[slot]] = other
                    cursors[slot] += 1
                    links[cursors[other]] = slot
                    cursors[other] += 1
        for slot in range(offsets[u], offsets[u + 1]):
            place[neighbours[slot]] = 0


@kernel
def diamonds_by_tip(
    neighbours: Indices, link_offsets: Indices, links: Indices, tips: Counts
) -> None:
    """Add each diamond to `tips`, by node, at its two tips, once from each end of its chord."""
    for chord in range(len(neighbours)):
        other_tips = np.int64(link_offsets[chord + 1]) - link_offsets[chord] - 1
        for link in range(link_offsets[chord], link_offsets[chord + 1]):
            tips[neighbours[links[link]]] += other_tips


@kernel
def cycles_under(
    first: int,
    last: int,
    offsets: Indices,
    above: Indices,
    neighbours: Indices,
    four_cycles_on_edge: Counts,
    five_cycles_under: Counts,
    wedges_to: Indices,
    reached: Indices,
    adjacent: Indices,
    link_offsets: Indices,
    links: Indices,
    triangles_so_far: Counts,
) -> None:
    """Count the 4-cycles and 5-cycles whose highest node is u. Ranges must come in order.

    A 5-cycle is two wedges u-a-v and u-b-x with an edge v-x, all five nodes distinct.

    Writes `five_cycles_under[u]`. Adds to `four_cycles_on_edge`, by slot, and to
    `triangles_so_far`, which counts each node's triangles among the nodes up to u. The rest is
    scratch: `wedges_to` counts the wedges to each v, `reached` lists those v, and `adjacent` marks
    u's lower neighbours.
    """
    for u in range(first, last):
        count = 0
        for slot in range(offsets[u], above[u]):
            a = neighbours[slot]
            adjacent[a] = 1
            for far in range(offsets[a], offsets[a + 1]):
                v = neighbours[far]
                if v >= u:
                    break
                if wedges_to[v] == 0:
                    reached[count] = v
                    count += 1
                wedges_to[v] += 1

        total = 0
        for index in range(count):
            v = reached[index]
            for far in range(above[v], offsets[v + 1]):
                x = neighbours[far]
                if x >= u:
                    break
                # Leave out the wedges in which a is x or b is v.
                to_v = np.int64(wedges_to[v]) - adjacent[x]
                total += to_v * (np.int64(wedges_to[x]) - adjacent[v])

        for slot in range(offsets[u], above[u]):
            a = neighbours[slot]
            adjacent[a] = 0
            # Take off the cases in which a is b: the triangles at a that lie wholly under u.
            total -= triangles_so_far[a]
            for link in range(link_offsets[slot], link_offsets[slot + 1]):
                b = neighbours[links[link]]
                triangles_so_far[a] += b < u
                triangles_so_far[u] += b < a
            for far in range(offsets[a], offsets[a + 1]):
                v = neighbours[far]
                if v >= u:
                    break
                four_cycles_on_edge[slot] += wedges_to[v] - 1
                four_cycles_on_edge[far] += wedges_to[v] - 1
        five_cycles_under[u] = total
        for index in range(count):
            wedges_to[reached[index]] = 0


@kernel
def common_neighbours(
    first: int,
    last: int,
    useful: Indices,
    offsets: Indices,
    neighbours: Indices,
    link_offsets: Indices,
    links: Indices,
    reverse: Indices,
    common: Indices,
    reached: Indices,
    pairs_by_common: Counts,
    broken_wheels: Counts,
) -> None:
    """Tally the pairs v < u by their number of common neighbours.

    A wheel less a spoke is such a pair with two adjacent common neighbours a < b, and one more.

    A list is read from the slot `useful[node]` on, and `reverse` takes slot (u, a) to (a, u).
    Adds to `pairs_by_common`, and writes `broken_wheels[u]`. Scratch: `common` counts the common
    neighbours by v, and `reached` lists those v.
    """
    for u in range(first, last):
        count = np.uint32(0)
        for slot in range(offsets[u], offsets[u + 1]):
            for far in range(useful[neighbours[slot]], reverse[slot]):
                v = neighbours[far]
                reached[count] = v
                count = np.uint32(count + (common[v] == 0))
                common[v] += 1

        total = 0
        for slot in range(offsets[u], offsets[u + 1]):
            back = reverse[slot]
            for link in range(link_offsets[back], link_offsets[back + 1]):
                chord = links[link]
                if neighbours[chord] < neighbours[slot]:
                    continue
                for tip in range(link_offsets[chord], link_offsets[chord + 1]):
                    if links[tip] >= back:
                        break
                    total += max(common[neighbours[links[tip]]] - 2, 0)
        broken_wheels[u] = total

        for index in range(count):
            pairs_by_common[common[reached[index]]] += 1
            common[reached[index]] = 0
