"""Keeps text as text when a spreadsheet opens a CSV file.

Quotes do not help: a spreadsheet runs "=1+1", rounds "76561197960265729", strips the zeros from
"007" and makes a date of "mar-1" all the same. A leading apostrophe does.
"""

import re

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"

_LEFT_ALONE = re.compile(
    rf"""
      0 | [1-9][0-9]{{0,10}}                    # From 12 digits on, it would show as 1.23E+11.
    | (?=.*[abcdf]) [0-9a-f]{{12,}}             # A hash, too long for a date such as 1dec2020.
    | (?!(?:true|false)\s*$) (?!(?:{_MONTH})[a-z]*\W*\d) [^\W\d].*      # A word, and no date.
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
# Where the list separator is a semicolon or a tab, one of those starts a new cell.
_FORMULA_AFTER_SEPARATOR = re.compile(r"""(?<=[;\t\r\n])(?=[ "]*[=+\-@'])""")


def as_text(value: str) -> str:
    """Add an apostrophe where a spreadsheet would change `value`. Distinct values stay distinct."""
    value = _FORMULA_AFTER_SEPARATOR.sub("'", value)
    return value if _LEFT_ALONE.fullmatch(value) else f"'{value}"
