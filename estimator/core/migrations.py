"""Opens `core`'s part of a checkpoint, also one that an earlier release stored.

Formats 1 and 2 keep their plain values under "plain", and their arrays under bare names.
"""

import json
from typing import Any

import numpy as np

from estimator.arrays import State
from estimator.core.state import CoreState
from estimator.core.tour_sums import TERMS, WIDTH
from estimator.plan import Plan

Values = dict[str, Any]

# Some checkpoints of format 3 have these two fields under other names.
_OTHER_NAMES_IN_3 = {
    "scouts.familiar": "scouts.repeat_share",
    "scouts.can_tell": "scouts.can_spot_foreign",
}
_RENAMED_SINCE_2 = {
    "random": "random",
    "counts": "known.counts",
    "replicates": "known.replicates",
    "volume": "known.volume",
    "cut": "known.cut",
    "left_out": "round_start.left_out",
    "sought": "requests.for_search",
    "toured": "requests.for_walkers",
    "awaited": "requests.last_of_round",
    "looking_up": "requests.looking_up",
    "misfit": "model_error",
    "next_hub": "next_hub",
    "allowance": "missed_margin",
    "allowance_calls": "margin_moved_at",
}
_BY_COLUMN_IN_1 = (
    "counts",
    "replicates",
    "known",
    "found",
    "found_by_core_volume",
    "replicate_errors",
)


def load_any_format(state: State, plan: Plan) -> CoreState:
    stored: Values = {name: array.copy() for name, array in state.items()}
    if "values" in stored:
        plain = json.loads(stored["values"].tobytes())
        plain = {_OTHER_NAMES_IN_3.get(name, name): value for name, value in plain.items()}
        return CoreState.from_values(stored | plain)
    stored |= json.loads(stored["plain"].tobytes())
    values = CoreState.new(plan.seed, plan.directed).values()
    if "phase" in stored["at"]:
        stored = _format_1_as_2(stored, values)
    _take_over_format_2(stored, values)
    return CoreState.from_values(values)


def _take_over_format_2(old: Values, values: Values) -> None:
    """Write what `old` has into the `values` of a new state."""
    values |= {new: old[name] for name, new in _RENAMED_SINCE_2.items() if name in old}
    values |= {f"schedule.{name}": value for name, value in old["at"].items()}
    names = ("round_start.records", "round_start.reads", "round_start.seed")
    values |= dict(zip(names, old["snapshot"], strict=True))
    for new, reads in (("hub_reads", old["hubs"]), ("tour_reads", old["tours"])):
        values |= {f"{new}.{name}": value for name, value in reads.items()}
    for name, array in old.items():
        if f"walkers.{name}" in values:
            values[f"walkers.{name}"] = array
        elif f"counts.{name}" in values:
            values[f"counts.{name}"][0] = array
    values["walkers.goes_on"][:] = True
    if "degrees.sums" in old:
        values["degrees.visits"][0] = old["degrees.visits"]
        for name, sums in (("by_degree", old["degrees.sums"]), ("by_links", old["degrees.links"])):
            if sums.size:
                values[f"known.{name}"], values[f"degrees.{name}"][0] = sums[0], sums[1:]


def _format_1_as_2(old: Values, values: Values) -> Values:
    """Take over format 1's sums, and end its round so that a new one begins with new tours.

    A job that had turned to a walk that verified every account keeps only its lists.
    """
    for name in _BY_COLUMN_IN_1:
        margins = [(0, 0)] * (old[name].ndim - 1) + [(0, WIDTH - old[name].shape[-1])]
        old[name] = np.pad(old[name], margins)
    kept = ("random", "counts", "replicates", "volume", "cut", "left_out", "hubs", "tours")
    new = {name: old[name] for name in kept}
    new["at"] = {name: old["at"][name] for name in ("rounds", "steps", "search_calls", "volumes")}
    new["snapshot"] = old["snapshot"]["reads"], old["snapshot"]["reads"], 0
    if old["at"]["phase"] == "whole":
        new["at"] |= {"whole": True, "samples": old["at"]["samples"]}
    if "walk.steps" in old:
        new["at"]["steps"] += int(old["walk.steps"][0])
        return new
    groups = len(old["weight"])
    for name in ("weight", "links", "linked_volume", "known", "found", "found_by_core_volume"):
        new[name] = np.zeros_like(values[f"counts.{name}"][0])
        if name.startswith("found"):  # Its two halves add up to today's terms.
            new[name][:groups, TERMS] = old[name].sum(axis=1)
        else:
            new[name][:groups] = old[name]
    # Its degrees included the entries of hidden accounts.
    public = 1 - old["snapshot"]["hidden_share"]
    new["linked_volume"] *= public
    new["found"] /= public
    return new | {name: old[name] for name in ("squared_weight", "replicate_errors")}
