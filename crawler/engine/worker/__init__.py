"""Runs jobs in a worker process, each for a short stretch at a time, which is called a slice."""
