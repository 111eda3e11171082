"""Formats numbers and flags as text, the same in a terminal, a notebook and a figure.

An estimate is flagged if its interval cannot be trusted.
"""

import math
from collections.abc import Callable, Iterable, Sequence

from crawler.documents import Estimate, Interval

__all__ = [
    "count",
    "escaped",
    "flag_notes",
    "joined",
    "mark",
    "random_graph",
    "ratio",
    "share",
    "span",
    "with_span",
]

_MOST_NAMED = 6

Show = Callable[[float], str]


def share(value: float | None) -> str:
    """Format a concentration to four significant digits."""
    if value is None:
        return "-"
    return f"{value:#.4g}" if 0 < abs(value) < 1 else f"{value:.4g}"


def ratio(value: float | None) -> str:
    """Format a ratio to three significant digits."""
    if value is None:
        return "-"
    if value >= 1e6:  # A random graph has next to no cliques.
        return f"{value:.2e}"
    return count(value) if value >= 99.95 or value == 0 else f"{value:#.3g}"


def count(value: float | None, is_exact: bool = False) -> str:
    """Format a count as a whole number, with three significant digits unless it is exact."""
    if value is None:
        return "-"
    if is_exact or value < 1_000:
        return f"{round(value):,}"
    # Digits past the third would claim a precision that no sample has.
    return f"{round(int(value), 2 - int(math.log10(value))):,}" if value < 1e12 else f"{value:.2e}"


def mark(flagged: bool, sign: str = "? ") -> str:
    """Return the sign that goes before a flagged number, or "" if it is not flagged."""
    return sign if flagged else ""


def span(
    low: float | None, high: float | None, show: Show, flagged: bool = False, sign: str = "? "
) -> str:
    """Format an interval, after `sign` if it is flagged. One with no width shows no numbers."""
    if low is None or low == high:
        return mark(flagged, sign).strip()
    ends = f"{show(low)} or more" if high is None else f"{show(low)} to {show(high)}"
    return mark(flagged, sign) + ends


def with_span(figure: Interval, show: Show, sign: str = "? ") -> str:
    """Format a value, with its interval in brackets if it has one."""
    ends = span(figure.low, figure.high, show, figure.flagged, sign)
    return f"{show(figure.value)} ({ends})" if ends else show(figure.value)


def flag_notes(estimates: Iterable[Estimate]) -> list[str]:
    """Return a phrase for each cause of a flag, such as "G8, G29: not seen yet"."""
    by_reason: dict[str, dict[str, None]] = {}
    for each in estimates:
        if each.flagged and each.flag_reason and each.concentration is not None:
            by_reason.setdefault(each.flag_reason, {})[each.graphlet] = None
    return [
        f"{', '.join(ids) if len(ids) <= _MOST_NAMED else f'{len(ids)} graphlets'}: {reason}"
        for reason, ids in by_reason.items()
    ]


def random_graph(directed: bool) -> str:
    """Return the phrase that says which random graph a baseline describes."""
    kept = "numbers of mutual, outgoing and incoming links" if directed else "degrees"
    return f"a random graph with the same {kept}"


def joined(items: Sequence[object]) -> str:
    """List items as a sentence would, such as "3, 4 and 5"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def escaped(text: str) -> str:
    """Spell out control characters, so that text from elsewhere cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
