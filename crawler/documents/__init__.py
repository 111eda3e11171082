"""Defines the REST API's JSON documents, which the server, client and command line share."""

from crawler.documents.estimates import Baseline, DegreeDistribution, Estimate, Interval, Network
from crawler.documents.jobs import (
    FINAL_STATES,
    History,
    HistoryEstimate,
    HistoryPoint,
    JobDocument,
    JobPage,
    JobState,
    JobSummary,
    Progress,
    ProgressDocument,
    Waiting,
)
from crawler.documents.requests import (
    DEFAULT_CALLS,
    MAX_CALLS,
    MAX_LABEL_LENGTH,
    MAX_STEPS,
    AcceptedRequest,
    Budget,
    JobRequest,
    first_fault,
)

__all__ = [
    "DEFAULT_CALLS",
    "FINAL_STATES",
    "MAX_CALLS",
    "MAX_LABEL_LENGTH",
    "MAX_STEPS",
    "AcceptedRequest",
    "Baseline",
    "Budget",
    "DegreeDistribution",
    "Estimate",
    "History",
    "HistoryEstimate",
    "HistoryPoint",
    "Interval",
    "JobDocument",
    "JobPage",
    "JobRequest",
    "JobState",
    "JobSummary",
    "Network",
    "Progress",
    "ProgressDocument",
    "Waiting",
    "first_fault",
]
