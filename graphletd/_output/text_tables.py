"""Results and comparisons as rows of text, for a terminal or a notebook to lay out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from crawler.documents import Baseline, Estimate, Interval, ProgressDocument
from estimator import TRIADS, DegreeClass
from estimator.report import Rewiring
from graphletd._documents import LOCAL_ID, ComparisonDocument, Pair, Ratio, ResultDocument
from graphletd._output.formatting import (
    count,
    flag_notes,
    mark,
    random_graph,
    ratio,
    share,
    span,
    with_span,
)

__all__ = [
    "TextTable",
    "baseline_table",
    "comparison_notes",
    "comparison_tables",
    "degrees_table",
    "estimates_table",
    "flag_lines",
    "network_lines",
    "worth_showing",
]

_LARGEST_WHOLE_SIZE = 5
_FLAG_KEY = "? marks an interval that cannot be trusted"
_SCOPES = {"component": "one connected component", "network": "the whole network"}
_TRIAD_CODES = frozenset(each.id for each in TRIADS)


@dataclass
class TextTable:
    """A table of text cells, with no layout yet.

    `words` and `numbers` map headings to columns, which are aligned left and right respectively.
    `groups` has a value for each row, and a line is ruled where it changes. `notes` go below.
    """

    words: dict[str, list[str]]
    numbers: dict[str, list[str]]
    groups: Sequence[object]
    title: str = ""
    notes: Sequence[str] = ()

    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.words.values(), *self.numbers.values(), strict=True))


def worth_showing(estimates: Sequence[Estimate]) -> list[Estimate]:
    """Drop the unseen graphlets of more than 5 nodes, of which there can be hundreds."""
    return [e for e in estimates if e.size <= _LARGEST_WHOLE_SIZE or e.concentration]


def estimates_table(estimates: Sequence[Estimate], is_exact: bool) -> TextTable:
    columns = {"concentration": [share(each.concentration) for each in estimates]}
    if not is_exact:
        columns["95% interval"] = [
            "-" if e.low is None else mark(e.flagged) + f"{share(e.low)} to {share(e.high)}"
            for e in estimates
        ]
    if any(each.count is not None for each in estimates):
        columns["count"] = [count(each.count, is_exact) for each in estimates]
    return _by_graphlet(estimates, columns)


def baseline_table(estimates: Sequence[Estimate]) -> TextTable | None:
    estimates = [each for each in estimates if each.baseline]
    if not estimates:
        return None
    baselines = [each.baseline or Baseline() for each in estimates]
    columns = {
        "its concentration": [share(each.concentration) for each in baselines],
        "its count": [_expected(each) for each in baselines],
        "ratio of counts": [ratio(each.ratio) for each in baselines],
    }
    if not all(each.rewiring for each in baselines):
        columns["95% interval"] = [_baseline_span(each) for each in estimates]
    else:
        columns["ratio of counts"] = [mark(e.flagged) + ratio(e.ratio) for e in baselines]
    if any(each.rewiring for each in baselines):
        tests = [each.rewiring for each in baselines]
        columns["95% of them have"] = [_random_range(each) if each else "-" for each in tests]
        columns["z"] = [_z_score(each.z_score if each else None) for each in tests]
        columns["p"] = [_p_value(each) if each else "-" for each in tests]
    table = _by_graphlet(estimates, columns, f"Beside {random_graph(_are_triads(estimates))}")
    return replace(table, notes=[*_baseline_notes(baselines)])


def _baseline_notes(baselines: Sequence[Baseline]) -> Iterator[str]:
    if graphs := [each.rewiring.graphs for each in baselines if each.rewiring]:
        made = " to ".join(dict.fromkeys(f"{each:,}" for each in (min(graphs), max(graphs))))
        yield (
            "p is the chance that a random graph has as many copies, or with ↓ as few, from "
            f"{made} rewired graphs. It is not corrected for the number of graphlets."
        )
    if not all(each.rewiring for each in baselines):
        yield (
            "An interval of a ratio to the baseline leaves out how random graphs differ from each "
            "other, so it is no test of significance."
        )
    if any(each.flagged for each in baselines):
        yield "? marks a baseline that cannot be trusted"


def degrees_table(classes: Sequence[DegreeClass], directed: bool) -> TextTable:
    is_exact = all(each.low == each.high for each in classes)
    ranges = [dict.fromkeys((f"{each.min_degree:,}", f"{each.max_degree:,}")) for each in classes]

    def nodes(value: float) -> str:
        return count(value, is_exact) if is_exact or value >= 10 else f"{value:.1f}"

    columns = {"nodes": [nodes(each.nodes) for each in classes]}
    if not is_exact:
        columns["95% interval"] = [span(each.low, each.high, nodes) for each in classes]
    title = "Degree distribution, of links either way" if directed else "Degree distribution"
    return TextTable({"degree": [*map("-".join, ranges)]}, columns, [0] * len(classes), title)


def flag_lines(estimates: Sequence[Estimate]) -> list[str]:
    """Return the lines that explain the "?" sign and its causes, if any estimate is flagged."""
    if not any(each.flagged and each.concentration is not None for each in estimates):
        return []
    return [
        _FLAG_KEY,
        *(f"? {n}" for n in flag_notes(estimates)),
    ]


def network_lines(document: ProgressDocument) -> Iterator[str]:
    """Yield lines on the network as a whole, and on what part of it the result covers."""
    network, request = document.network, getattr(document, "request", None)
    for label, figure in (("nodes", network.nodes), ("edges", network.edges)):
        if figure is not None:
            known = figure.low == figure.high == figure.value
            yield f"{label}: {with_span(figure, partial(count, is_exact=known))}"
    if network.clustering is not None:
        yield f"clustering coefficient: {with_span(network.clustering, share)}"
    if network.reciprocity is not None:
        yield f"reciprocity: {with_span(network.reciprocity, share)}"
    # A document with no request shows its scope only by having drawn random accounts.
    if request or document.progress.draws:
        yield f"scope: {_SCOPES[request.scope if request else 'network']}"
    if document.describes:
        yield document.describes


def comparison_tables(comparison: ComparisonDocument) -> Iterator[TextTable]:
    """Yield a comparison's tables. Networks go by letters, as labels would widen the columns."""
    networks, directed = comparison.networks, comparison.networks[0].has_triads()
    letters = {each.label: chr(ord("A") + place) for place, each in enumerate(networks)}
    figures = {
        "nodes": [_size(each.network.nodes) for each in networks],
        "edges": [_size(each.network.edges) for each in networks],
        "clustering": [_share(each.network.clustering) for each in networks],
    }
    if directed:
        figures["reciprocity"] = [_share(each.network.reciprocity) for each in networks]
    words = {"": [*letters.values()], "network": [*letters], "method": [*map(_method, networks)]}
    words["scope"] = [each.request.scope for each in networks]
    yield TextTable(words, figures, [0] * len(networks))

    seen = {each.graphlet for network in networks for each in worth_showing(network.estimates)}
    shown = {letters[n.label]: [e for e in n.estimates if e.graphlet in seen] for n in networks}
    columns = {
        letter: [mark(each.flagged) + share(each.concentration) for each in estimates]
        for letter, estimates in shown.items()
    }
    yield _by_graphlet(shown["A"], columns, "Concentrations")

    columns = {
        f"{letters[pair.second]} / A": [_ratio(r) for r in pair.ratios if r.graphlet in seen]
        for pair in comparison.pairs[: len(networks) - 1]
    }
    intervals = "" if all(each.exact for each in networks) else ", with 95% intervals"
    yield _by_graphlet(shown["A"], columns, f"Ratios of concentrations{intervals}")

    if baselines := [e.baseline for each in shown.values() for e in each if e.baseline]:
        columns = {letter: [*map(_baseline_ratio, each)] for letter, each in shown.items()}
        table = _by_graphlet(shown["A"], columns, f"Counts over those of {random_graph(directed)}")
        yield replace(table, notes=[*_baseline_notes(baselines)])
    columns = {}
    for pair in comparison.pairs[: len(networks) - 1]:
        if cells := {each.graphlet: _ratio(each) for each in pair.baseline_ratios}:
            columns[f"{letters[pair.second]} / A"] = [
                cells.get(e.graphlet, "-") for e in shown["A"]
            ]
    if columns:
        table = _by_graphlet(shown["A"], columns, "Ratios to the baseline, over those of A")
        yield replace(table, notes=["These intervals leave out how random graphs vary."])
    yield _distances(comparison.pairs, letters)


