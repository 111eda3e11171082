"""Finds the codes, such as 99 or "refused", that a survey writes where nobody was named.

Read as a name, such a code becomes a hub that closes many false triangles.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.tables.cells import NOBODY, are_numbers
from crawler.graphfiles.tables.rows import is_number, whole_number

__all__ = ["check_for_codes", "codes_in_lists", "fillers_in_sample", "scattered_codes"]

# These are codes such as 77, 98, 997 and 99999999.
_HIGH_CODES = sorted(
    {"9" * nines + last for nines in range(1, 18) for last in "56789"} - {"95", "96"}
    | {digit * length for digit in "678" for length in range(2, 19)} - {"66"}
)
_NUMERIC_CODE = re.compile(rf"-\d\d?|-?({'|'.join(_HIGH_CODES)})")
# Nan, Na and Nil are people, so letter case matters for some.
_NO_ANSWER = re.compile(
    r"NA|na|NaN|nan|NIL|nil|\?+|-+|\.[a-z_]?|(?i:n/a|n\.a\.?|null|none|missing|unknown|refused"
    r"|no ?(one|body|answer|response)|skipped|don.?t know|not applicable)"
)
_MOST_CODES = 6
_FEWEST_IDS = 8
# A code lies this many times further from the nearest ID than IDs lie from each other.
_FAR = 5
_SURE_DIGITS = 5


def fillers_in_sample(rows: Sequence[Sequence[str]]) -> frozenset[str]:
    """Find the codes that pad short rows, and so disguise an adjacency list."""
    widths = set(map(len, rows))
    if len(widths) > 2 and all(fields[-1] == "-1" for fields in rows):
        return frozenset({"-1"})
    if max(widths) < 3:
        return frozenset()
    owners = {fields[0] for fields in rows}
    fillers = _words_among_numbers(rows) if are_numbers(owners) else set()
    cells = {cell for fields in rows for cell in fields[1:]} - owners
    codes = {cell for cell in cells if cell == "0" or _NUMERIC_CODE.fullmatch(cell)}
    if len(widths) == 1:
        # Any value may serve, if it fills up some rows and only ends others.
        last = Counter(fields[-1] for fields in rows).most_common(1)[0][0]
        if last in cells and last.isdigit() and len({f.count(last) for f in rows} - {0}) > 1:
            codes.add(last)
        fillers |= _closing_codes(rows, codes, fillers | NOBODY)
    return frozenset(fillers)


def scattered_codes(rows: Sequence[Sequence[str]]) -> set[str]:
    """Return the numbers that look like codes, are common in a wide table, and begin no row.

    They should not sway the judgement of the layout. Only the whole table shows if they are codes.
    """
    cells = {cell for fields in rows if len(fields) > 3 for cell in fields[1:]}
    codes = set(filter(_NUMERIC_CODE.fullmatch, cells)).difference(fields[0] for fields in rows)
    codes.discard("-1")  # It is as likely to be an edge's sign.
    return {code for code in codes if sum(code in fields for fields in rows) > len(rows) / 5}


def _words_among_numbers(rows: Sequence[Sequence[str]]) -> set[str]:
    """Return the few words that recur in columns which otherwise hold numbers."""
    words = Counter[str]()
    for column in range(1, min(max(map(len, rows)), 30)):
        cells = [fields[column] for fields in rows if len(fields) > column]
        if sum(map(str.isdigit, cells)) > 1:
            words.update(cell for cell in cells if cell not in NOBODY and not is_number(cell))
    return (
        {word for word, uses in words.items() if uses > 1} if len(words) <= _MOST_CODES else set()
    )


def _closing_codes(rows: Sequence[Sequence[str]], codes: set[str], blanks: set[str]) -> set[str]:
    """Return the codes that only ever stand at the end of a row, to fill it up."""
    inner, longest_tail = set[str](), 0
    for fields in rows:
        end = len(fields)
        while end > 1 and (fields[end - 1] in codes or fields[end - 1] in blanks):
            end -= 1
        inner.update(fields[:end])
        longest_tail = max(longest_tail, sum(map(fields[end:].count, codes)))
    closing = codes - inner
    if longest_tail > 1:
        # 77 may be a friend with no row of its own, who happens to come last.
        repeated = {code for code in closing if any(f.count(code) > 1 for f in rows)}
        return {code for code in closing if code in repeated or int(code) <= 0}
    # In a third and last column, -1 is more likely a sign.
    return {code for code in closing if len(rows[0]) > 3 and int(code) <= 0}


def codes_in_lists(listed: ListedEdges, owners: Collection[str]) -> set[str]:
    """Return the friends in an adjacency list that are codes.

    `owners` are the nodes that have a row.
    """
    names, friends = listed.names, listed.pairs[:, 1]
    uses = np.bincount(friends, minlength=len(names))
    codes = [
        node
        for node in _nodes_like_codes(names)
        if names[node] not in owners and (uses[node] > 1 or _is_usual_code(names[node]))
    ]
    if uses[codes].sum() == len(friends):
        codes = []  # They are a second kind of node, such as the clubs of numbered people.

    # Whatever it looks like, a filler stands twice in a row, and a friend does not.
    repeats = listed.pairs[1:][(listed.pairs[1:] == listed.pairs[:-1]).all(axis=1)]
    has_row = np.array([name in owners for name in names], np.bool_)
    if 10 * has_row[repeats[:, 1]].sum() <= uses[has_row].sum():
        repeaters = np.bincount(np.unique(repeats, axis=0)[:, 1], minlength=len(names))
        is_often = 4 * np.bincount(repeats[:, 1], minlength=len(names)) >= uses
        fillers = np.flatnonzero((repeaters > 1) & is_often & ~has_row).tolist()
        codes += fillers if len(fillers) <= _MOST_CODES else []
    return {names[node] for node in codes}


def check_for_codes(listed: ListedEdges, notes: list[str], *, only_mention: bool) -> None:
    """Refuse an edge list in which some nodes seem to be codes.

    Unlike an adjacency list, an edge list does not show who took part, so the user has to decide.
    With `only_mention`, a note takes the place of the refusal.
    """
    nodes = _nodes_like_codes(listed.names)
    if listed.names[:1] == ["0"] and 0 not in nodes and _zero_fills_rows(listed.pairs):
        nodes.append(0)
    if not nodes:
        return
    is_code = np.zeros(len(listed.names), np.bool_)
    is_code[nodes] = True
    are_codes = is_code[listed.pairs]
    mixed = listed.pairs[are_codes[:, 0] != are_codes[:, 1]]
    if are_codes.any(axis=1).all():
        return  # They are a second kind of node, or the hub of a star.
    suspects = [n for n in nodes if _is_used_as_code(listed, n, mixed)]
    if not suspects:
        return
    # Once one code is found, others like it need less evidence.
    codes = [listed.names[n] for n in nodes if n in suspects or _is_usual_code(listed.names[n])]
    doubt = f"{excerpt(listed.names[suspects[0]])} looks like a code for a missing value"
    remedy = f"to skip such rows, {advice('missing', ','.join(codes))}"
    if not only_mention:
        raise GraphFileError(f"{doubt}: {remedy}; if it is a node, {advice('missing', repr(''))}")
    notes.append(f"{doubt}, but was read as a node; {remedy}.")


def _zero_fills_rows(pairs: NDArray[np.int64]) -> bool:
    """Return whether edges to node 0 often repeat in a row, as padding does, and others do not."""
    is_zero = pairs[:, 1] == 0
    is_repeat = (pairs[1:, 0] == pairs[:-1, 0]) & (pairs[1:, 1] == pairs[:-1, 1])
    zeros, others = (np.count_nonzero(is_repeat & rows[1:]) for rows in (is_zero, ~is_zero))
    return bool(zeros > 2 + 10 * others)


def _is_used_as_code(listed: ListedEdges, node: int, mixed: NDArray[np.int64]) -> bool:
    """Return whether the node's edges suggest that it is a code.

    `mixed` holds the edges that join a possible code to an ordinary node.
    """
    name = listed.names[node]
    as_first, as_second = (mixed == node).sum(axis=0).tolist()
    if _NUMERIC_CODE.fullmatch(name) and (len(name) >= _SURE_DIGITS or name.startswith("-")):
        return bool(as_first or as_second)
    return not as_first and as_second >= max(2, len(listed.pairs) / 200)


def _is_usual_code(name: str) -> bool:
    return bool(_NUMERIC_CODE.fullmatch(name) or _NO_ANSWER.fullmatch(name))


def _nodes_like_codes(names: list[str]) -> list[int]:
    """Return the nodes whose names stand out from the others as a code would."""
    are_digits = "".join(names).isdigit()
    words = [] if are_digits else [node for node, name in enumerate(names) if not name.isdigit()]
    numbered = len(names) - len(words)
    if numbered >= _FEWEST_IDS and len(words) <= min(_MOST_CODES, numbered / 2):
        return words + _far_numbers(names)
    found = [node for node in words if _NO_ANSWER.fullmatch(names[node])]
    if len(words) >= _FEWEST_IDS and numbered <= _MOST_CODES:
        numbers = [node for node, name in enumerate(names) if is_number(name)]
        codes = [n for n in numbers if names[n] == "0" or _NUMERIC_CODE.fullmatch(names[n])]
        found += codes if codes == numbers else []
    return found if len(found) <= _MOST_CODES else []


def _far_numbers(names: list[str]) -> list[int]:
    """Return the nodes with a usual code for a name, and no other ID near it."""
    places = (bisect_left(names, (len(c), c), key=lambda n: (len(n), n)) for c in _HIGH_CODES)
    codes = [n for n, code in zip(places, _HIGH_CODES, strict=True) if names[n : n + 1] == [code]]
    far = []
    for node in codes:
        # Names are in numeric order, so the nearest IDs stand close by.
        nearby = (n for n in range(max(node - 50, 0), min(node + 50, len(names))) if n not in codes)
        ids = np.sort([id for n in nearby if (id := whole_number(names[n])) is not None])
        code = whole_number(names[node])
        if code and len(ids) > 1 and abs(ids - code).min() > _FAR * np.median(np.diff(ids)):
            far.append(node)
    return far
