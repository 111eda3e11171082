"""Rate limits: as an operator writes them, and as a service reports them in headers."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

LONGEST_WAIT = 86_400.0
"""No quota is known to last longer than a day, so a later reset is taken to be a mistake."""

_UNITS = {"d": 86_400.0, "h": 3_600.0, "m": 60.0, "s": 1.0, "ms": 0.001}
_DURATION = re.compile(r"(\d+(?:\.\d+)?)?\s*(ms|s|m|h|d)")
_COMPOUND_DURATION = re.compile(r"(?:\d+(?:\.\d+)?(?:ms|s|m|h|d))+")
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')
_PARAMETER = re.compile(r"([a-z]+)\s*=\s*([\d.]+)")
_HEADER_FAMILIES = ("ratelimit-", "x-ratelimit-", "x-rate-limit-")

# No delay is as long as 30 years, and no epoch time in seconds has 12 digits.
_SMALLEST_EPOCH_SECONDS = 1e9
_SMALLEST_EPOCH_MILLISECONDS = 1e11
# Servers round the Date header down and cache it, so it may be off by this many seconds.
_DATE_PRECISION = 2.5


@dataclass(frozen=True)
class Window:
    """A window is one rate limit: at most `limit` requests in any span of `seconds`.

    A bucket is a named class of requests. A window with a `bucket` counts only those requests.
    """

    limit: int
    seconds: float
    bucket: str = ""

    @classmethod
    def parse(cls, text: str, bucket: str = "") -> Window:
        """Read a limit such as `300/5m` or `10/s`."""
        count, _, span = text.partition("/")
        if not count.strip().isdecimal() or int(count) < 1 or not _DURATION.fullmatch(span.strip()):
            raise ValueError(f'{text!r} is not a rate limit: write it like "300/5m" or "10/1s"')
        return cls(int(count), parse_duration(span), bucket)

    def __str__(self) -> str:
        unit = next((unit for unit, size in _UNITS.items() if self.seconds % size == 0), "s")
        rate = f"{self.limit}/{self.seconds / _UNITS[unit]:g}{unit}"
        return f"{rate} ({self.bucket})" if self.bucket else rate


@dataclass(frozen=True)
class LimitHint:
    """A hint holds what one reply says about the quota. Times are seconds from now, at least 0."""

    remaining: int | None = None
    reset: float | None = None
    """When `remaining` stops applying. None if the reply gave no usable time."""
    throttled: bool = False
    retry_after: float | None = None
    """How long to pause the source. The limiter always gets it with `throttled`."""
    paused_bucket: str = field(default="", kw_only=True)
    """The bucket that a pause holds back; empty for the whole source."""
    bucket: str = ""
    """The bucket that `remaining` and `reset` speak of; empty for the whole source."""
    policies: tuple[Window, ...] = ()
    """The limits that the service says it enforces."""
    sent: bool = True
    """False if no connection could be made, so that the service never saw the request."""


def parse_duration(text: str) -> float:
    """Return the seconds in a duration such as `90s`, `5m` or `7d`."""
    match = _DURATION.fullmatch(text.strip())
    if match is None or float(match[1] or 1) == 0:
        raise ValueError(f'{text!r} is not a duration: write it like "30s", "5m", "12h" or "7d"')
    return float(match[1] or 1) * _UNITS[match[2]]


def is_limit_header(name: str) -> bool:
    return name in ("retry-after", "ratelimit") or name.startswith(_HEADER_FAMILIES)


def read_limit_headers(headers: Mapping[str, str]) -> LimitHint:
    """Read every known form of rate limit header, and ignore values that make no sense.

    Names must be in lower case, with the values of a repeated header joined by commas. A reply from
    an HTTP cache gives an empty hint, since its headers are old and may be another client's.
    """
    is_cached = (_read_number(headers.get("age", "").partition(",")[0]) or 0) > 0
    if is_cached or not any(map(is_limit_header, headers)):
        return LimitHint()
    now = _service_time(headers)
    # The quota with the fewest calls left applies. In a tie, the one that resets later does.
    remaining, reset = min(
        _read_quotas(headers, now),
        key=lambda quota: (quota[0], -(quota[1] or 0)),
        default=(None, None),
    )
    return LimitHint(
        remaining=remaining,
        reset=reset,
        retry_after=_seconds_until(headers.get("retry-after", ""), now),
        policies=tuple(_read_policies(headers)),
    )


def _service_time(headers: Mapping[str, str]) -> float:
    """Return the service's time: our own finer clock, unless the Date header plainly disagrees."""
    ours, theirs = time.time(), _read_date(headers.get("date", ""))
    return theirs if theirs is not None and abs(theirs - ours) > _DATE_PRECISION else ours


def _read_quotas(headers: Mapping[str, str], now: float) -> Iterator[tuple[int, float | None]]:
    for family in _HEADER_FAMILIES:
        remaining = _read_number(headers.get(f"{family}remaining", "").partition(",")[0])
        if remaining is not None:
            reset = headers.get(f"{family}reset-after") or headers.get(f"{family}reset", "")
            yield max(0, int(remaining)), _seconds_until(reset, now)

    combined = _QUOTED.sub("", headers.get("ratelimit", ""))
    # In the IETF's RateLimit header, draft 07 puts commas between the fields of one quota, and
    # later drafts put them between quotas.
    for item in [combined] if "remaining" in combined else combined.split(","):
        fields = dict(_PARAMETER.findall(item))
        remaining = _read_number(fields.get("r") or fields.get("remaining", ""))
        if remaining is not None:
            yield int(remaining), _seconds_until(fields.get("t") or fields.get("reset", ""), now)


def _read_policies(headers: Mapping[str, str]) -> Iterator[Window]:
    text = headers.get("ratelimit-policy") or headers.get("ratelimit-limit", "")
    for item in _QUOTED.sub("", text.replace('qu="requests"', "")).split(","):
        fields = dict(_PARAMETER.findall(item))
        limit = _read_number(fields.get("q") or item.partition(";")[0])
        seconds = _read_number(fields.get("w", ""))
        counts_requests = "qu=" not in item
        if limit and seconds and limit >= 1 and counts_requests:
            yield Window(int(limit), seconds)


def _seconds_until(text: str, now: float) -> float | None:
    """Return the seconds to wait, given a delay or a moment, or None if unreadable or past."""
    text = text.strip()
    number = _read_number(text.partition(",")[0])
    if number is not None and number < _SMALLEST_EPOCH_SECONDS:
        seconds = number
    elif number is not None and number < _SMALLEST_EPOCH_MILLISECONDS:
        # A whole number may be rounded down, so the quota can return a second later.
        seconds = number + number.is_integer() - now
    elif number is not None:
        seconds = number / 1000 - now
    elif _COMPOUND_DURATION.fullmatch(text):
        seconds = sum(float(count) * _UNITS[unit] for count, unit in _DURATION.findall(text))
    elif (moment := _read_date(text)) is not None:
        seconds = moment - now
    else:
        return None
    return min(seconds, LONGEST_WAIT) if seconds >= 0 else None


def _read_number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _read_date(text: str) -> float | None:
    """Return the epoch time of an HTTP or ISO 8601 date."""
    for parse in (parsedate_to_datetime, datetime.fromisoformat):
        try:
            moment = parse(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            continue
    return None