def comparison_notes(comparison: ComparisonDocument) -> Iterator[str]:
    yield (
        "The distance is the relative graphlet frequency distance (Przulj, Corneil and Jurisica, "
        "2004): the sum of |ln ratio| over a size's graphlets. The commonest decide the cosine."
    )
    if any(size.left_out for pair in comparison.pairs for size in pair.sizes):
        yield "A distance with no upper bound leaves out graphlets that a sample did not hold."
    figures = [f for network in comparison.networks for f in dict(network.network).values() if f]
    estimates = [each for network in comparison.networks for each in network.estimates]
    if flag_lines(estimates) or any(each.flagged for each in figures):
        yield _FLAG_KEY
    for network in comparison.networks:
        yield from (f"? {network.label}, {note}" for note in flag_notes(network.estimates))
    yield from (f"{e.label}: {e.describes}" for e in comparison.networks if e.describes)


def _by_graphlet(
    estimates: Sequence[Estimate], columns: dict[str, list[str]], title: str = ""
) -> TextTable:
    kind = "triad" if _are_triads(estimates) else "graphlet"
    words = {"": [e.graphlet for e in estimates], kind: [e.name for e in estimates]}
    return TextTable(words, columns, [each.size for each in estimates], title)


def _are_triads(estimates: Sequence[Estimate]) -> bool:
    return any(each.graphlet in _TRIAD_CODES for each in estimates)


