"""A figure's caption: what each panel shows, and where its numbers came from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from crawler.documents import Estimate
from graphletd._documents import ComparisonDocument, ResultDocument
from graphletd._export_options import PanelName
from graphletd._output.formatting import count, flag_notes, joined, random_graph
from graphletd._output.panels import MOST_OF_A_SIZE
from graphletd._output.provenance import caveats, day, is_simulated, origin, population, starts
from graphletd._output.subject import Subject, labelled

_SETTINGS_OF_A_COUNT = {"source", "scope", "sizes", "directed", "method", "baseline", "label"}


def caption(
    subject: Subject,
    plotted: Sequence[Estimate],
    letters: Mapping[PanelName, Sequence[str]],
    show_start: bool,
) -> str:
    """Write a figure's caption. `letters` maps each kind of panel to the letters of its panels."""
    networks = labelled(subject)
    results = [*networks.values()]
    shapes = "Triads" if results[0].request.directed else "Graphlets"
    where = joined([*networks]) if len(results) > 1 else origin(results[0])
    sentences = [f"{shapes} of {where}."]
    for name, own in letters.items():
        first_and_last = "–".join(dict.fromkeys((own[0], own[-1])))
        sentences.append(f"({first_and_last}) {_panel(name, networks, plotted)}")
    sentences += _notes(results, plotted)
    sentences += _grouped({label: [*_facts(each, show_start)] for label, each in networks.items()})
    if isinstance(subject, ComparisonDocument):
        sentences += [each.description for each in subject.differences]
    return " ".join(sentences)


def run_record(result: ResultDocument, show_start: bool) -> dict[str, Any]:
    """Return the facts needed to repeat a run, for a figure's metadata.

    An exact count uses no seed and no budget, so its record leaves them out.
    """
    facts = {"id", "method", "version", "population", "describes"}
    record = result.model_dump(mode="json", include=facts)
    record["request"] = result.request.model_dump(
        include=_SETTINGS_OF_A_COUNT if result.method == "exact" else None,
        exclude=None if show_start else {"start", "other_starts"},
    )
    return record | ({"rehearsal": result.rehearsal} if result.rehearsal else {})


def _grouped(facts: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Yield each sentence once, grouped under the labels of the networks that it is true of.

    `facts` maps each label to its sentences. Those true of every network come first, with no label.
    """
    by_networks: dict[tuple[str, ...], list[str]] = {tuple(facts): []}
    by_networks |= {(label,): [] for label in facts}
    for sentence in dict.fromkeys(each for own in facts.values() for each in own):
        labels = tuple(label for label, own in facts.items() if sentence in own)
        by_networks.setdefault(labels, []).append(sentence)
    for labels, sentences in by_networks.items():
        if sentences and len(labels) < len(facts):
            yield f"{joined(labels)}:"
        yield from sentences


def _panel(
    name: PanelName, networks: Mapping[str, ResultDocument], plotted: Sequence[Estimate]
) -> str:
    first_label, first = next(iter(networks.items()))
    directed = first.request.directed
    whole = "triads" if directed else "induced subgraphs of its size"
    texts: dict[PanelName, str] = {
        "concentrations": f"Each {'triad' if directed else 'graphlet'}'s share of the connected "
        f"{whole}.",
        "ratios": f"Each concentration over that of {first_label}.",
        "baseline": f"Each count over that expected in {random_graph(directed)}.",
        "convergence": "The estimate and its 95% band as the crawl went on; early bands may be cut "
        "off.",
        "degrees": "The number of nodes of each degree, averaged over classes of degrees.",
    }
    return " ".join([texts[name], *(_baseline_notes(plotted) if name == "baseline" else ())])


def _baseline_notes(plotted: Sequence[Estimate]) -> Iterator[str]:
    baselines = [each.baseline for each in plotted if each.baseline]
    if any(each.rewiring for each in baselines):
        yield "Grey boxes span the middle 95% of rewired graphs."
    if not all(each.rewiring for each in baselines):
        yield (
            "Bars on these ratios cover the errors of the count and of its expectation, but not "
            "the variation among random graphs, so they are no test of significance."
        )


def _notes(results: Sequence[ResultDocument], plotted: Sequence[Estimate]) -> Iterator[str]:
    known = [estimate for estimate in plotted if estimate.concentration is not None]
    if not known:
        yield "There are no estimates."
        return
    if not all(result.exact for result in results):
        yield "Bars are 95% intervals; the narrowest show as a line through the point."
    if causes := flag_notes(known):
        yield f"Hollow points are unreliable ({'; '.join(causes)})."
    if results[0].request.directed:
        yield "In a triad, an arrow runs from a follower to the one followed."
    if large := sorted({each.size for each in known if each.size > 5}):
        yield f"Only the {MOST_OF_A_SIZE} commonest graphlets of {joined(large)} nodes are shown."


def _facts(result: ResultDocument, show_start: bool) -> Iterator[str]:
    """Yield the sentences on one network: its population, its size and how it was measured."""
    if phrase := population(result):
        yield f"The population is {phrase}."
    software = f"graphletd {result.version}".strip()
    if nodes := result.network.nodes:
        is_exact = nodes.low == nodes.high
        yield f"There are {'' if is_exact else 'about '}{count(nodes.value, is_exact)} nodes."
    if result.method == "exact":
        yield f"Counted exactly with {software}."
    else:
        progress, seed = result.progress, result.request.seed
        calls = f"{progress.api_calls:,} {'simulated' if is_simulated(result) else 'API'} calls"
        terms = f"method {result.method}" + ("" if seed is None else f", seed {seed}")
        date = f"on {day(result.created_at)}" if result.created_at else ""
        began = " ".join(filter(None, (date, starts(result, show_start))))
        yield (
            f"{'Counted exactly' if result.exact else 'Estimated'} with {software} ({terms}) from "
            f"{progress.nodes:,} neighbour lists, in {calls}{began and f', starting {began}'}."
        )
    if result.describes:
        yield result.describes
    yield from caveats(result)
