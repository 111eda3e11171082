"""The TOML keys that describe one list of a `rest` source.

Each key has a twin with the prefix `followers_`, which overrides it for the list of followers.
"""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, JsonValue, create_model

from crawler.adapters.body import texts_in
from crawler.adapters.reply_paths import ReplyPath
from crawler.adapters.rest_secrets import WithOptionalSecrets, check_secrets
from crawler.adapters.rules import Rules
from crawler.adapters.settings import Positive, Text, check_url

TWIN_PREFIX = "followers_"
NEEDS_ID = "the URL needs {id} in its path or query, where the account's ID goes"
KEYS_BY_PAGING_STYLE = {
    "cursor": {"next_cursor", "cursor_param", "first_cursor", "end_cursor"},
    "link": {"next_url"},
    "page": {"page_param", "first_page"},
    "offset": {"offset_param"},
}


def _check_list_url(template: str) -> str:
    check_url(template.replace("{id}", "0"))
    parts = urlsplit(template)
    if "{id}" in parts.netloc:
        raise ValueError(NEEDS_ID)
    if "${" in parts.netloc + parts.path:
        raise ValueError("a ${VARIABLE} can stand in the URL's query, but not in its host or path")
    return check_secrets(template)


def _check_body(template: dict[str, JsonValue]) -> dict[str, JsonValue]:
    for _, text in texts_in(template):
        check_secrets(text)
    return template


def _check_pattern(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groups
    except re.error as error:
        raise ValueError(f"this is not a valid regular expression: {error}") from None
    if groups > 1:
        raise ValueError("it may have one group, around the ID: write the others as (?:...)")
    return pattern


Body = Annotated[dict[str, JsonValue], AfterValidator(_check_body)]
Method = Annotated[Literal["GET", "POST"], BeforeValidator(lambda name: str(name).upper())]
QueryParams = Annotated[
    dict[str, Annotated[Text, AfterValidator(check_secrets)]], WithOptionalSecrets
]


class ListKeys(BaseModel):
    """These keys say how to ask for one list, how to page through it, and where its entries are."""

    url: Annotated[str, AfterValidator(_check_list_url)]
    method: Method = "GET"
    body: Body | None = Field(default=None, repr=False)
    params: QueryParams = Field(default_factory=dict, repr=False)

    items: ReplyPath = ""
    id_field: ReplyPath = ""
    id_pattern: Annotated[str, AfterValidator(_check_pattern)] = ""
    id_case: Literal["keep", "lower", "upper"] = "keep"
    total: ReplyPath | None = None
    null_is_empty: bool = False
    bare_item: bool = False
    empty: Rules = ()

    paging: Literal["none", "cursor", "link", "page", "offset"] | None = None
    next_cursor: ReplyPath | None = None
    cursor_param: str = "cursor"
    first_cursor: Text | None = None
    end_cursor: Text | None = None
    next_url: ReplyPath | None = None
    keep_origin: bool = False
    page_param: str = "page"
    first_page: Annotated[int, Field(ge=0)] = 1
    offset_param: str = "offset"
    page_size: Positive | None = None
    page_size_param: str = "limit"
    has_more: ReplyPath | None = None
    ends_on: Literal["empty_page", "short_page"] | None = None

    @property
    def paging_style(self) -> str:
        """Return the value of `paging`, or else the style that the other keys imply."""
        return self.paging or ("cursor" if self.next_cursor else "link")


if TYPE_CHECKING:

    class TwinKeys(BaseModel):
        """This model has an optional `followers_` twin of each field of `ListKeys`."""

else:
    TwinKeys = create_model(
        "TwinKeys",
        **{
            TWIN_PREFIX + name: (field.rebuild_annotation() | None, Field(None, repr=field.repr))
            for name, field in ListKeys.model_fields.items()
        },
    )


def twins_in(source: TwinKeys) -> dict[str, Any]:
    """Return the twins that a source sets, under their names without the prefix."""
    values = {name: getattr(source, TWIN_PREFIX + name) for name in ListKeys.model_fields}
    return {name: value for name, value in values.items() if value is not None}


def followers_keys(following: ListKeys, twins: dict[str, Any]) -> ListKeys:
    """Return the keys of the list of followers: its twins, and otherwise those of `following`.

    Keys that the twins make pointless, such as those of another paging style, are not inherited.
    """
    style = following.paging_style
    if "paging" in twins:
        style = twins["paging"]
    elif twins.get("next_cursor"):
        style = "cursor"
    elif twins.get("next_url"):
        style = "link"
    names = following.model_fields_set & ListKeys.model_fields.keys()
    if style != following.paging_style:
        names -= {"paging", *KEYS_BY_PAGING_STYLE.get(following.paging_style, ())}
    if twins.get("method") == "GET":
        names -= {"body"}
    keys = {name: getattr(following, name) for name in names} | twins
    keys["params"] = following.params | twins.get("params", {})
    return ListKeys.model_construct(**keys)
