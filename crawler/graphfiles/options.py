"""Parses the options by which a user says how an ambiguous file is to be read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.formats import FORMATS

__all__ = ["BLANK", "MissingValues", "Options"]

MissingValues = str | int | Iterable[str | int]
# In the option `missing`, this word stands for an empty cell.
BLANK = "blank"


@dataclass(frozen=True)
class Options:
    """Holds the checked options of `read_graph`. Where one is None, the file's content decides."""

    format: str | None = None
    delimiter: str | None = None
    columns: Sequence[str | int] | None = None
    header: bool | None = None
    member: str | None = None
    missing: frozenset[str] = frozenset()
    guesses_missing: bool = True
    two_mode: bool | None = None
    keep_zeros: bool | None = None

    @classmethod
    def parse(
        cls,
        format: str | None = None,
        delimiter: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        header: bool | None = None,
        member: str | None = None,
        missing: MissingValues | None = None,
        two_mode: bool | None = None,
        keep_zeros: bool | None = None,
    ) -> "Options":
        """Take the options as a user gives them. Raises GraphFileError for a wrong one."""
        codes = _parse_missing(() if missing is None else missing)
        return cls(
            None if format is None else _parse_format(format),
            delimiter,
            None if columns is None else _parse_columns(columns),
            header,
            member,
            codes,
            missing is None or bool(codes),
            two_mode,
            keep_zeros,
        )


def _parse_format(option: str) -> str:
    if (name := str(option).lower()) not in FORMATS:
        raise GraphFileError(f"the format option takes {', '.join(FORMATS)}, not {option!r}")
    return name


def _parse_columns(option: str | Sequence[str | int]) -> list[str | int]:
    given = [str(column) for column in (option.split(",") if isinstance(option, str) else option)]
    columns = [int(c) if c.strip().isdecimal() and len(c) <= 18 else c for c in given]
    if len(columns) != 2 or 0 in columns or not all(map(str.strip, given)):
        reason = (
            f"the columns option takes two headings or numbers from 1, such as 2,3, not {option!r}"
        )
        raise GraphFileError(reason)
    return columns


def _parse_missing(option: MissingValues) -> frozenset[str]:
    if isinstance(option, str):
        option = option.split(",")
    given = option if isinstance(option, Iterable) else [option]
    codes = {"" if code == BLANK else code for value in given if (code := str(value).strip())}
    # In a column that has gaps, pandas writes 99 as 99.0.
    wholes = {code.removesuffix(".0") for code in codes}
    wholes = {code for code in wholes if code.removeprefix("-").isdigit()}
    return frozenset(codes | wholes | {f"{code}.0" for code in wholes})
