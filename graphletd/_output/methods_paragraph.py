"""Text for a paper's methods section. It says only what the results record.

One result gets one paragraph. A comparison gets one on the methods that its networks share, a short
one on each network, and one on how they were compared.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from graphletd._documents import ComparisonDocument, ResultDocument
from graphletd._output import references as works
from graphletd._output.formatting import (
    count,
    escaped,
    flag_notes,
    joined,
    random_graph,
    share,
    with_span,
)
from graphletd._output.provenance import caveats, day, is_simulated, origin, population, starts
from graphletd._output.references import Citations, Software
from graphletd._output.subject import Subject

_PAPERS_WALK = re.compile(r"srw\d(css)?(nb)?|wedge-mhrw")
_OTHER_WALKS = {"guise": works.GUISE, "mss": works.SUBGRAPH_WALKS, "psrw": works.SUBGRAPH_WALKS}
_BUDGET_UNITS = {"max_calls": "calls", "max_nodes": "lists", "max_steps": "steps"}
_ENDINGS = {
    "target_error": "It stopped on reaching that target.",
    "exhausted": "It stopped when nothing was left to learn.",
}
_SERVICE_OPTIONS = {  # The other options of a rehearsal show in its population.
    "like": "calls charged as by {}",
    "page_size": "pages of {} entries",
    "hidden_file": "the accounts in {} hidden",
    "hit_rate": "a share of {} of the drawn IDs naming an account",
}


def methods_text(subject: Subject, show_start: bool = False) -> str:
    """Return the methods paragraphs, followed by their numbered references."""
    cite = Citations()
    paragraphs = [escaped(" ".join(each)) for each in _paragraphs(subject, cite, show_start)]
    references = "".join(f"[{n}] {escaped(work.text())}\n" for n, work in enumerate(cite, 1))
    return "\n\n".join([*paragraphs, references])


def methods_bibtex(subject: Subject) -> str:
    cite = Citations()
    _paragraphs(subject, cite, show_start=False)
    return "\n".join(work.bibtex() for work in cite)


def _paragraphs(subject: Subject, cite: Citations, show_start: bool) -> list[list[str]]:
    if isinstance(subject, ResultDocument):
        sentences = [*_opening([subject], origin(subject), cite), *_population(subject)]
        sentences += [*_network_size(subject), *_method(subject, cite), *_run(subject, show_start)]
        sentences += [*_intervals([subject]), *_flags(subject), *_baseline([subject], cite)]
        return [[*sentences, *caveats(subject)]]
    networks = subject.networks
    first = [*_opening(networks, f"{len(networks)} networks", cite)]
    # What holds for every network is said once.
    shared = set.intersection(*({*_population(each), *caveats(each)} for each in networks))
    first += [f"In each, t{each[1:]}" for each in _population(networks[0]) if each in shared]
    users: dict[str, list[str]] = {}
    for network in networks:
        for sentence in _method(network, cite):
            users.setdefault(sentence, []).append(f"“{network.label}”")
    for sentence, labels in users.items():
        is_common = len(labels) == len(networks)
        first.append(sentence if is_common else f"For {joined(labels)}, w{sentence[1:]}")
    first += [*_intervals(networks), *_baseline(networks, cite)]
    if common_caveats := [each for each in caveats(networks[0]) if each in shared]:
        first += ["The following holds for every network.", *common_caveats]
    paragraphs = [first]
    for network in networks:
        own = [*_population(network), *_network_size(network), *_run(network, show_start)]
        own = [each for each in (*own, *_flags(network), *caveats(network)) if each not in shared]
        paragraphs.append([_introduction(network.label, network), *own])
    return [*paragraphs, [*_comparing(subject, cite)]]


def _introduction(label: str, result: ResultDocument) -> str:
    name = origin(result)
    if name == "the network" or label == result.request.source:
        return f"We {'counted' if result.exact else 'sampled'} the network “{label}”."
    return f"We use “{label}” for {name}."


def _opening(results: Sequence[ResultDocument], where: str, cite: Citations) -> Iterator[str]:
    if results[0].request.directed:
        shapes = f"13 connected triads of the triad census {cite(works.TRIAD_CENSUS)}"
        meaning = "A triad's concentration is its share of the connected triads."
    else:
        shapes = f"graphlets {cite(works.GRAPHLETS)} of {joined(_sizes(results[0]))} nodes"
        meaning = (
            "A graphlet's concentration is its share of the connected induced subgraphs of its "
            "size."
        )
    verb = "counted" if all(each.exact for each in results) else "estimated"
    versions = sorted({each.version for each in results})
    software = f"graphletd {joined(versions)}".strip()
    yield f"We {verb} the {shapes} in {where} with {software} {cite(*map(Software, versions))}."
    yield meaning


def _sizes(result: ResultDocument) -> list[int]:
    return sorted({each.size for each in result.estimates} or set(result.request.sizes))


def _population(result: ResultDocument) -> Iterator[str]:
    if phrase := population(result):
        yield f"The population was {phrase}."


def _network_size(result: ResultDocument) -> Iterator[str]:
    nodes, edges = result.network.nodes, result.network.edges
    if nodes and edges:
        is_exact = nodes.low == nodes.high == nodes.value
        show = partial(count, is_exact=is_exact)
        n, m = (with_span(each, show, "unreliable interval ") for each in (nodes, edges))
        links = "pairs that are joined either way" if result.request.directed else "edges"
        yield f"It has {'' if is_exact else 'an estimated '}{n} nodes and {m} {links}."
    if reciprocity := result.network.reciprocity:
        figure = with_span(reciprocity, share, "unreliable interval ")
        yield f"Its reciprocity, the share of links that are returned, is {figure}."


def _method(result: ResultDocument, cite: Citations) -> Iterator[str]:
    """Yield the sentences that describe the sampling or counting method.

    Each must begin with "We", since a comparison may rewrite it as "For A and B, we ...".
    """
    method = result.method
    if method == "exact":
        by_escape = _sizes(result)[0] <= 5 and not result.request.directed
        approach = f", by the approach of ESCAPE {cite(works.ESCAPE)}" if by_escape else ""
        yield f"We counted every copy exactly{approach}."
    elif method.startswith("core"):
        yield (
            "We used the method core, which counts the graphlets around a core of accounts whose "
            "neighbour lists were read, and samples the rest by non-backtracking random-walk tours "
            f"from that core {cite(works.TOURS)}, counting from whole lists "
            f"{cite(works.WHOLE_LISTS)}."
        )
        if result.request.scope == "network":
            yield (
                "We let the tours jump to accounts that were drawn uniformly at random "
                f"{cite(works.UNIFORM_RESTARTS)}, so that they reach every component."
            )
        # A result with no `describes` is from a release that did not look for communities.
        elif result.describes and not result.exact:
            yield (
                "We looked for links into other communities, and weighed the communities that "
                "were found by their estimated sizes."
            )
        if method == "core+srw2css":
            yield f"We used the random walk SRW2CSS {cite(works.WALKS)} for more than 5 nodes."
    elif work := works.WALKS if _PAPERS_WALK.fullmatch(method) else _OTHER_WALKS.get(method):
        yield f"We used the random walk {method.upper()}, as in {cite(work)}."
    else:
        yield f"We used the method {method.upper()}."


def _run(result: ResultDocument, show_start: bool) -> Iterator[str]:
    if result.method == "exact":
        if made := result.ended_at or result.created_at:
            yield f"The counts were made on {day(made)}."
        return
    request = result.request
    opening = [
        f"on {day(result.created_at)}" if result.created_at else "",
        starts(result, show_start),
        f"with seed {request.seed}" if request.seed is not None else "",
    ]
    if any(opening):
        yield f"The crawl began {' '.join(filter(None, opening))}{_ending(result)}."
    if result.rehearsal:
        given = result.rehearsal
        terms = [
            text.format(given[name]) for name, text in _SERVICE_OPTIONS.items() if name in given
        ]
        yield f"It was simulated on the whole graph{f', with {joined(terms)}' if terms else ''}."
    elif is_simulated(result):
        yield "It was simulated on the whole graph, at one call a list."
    yield from _spending(result)
    if result.exact:
        yield "It covered the whole population, so the counts are exact."
    if result.describes:  # Even an exact result has the range of IDs that was drawn from.
        yield result.describes


def _ending(result: ResultDocument) -> str:
    if result.ended_at is None:
        return ""
    last_day = day(result.ended_at)
    is_same_day = result.created_at and day(result.created_at) == last_day
    return f", and ended {'that day' if is_same_day else f'on {last_day}'}"


def _spending(result: ResultDocument) -> Iterator[str]:
    request, progress = result.request, result.progress
    limits = request.model_dump(include=set(_BUDGET_UNITS), exclude_none=True)
    budgets = " or ".join(f"{limit:,} {_BUDGET_UNITS[name]}" for name, limit in limits.items())
    yield (
        f"{f'With a budget of {budgets}, it' if budgets else 'It'} made {progress.api_calls:,} "
        f"calls and read {progress.nodes:,} neighbour lists."
    )
    if progress.cache_hits:
        since = result.cached_since
        when = f"from {day(since)} onwards" if since else "at dates that were not recorded"
        yield f"Of these lists, {progress.cache_hits:,} were fetched by other crawls {when}."
    if progress.draws:
        yield (
            f"It drew {progress.draws:,} IDs at random, of which {progress.hits:,} named a public "
            "account with a link."
        )
    if request.target_error:
        every = "every triad" if request.directed else "every graphlet"
        targets = joined([each.upper() for each in request.target_graphlets] or [every])
        yield f"Its target was an interval within {request.target_error * 100:g}% for {targets}."
    if result.stop_reason in _ENDINGS and not result.exact:
        yield _ENDINGS[result.stop_reason]
    omitted = {
        "accounts with hidden lists": progress.hidden_nodes,
        "accounts whose lists were too long or incomplete": progress.capped_nodes,
        "links that only one end listed": progress.one_sided_edges,
    }
    if met := [f"{kind} ({number:,})" for kind, number in omitted.items() if number]:
        yield f"It left out {joined(met)}."


def _intervals(results: Sequence[ResultDocument]) -> Iterator[str]:
    methods = {each.method for each in results if not each.exact} - {"exact"}
    if not methods:
        return
    has_tours = any(method.startswith("core") for method in methods)
    has_walkers = methods != {"core"}
    groups = " or ".join(
        name for name, is_used in (("tours", has_tours), ("walkers", has_walkers)) if is_used
    )
    yield (
        f"The 95% confidence intervals come from a jackknife over groups of {groups}, on the log "
        "scale and with Student's t."
    )
    if has_tours:
        yield "Those from tours are widened upwards to allow for copies that no tour has met."


def _flags(result: ResultDocument) -> Iterator[str]:
    if flagged := sum(each.flagged for each in result.estimates):
        causes = "; ".join(flag_notes(result.estimates))
        yield (
            f"Of {len(result.estimates)} intervals, {flagged} {'were' if flagged > 1 else 'was'} "
            f"flagged as unreliable{f' ({causes})' if causes else ''}."
        )


def _baseline(results: Sequence[ResultDocument], cite: Citations) -> Iterator[str]:
    found = [e.baseline for result in results for e in result.estimates if e.baseline]
    if not found:
        return
    graph = random_graph(results[0].request.directed)
    yield f"The baseline is the expected count in {graph} {cite(works.MOTIFS)}."
    made = sorted({each.rewiring.graphs for each in found if each.rewiring})
    is_mixed = bool(made) and not all(each.rewiring for each in found)
    if made:
        graphs = " to ".join(dict.fromkeys(f"{each:,}" for each in (made[0], made[-1])))
        yield (
            f"{'Where the whole graph was known and small enough, it' if is_mixed else 'It'} is "
            f"the mean of {graphs} random graphs, made by double edge swaps {cite(works.SWAPS)}. "
            "Z-scores and one-sided p-values set the network's count among theirs, with no "
            "correction for multiple tests."
        )
    if is_mixed or not made:
        degrees = "" if all(each.exact for each in results) else "estimated "
        yield (
            f"{'Elsewhere it' if is_mixed else 'It'} was calculated from the {degrees}degree "
            "distribution, by an approximation that builds on the maximum-entropy random graph "
            f"{cite(works.MAXIMUM_ENTROPY)}. The interval of a ratio to it covers the errors of "
            "the count and of that approximation. It leaves out the variation among random "
            "graphs, and so is no test of significance."
        )


def _comparing(comparison: ComparisonDocument, cite: Citations) -> Iterator[str]:
    yield (
        "We compared the networks by the ratios of their concentrations, by the cosine of their "
        f"concentrations {cite(works.WALKS)}, and by the relative graphlet frequency distance "
        f"{cite(works.GRAPHLETS)}. We took that distance within each size, as the sum of the "
        "absolute natural logarithms of the ratios."
    )
    if any(e.high == 0 for network in comparison.networks for e in network.estimates):
        yield "In it, a graphlet that one network lacks counted as half a copy."
    if any(size.left_out for pair in comparison.pairs for size in pair.sizes):
        yield "Graphlets that a sample did not hold were left out of it."
    if any(pair.baseline_ratios for pair in comparison.pairs):
        yield "We also divided one network's ratios to the baseline by another's."
    if not all(network.exact for network in comparison.networks):
        yield (
            "The 95% interval of a ratio combines the two intervals on the log scale "
            f"{cite(works.RATIO_INTERVALS)}, and that of a distance adds up their half-widths."
        )
    yield from (difference.description for difference in comparison.differences)
