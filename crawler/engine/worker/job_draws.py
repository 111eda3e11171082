"""Records what a job's random accounts are drawn from, and which names proved wrong.

A draw is a batch of random accounts. It comes from a range of IDs, or from a file of accounts that
the user supplies.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from crawler.sources import IdSpace
from estimator import Listing

# This matches an ID that is an account's number, bare or as GitHub's adapter writes it.
_NUMBERED_ID = re.compile(r"(?:id:)?([0-9]{1,20})(?::.*)?")
# A few accounts always join after the range was fixed.
_NOTABLE_SHARE_OUTSIDE = 0.02
_EXAMPLES = 3
_LONGEST_EXAMPLE = 80


@dataclass
class NameCount:
    """Counts the names of one kind that were met, and keeps the first few as examples."""

    count: int = 0
    examples: list[str] = field(default_factory=list)

    def plus(self, names: Sequence[str]) -> "NameCount":
        examples = [name[:_LONGEST_EXAMPLE] for name in (*self.examples, *names[:_EXAMPLES])]
        return NameCount(self.count + len(names), examples[:_EXAMPLES])

    def __str__(self) -> str:
        return f"{self.count:,} so far, such as {', '.join(map(repr, self.examples))}"


@dataclass
class DrawRecord:
    """Holds what a job has learnt about its draws. It is saved with the job's checkpoint."""

    space: IdSpace | None = None
    witness: str = ""
    """An ID or name that the service knew, to ask for again when a block is suspected."""
    unresolved: NameCount = field(default_factory=NameCount)
    """The handles from a file of accounts that were drawn, and that the service does not know."""
    unreadable: NameCount = field(default_factory=NameCount)
    """The accounts from such a file whose lists were denied."""
    outside: NameCount = field(default_factory=NameCount)
    """The accounts that were read through links, and whose numbers the draws cannot reach."""

    @classmethod
    def parse(cls, stored: dict[str, Any]) -> Self:
        counts = (NameCount(**stored[name]) for name in ("unresolved", "unreadable", "outside"))
        return cls(stored["space"] and IdSpace(**stored["space"]), stored["witness"], *counts)

    def note(self, name: str, listing: Listing, has_accounts: bool) -> None:
        """Record a draw's unknown names, or a hidden account from the file of accounts.

        Call it once for each listing, as that is logged. `has_accounts` says that there is such a
        file.
        """
        if listing.draw:
            self.witness = listing.draw.witness or self.witness
            self.unresolved = self.unresolved.plus(listing.draw.unresolved)
        elif listing.status == "hidden" and has_accounts:
            self.unreadable = self.unreadable.plus([name])

    def note_account(self, account: str) -> None:
        """Count the account if its number lies outside the range of the draws."""
        space = self.space
        number = _NUMBERED_ID.fullmatch(account) if space and not space.accounts else None
        if space and number and not 0 <= int(number[1]) - space.first < space.size:
            self.outside = self.outside.plus([account])

    @property
    def description(self) -> str:
        if self.space is None or self.space.accounts:
            return ""
        last = self.space.first + self.space.size - 1
        return f"Random accounts were drawn from the numbers {self.space.first} to {last}."

    def warnings(self, unresolved_ahead: Sequence[str], lists_read: int) -> list[str]:
        """Return warnings of accounts that the draws miss, and of names that were left out.

        `unresolved_ahead` are the names that were found to be wrong before the first list.
        """
        warnings = []
        if self.outside.count > max(_NOTABLE_SHARE_OUTSIDE * lists_read, _EXAMPLES):
            warnings.append(
                f"Links lead to accounts outside the range of the draws ({self.outside}). They "
                "count for too little, so the figures may be off by more than their intervals. "
                "Set the source's id_range to cover them."
            )
        if (unresolved := self.unresolved.plus(unresolved_ahead)).count:
            warnings.append(
                "Names in the file of accounts could not be resolved, and were left out "
                f"({unresolved})."
            )
        if self.unreadable.count:
            warnings.append(
                "Accounts in the file of accounts do not exist or hide their lists, and were left "
                f"out ({self.unreadable})."
            )
        return warnings
