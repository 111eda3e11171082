"""The service's settings: a command's options first, then GRAPHLETD_* variables, then defaults."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qs, unquote, urlsplit

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis import ConnectionPool, RedisError

from app._logging import LogFormat

__all__ = ["ENV_PREFIX", "Settings", "SettingsError"]

ENV_PREFIX = "GRAPHLETD_"
MIN_KEY_LENGTH = 16

# An optional owner's name, then the characters that RFC 6750 allows in a bearer token.
_KEY_ENTRY = re.compile(r"(?:(?P<name>[\w.@-]{1,64}):)?(?P<key>[\w.~+/=-]+)", re.ASCII)
_HOST_NAME = re.compile(r"[a-z0-9_.-]+")


class SettingsError(Exception):
    """The service cannot start as it is set up. The message names the setting and the cause."""


def _split_on_commas(value: object) -> object:
    if not isinstance(value, str):
        return value
    # Such as "$A,$B" with neither set: starting with no keys is not what the operator meant.
    if not value.replace(",", "").strip():
        raise ValueError("is set, but has no entries")
    return [part.strip() for part in value.split(",") if part.strip()]


_CommaSeparated = BeforeValidator(_split_on_commas)
_LowerCase = BeforeValidator(str.lower)


class Settings(BaseSettings):
    """docs/deployment.md describes each field."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    sources: Path | None = None
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Path(".graphletd")
    redis_url: SecretStr | None = None
    workers: int = Field(default=1, ge=0, le=256)
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode, _CommaSeparated] = ()
    allow_unauthenticated: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, _CommaSeparated] = ()
    max_open_jobs: int = Field(default=100, ge=1)
    job_retention_days: float = Field(default=30, gt=0, le=36_500)
    heartbeat_file: Path | None = None
    log_level: Annotated[Literal["debug", "info", "warning", "error"], _LowerCase] = "info"
    log_format: Annotated[LogFormat, _LowerCase] = "auto"

    @classmethod
    def load(cls, **options: Any) -> Self:
        """Read the environment, and lay the options that were given (not None) over it."""
        given = {name: value for name, value in options.items() if value is not None}
        try:
            return cls(**given)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            label = f"--{name.replace('_', '-')}" if name in given else ENV_PREFIX + name.upper()
            raise SettingsError(f"{label}: {fault['msg'].removeprefix('Value error, ')}") from None

    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        try:
            # This checks the URL and its options, and does not connect.
            ConnectionPool.from_url(url.get_secret_value()).make_connection()
            # An unescaped / ? or # in a password ends the host early; errors would then show it.
            parts = urlsplit(url.get_secret_value())
            well_formed = parts.scheme == "unix" or "@" not in "".join(parts[2:])
        except (ValueError, TypeError, RedisError):  # The message may quote the password.
            well_formed = False
        if not well_formed:
            raise ValueError(
                "expected redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://... or unix:///PATH, "
                "with the password percent-encoded and only options that redis-py knows"
            )
        return url

    @field_validator("api_keys")
    @classmethod
    def _check_api_keys(cls, entries: tuple[SecretStr, ...]) -> tuple[SecretStr, ...]:
        seen = set()
        for position, entry in enumerate(entries, 1):
            match = _KEY_ENTRY.fullmatch(entry.get_secret_value())
            if match is None:
                raise ValueError(
                    f"entry {position} is not KEY or NAME:KEY, "
                    "where a key has only letters, digits and . _ ~ + / = -"
                )
            if len(match["key"]) < MIN_KEY_LENGTH:
                raise ValueError(
                    f"key {position} has fewer than {MIN_KEY_LENGTH} characters; "
                    "`openssl rand -hex 24` makes a good one"
                )
            if match["key"] in seen:
                raise ValueError(f"key {position} is listed twice")
            seen.add(match["key"])
        return entries

    @field_validator("allowed_hosts")
    @classmethod
    def _check_allowed_hosts(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if not _HOST_NAME.fullmatch(name.lower()):
                raise ValueError(f"{name!r} is not a host name; give no scheme, port or wildcard")
        return tuple(name.lower() for name in names)

    def key_names(self) -> dict[str, str]:
        """Each API key and its name, which is empty if it was given none."""
        entries = (entry.get_secret_value().rpartition(":") for entry in self.api_keys)
        return {key: name for name, _, key in entries}

    def secrets(self) -> Iterator[str]:
        """The strings that no log may hold."""
        yield from self.key_names()
        if self.redis_url is not None:
            url = urlsplit(self.redis_url.get_secret_value())
            yield from parse_qs(url.query).get("password", [])
            if url.password:
                yield from (url.password, unquote(url.password))
