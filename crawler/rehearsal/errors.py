"""Defines the error that rehearsals raise."""


class RehearsalError(ValueError):
    """The options do not go together, or do not suit the graph or a file of names."""
