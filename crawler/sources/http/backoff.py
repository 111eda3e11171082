"""How long to pause when a service throttles us, and when to stop trying."""

import time

from crawler.adapters import LimitHint, Refused, Throttled

_SHORTEST_PAUSE = 0.05
_LONGEST_GUESSED_PAUSE = 900.0
_MOST_DOUBLINGS = 20


class Backoff:
    """A backoff tracks the recent throttling of one source, or of one bucket of its requests."""

    def __init__(self) -> None:
        self.accepted_at = 0.0
        """When the latest request that got a real answer was sent, on the monotonic clock."""
        self._throttled_at = 0.0
        self._repeats = 0

    def note_accepted(self, sent_at: float) -> None:
        self.accepted_at = max(self.accepted_at, sent_at)

    def pause(self, hint: LimitHint, error: Throttled, sent_at: float) -> float:
        """Return how long the service asks us to wait or, if it does not say, a growing guess."""
        # Requests that were in flight together count as one refusal.
        if sent_at > self._throttled_at:
            has_recovered = self.accepted_at > self._throttled_at or not self._throttled_at
            self._repeats = 0 if has_recovered else self._repeats + 1
            self._throttled_at = time.monotonic()
        if stated := hint.retry_after or (hint.reset if hint.remaining == 0 else None):
            return max(stated, _SHORTEST_PAUSE)
        guess = error.wait * 2.0 ** min(self._repeats, _MOST_DOUBLINGS)
        return min(guess, max(error.wait, _LONGEST_GUESSED_PAUSE))

    def refuse_if_hopeless(self, error: Throttled) -> None:
        """Raise Refused once `error` has come too often in a row. A resumed job starts afresh."""
        if error.max_repeats is not None and self._repeats >= error.max_repeats:
            times, self._repeats = self._repeats + 1, -1
            raise Refused(
                f"{error}, {times} times in a row, and trying on would risk a ban. Lower "
                "rate_limit or concurrency, and resume the job later"
            ) from error
