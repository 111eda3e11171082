"""Record, in order, the random accounts that a crawl of the whole network has been given."""

import math

import numpy as np

from estimator.arrays import Nodes, grown
from estimator.listing import Draw


class DrawLog:
    """This log holds the candidates: the drawn IDs that may name an account with a link.

    Their nodes are `candidates[:count]`. `tried_by` says for each how many IDs had been tried when
    it came, since a source may have left out many in between.
    """

    def __init__(self) -> None:
        self.records: list[int] = []  # by draw: its record number in the `AdjacencyStore`
        self.candidates = np.zeros(0, np.int32)
        self.tried_by = np.zeros(0, np.int64)
        self.count = self.tried = self.id_space = self.calls = 0
        self.with_replacement = False

    def add(self, record: int, nodes: Nodes, draw: Draw, calls: int) -> None:
        self.records.append(record)
        end = self.count + len(nodes)
        self.candidates, self.tried_by = grown(self.candidates, end), grown(self.tried_by, end)
        self.candidates[self.count : end] = nodes
        evenly_spread = np.arange(1, len(nodes) + 1) * draw.tried // max(len(nodes), 1)
        self.tried_by[self.count : end] = self.tried + evenly_spread
        self.count, self.tried, self.calls = end, self.tried + draw.tried, self.calls + calls
        self.id_space, self.with_replacement = draw.id_space, draw.with_replacement

    @property
    def exhausted(self) -> bool:
        """Say whether every ID has been tried.

        Draws with replacement can only make that likely: a yes is wrong in one crawl of 20,000.
        """
        repeats = math.log(max(self.id_space, 1)) + 10 if self.with_replacement else 1
        return bool(self.records) and self.tried >= repeats * self.id_space

    def untried(self, tried: int) -> int:
        """Return how many IDs can still be drawn once `tried` of them have been."""
        return self.id_space if self.with_replacement else max(self.id_space - tried, 0)
