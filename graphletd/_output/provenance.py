"""Sentences on what a result describes and where it came from, for captions and for methods."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

from graphletd._documents import LOCAL_ID, ResultDocument
from graphletd._output.formatting import joined

# Only these first words of a population lose their capital: any other may be a service's name.
_COMMON_OPENING = re.compile(r"^(The|All|Accounts|Active|Public)\b")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z\d])")
_PLAIN_WORDS = {
    " so far": "",
    "max_degree": "the degree cap",
    "max_calls": "the budget",
    "max_pages": "the limit on pages",
    "max_reply_bytes": "the limit on a reply's size",
    "target_error": "the target error",
}


def is_simulated(result: ResultDocument) -> bool:
    """Return whether the lists came from a whole graph, and not from a service or a function."""
    return result.id == LOCAL_ID and result.request.source != "function"


def origin(result: ResultDocument) -> str:
    """Name the network by its source. Its label would not do, as that may be "second try"."""
    source = result.request.source
    if result.id != LOCAL_ID:
        return f"the network from the source “{source}”"
    # A graph that was passed in from Python has only its type for a source.
    return f"the network in {source}" if "." in source else "the network"


def population(result: ResultDocument) -> str:
    """Return the population as a phrase that can stand inside a sentence, or "" if unknown."""
    phrase = result.population.removeprefix("A rehearsal: ").rstrip(". ")
    return _COMMON_OPENING.sub(lambda word: word[0].lower(), phrase)


def starts(result: ResultDocument, show_start: bool) -> str:
    """Say where a crawl began. A start is a person, and so is named only on request."""
    names = [name for name in (result.request.start, *result.request.other_starts) if name]
    if not names:
        return "from random accounts" if result.request.scope == "network" else ""
    if show_start:
        return f"from the {'accounts' if names[1:] else 'account'} {joined(names)}"
    return f"from {len(names)} chosen accounts" if names[1:] else "from one chosen account"


def caveats(result: ResultDocument) -> Iterator[str]:
    """Yield a sentence for each fault of a run that a paper's reader must know of.

    Only a warning's first sentence is kept. It states the fact, and the rest is advice for whoever
    ran the job.
    """
    if result.state != "done":
        yield f"The run was not done ({result.state}), so its figures are partial."
    for warning in result.warnings:
        fact = _SENTENCE_END.split(warning)[0]
        for jargon, words in _PLAIN_WORDS.items():
            fact = fact.replace(jargon, words)
        yield fact


def day(moment: datetime) -> str:
    moment = moment.astimezone(UTC)
    return f"{moment.day} {moment:%B %Y}"
