"""The mock's injected faults: at random, on demand, or into every request during an outage."""

import random
import re
import time
from dataclasses import dataclass

FAULT_KINDS = (
    *("error", "html_503", "html_429", "error_in_200", "cut", "reset", "stall"),
    *("deny", "empty", "throttle", "try_again"),
)
# The other kinds would make a crawl wait for seconds each time, or stop it.
_RANDOM_KINDS = ("error", "html_503", "error_in_200", "cut", "reset")


@dataclass
class Fault:
    """A fault lets `after` requests pass, and then spoils the next `times`.

    If `account` is set, only requests for that account's lists count.
    """

    kind: str
    account: str | None = None
    after: int = 0
    times: int = 1
    status: int | None = None
    """The HTTP status of a "deny" fault. By default the dialect answers as for a hidden account."""
    path: str = ""
    """A regular expression. Only requests whose paths match it are counted and spoiled."""

    def __post_init__(self) -> None:
        if self.kind not in FAULT_KINDS:
            raise ValueError(f"kind must be one of {', '.join(FAULT_KINDS)}")
        self.after, self.times = int(self.after), int(self.times)
        if self.status is not None and self.status not in range(400, 500):
            raise ValueError("status must be from 400 to 499")
        try:
            re.compile(self.path)
        except re.error as error:
            raise ValueError(f"path is not a regular expression: {error}") from None


class Faults:
    def __init__(self, rate: float, seed: int) -> None:
        self._rate = rate
        self._rng = random.Random(seed)
        self._planned: list[Fault] = []
        self._outage_ends = 0.0

    def plan(self, fault: Fault) -> None:
        self._planned.append(fault)

    def start_outage(self, seconds: float) -> None:
        self._outage_ends = time.monotonic() + seconds

    def clear(self) -> None:
        self._planned.clear()
        self._outage_ends = 0.0

    def draw(self, accounts: list[str], path: str) -> Fault | None:
        """Return the fault that the next request meets, if any."""
        if time.monotonic() < self._outage_ends:
            return Fault("html_503")
        for fault in self._planned:
            if (
                fault.times > 0
                and fault.account in (None, *accounts)
                and re.search(fault.path, path)
            ):
                if fault.after == 0:
                    fault.times -= 1
                    return fault
                fault.after -= 1
        return Fault(self._rng.choice(_RANDOM_KINDS)) if self._rng.random() < self._rate else None
