"""Defines the figures in a result. A figure that is not known is None."""

from typing import Annotated

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
)

from estimator import Degrees
from estimator.report import Rewiring

# The distribution takes kilobytes, so it is kept out of the documents that are polled.
DegreeDistribution = Annotated[
    Degrees | None,
    Field(
        description="`classes` gives the `nodes` whose degree is from `min_degree` to "
        "`max_degree`, with a 95% interval; the rest serves a baseline. Null for a walk."
    ),
]


class Reply(BaseModel):
    """A reply ignores fields that it does not know, so a client works with a later server."""

    model_config = ConfigDict(
        from_attributes=True, json_schema_serialization_defaults_required=True
    )


class Interval(Reply):
    """A value and its 95% interval."""

    value: float
    low: float | None = None
    high: float | None = None
    flagged: bool = Field(default=False, description="The interval cannot be trusted.")


class Baseline(Reply):
    """The mean of random graphs with the same degrees, and the network's count over that mean.

    The ratio's 95% interval covers the errors of the count and of the mean. It leaves out how
    random graphs differ from each other, so it is no test of significance. `rewiring` has one.
    """

    count: float | None = None
    concentration: float | None = None
    ratio: float | None = None
    ratio_low: float | None = None
    ratio_high: float | None = None
    flagged: bool = Field(default=False, description="The mean cannot be trusted.")
    rewiring: Rewiring | None = Field(
        default=None, description="Null unless the whole graph is known and small enough to rewire."
    )


class Estimate(Reply):
    """One graphlet's share of all the graphlets of its size, with a 95% interval."""

    graphlet: str = Field(description="Such as G2, or a triad's code, such as 021D.")
    name: str
    size: int
    concentration: float | None = None
    low: float | None = None
    high: float | None = None
    flagged: bool = Field(default=True, description="The interval cannot be trusted.")
    count: int | None = None
    count_low: int | None = None
    count_high: int | None = None
    weighted_concentration: float | None = None
    flag_reason: str | None = Field(default=None, description="Why it is flagged, in a phrase.")
    baseline: Baseline | None = Field(default=None, description="Null unless it was asked for.")


class Network(Reply):
    """Figures for the whole population. `clustering` is the global clustering coefficient."""

    nodes: Interval | None = None
    edges: Interval | None = None
    clustering: Interval | None = None
    reciprocity: Interval | None = Field(
        default=None, description="If `directed`: the share of follows that are returned."
    )
