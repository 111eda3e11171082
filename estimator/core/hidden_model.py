"""Gives each unread account a chance of being public, rather than hidden or capped.

It is a logistic regression on what the read lists say of an account v, fitted to the accounts whose
statuses have been learned. Each of those counts with the evidence that there was just before, and
the crawl chooses what to read by that evidence alone, so its choices do not bias the fit.

    logit p(v) = b . (1, log n, (log n)^2, mean log d(u), mean r(u), log(1 + c), log t, cleared)

The n listers u of v have degree d(u), and r(u) is how much more often than usual their other
entries have proved to be left out. c of them close a triangle with v: where privacy runs in
circles of friends, such an account is more often public, and triangles would count low without it.
t is the number of replies so far. Where look-ups show some of the accounts that are left out, an
earlier fit of the same kind gives the chance of passing one; `cleared` marks those that have, and
that fit's log odds are a further feature. An entry may also be one-sided, at a rate that is
estimated for each lister.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Floats, Nodes, grown
from estimator.core import tuning
from estimator.jit import kernel, subroutine
from estimator.random import split_mix
from estimator.store.adjacency import PUBLIC, AdjacencyArrays, AdjacencyStore, lists_node
from estimator.store.chunks import chunks

# An account's evidence has these columns, each a sum over the lists that name it.
_LISTERS, _LOG_DEGREES, _EXCESS, _CLOSING = range(4)
_OF_LISTERS = slice(1, 6)  # the features that come from it
_NEWTON_STEPS = 8


class _Outcomes(NamedTuple):
    """Each node's status as lists or as profiles show it, and the record that did so, or 0."""

    status: NDArray[np.int8]
    record: Nodes


class _Regression:
    """Predicts whether an account will prove public when its list or its profile is next read."""

    def __init__(
        self,
        lists: AdjacencyStore,
        outcomes: _Outcomes,
        records: int,
        reads: int,
        earlier: "_Regression | None" = None,
    ) -> None:
        self._earlier = earlier
        learned = np.flatnonzero((outcomes.record > 0) & (outcomes.record <= records))
        # A drawn ID that proves to name nobody says nothing of the entries of lists.
        learned = learned[
            (lists.read_at[learned] != outcomes.record[learned]) | lists.was_listed(learned)
        ]
        passed = outcomes.status[learned] == PUBLIC
        self.records = records
        self.left_out_share = 1 - float(passed.mean())
        # The room for the round's new nodes takes no memory until it is written.
        self.evidence = np.zeros((2 * lists.named, 4), np.float32)
        self.add_lists(lists, outcomes, lists.order[:reads])
        named = self.evidence[learned, _LISTERS] > 0
        learned, when = learned[named], outcomes.record[learned[named]]
        rows = self._features(learned, when, _cleared(lists, learned, when - 1))
        self._coefficients, self.information = _fit(rows, passed[named])

    def add_lists(self, lists: AdjacencyStore, outcomes: _Outcomes, owners: Nodes) -> None:
        self.evidence = grown(self.evidence, lists.named)
        as_of = np.maximum(lists.read_at[owners], self.records)
        share, prior = self.left_out_share, tuning.PRIOR_ENTRIES
        _add_evidence(
            self.evidence, owners, as_of, lists.view, lists.read_at, outcomes, share, prior
        )

    def chance(self, nodes: NDArray[np.integer], cleared: Flags) -> Floats:
        return _logistic(self._features(nodes, self.records, cleared) @ self._coefficients)

    def lean(self, nodes: NDArray[np.integer]) -> Floats:
        """Return the part of each node's log odds that is due to the lists that name it."""
        rows = self._features(nodes, self.records, np.zeros(len(nodes), np.bool_))
        return rows[:, _OF_LISTERS] @ self._coefficients[_OF_LISTERS]

    def _features(self, nodes: NDArray[np.integer], when: Nodes | int, cleared: Flags) -> Floats:
        """Return a row of features for each node, scaled so that a coefficient of 1 is strong."""
        times_listed, log_degrees, excess, closing = self.evidence[nodes].astype(np.float64).T
        times_listed = np.maximum(times_listed, 1)
        spread = max(self.left_out_share * (1 - self.left_out_share), 0.05)
        rows = np.ones((len(nodes), 9 if self._earlier else 8))
        rows[:, 1] = np.log(times_listed)
        rows[:, 2] = rows[:, 1] ** 2 / 4
        rows[:, 3] = log_degrees / times_listed / 4
        rows[:, 4] = excess / times_listed / spread
        rows[:, 5] = np.log1p(closing)
        rows[:, 6] = np.log(when / self.records) / 4
        rows[:, 7] = 4 * cleared
        if self._earlier:  # It has seen many more outcomes, so its pattern is the first guess.
            rows[:, _OF_LISTERS] /= 4
            rows[:, 8] = self._earlier.lean(nodes)
        return rows


