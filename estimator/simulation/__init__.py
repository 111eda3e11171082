"""This package runs crawls on a graph in memory, which stands in for a service."""
