"""A `Listing` is the reply that the estimator is given for each name that it asks for.

Most names are accounts, and the reply is the account's list of friends. The estimator asks for two
other things in the same way, under names that no account can have, so that caches and logs treat
all three alike: a look-up, which gives the profiles of many accounts in one call, and a draw of
random accounts.

An account is hidden if the service does not give its list. It is capped if its list is longer than
max_degree, or cannot be read to the end.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

ListStatus = Literal["public", "hidden", "capped"]
# A fault says why an account is left out, if not for its privacy or for max_degree.
Fault = Literal["truncated", "renamed", "endless", "failing", "denied"]

# A direction's bits say whether a list's owner follows the friend, and is followed by the friend.
FOLLOWS, FOLLOWED_BY = 1, 2

_SEPARATOR = "\0"
_DRAW_MARK = 2 * _SEPARATOR


@dataclass(frozen=True)
class Draw:
    """A draw describes how the random accounts of a reply were found.

    Every ID that can be drawn must be equally likely, whatever came before. A source may leave out
    the IDs that it knows to name nobody, or nobody public. Any other such ID is discovered when its
    list is read.
    """

    tried: int
    """How many IDs were drawn, including those that were left out."""
    id_space: int
    """How many IDs there are to draw from. It must stay the same throughout a crawl."""
    with_replacement: bool = False
    """Whether an ID can come again. If not, a crawl that has tried them all is exact."""
    unresolved: Sequence[str] = ()
    """The names from a file of accounts that were drawn, and that the service does not know."""
    witness: str = ""
    """A number or name that the service did know. The source can later test for a block with it."""


@dataclass(frozen=True)
class Listing:
    """A listing holds one account's whole list, the accounts of a look-up, or those of a draw.

    It must depend on the network alone, and not on what had been read before it.
    """

    friends: Sequence[str] = ()
    status: ListStatus = "public"
    cost: int = 1
    """The API calls needed to read the list, or to find it hidden or capped, even if cached."""
    _: KW_ONLY
    hidden: Sequence[str] = ()
    """Those of `friends` that the reply shows to be hidden."""
    capped: Sequence[str] = ()
    """Those of `friends` that the reply shows to pass max_degree."""
    degrees: Sequence[int] = ()
    """If the reply gives counts: the most friends that each of `friends` can have, or 0."""
    directions: bytes = b""
    """If both directions were read whole: FOLLOWS, FOLLOWED_BY or both, for each of `friends`."""
    fault: Fault | None = None
    skipped: int = 0
    """How many entries of the list had no usable ID, and so are not among `friends`."""
    shortfall: int | None = None
    """How the list compares with the length that the service states for it. 0 if they agree; the
    number of entries that it lacks, if that is more than deleted accounts usually explain; and
    None otherwise, or if no length is stated."""
    draw: Draw | None = None
    """This is set in the reply to a draw. `friends` are then in random order, and `cost` may be 0.
    A draw that has seen their profiles must give `degrees`, even if all are 0."""
    is_tentative: bool = False
    """Whether the listing rests on an unconfirmed denial, so that no cache should keep it."""


def lookup_name(accounts: Sequence[str]) -> str:
    return "".join(_SEPARATOR + account for account in accounts)


def looked_up(name: str) -> list[str]:
    """Return the accounts that a look-up asks about, or none if `name` is not a look-up's."""
    return [] if is_account(name) or draw_number(name) else name.split(_SEPARATOR)[1:]


def draw_name(seed: int, index: int) -> str:
    """Return the name of draw number `index`, counted from 0, of the crawl with this seed."""
    return f"{_DRAW_MARK}{seed}:{index}"


def draw_number(name: str) -> tuple[int, int] | None:
    """Return the seed and the index in a draw's name, or None if `name` is not a draw's."""
    if not name.startswith(_DRAW_MARK):
        return None
    seed, index = name.removeprefix(_DRAW_MARK).split(":")
    return int(seed), int(index)


def is_account(name: str) -> bool:
    return not name.startswith(_SEPARATOR)