class HiddenModel:
    """The chances, fitted to the first `records` replies. Later lists only add evidence."""

    def __init__(self, lists: AdjacencyStore, records: int, reads: int, seed: int) -> None:
        self._lists = lists
        self._records, self._reads = records, reads
        self.seed = np.uint64(seed)
        read = lists.order[:reads]
        self._reading = self._looking_up = None
        if (
            lists.lookups
            and ((lists.profile_status > PUBLIC) & (lists.profiled_at <= records)).any()
        ):
            self._looking_up = _Regression(lists, self._profile_outcomes, records, reads)
        if ((lists.view.status[read] != PUBLIC) & lists.was_listed(read)).any():
            self._reading = _Regression(
                lists, self._read_outcomes, records, reads, self._looking_up
            )
        self._one_sided, self.usually_one_sided = _one_sided_rates(lists, read, records)

    @property
    def is_fitted(self) -> bool:
        """Whether any account's chance lies strictly between 0 and 1."""
        return bool(self._reading or self._looking_up)

    @property
    def is_needed(self) -> bool:
        return self.is_fitted or bool(self.usually_one_sided)

    @property
    def model_error(self) -> float:
        """How far the log odds may be off, because the model is simple and its data are few."""
        information = self._reading.information if self._reading else self._reads
        return float(np.hypot(tuning.MODEL_ERROR, 2 / np.sqrt(information)))

    def catch_up(self) -> None:
        """Take in the lists that have been read since the last call."""
        lists = self._lists
        owners, self._reads = lists.order[self._reads : lists.reads], lists.reads
        if self._reading:
            self._reading.add_lists(lists, self._read_outcomes, owners)
        if self._looking_up:
            self._looking_up.add_lists(lists, self._profile_outcomes, owners)

    def chance(self, nodes: NDArray[np.integer], as_of: int) -> Floats:
        """Return each node's chance of being public, as of so many replies."""
        chance = np.empty(len(nodes))
        for chunk in chunks(len(nodes)):  # After a restore, these are a whole round's entries.
            chance[chunk] = self._chance(nodes[chunk], as_of)
        return chance

    def _chance(self, nodes: NDArray[np.integer], as_of: int) -> Floats:
        lists = self._lists
        cleared = _cleared(lists, nodes, as_of)
        chance = np.ones(len(nodes))
        if self._reading:
            chance *= self._reading.chance(nodes, cleared | bool(self._looking_up))
        if self._looking_up:
            chance[~cleared] *= self._looking_up.chance(nodes[~cleared], cleared[~cleared])
        chance[(lists.profile_status[nodes] > PUBLIC) & (lists.profiled_at[nodes] <= as_of)] = 0
        read = (lists.read_at[nodes] > 0) & (lists.read_at[nodes] <= as_of)
        chance[read] = lists.view.status[nodes[read]] == PUBLIC
        return chance

    def absent(self, nodes: NDArray[np.integer], chance: Floats) -> Flags:
        """Guess at random who is left out. A node keeps its random number as its chance changes."""
        absent = np.empty(len(nodes), np.bool_)
        for chunk in chunks(len(nodes)):
            absent[chunk] = _node_draws(self.seed, nodes[chunk].astype(np.int64)) >= chance[chunk]
        return absent

    def one_sided(self, owners: Nodes) -> Floats:
        """Return the share of each owner's entries that are expected not to list it back."""
        record = self._lists.read_at[owners]
        return self._one_sided[np.where(record < len(self._one_sided), record, 0)]

    @property
    def _read_outcomes(self) -> _Outcomes:
        return _Outcomes(self._lists.view.status, self._lists.read_at)

    @property
    def _profile_outcomes(self) -> _Outcomes:
        return _Outcomes(self._lists.profile_status, self._lists.profiled_at)


def _cleared(lists: AdjacencyStore, nodes: NDArray[np.integer], as_of: Nodes | int) -> Flags:
    """Return whether each node had passed a look-up by the record `as_of`."""
    cleared: Flags = (lists.profile_status[nodes] == PUBLIC) & (lists.profiled_at[nodes] <= as_of)
    return cleared


def _logistic(log_odds: Floats) -> Floats:
    chance: Floats = 0.5 + 0.5 * np.tanh(log_odds / 2)
    return chance


def _fit(rows: Floats, passed: Flags) -> tuple[Floats, float]:
    """Fit by Newton's method, with normal priors. Return the coefficients and sum p (1 - p)."""
    prior = np.diag([0.01] + [1 / tuning.SLOPE_PRIOR] * (rows.shape[1] - 1))
    coefficients = np.zeros(rows.shape[1])
    for _ in range(_NEWTON_STEPS):
        chance = _logistic(rows @ coefficients)
        variance = chance * (1 - chance)
        slope = (passed - chance) @ rows - prior @ coefficients
        coefficients += np.linalg.solve((rows.T * variance) @ rows + prior, slope)
    return coefficients, float(variance.sum()) + 1


