"""Reading a file that lists accounts, as people and spreadsheets save it."""

import csv
import hashlib
import os
import re
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from crawler.sources.errors import SourcesError

# Of a table's columns, the one whose heading comes first here is read.
_HEADINGS = (
    *("did", "steamid", "steamid64", "accountaddress", "acct", "handle", "login", "username"),
    *("screenname", "userid", "accountid", "pageid", "account", "user", "profileurl", "profile"),
    *("url", "link", "id", "node", "title", "article", "page", "member", "author", "name"),
)
_COMMENT = re.compile(r"#(?![0-9]+$)")  # A wiki's page IDs are written like #1984.
_DELIMITERS = "\t;,"
_SNIFFED_LINES = 100
_MOST_TITLE_LINES = 5


@dataclass(frozen=True)
class AccountsFile:
    name: str
    """The file's name without its folder, since the clients of a service are shown it."""
    text: str = field(repr=False)
    """The distinct names in order, one on each line. A Python list of a million would take far more
    memory."""
    notes: tuple[str, ...]
    """Sentences on how the file was read."""

    @classmethod
    def read(cls, path: str | os.PathLike[str], known: Container[str] = ()) -> Self:
        """Read the names in a plain list or a table, or raise SourcesError.

        A line that is among the `known` names is taken as it stands.
        """
        from crawler.graphfiles import GraphFileError, read_text  # This imports numpy.

        notes: list[str] = []
        try:
            text = read_text(path, notes)
        except GraphFileError as error:
            raise SourcesError(f"{path}: {error.reason.partition(';')[0]}") from None
        stripped = (line.strip(" ") for line in text.replace("\0", "").split("\n"))
        lines = [each for each in stripped if each in known or _has_content(each)]
        try:
            names = dict.fromkeys(filter(None, _names_in(lines, known, notes)))
        except csv.Error as error:
            raise SourcesError(f"{path}: is not a list of names or a table: {error}") from None
        if not names:
            raise SourcesError(f"{path}: names no account: write one on each line")
        return cls(Path(path).name, "\n".join(names), tuple(notes))

    @property
    def names(self) -> list[str]:
        return self.text.split("\n")

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode(errors="surrogatepass")).hexdigest()[:16]

    def __str__(self) -> str:
        count = self.text.count("\n") + 1
        return f"the {count:,} {'name' if count == 1 else 'names'} in {self.name}"


def _has_content(line: str) -> bool:
    return bool(line.strip(f'{_DELIMITERS}" \xa0')) and not _COMMENT.match(line)


def _names_in(lines: list[str], known: Container[str], notes: list[str]) -> Iterable[str]:
    lines = lines[_title_lines(lines) :]
    if not lines:
        return ()
    delimiter = None if lines[0] in known else _delimiter_of(lines)
    headings = [_unpadded(lines[0])] if delimiter is None else _cells(lines[0], delimiter)
    ranks = [_rank(heading) for heading in headings]
    column = ranks.index(min(ranks))
    if ranks[column] < len(_HEADINGS) and lines[0] not in known:
        notes.append(f"Took the first line for a heading, and read {headings[column]!r}.")
        lines = lines[1:]
    elif delimiter is not None:
        notes.append("Read the first column, since no heading names a column of accounts.")
    if delimiter is None:
        return (line if line in known else _unpadded(line) for line in lines)
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return (row[column].strip() for row in rows if len(row) > column)


def _title_lines(lines: list[str]) -> int:
    """Return how many lines, such as a title or Excel's `sep=;`, precede a table's headings."""
    for number, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            cells = [cell for cell in _cells(line, delimiter) if cell]
            if len(cells) > 1 and min(map(_rank, cells)) < len(_HEADINGS):
                return number
    return int(bool(lines) and re.fullmatch(r'"?sep=."?', lines[0]) is not None)


def _delimiter_of(lines: list[str]) -> str | None:
    """Return the file's delimiter, or None if it is not a table.

    The comma in a name such as "Paris, Texas" does not make a table.
    """
    sample = lines[:_SNIFFED_LINES]
    for delimiter in _DELIMITERS:
        first = _cells(sample[0], delimiter)
        if len(first) < 2:
            continue
        has_heading = min(map(_rank, first)) < len(_HEADINGS)
        is_regular = all(len(_cells(line, delimiter)) == len(first) for line in sample)
        is_prose = all(f"{delimiter} " in line for line in sample)
        if has_heading or delimiter == "\t" or (is_regular and not is_prose):
            return delimiter
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _rank(heading: str) -> int:
    """Return the heading's index in `_HEADINGS`, or `len(_HEADINGS)` if it is not there."""
    plain = re.sub(r"[\s_-]", "", heading.lower())
    plain = re.sub(r"^(bluesky|bsky|github|mastodon|vk|wikipedia)(?=.)", "", plain)
    found = [each for each in (plain, plain.removesuffix("s")) if each in _HEADINGS]
    return _HEADINGS.index(found[0]) if found else len(_HEADINGS)


def _unpadded(line: str) -> str:
    """Strip the quotes and the trailing empty cells that a spreadsheet adds to a name."""
    name = line.strip().rstrip(f"{_DELIMITERS} ")
    is_quoted = len(name) > 1 and name[0] == name[-1] == '"'
    return name[1:-1].replace('""', '"').strip() if is_quoted else name
