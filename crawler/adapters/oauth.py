"""The settings of tokens that expire."""

import json
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator

from crawler.adapters.settings import SecretVariable, Text, check_url, read_secret

_LONGEST_TOKEN_FILE = 65_536


class OAuth(BaseModel):
    """These settings describe an OAuth 2 grant: by refresh token, or else by client credentials."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    token_url: Annotated[str, AfterValidator(check_url)]
    client_id: Text | None = None
    client_secret_env: SecretVariable | None = None
    refresh_token_env: SecretVariable | None = None
    client_auth: Literal["basic", "body"] = "basic"
    scope: str | None = None
    params: dict[str, Text] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _require_a_grant(self) -> Self:
        if self.client_secret_env is None and self.refresh_token_env is None:
            raise ValueError("it needs client_secret_env, refresh_token_env or both")
        if self.client_secret_env is not None and self.client_id is None:
            raise ValueError("client_secret_env needs client_id")
        return self

    @property
    def client_secret(self) -> str | None:
        return self.client_secret_env and read_secret(self.client_secret_env)

    @property
    def refresh_token(self) -> str | None:
        return self.refresh_token_env and read_secret(self.refresh_token_env)


def is_token(value: object) -> bool:
    """Return whether a value is a non-empty string that can be sent in a header."""
    return isinstance(value, str) and value.isascii() and value.isprintable() and bool(value)


def read_token_file(path: Path) -> str:
    """Return the token in a file that holds it bare, or as the `access_token` of a JSON object.

    No error message quotes the file or its path.
    """
    try:
        with path.open("rb") as file:
            content = file.read(_LONGEST_TOKEN_FILE + 1)
        # The encoding is detected because PowerShell writes UTF-16.
        text = content.decode(json.detect_encoding(content)).strip()
        token = json.loads(text).get("access_token") if text.startswith("{") else text
    except OSError as error:
        raise ValueError(f"the token file cannot be read: {error.strerror}") from None
    except ValueError:
        token = None
    if not is_token(token) or len(content) > _LONGEST_TOKEN_FILE:
        raise ValueError('the token file must hold one line of ASCII, or JSON with "access_token"')
    return str(token).removeprefix("Bearer ")


def _locate(path: Path, info: ValidationInfo) -> Path:
    # Symbolic links are not resolved, as a secret is often replaced by pointing its link elsewhere.
    path = Path((info.context or {}).get("folder", ""), path.expanduser()).absolute()
    read_token_file(path)
    return path


TokenFile = Annotated[Path, AfterValidator(_locate)]
