"""Crawls networks: sources, the cache of lists, the rate limiter, the job store and the workers."""
