"""Defines a client's requests. Unknown fields are refused, so that a typing mistake is noticed."""

import re
import secrets
from collections.abc import Iterator
from typing import Annotated

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    field_validator,
    model_validator,
)

from estimator import MAX_SEED, Plan, PlanError, Scope, shapes

DEFAULT_CALLS = 2_000
DEFAULT_CALLS_WITH_TARGET = 100_000
MAX_CALLS = 100_000_000
MAX_STEPS = 10_000_000_000
MAX_ID_LENGTH = 512
MAX_LABEL_LENGTH = 100
MAX_OTHER_STARTS = 15
# A drawn seed is easy to retype, and survives JSON readers that hold numbers as doubles.
DRAWN_SEEDS = 2**31

_Name = Annotated[str, StringConstraints(min_length=1, max_length=64)]
_Account = Annotated[str, StringConstraints(min_length=1, max_length=MAX_ID_LENGTH)]
_Size = Annotated[int, Field(strict=True, ge=3, le=7)]


class Budget(BaseModel):
    """When a job stops: at the first of these that it reaches."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    max_calls: int | None = Field(
        default=None,
        strict=True,
        ge=1,
        le=MAX_CALLS,
        description="HTTP requests sent, every page and retry included.",
    )
    max_nodes: int | None = Field(
        default=None,
        strict=True,
        ge=1,
        le=MAX_CALLS,
        description="Distinct lists read, cached or not.",
    )
    max_steps: int | None = Field(
        default=None, strict=True, ge=1, le=MAX_STEPS, description="Steps of the walk."
    )
    target_error: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="Stop once the 95% intervals are this tight: 0.05 is within 5% of the value.",
    )


class JobRequest(Budget):
    """A job to run. With no budget it gets 2,000 calls, or 100,000 if it has a `target_error`."""

    source: str = Field(min_length=1, max_length=128, description="A source of this server.")
    scope: Scope = Field(
        default="component",
        description="`component` estimates the accounts that are connected to the start. `network` "
        "estimates all public accounts that have a link, from random accounts, and needs no start.",
    )
    start: str | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_ID_LENGTH,
        description="The ID or handle to start from. The default is the source's own.",
    )
    other_starts: list[_Account] = Field(
        default=[],
        max_length=MAX_OTHER_STARTS,
        description="Further IDs or handles. `core` combines them into one estimate.",
    )
    sizes: list[_Size] = Field(
        default=[3, 4],
        min_length=1,
        max_length=16,
        description="Graphlet sizes, 3 to 7. If `directed`, only 3, and that by default.",
    )
    directed: bool = Field(
        default=False,
        strict=True,
        description="Estimate the 13 connected triads of a follow network, and its reciprocity.",
    )
    method: _Name = Field(
        default="auto",
        description="auto, core, core+srw2css (for sizes on both sides of 5), srw<d>[css][nb], "
        "psrw, wedge-mhrw, guise, mss, or exact for a file.",
    )
    seed: int | None = Field(
        default=None,
        strict=True,
        ge=0,
        le=MAX_SEED,
        description="Drawn at random and recorded, if left out.",
    )
    target_graphlets: list[_Name] = Field(
        default=[],
        max_length=1_000,
        description="The graphlets that `target_error` applies to, by ID, code or name.",
    )
    normaliser: float | None = Field(
        default=None,
        ge=1,
        le=1e30,
        description="The number of edges of the graph walked on, which lets a walk give counts.",
    )
    baseline: bool = Field(
        default=False,
        strict=True,
        description="Set each estimate beside that of a random graph with the same degrees.",
    )
    label: str | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_LABEL_LENGTH,
        description="A name for the job in lists, comparisons and figures.",
    )

    @model_validator(mode="before")
    @classmethod
    def _triads_have_one_size(cls, fields: object) -> object:
        if isinstance(fields, dict) and fields.get("directed") is True:
            return {"sizes": [3]} | fields
        return fields

    @field_validator("start", mode="before")
    @classmethod
    def _whole_number_as_text(cls, start: object) -> object:
        return str(start) if type(start) is int else start

    @field_validator("other_starts", "target_graphlets", mode="before")
    @classmethod
    def _whole_numbers_as_text(cls, names: object) -> object:
        return [*map(cls._whole_number_as_text, names)] if isinstance(names, list) else names

    def plan(self) -> Plan:
        """Return the estimator's plan. Raises PlanError if the fields do not go together."""
        plan = Plan(
            sizes=tuple(self.sizes),
            method=self.method,
            seed=self.seed or 0,
            max_nodes=self.max_nodes,
            max_steps=self.max_steps,
            target_error=self.target_error,
            target_graphlets=tuple(self._target_ids()),
            expected_calls=self.max_calls,
            normaliser=self.normaliser,
            baseline=self.baseline,
            directed=self.directed,
            overlap=True,
            scope=self.scope,
        )
        if self.other_starts and not (plan.uses_core or plan.method_name == "exact"):
            raise PlanError("other_starts", "only the method core takes several starts")
        return plan

    def with_defaults(self) -> "AcceptedRequest":
        """Return this request with a seed and a budget, so that it ends and can be repeated."""
        fields = self.model_dump()
        fields["target_graphlets"] = list(self._target_ids())
        if self.seed is None:
            fields["seed"] = secrets.randbelow(DRAWN_SEEDS)
        bounded = self.max_calls or self.max_nodes or self.max_steps
        if not bounded and self.method.strip().lower() != "exact":
            fields["max_calls"] = DEFAULT_CALLS_WITH_TARGET if self.target_error else DEFAULT_CALLS
        return AcceptedRequest(**fields)

    def _target_ids(self) -> Iterator[str]:
        """Turn the targets' names into IDs. Other words are passed on, for the plan to check."""
        sizes = set(self.sizes) if self.target_graphlets else ()
        known = (each for size in sizes for each in shapes(size, self.directed and size == 3))
        ids = {spelling(each.name): each.id for each in known}
        for target in self.target_graphlets:
            words = [target] if spelling(target) in ids else target.split() or [target]
            yield from (ids.get(spelling(word), word) for word in words)


class AcceptedRequest(JobRequest):
    """A job's request, with the defaults that were applied. Submit it to repeat the job."""

    model_config = ConfigDict(extra="ignore")


def first_fault(error: ValidationError) -> tuple[str, str]:
    """Return the field that a request got wrong, and a reason that quotes its value."""
    fault = error.errors()[0]
    reason = f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r:.80}"
    if fault["type"] == "extra_forbidden":
        reason = "is not a field of a job"
    return str(fault["loc"][0]), reason


def spelling(name: str) -> str:
    """Normalise a graphlet's name, so that "Tailed-triangle" matches "tailed triangle"."""
    return re.sub(r"[\s_-]+|,(?=\D)", "", name).casefold()
