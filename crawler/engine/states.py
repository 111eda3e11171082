"""Lists every legal change of a job's state, by action.

A client's action takes effect in Redis at once. A worker may fetch only while its job is
`running`, so it needs no message: it finds the state changed, saves, and lets go. That is also
why extending a running job queues it again: the next slice reads the new budget.
"""

import json

from crawler.documents import JobState

TRANSITIONS: dict[str, dict[JobState, JobState]] = {
    # A client takes these actions.
    "pause": {"queued": "paused", "running": "paused", "paused": "paused"},
    "resume": {"paused": "queued", "failed": "queued", "queued": "queued", "running": "running"},
    "cancel": {
        "queued": "cancelled",
        "running": "cancelled",
        "paused": "cancelled",
        "cancelled": "cancelled",
    },
    "extend": {"done": "queued", "queued": "queued", "running": "queued", "paused": "paused"},
    # A worker takes these. It "rests" a job between slices, "hands it back" when shutting down, and
    # "sets it aside" if the job cannot go on until someone steps in.
    "claim": {"queued": "running", "running": "running"},
    "rest": {"running": "running"},
    "hand back": {"running": "queued"},
    "set aside": {"running": "paused"},
    "finish": {"running": "done"},
    "fail": {"running": "failed"},
}

RUNNABLE_STATES = tuple(TRANSITIONS["claim"])


def moves(action: str) -> str:
    """Return one row of the table as JSON, which is how the Lua scripts take it."""
    return json.dumps(TRANSITIONS[action])
