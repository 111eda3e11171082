"""The rules by which a `rest` source says what a reply means."""

from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from crawler.adapters.reply import Reply
from crawler.adapters.reply_paths import ReplyPath
from crawler.adapters.settings import as_list


class Rule(BaseModel):
    """A rule matches the replies that meet all of its conditions."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    status: Annotated[int, Field(ge=100, le=599)] | None = None
    field: ReplyPath | None = None
    equals: Annotated[tuple[str | bool | int, ...], BeforeValidator(as_list)] | None = None
    contains: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_status(cls, value: object) -> object:
        return {"status": value} if isinstance(value, int) else value

    @model_validator(mode="after")
    def _require_condition(self) -> Self:
        if self.equals is not None and self.field is None:
            raise ValueError('a rule with "equals" needs a "field"')
        if self.status is None and not self.reads_body:
            raise ValueError('a rule needs a "status", a "field" or "contains"')
        return self

    @property
    def reads_body(self) -> bool:
        return self.field is not None or self.contains is not None

    @property
    def specificity(self) -> int:
        """Rank the rule: 2 if it tests a value, 1 for a field's presence, 0 for a status alone."""
        return self.reads_body + (self.equals is not None or self.contains is not None)

    def matches(self, reply: Reply) -> bool:
        if self.status not in (None, reply.status):
            return False
        if not self.reads_body:
            return True
        value = reply.get(self.field) if self.field else reply.body.decode(errors="replace")
        if self.equals is not None and str(value) not in map(str, self.equals):
            return False
        if self.contains is not None:
            return value is not None and self.contains.casefold() in str(value).casefold()
        return self.equals is not None or bool(value)


Rules = Annotated[tuple[Rule, ...], BeforeValidator(as_list)]
