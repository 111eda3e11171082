"""Puts lengths of time into words."""


def duration(seconds: int) -> str:
    """Round to the largest unit of which there are at least two, as in "90 s" or "3 h"."""
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{round(seconds / length)} {unit}"
    return f"{seconds} s"
