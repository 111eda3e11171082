"""Defines `ListedEdges`, the edges as a file lists them, which the readers return."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["ListedEdges", "counted", "node_numbers"]


def node_numbers() -> defaultdict[str, int]:
    """Return a dictionary that numbers each new name, so that a name is stored only once."""
    numbers = defaultdict[str, int]()
    numbers.default_factory = numbers.__len__
    return numbers


def counted(number: int, noun: str) -> str:
    """Put a number before a noun, as in "1 loop" or "1,200 loops"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class ListedEdges:
    """Holds a file's edges, loops and repeats included, as `pairs` of indices into `names`.

    Names are in order of length, then of spelling, which for whole numbers is numeric order. So a
    graph gets the same node numbers, and a seed the same result, however its file is arranged.

    A row is a link from its first node to its second. It goes both ways if the file says that it
    is not `directed`, or if `mutual` marks it, in a file that mixes the two kinds.
    `is_matrix` says that the rows are the cells of a matrix, and `is_two_mode` that the names of
    the two columns have been kept apart.
    """

    names: list[str]
    pairs: NDArray[np.int64]
    directed: bool | None = None
    mutual: NDArray[np.bool_] | None = None
    is_matrix: bool = False
    is_two_mode: bool = False

    @classmethod
    def from_names(cls, ends: Iterable[str], others: Iterable[str] = ()) -> "ListedEdges":
        """Build from `ends`, two names for each edge, and from `others`, which may have no edge."""
        numbers = node_numbers()
        pairs = np.fromiter(map(numbers.__getitem__, ends), np.int64)
        return cls.from_positions(pairs, [*numbers, *others])

    @classmethod
    def from_positions(cls, ends: NDArray[np.int64], names: Sequence[str]) -> "ListedEdges":
        """Build from positions in `names`, which may be in any order and may repeat a name."""
        ordered = sorted(sorted(set(names)), key=len)
        numbers = dict(zip(ordered, range(len(ordered)), strict=True))
        moves = np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
        return cls(ordered, moves[ends].reshape(-1, 2))

    @classmethod
    def from_numbers(cls, ends: NDArray[Any]) -> "ListedEdges":
        """Build from rows of two IDs that are whole numbers."""
        if ends.size and ends.min() >= 0 and (highest := int(ends.max())) < 2 * ends.size:
            is_used = np.zeros(highest + 1, np.bool_)  # A lookup table is far quicker than a sort.
            is_used[ends] = True
            values, pairs = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[ends]
        else:
            values, pairs = np.unique(ends, return_inverse=True)
        listed = cls(list(map(str, values.tolist())), pairs.reshape(-1, 2))
        return listed.renamed(listed.names) if len(values) and values[0] < 0 else listed

    @classmethod
    def from_cells(
        cls, cells: NDArray[np.int64], rows: Sequence[str], columns: Sequence[str]
    ) -> "ListedEdges":
        """Build from the positions of a matrix's ties, and the nodes of its rows and columns."""
        listed = cls.from_positions(cells + np.array([0, len(rows)]), [*rows, *columns])
        return replace(listed, is_matrix=True)

    def with_kinds(self, mutual: Sequence[bool]) -> "ListedEdges":
        """Record for each row whether it goes both ways, as a file of mixed edges says."""
        return replace(self, directed=not all(mutual), mutual=np.array(mutual, np.bool_))

    def from_followers(self, notes: list[str]) -> "ListedEdges":
        """Swap the ends of every row, for a file that puts each node before its follower."""
        notes.append("Took each link to run from the follower, as the header says.")
        return replace(self, pairs=self.pairs[:, ::-1])

    def renamed(self, names: Sequence[str]) -> "ListedEdges":
        """Return the same edges under new names. Nodes that are given one name become one node."""
        moved = ListedEdges.from_positions(self.pairs, names)
        return replace(self, names=moved.names, pairs=moved.pairs)

    def only_rows(self, kept: NDArray[np.bool_]) -> "ListedEdges":
        """Return the rows that `kept` marks, among the same nodes."""
        mutual = None if self.mutual is None else self.mutual[kept]
        return replace(self, pairs=self.pairs[kept], mutual=mutual)

    def without_missing(self, codes: Collection[str], notes: list[str]) -> "ListedEdges":
        """Drop the nodes whose names are codes for a missing value, and their edges."""
        is_node = np.array([name not in codes for name in self.names], np.bool_)
        if is_node.all():
            return self
        rest = self.only_rows(is_node[self.pairs[:, 0]] & is_node[self.pairs[:, 1]])
        found = ", ".join(repr(name) for name in self.names if name in codes)
        skipped = counted(len(self.pairs) - len(rest.pairs), "link")
        notes.append(f"Took {found} for a missing value, and skipped {skipped}.")
        names = [name for name in self.names if name not in codes]
        return replace(rest, names=names, pairs=(np.cumsum(is_node) - 1)[rest.pairs])

    def labelled(self, labels: dict[str, str], notes: list[str]) -> "ListedEdges":
        """Name the nodes by their labels, unless that would merge two of them."""
        names = [labels.get(name) or name for name in self.names]
        if len(set(names)) == len(names):
            return self.renamed(names)
        repeated = Counter(names).most_common(1)[0][0]
        notes.append(f"Nodes go by their numbers, since several have the label {repeated!r}.")
        return self

    def two_mode(self, notes: list[str]) -> "ListedEdges":
        """Keep the two columns' IDs apart, for a file in which each is numbered on its own."""
        notes.append(
            "The file is two-mode, so its first column's IDs became L1... and its second's R1..."
        )
        apart = ListedEdges.from_numbers(self.pairs + np.array([0, len(self.names)]))
        sides = (divmod(int(number), len(self.names)) for number in apart.names)
        apart = apart.renamed(["LR"[side] + self.names[node] for side, node in sides])
        return replace(self, names=apart.names, pairs=apart.pairs, is_two_mode=True)
