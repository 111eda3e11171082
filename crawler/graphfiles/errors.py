"""Defines the error that every reader raises, and helpers for its wording."""

__all__ = ["GraphFileError", "advice", "excerpt"]

_EXCERPT_CHARACTERS = 60


class GraphFileError(ValueError):
    """The file holds no graph, or could be read in more than one way.

    `line` counts from 1, and is None where no one line is at fault.
    """

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason, line)
        self.reason = reason
        self.line = line
        self.path: str | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.path, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.reason}" if place else self.reason


def advice(option: str, value: str) -> str:
    """Word a remedy so that it suits a flag, a key of a source and a Python argument alike."""
    return f"set the {option} option to {value}"


def excerpt(text: str) -> str:
    """Quote a piece of the file for a message, shortened and free of control characters."""
    text = "".join(c if c.isprintable() or c.isspace() else "?" for c in text.strip()[:100])
    return repr(text if len(text) <= _EXCERPT_CHARACTERS else text[:_EXCERPT_CHARACTERS] + "...")
