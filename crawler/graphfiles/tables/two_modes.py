"""Tells when two columns hold two kinds of node, such as directors and companies.

If each kind is numbered on its own, then director 4 and company 4 would become one node.
"""

import re

import numpy as np

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.tables.headings import is_friend_heading, named_ends

__all__ = ["refuse_merged_modes"]

# These name what people belong to, make, attend or choose.
_THINGS = frozenset(
    [
        "album",
        "anime",
        "app",
        "article",
        "artist",
        "attribute",
        "band",
        "bill",
        "board",
        "book",
        "brand",
        "business",
        "category",
        "channel",
        "city",
        "class",
        "club",
        "committee",
        "community",
        "company",
        "conference",
        "country",
        "course",
        "crime",
        "department",
        "disease",
        "doc",
        "document",
        "drug",
        "event",
        "film",
        "firm",
        "forum",
        "game",
        "genre",
        "group",
        "hashtag",
        "hobby",
        "ingredient",
        "institution",
        "item",
        "job",
        "journal",
        "keyword",
        "language",
        "location",
        "meeting",
        "movie",
        "order",
        "org",
        "organisation",
        "organization",
        "paper",
        "party",
        "patent",
        "place",
        "playlist",
        "poi",
        "post",
        "product",
        "project",
        "publication",
        "question",
        "recipe",
        "repo",
        "repository",
        "restaurant",
        "school",
        "show",
        "site",
        "skill",
        "song",
        "store",
        "subreddit",
        "tag",
        "team",
        "term",
        "thread",
        "title",
        "topic",
        "track",
        "tweet",
        "venue",
        "video",
        "word",
        "work",
    ]
)
# These words give a node's place in a link, and so say nothing of its kind.
_ROLES = re.compile(
    r".|.*(from|source|target|parent|child|other|related|similar|cit(ed|ing)|link).*|to|src|dst|dest"
    r"|ref(erence)?|next|prev(ious)?|first|second|left|right|head|tail|in|out|start|end|node|vertex"
    r"|manager|boss|supervisor|mentor|spouse|co.*(author|worker|star)|reply|origin|destination"
)
# Two words for people, such as buyer and seller, may well name the same nodes.
_PEOPLE = re.compile(r".*(er|or|ee|ed|ing|ent|ist|person|people|account|profile|ego)")
_ID_WORDS = {"id", "ids", "no", "nr", "num", "number", "idx", "index", "key", "code"}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+")
_NEO4J_ID_SPACE = re.compile(r":(?:START|END)_ID\((.+)\)")


def refuse_merged_modes(listed: ListedEdges, headings: tuple[str, str], *, is_chosen: bool) -> None:
    """Refuse edges whose headings name two kinds of node, if some ID stands under both.

    Where the user has chosen the columns, only headings that leave no doubt count.
    """
    are_two_kinds = _name_two_kinds(*headings)
    if are_two_kinds is False or (are_two_kinds is None and is_chosen):
        return
    first, second = (np.bincount(end, minlength=len(listed.names)) for end in listed.pairs.T)
    shared = np.flatnonzero((first > 0) & (second > 0))
    if not len(shared):
        return
    if are_two_kinds is None:
        # Two modes have rows such as "4,4" by chance, where few networks have loops.
        expected = float(first @ second) / len(listed.pairs)
        loops = np.count_nonzero(np.equal(*listed.pairs.T))
        are_people = all(_PEOPLE.fullmatch(_words(heading)[-1]) for heading in headings)
        lacks_loops = loops <= expected / 3 and (are_people or expected > 5)
        is_sorted = bool(np.less(*listed.pairs.T).all())
        if lacks_loops or is_sorted or not listed.names[shared[0]].isdigit():
            return
    raise GraphFileError(
        f"{excerpt(headings[0])} and {excerpt(headings[1])} seem to be two kinds of node, but "
        f"share IDs such as {excerpt(listed.names[shared[0]])}: to keep the two modes apart, turn "
        "the two_mode option on (--two-mode); if they are the same nodes, turn it off (--one-mode)"
    )


def _name_two_kinds(first: str, second: str) -> bool | None:
    """Return whether two headings name two kinds of node, or None if only the values can tell."""
    spaces = [found[1] for heading in (first, second) if (found := _NEO4J_ID_SPACE.search(heading))]
    if len(spaces) == 2:
        return spaces[0] != spaces[1]
    one, other = _words(first), _words(second)
    if not one or not other or named_ends([first, second]) or not set(one).isdisjoint(other):
        return False
    if any(_ROLES.fullmatch(word) or is_friend_heading(word) for word in one + other):
        return False
    if one[-1] in _THINGS or other[-1] in _THINGS:
        return True
    return None if all(re.search(r"(?i)id$", heading) for heading in (first, second)) else False


def _words(heading: str) -> list[str]:
    """Return a heading's words in the singular, without "id" and such: "movieIds" gives "movie"."""
    words = (word.casefold() for word in _WORD.findall(heading))
    return [_stem(word) for word in words if word not in _ID_WORDS and word != "name"]


def _stem(word: str) -> str:
    bare = re.sub(r"(?<=...)ids?$", "", word)
    forms = (word, bare, bare.removesuffix("s"), bare.removesuffix("es"), bare[:-3] + "y")
    return next((form for form in forms[: 4 + bare.endswith("ies")] if form in _THINGS), bare)
