"""Finds the ways in which compared networks are not like for like.

A result's relation says which follows count as links, and its cap is the longest list that an
account may have. Both are parsed from the sentence that states the result's population, since
results of every release have them there.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from crawler.documents import JobDocument
from graphletd._documents import Aspect, Difference, ResultDocument
from graphletd._output.formatting import count, joined

__all__ = ["differences"]

Run = ResultDocument | JobDocument
Runs = Mapping[str, Run]

_HIDDEN_SHARE_GAP = 0.1
_SIZE_FACTOR = 3
# A run with more one-sided links than this per list is taken to have read follows, not friendships.
_ONE_SIDED_SHARE = 0.05

_MUTUAL = "accounts are joined where each follows the other"
_LISTED = "accounts are joined where each lists the other"
_EITHER = "accounts are joined where either follows the other"
_ANY_ROW = "every link counts, whether or not it is returned"
_RELATIONS = {  # Each key is a phrase to look for in a result's population.
    "each follows the other": _MUTUAL,
    "each lists the other": _LISTED,
    "list each other": _LISTED,
    "either follows the other": _EITHER,
    "without directions": _ANY_ROW,
}
_CAP = re.compile(r"no list longer than (\d[\d,]*\d|\d)")
_SCOPES = {
    "component": "the figures describe one connected component",
    "network": "the figures describe every component",
}


def differences(runs: Sequence[Run], labels: Sequence[str]) -> list[Difference]:
    """List the differences of population or size that would themselves move concentrations."""
    by_label = dict(zip(labels, runs, strict=True))
    checks = (_relation, _scope, _cap, _hidden_share, _size)
    return [difference for check in checks for difference in check(by_label)]


def _relation(runs: Runs) -> Iterator[Difference]:
    relations = {
        label: relation
        for label, run in runs.items()
        for phrase, relation in _RELATIONS.items()
        if phrase in run.population and not run.request.directed
    }
    kinds = set(relations.values())
    # Friendships are always returned, so a crawl of them and a file of them are alike.
    has_follows = bool(kinds & {_MUTUAL, _EITHER}) or any(
        run.progress.one_sided_edges > _ONE_SIDED_SHARE * run.progress.nodes
        for run in runs.values()
    )
    if has_follows and kinds & {_MUTUAL, _LISTED} and kinds & {_EITHER, _ANY_ROW}:
        advice = "Read them with one relation: a file of follows is like the relation either."
        yield _difference("relation", relations, advice)


def _scope(runs: Runs) -> Iterator[Difference]:
    scopes = {label: _SCOPES[run.request.scope] for label, run in runs.items()}
    if len(set(scopes.values())) > 1:
        yield _difference("scope", scopes, "Give them one scope.")


def _cap(runs: Runs) -> Iterator[Difference]:
    caps = {
        label: f"accounts with a list longer than {cap[1]} are left out"
        if (cap := _CAP.search(run.population))
        else "no account is left out for its degree"
        for label, run in runs.items()
        if run.population
    }
    if len(set(caps.values())) > 1:
        advice = "Give them one max_degree, since hubs hold most of a network's stars."
        yield _difference("degree cap", caps, advice)


def _hidden_share(runs: Runs) -> Iterator[Difference]:
    shares = {
        label: min(run.progress.hidden_nodes / max(_accounts_met(run), 1), 1)
        for label, run in runs.items()
    }
    if max(shares.values()) - min(shares.values()) >= _HIDDEN_SHARE_GAP:
        facts = {
            label: f"{each:.0%} of the accounts met are hidden" for label, each in shares.items()
        }
        advice = "The figures describe the public accounts alone, which may be unlike the rest."
        yield _difference("hidden share", facts, advice)


def _accounts_met(run: Run) -> int:
    """Return the number of accounts met or, if an older result lacks it, of lists asked for."""
    return run.progress.met_nodes or run.progress.nodes


def _size(runs: Runs) -> Iterator[Difference]:
    sizes = {label: run.network.nodes for label, run in runs.items() if run.network.nodes}
    values = [each.value for each in sizes.values()]
    if not values or max(values) < _SIZE_FACTOR * min(values):
        return
    facts = {
        label: f"there are {count(each.value, is_exact=True)} nodes"
        if each.low == each.high
        else f"there are about {count(each.value)} nodes"
        for label, each in sizes.items()
    }
    has_baselines = all(run.request.baseline for run in runs.values())
    advice = (
        f"{'Compare' if has_baselines else 'Ask for a baseline and compare'} their ratios to the "
        "baseline too. Those allow for the degrees, but they also tend to grow with size."
    )
    effect = "Size alone moves concentrations, so a difference need not be one of structure."
    yield _difference("size", facts, advice, effect)


def _difference(aspect: Aspect, facts: Mapping[str, str], advice: str, *more: str) -> Difference:
    """Describe a difference. `facts` maps each network's label to what is true of it."""
    labels: dict[str, list[str]] = {}
    for label, fact in facts.items():
        labels.setdefault(fact, []).append(label)
    listed = "; ".join(f"in {joined(names)}, {fact}" for fact, names in labels.items())
    description = " ".join([f"The networks differ in {aspect}: {listed}.", *more])
    return Difference(aspect=aspect, description=description, advice=advice)
