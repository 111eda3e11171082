"""Manages everything that is kept in Redis, and the connections to it.

The cache holds whole lists for all jobs. Each job also has its own pages of half-read lists, an
inbox of lists that it has paid for and not yet logged, and a log of the lists that it has used. A
checkpoint saves the estimator's state, and adds the newly used lists to the log as one chunk.
"""