def _one_sided_rates(lists: AdjacencyStore, read: Nodes, records: int) -> tuple[Floats, float]:
    """Return each list's share of one-sided entries, by record, and that of all lists together.

    Each list's share is shrunk towards the overall one, which is also stored as record 0.
    """
    if not lists.one_sided:
        return np.zeros(1), 0.0
    tested, broken = _test_entries(read, records, lists.view, lists.read_at).T
    usual = float(broken.sum() / max(tested.sum(), 1))
    rates = np.full(records + 1, usual)
    prior = tuning.PRIOR_ENTRIES / max(4 * usual, 1e-9)
    rates[lists.read_at[read]] = (broken + prior * usual) / (tested + prior)
    return rates, usual


@kernel
def is_dropped(seed: np.uint64, owner: int, friend: int, rate: float) -> bool:
    """Guess whether an entry is one-sided. The same entry and seed always give the same answer."""
    return rate > 0 and split_mix(seed ^ np.uint64((owner + 1) << 32 | friend))[1] < rate


@kernel
def _node_draws(seed: np.uint64, nodes: NDArray[np.int64]) -> Floats:
    """Return a uniform number for each node, which depends only on the seed and the node."""
    draws = np.zeros(len(nodes))
    for index in range(len(nodes)):
        draws[index] = split_mix(seed ^ np.uint64(nodes[index]))[1]
    return draws


@kernel
def _add_evidence(
    evidence: NDArray[np.float32],
    owners: Nodes,
    as_of: Nodes,
    lists: AdjacencyArrays,
    read_at: Nodes,
    outcomes: _Outcomes,
    usual: float,
    prior_entries: float,
) -> None:
    """Add each owner's list to `evidence` [node, column], the only array that is written.

    An entry whose outcome was learned by the owner's `as_of` record gets what the list showed just
    before then, or nothing if the list came later. `usual` is the share left out in all lists.
    """
    for index in range(len(owners)):
        owner = owners[index]
        friends = lists.entries[lists.offset[owner] : lists.offset[owner] + lists.degree[owner]]
        when = np.zeros(len(friends), np.int64)  # the record in the high half, the node in the low
        learned = 0
        for friend in friends:
            if 0 < outcomes.record[friend] <= as_of[index]:
                when[learned] = np.int64(outcomes.record[friend]) << 32 | friend
                learned += 1
        _add_closing(evidence, owner, friends, lists, read_at, outcomes.record)
        log_degree, excess = np.log(max(len(friends), 1)), 0.0
        for seen, key in enumerate(np.sort(when[:learned])):
            friend = key & 0xFFFFFFFF
            if key >> 32 > read_at[owner]:
                evidence[friend, _LISTERS] += 1
                evidence[friend, _LOG_DEGREES] += log_degree
                evidence[friend, _EXCESS] += excess / (seen + prior_entries)
            excess += (outcomes.status[friend] != PUBLIC) - usual
        for friend in friends:
            if not 0 < outcomes.record[friend] <= as_of[index]:
                evidence[friend, _LISTERS] += 1
                evidence[friend, _LOG_DEGREES] += log_degree
                evidence[friend, _EXCESS] += excess / (learned + prior_entries)


@subroutine
def _add_closing(
    evidence: NDArray[np.float32],
    owner: int,
    friends: Nodes,
    lists: AdjacencyArrays,
    read_at: Nodes,
    learned_at: Nodes,
) -> None:
    """Count in `evidence` each unsettled friend that a read friend of `owner` lists too."""
    mates = np.zeros(tuning.MATES, np.int32)
    records = np.zeros(tuning.MATES, np.int32)  # of their lists, or 0
    for friend in friends:
        if lists.degree[friend] and read_at[friend] < read_at[owner]:
            oldest = records.argmin()
            if read_at[friend] > records[oldest]:
                mates[oldest], records[oldest] = friend, read_at[friend]
    mates = mates[records > 0]
    for friend in friends:
        if not 0 < learned_at[friend] <= read_at[owner]:
            for mate in mates:
                if lists_node(lists.offset, lists.degree, lists.entries, int(mate), friend):
                    evidence[friend, _CLOSING] += 1
                    break


@kernel
def _test_entries(
    owners: Nodes, as_of: int, lists: AdjacencyArrays, read_at: Nodes
) -> NDArray[np.int64]:
    """Count each owner's entries that later proved public, and those of them that are one-sided."""
    status, offset, degree, entries = lists
    tallies = np.zeros((len(owners), 2), np.int64)
    for index in range(len(owners)):
        owner = owners[index]
        for friend in entries[offset[owner] : offset[owner] + degree[owner]]:
            if read_at[owner] < read_at[friend] <= as_of and status[friend] == PUBLIC:
                tallies[index, 0] += 1
                tallies[index, 1] += not lists_node(offset, degree, entries, friend, owner)
    return tallies