def _distances(pairs: Sequence[Pair], letters: dict[str, str]) -> TextTable:
    rows = [(pair, size) for pair in pairs for size in pair.sizes]
    rows.sort(key=lambda row: row[1].size)
    return TextTable(
        {"pair": [f"{letters[pair.first]} and {letters[pair.second]}" for pair, _ in rows]},
        {
            "size": [str(each.size) for _, each in rows],
            "distance": [with_span(e.distance, ratio) if e.distance else "-" for _, e in rows],
            "cosine": ["-" if e.similarity is None else f"{e.similarity:.4f}" for _, e in rows],
        },
        [each.size if len(pairs) > 1 else 0 for _, each in rows],
        "Distances",
    )


def _expected(baseline: Baseline) -> str:
    """Format a baseline's expected count.

    A mean of rewired graphs keeps its digits, so that it lies within the range shown beside it.
    """
    copies = baseline.count
    return count(copies, bool(baseline.rewiring)) if copies and copies >= 100 else ratio(copies)


def _method(result: ResultDocument) -> str:
    if result.exact:
        return "exact"
    seed = f", seed {result.request.seed}" if result.id == LOCAL_ID else ""
    return f"{result.method}, {result.progress.api_calls:,} calls{seed}"


def _size(figure: Interval | None) -> str:
    return with_span(figure, partial(count, is_exact=figure.low == figure.high)) if figure else "-"


def _share(figure: Interval | None) -> str:
    return with_span(figure, share) if figure else "-"


def _ratio(each: Ratio) -> str:
    return _beside(each.ratio, span(each.low, each.high, ratio, each.flagged))


def _baseline_ratio(each: Estimate) -> str:
    """Format a ratio to the baseline with its p-value if it has one, or else with its interval."""
    found = each.baseline or Baseline()
    if found.rewiring:
        return _beside(found.ratio, f"{mark(found.flagged)}p {_p_value(found.rewiring)}")
    return _beside(found.ratio, _baseline_span(each) if each.baseline else "")


def _baseline_span(each: Estimate) -> str:
    found = each.baseline or Baseline()
    return span(found.ratio_low, found.ratio_high, ratio, each.flagged or found.flagged)


def _random_range(test: Rewiring) -> str:
    return span(test.low, test.high, partial(count, is_exact=True)) or count(test.low, True)


def _z_score(z: float | None) -> str:
    return "-" if z is None else f"{z:+,.{0 if abs(z) >= 100 else 1}f}"


def _p_value(test: Rewiring) -> str:
    """Format the smaller one-sided p-value, after ↓ if it is that of having so few copies."""
    if test.p_value_fewer < test.p_value:
        return f"↓ {test.p_value_fewer:.3f}"
    return f"{test.p_value:.3f}"


def _beside(value: float | None, ends: str) -> str:
    return f"{ratio(value)} ({ends})" if ends else ratio(value)
