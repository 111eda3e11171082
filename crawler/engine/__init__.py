"""Runs jobs. It holds the job store, the cache, the rate limiter and the workers.

A job is one crawl of a source, which is a network that can be crawled. An account's list holds its
friends. A slice is one stretch of work on a job, during which a worker holds the job's lease: the
sole right to write to it.

All shared state is in Redis. The API uses `Jobs`. A service's worker runs `worker.process`, and the
worker of a `crawl` command runs `worker.dedicated`.
"""

from crawler.engine.errors import (
    InvalidRequest,
    JobExpired,
    JobNotFound,
    JobsError,
    KeyReused,
    StoreUnavailable,
    StoreUnfit,
    TooManyJobs,
    WrongState,
)
from crawler.engine.jobs import Health, Jobs, Metrics, Purged
from crawler.engine.records import JobView
from crawler.engine.requests import BudgetCaps
from crawler.engine.retention import Retention
from crawler.engine.store.connections import open_pool
from crawler.engine.store.faults import for_the_log
from crawler.engine.worker.memory import default_memory_limit

__all__ = [
    "BudgetCaps",
    "Health",
    "InvalidRequest",
    "JobExpired",
    "JobNotFound",
    "JobView",
    "Jobs",
    "JobsError",
    "KeyReused",
    "Metrics",
    "Purged",
    "Retention",
    "StoreUnavailable",
    "StoreUnfit",
    "TooManyJobs",
    "WrongState",
    "default_memory_limit",
    "for_the_log",
    "open_pool",
]
