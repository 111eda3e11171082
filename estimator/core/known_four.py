"""G1 to G8 of a large known graph, counted where it lies, with four bytes for each node.

`estimator.exact` is quicker on dense graphs, but its renumbered copy would take more memory than
all the rest of a long crawl. Here each node u meets its lower neighbours a, and reads their lists
(Chiba and Nishizeki, SIAM J. Comput. 1985). With t for the triangles on the edge ua, copies are

    triangle = sum t / 3                        diamond = sum C(t, 2)
    4-path   = sum (d(u) - 1)(d(a) - 1) - t     tailed triangle = sum t (d(u) + d(a) - 4) / 2

A 4-cycle is a pair of wedges from its highest node, and a 4-clique a triangle among that node's
lower neighbours. Nodes are ordered by their degree, roughly, and then by number.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes
from estimator.core.known import KnownGraph
from estimator.exact.arithmetic import induced_counts, sum_of_choices
from estimator.jit import kernel, kernel_with, subroutine
from estimator.store.adjacency import Offsets
from estimator.store.chunks import chunks

# Each node has a word of 32 bits. It holds the node's class of degree, whether it is a neighbour of
# the current node u, and a counter that is cleared before the next u.
_CLASS_SHIFT, _BESIDE, _NUMBER = 26, 1 << 25, (1 << 25) - 1
_TRIANGLES, _PATHS, _TAILS, _DIAMONDS, _CYCLES, _CLIQUES = range(6)

Words = NDArray[np.uint32]


def count_in_place(known: KnownGraph) -> list[int]:
    """Return the induced counts of G1 to G8."""
    offsets, neighbours = known
    nodes = len(offsets) - 1
    words, wedges, stars = np.zeros(nodes, np.uint32), 0, 0
    for chunk in chunks(nodes):
        degrees = np.diff(offsets[chunk.start : chunk.stop + 1])
        frequencies = np.bincount(degrees)
        wedges += sum_of_choices(frequencies, 2)
        stars += sum_of_choices(frequencies, 3)
        classes = 2 * np.log2(np.maximum(np.arange(len(frequencies)), 1))  # 0 only for leaves
        words[chunk] = (classes.astype(np.uint32) << _CLASS_SHIFT)[degrees]
    # Pages that are never written take no memory, and only the beginnings of these are.
    reached, closing = np.empty(nodes + 1, np.int32), np.empty(len(neighbours) + 1, np.int32)
    by_chunk = [
        _sums(chunk.start, chunk.stop, offsets, neighbours, words, reached, closing).tolist()
        for chunk in chunks(nodes)
    ]
    triangles, paths, tails, diamonds, cycles, cliques = map(sum, zip(*by_chunk, strict=True))
    three = {"wedge": wedges, "triangle": triangles // 3}
    four = {
        "4-path": paths - triangles,
        "3-star": stars,
        "4-cycle": cycles,
        "tailed triangle": tails // 2,
        "diamond": diamonds,
        "4-clique": cliques,
    }
    return induced_counts(three, 3) + induced_counts(four, 4)


@kernel
def _sums(
    first: int,
    last: int,
    offsets: Offsets,
    neighbours: Nodes,
    words: Words,
    reached: Nodes,
    closing: Nodes,
) -> NDArray[np.int64]:
    """Return the six sums of the formulas above, over the nodes u from `first` up to `last`.

    Leaves `words` as it was. `reached` and `closing` are working memory: the first holds the far
    ends of u's wedges, whose words count those wedges. The second holds, for each neighbour a in
    turn, the nodes below a that close a triangle with u.
    """
    sums = np.zeros(6, np.int64)
    lower, ends = np.empty(0, np.int32), np.zeros(1, np.int64)
    for u in range(first, last):
        friends, top = neighbours[offsets[u] : offsets[u + 1]], _rank(words[u], u)
        if len(lower) < len(friends):
            lower, ends = np.empty(len(friends), np.int32), np.zeros(len(friends) + 1, np.int64)
        below = 0
        for a in friends if len(friends) > 1 else friends[:0]:
            lower[below] = a
            below += (words[a] >> _CLASS_SHIFT > 0) & (_rank(words[a], a) < top)
        if not below:
            continue
        for a in friends:
            words[a] |= _BESIDE
        # Touching these rows in a pass of their own lets the processor fetch them all at once.
        for a in lower[:below]:
            sums[_PATHS] += (len(friends) - 1) * (offsets[a + 1] - offsets[a] - 1)
            reached[0] = neighbours[offsets[a]]
        far = closed = cycles = 0
        for index in range(below):
            a, triangles = lower[index], 0
            middle = _rank(words[a], a)
            for slot in range(offsets[a], offsets[a + 1]):
                v = np.uint32(neighbours[np.uint64(slot)])
                word = words[v]
                is_beside, is_lower = word & _BESIDE > 0, _rank(word, v) < top
                triangles += is_beside
                cycles += word & _NUMBER
                words[v] = word + is_lower
                reached[np.uint64(far)] = closing[np.uint64(closed)] = v
                far += is_lower & (word & _NUMBER == 0)
                closed += is_beside & (_rank(word, v) < middle)
            ends[index + 1] = closed
            sums[_TRIANGLES] += triangles
            sums[_TAILS] += triangles * (len(friends) + offsets[a + 1] - offsets[a] - 4)
            sums[_DIAMONDS] += triangles * (triangles - 1) // 2
        sums[_CYCLES] += cycles
        for end in reached[:far]:
            words[end] &= ~_NUMBER
        if closed >= 3:
            sums[_CLIQUES] += _triangles_among(lower[:below], ends, closing[:closed], words)
        for a in friends:
            words[a] &= ~(_BESIDE | _NUMBER)
    return sums


@kernel_with(inline="always")
def _rank(word: np.uint32, node: int | np.uint32) -> int:
    """Return a key that orders nodes by the class of degree in their word, then by number."""
    return int(np.int64(word) >> _CLASS_SHIFT << 32 | np.int64(node))


@subroutine
def _triangles_among(nodes: Nodes, ends: NDArray[np.int64], arcs: Nodes, words: Words) -> int:
    """Count the triangles among `nodes`, of which the i-th has `arcs[ends[i] : ends[i + 1]]`.

    Every arc leads to a lower node. Writes each node's place into its word, and turns `arcs` into
    such places.
    """
    for place, node in enumerate(nodes):
        words[node] |= place
    for arc in range(len(arcs)):
        arcs[arc] = words[arcs[arc]] & _NUMBER
    is_under, triangles = np.zeros(len(nodes), np.uint8), 0
    for place in range(len(nodes)):
        for arc in range(ends[place], ends[place + 1]):
            is_under[arcs[arc]] = 1
        for arc in range(ends[place], ends[place + 1]):
            for onward in range(ends[arcs[arc]], ends[arcs[arc] + 1]):
                triangles += is_under[np.uint32(arcs[np.uint64(onward)])]
        for arc in range(ends[place], ends[place + 1]):
            is_under[arcs[arc]] = 0
    return triangles
