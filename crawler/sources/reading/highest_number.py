"""Searching for the highest number that a service has given to an account.

The answer may be a little too high, which only adds misses. It must not be too low, or the newest
accounts could never be drawn. Numbers may be sparse, and have long empty stretches: Steam is
reported to have used under 1% of those from 500 to 830 million.
"""

import math
from collections.abc import Awaitable, Callable, Collection, Sequence
from itertools import count

from crawler.adapters import Numbering

_PRECISION = 1.02
# Look-ups step beyond the highest number found so far, by 1% to about 10 times that number.
_NEAREST, _FURTHEST = 1.01, 10
_MARGIN = 1.05
# The search ends after enough misses in a row to have found this many accounts, at the density
# below the highest one found. The next two constants bound that number of misses.
_ACCOUNTS_MISSED = 200
_FEWEST_MISSES, _MOST_MISSES = 800, 4_000
_MOST_FRUITLESS_CALLS = 80
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


async def count_by_directory(
    numbering: Numbering, has_any_after: Callable[[int], Awaitable[bool]]
) -> int:
    """Return how many numbers from the first on cover all accounts, or 0 if there are none.

    This is a binary search on a logarithmic scale.
    """
    if not await has_any_after(numbering.first - 1):
        return 0
    too_few, enough = 0, numbering.size
    while enough > max(too_few + 1, _PRECISION * too_few):
        middle = max(math.isqrt(max(too_few, 1) * enough), too_few + 1)
        if await has_any_after(numbering.first - 1 + middle):
            too_few = middle
        else:
            enough = middle
    return enough


async def count_by_look_ups(
    numbering: Numbering, in_use: Callable[[Sequence[int]], Awaitable[Collection[int]]]
) -> int:
    """Return the same count as `count_by_directory`, by asking which of some numbers are in use.

    Each look-up spreads its numbers evenly over the logarithm of their distance from the highest
    that has been found. It thus both closes in on the end, and looks beyond an empty stretch.
    """
    before_first, batch_size = numbering.first - 1, numbering.batch_size
    fractions = (step * _GOLDEN_RATIO % 1 for step in count())
    tried: set[int] = set()
    highest = hits = fruitless_calls = 0
    while fruitless_calls < _calls_to_give_up(tried, highest, hits, batch_size):
        # While the highest number is small, it says little of how far the others may go.
        furthest = max(_FURTHEST * highest, _MOST_MISSES) if highest else numbering.size
        nearest = max((_NEAREST - 1) * highest, 1)
        distances = (nearest * (furthest / nearest) ** next(fractions) for _ in range(batch_size))
        places = {min(highest + int(each), numbering.size) for each in distances} - tried
        tried |= places
        found = await in_use([before_first + place for place in sorted(places)]) if places else ()
        hits += len(found)
        highest = max([highest, *(number - before_first for number in found)])
        fruitless_calls = 0 if found else fruitless_calls + 1
    return min(math.ceil(_MARGIN * highest), numbering.size)


def _calls_to_give_up(tried: set[int], highest: int, hits: int, batch_size: int) -> float:
    tries_a_hit = sum(place <= highest for place in tried) / hits if hits else math.inf
    misses = min(max(_ACCOUNTS_MISSED * tries_a_hit, _FEWEST_MISSES), _MOST_MISSES)
    return min(misses / batch_size, _MOST_FRUITLESS_CALLS)
