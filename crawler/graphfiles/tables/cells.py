"""Classifies a table's cells: as IDs, ties, dates, fractions or blanks."""

import re
from collections.abc import Collection, Container, Sequence
from enum import Enum, auto
from functools import lru_cache

from crawler.graphfiles.tables.headings import MISSING
from crawler.graphfiles.tables.rows import is_number, whole_number

__all__ = [
    "NOBODY",
    "Fit",
    "are_numbers",
    "as_id",
    "counts_up",
    "is_date",
    "is_distinct",
    "is_fraction",
    "is_tie",
    "share_in",
]

# These cells stand in a list where there is no friend.
NOBODY = MISSING | {"", "-", "--", "none"}
_NO = {word.casefold() for word in NOBODY} | {"false", "f", "no", "n", "–", "—"}
_YES = {"true", "t", "yes", "y", "x", "✓"}
_DATE = re.compile(r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4}|\d\d?/\d\d?/\d\d)([ T].*)?")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*")
_WHOLE_FLOAT = re.compile(r"\d+\.0+|\d+,0|\d\.\d+e\+0\d")


class Fit(Enum):
    """Says how well a layout explains a file. POSSIBLE means that an edge list would do so too."""

    NO = auto()
    POSSIBLE = auto()
    SURE = auto()


@lru_cache(maxsize=1024)
def is_tie(cell: str) -> bool | None:
    """Return whether a matrix's cell stands for a tie, or None if it is no value of a matrix."""
    if is_number(cell):
        return float(cell.replace(",", ".")) != 0
    word = cell.casefold()
    return True if word in _YES else False if word in _NO else None


def as_id(cell: str) -> str:
    """Spell 7.0 as 7, since pandas turns a column of IDs into floats once it has a gap."""
    if not cell.isdigit() and _WHOLE_FLOAT.fullmatch(cell):
        if "e" not in cell:
            return cell.rstrip("0")[:-1]
        if float(cell).is_integer():
            return str(int(float(cell)))
    return cell


def are_numbers(cells: Collection[str]) -> bool:
    """Return whether more than 90% of the cells are numbers."""
    return sum(map(is_number, cells)) > 0.9 * len(cells)


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def is_fraction(cell: str) -> bool:
    return _FRACTION.fullmatch(cell) is not None


def counts_up(cells: Sequence[str]) -> bool:
    """Return whether the cells are 0, 1, 2... or 1, 2, 3..."""
    numbers = list(map(whole_number, cells))
    return numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def is_distinct(cells: Collection[str]) -> bool:
    """Return whether hardly any cell repeats. A few may, as when someone answers a survey twice."""
    return len(set(cells)) >= 0.9 * len(cells)


def share_in(cells: Collection[str], known: Container[str]) -> float:
    return sum(cell in known for cell in cells) / max(len(cells), 1)
