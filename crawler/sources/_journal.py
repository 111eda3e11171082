"""The answers that a half-read list has had so far, so that reading it again repeats no call."""

from __future__ import annotations

import json
import time
from collections.abc import Awaitable, Callable
from typing import Any

from crawler.sources._source import Gate

_FORMAT = 1
_RESTART = "restart"
_FAILING = "failing since"


class Journal:
    """Each record is the JSON array [format, question, answer]."""

    def __init__(self, node: str, gate: Gate, records: list[bytes]) -> None:
        self._node = node
        self._gate = gate
        self._answers: dict[str, Any] = {}
        self._unsaved: str | None = None
        self.restarted = False
        for record in records:
            format_version, question, answer = json.loads(record)
            if format_version == _FORMAT:  # any other is only a cache miss
                self._note(question, answer)

    async def answer(self, question: str, ask: Callable[[], Awaitable[Any]]) -> Any:
        """Return the recorded answer to `question`, or else await `ask` and record its result."""
        if question not in self._answers:
            # Saving only before a further call spares the store every list of one page.
            if self._unsaved is not None:
                await self._save(self._unsaved, self._answers[self._unsaved])
                self._unsaved = None
            self._note(question, await ask())
            self._unsaved = question
        return self._answers[question]

    async def restart(self) -> None:
        """Forget every answer, because their cursors no longer work."""
        self._unsaved = None
        await self._save(_RESTART, None)

    async def note_failure(self) -> float:
        """Return for how many seconds the list has been failing without a new answer."""
        if _FAILING not in self._answers:
            await self._save(_FAILING, time.time())
        return time.time() - float(self._answers[_FAILING])

    async def _save(self, question: str, answer: Any) -> None:
        self._note(question, answer)
        record = json.dumps([_FORMAT, question, answer], separators=(",", ":"))
        await self._gate.keep_page(self._node, record.encode())

    def _note(self, question: str, answer: Any) -> None:
        if question == _RESTART:
            self._answers.clear()
            self.restarted = True
        else:
            self._answers.pop(_FAILING, None)
            self._answers[question] = answer
