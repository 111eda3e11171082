"""How a service numbers its accounts, which is what lets a crawl draw them at random.

A draw tries a batch of random numbers, to see which belong to accounts. A service either looks up
given numbers, or has a directory, which lists the accounts that come after a given number. In a
directory, a draw tries runs of consecutive numbers.
"""

from dataclasses import dataclass
from typing import NamedTuple

from estimator import FREE_DRAW_SIZE

# Accounts with neighbouring numbers joined together and may be alike, so a run is kept short.
_LONGEST_RUN = 5


@dataclass(frozen=True, kw_only=True)
class Numbering:
    """A numbering gives the range of account numbers, and the ways to tell which are in use."""

    first: int = 1
    """The lowest number that an account can have."""
    size: int = 2**32
    """How many numbers there can ever be. The search for the highest in use stays within them."""
    batch_size: int = 0
    """How many numbers `accounts_numbered` takes at once; 0 if the service has no such call."""
    has_directory: bool = False
    """Whether the adapter defines `accounts_after`."""
    name: str = "the service's numeric IDs"
    """What the numbers are, for the sentence "Accounts were drawn at random from ..."."""
    authority: str = ""
    """The host that assigns the numbers, if that is not the service. Draws that were cached under
    another authority are not reused."""
    unreached: str = "accounts that were made after the job began"
    """The accounts that have no number in the range, for the description of a result."""


class DrawShape(NamedTuple):
    """A shape says how many numbers one draw tries, and how many calls that costs.

    Real crawls and simulated ones (rehearsals) both use it.
    """

    size: int
    run: int
    """How many consecutive numbers are tried together."""
    calls: int


def draw_shape(numbering: Numbering, lookup_size: int) -> DrawShape:
    if numbering.batch_size:
        return DrawShape(numbering.batch_size, 1, 1)
    if not numbering.has_directory:
        return DrawShape(FREE_DRAW_SIZE, 1, 0)
    # Each run takes two pages of the directory, and one call then fetches the profiles of all runs.
    run = min(_LONGEST_RUN, lookup_size or _LONGEST_RUN)
    runs = max(lookup_size // run, 1)
    return DrawShape(runs * run, run, 2 * runs + bool(lookup_size))
