"""Rehearses a crawl on a graph file, with the costs and the information of a real service.

A hidden account's list cannot be read, and a capped account's is longer than `max_degree`. A
service reveals such an account if a profile shows as much before its list is asked for.
"""

from crawler.rehearsal.errors import RehearsalError
from crawler.rehearsal.hidden_file import read_hidden_file
from crawler.rehearsal.rehearsal import SERVICES, Rehearsal, rehearse, rehearse_loaded

__all__ = [
    "SERVICES",
    "Rehearsal",
    "RehearsalError",
    "read_hidden_file",
    "rehearse",
    "rehearse_loaded",
]
