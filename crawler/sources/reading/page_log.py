"""The answers that a half-read list has had so far, so that reading it again repeats no call.

A question is the key of one request, such as a kind of list and a cursor. A denial is an answer
that says the account is hidden.
"""

from __future__ import annotations

import json
import time
from collections.abc import Awaitable, Callable
from typing import Any

from crawler.adapters import Hidden
from crawler.sources.source import RequestContext

_FORMAT = 2
_READABLE_FORMATS = (1, 2)  # Format 1 lacks denials, and what a page shows of its entries.
_RESTART = "restart"
_FORGET = "forget"
_FAILING = "failing since"
_DENIED = "\0denied"  # No ID holds a NUL, so no answer has this key.


class PageLog:
    """This is one list's log. Each stored record is the JSON array [format, question, answer]."""

    def __init__(self, node: str, context: RequestContext, records: list[bytes]) -> None:
        self._node = node
        self._context = context
        self._answers: dict[str, Any] = {}
        self._unsaved: list[str] = []
        self.restarted = False
        for record in records:
            format_version, question, answer = json.loads(record)
            if format_version in _READABLE_FORMATS:  # Any other format is only a cache miss.
                self._note(question, answer)

    async def answer(self, question: str, ask: Callable[[], Awaitable[Any]]) -> Any:
        """Return the recorded answer to `question`, or else await `ask` and record its result.

        A denial is an answer too, and is raised.
        """
        if question not in self._answers:
            # Answers are saved only before a further call, so a list of one page is never stored.
            await self.flush()
            try:
                self._note(question, await ask())
            except Hidden:
                # The denial's own message is not stored, since it may quote a secret.
                self._note(question, {_DENIED: "it was denied"})
                self._unsaved.append(question)
                raise
            self._unsaved.append(question)
        answer = self._answers[question]
        if _is_denial(answer):
            raise Hidden(answer[_DENIED])
        return answer

    def __contains__(self, question: str) -> bool:
        return question in self._answers

    async def is_first(self, event: str) -> bool:
        """Record an event, and return whether it is new."""
        if event in self._answers:
            return False
        await self._save(event, None)
        return True

    async def restart(self) -> None:
        """Forget every answer, because their cursors no longer work."""
        self._unsaved.clear()
        await self._save(_RESTART, None)

    async def forget(self) -> None:
        """Forget every answer, because the service was denying everything."""
        self._unsaved.clear()
        await self._save(_FORGET, None)

    async def note_unchecked(self) -> None:
        """Record that the read was interrupted before its last answer could be confirmed.

        Confirming a denial after a long wait proves little, so the first time it is not saved, and
        is asked again. But under a tight rate limit every read is interrupted at this point, so the
        second time it is saved.
        """
        if not await self.is_first("unchecked"):
            await self.flush(denials=True)

    async def note_failure(self) -> float:
        """Return for how many seconds the list has been failing without a new answer."""
        if _FAILING not in self._answers:
            await self._save(_FAILING, time.time())
        return time.time() - float(self._answers[_FAILING])

    async def flush(self, *, denials: bool = False) -> None:
        """Save the answers that are only in memory. Denials are saved only if `denials` is set."""
        due = [each for each in self._unsaved if denials or not _is_denial(self._answers[each])]
        self._unsaved = [each for each in self._unsaved if each not in due]
        for question in due:
            await self._save(question, self._answers[question])

    async def _save(self, question: str, answer: Any) -> None:
        self._note(question, answer)
        record = json.dumps([_FORMAT, question, answer], separators=(",", ":"))
        await self._context.keep_page(self._node, record.encode())

    def _note(self, question: str, answer: Any) -> None:
        if question in (_RESTART, _FORGET):
            self._answers.clear()
            self.restarted = question == _RESTART
        else:
            self._answers.pop(_FAILING, None)
            self._answers[question] = answer


def _is_denial(answer: Any) -> bool:
    return isinstance(answer, dict) and _DENIED in answer
