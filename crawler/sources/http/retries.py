"""Quick retries of one request. Longer waits are the engine's business."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from tenacity import (
    AsyncRetrying,
    RetryCallState,
    retry_if_exception,
    stop_after_attempt,
    wait_random_exponential,
)

from crawler.adapters import Adapter, MalformedReply, PassingFault, Throttled
from crawler.sources.http.session import CountedApi

T = TypeVar("T")

_LONGEST_RETRY_WAIT = 10.0


async def with_retries(adapter: Adapter, api: CountedApi, call: Callable[[], Awaitable[T]]) -> T:
    """Await `call`, one of the adapter's methods, and retry a few times after a PassingFault."""
    # tenacity costs a tenth of a request's CPU time, so it joins in only after a first fault.
    try:
        return await _attempt(call)
    except PassingFault as fault:
        if fault.is_retried:
            raise
        unseen = [fault]

    async def replay_or_attempt() -> T:
        if unseen:
            raise unseen.pop()
        return await _attempt(call)

    backoff = wait_random_exponential(adapter.retry_wait, max=_LONGEST_RETRY_WAIT)

    def wait(state: RetryCallState) -> float:
        # A throttled request already waits in the rate limiter.
        return 0 if isinstance(_fault_of(state), Throttled) else backoff(state)

    async def count(state: RetryCallState) -> None:
        await api.context.retried(_fault_of(state).reason)

    return await AsyncRetrying(
        retry=retry_if_exception(
            lambda error: isinstance(error, PassingFault) and not error.is_retried
        ),
        stop=stop_after_attempt(adapter.retries + 1),
        wait=wait,
        before_sleep=count,
        reraise=True,
    )(replay_or_attempt)


async def _attempt(call: Callable[[], Awaitable[T]]) -> T:
    try:
        return await call()
    except (LookupError, TypeError) as error:
        # This is how a plug-in usually fails on a reply of the wrong shape.
        raise MalformedReply(f"the adapter could not read the reply: {error!r}") from error


def _fault_of(state: RetryCallState) -> PassingFault:
    fault = state.outcome and state.outcome.exception()
    assert isinstance(fault, PassingFault)
    return fault
