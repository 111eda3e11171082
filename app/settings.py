"""The service's settings: a command's options first, then GRAPHLETD_* variables, then defaults."""

import os
import re
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qs, quote, unquote

from pydantic import BeforeValidator, ByteSize, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis import RedisError

from app.logging import LogFormat
from crawler.documents import MAX_CALLS, MAX_STEPS
from crawler.embedded import DEFAULT_DATA_DIR
from crawler.engine import BudgetCaps, Retention, default_memory_limit, open_pool

__all__ = ["ENV_PREFIX", "PATH_PREFIX", "Settings", "SettingsError"]

ENV_PREFIX = "GRAPHLETD_"
MIN_KEY_LENGTH = 16

# An optional owner's name, then the characters that RFC 6750 allows in a bearer token.
_KEY_ENTRY = re.compile(r"(?:(?P<name>[\w.@-]{1,64}):)?(?P<key>[\w.~+/=-]+)", re.ASCII)
# urlsplit would refuse a list of Sentinels that has an IPv6 address in it.
_REDIS_URL = re.compile(
    r"(?P<scheme>[^:]*)://(?:(?P<user>[^:/?#]*)(?::(?P<password>[^/?#]*))?@)?"
    r"(?P<rest>[^?]*(?:\?(?P<query>.*))?)",
    re.DOTALL,
)
# No segment is empty or all dots, so a prefix can lead neither to another host nor up the path.
PATH_PREFIX = re.compile(r"(/(?!\.+(/|$))[\w.~@-]+)*", re.ASCII)
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_HOST_NAME = re.compile(r"[a-z0-9_.-]+")


class SettingsError(Exception):
    """The service cannot start as it is set up. The message names the setting and the cause."""


def _split_on_commas(value: object) -> object:
    if not isinstance(value, str):
        return value
    # "$A,$B" with neither set leaves only a comma, and the operator did not mean to have no keys.
    if not value.replace(",", "").strip():
        raise ValueError("is set, but has no entries")
    return [part.strip() for part in value.split(",") if part.strip()]


def _days_or_never(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return None if value.strip().lower() == "never" else float(value)
    except ValueError:
        raise ValueError('should be a number of days, or "never"') from None


_DaysOrNever = Annotated[
    Annotated[float, Field(gt=0, le=36_500)] | None, BeforeValidator(_days_or_never)
]
_CommaSeparated = BeforeValidator(_split_on_commas)
_LowerCase = BeforeValidator(str.lower)


class Settings(BaseSettings):
    """The settings of `serve`, `worker` and `purge`. docs/deployment.md describes each field."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    sources: Path | None = None
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8000, ge=0, le=65535)
    path_prefix: str = ""
    data_dir: Path = DEFAULT_DATA_DIR
    redis_url: SecretStr | None = None
    redis_password_file: Path | None = None
    workers: int = Field(default=1, ge=0, le=256)
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode, _CommaSeparated] = ()
    allow_unauthenticated: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, _CommaSeparated] = ()
    max_open_jobs: int = Field(default=100, ge=1)
    max_job_calls: int | None = Field(default=None, ge=1, le=MAX_CALLS)
    max_job_nodes: int | None = Field(default=None, ge=1, le=MAX_CALLS)
    max_job_steps: int | None = Field(default=None, ge=1, le=MAX_STEPS)
    worker_memory: ByteSize | None = Field(default=None, gt=0)
    job_retention_days: _DaysOrNever = None
    list_retention_days: _DaysOrNever = None
    heartbeat_file: Path | None = None
    log_level: Annotated[Literal["debug", "info", "warning", "error"], _LowerCase] = "info"
    log_format: Annotated[LogFormat, _LowerCase] = "auto"

    @classmethod
    def load(cls, **options: Any) -> Self:
        """Read the settings from the environment. Any option that is not None overrides it."""
        given = {name: value for name, value in options.items() if value is not None}
        try:
            return cls(**given)._with_password_from_file()
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            label = f"--{name.replace('_', '-')}" if name in given else ENV_PREFIX + name.upper()
            raise SettingsError(f"{label}: {fault['msg'].removeprefix('Value error, ')}") from None

    def _with_password_from_file(self) -> Self:
        """Put the password file's content into the Redis URL, unless that has a password."""
        url = self.redis_url and _REDIS_URL.fullmatch(self.redis_url.get_secret_value())
        if self.redis_password_file is None or not url or url["password"]:
            return self
        try:
            password = quote(self.redis_password_file.read_bytes().strip(), safe="")
        except OSError as error:
            cause = f"{self.redis_password_file}: {error.strerror}"
            raise SettingsError(f"{ENV_PREFIX}REDIS_PASSWORD_FILE: {cause}") from None
        whole = f"{url['scheme']}://{url['user'] or ''}:{password}@{url['rest']}"
        return self.model_copy(update={"redis_url": SecretStr(whole)})

    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        parts = _REDIS_URL.fullmatch(url.get_secret_value())
        if parts is None or not _is_well_formed(parts):
            raise ValueError(
                "expected redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://..., unix:///PATH or "
                "redis+sentinel://[:PASSWORD@]HOST[:PORT],.../NAME[/DB], with the password "
                "percent-encoded and only options that redis-py knows"
            )
        for option, (file, *_) in parse_qs(parts["query"]).items():
            if option in _TLS_FILES and not os.access(file, os.R_OK):
                raise ValueError(f"{option}: {file} cannot be read")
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

    @field_validator("path_prefix")
    @classmethod
    def _check_path_prefix(cls, prefix: str) -> str:
        prefix = f"/{prefix.removeprefix('/')}".rstrip("/")
        if not PATH_PREFIX.fullmatch(prefix):
            raise ValueError("should be a plain path, such as /tools/graphletd")
        return prefix

    @field_validator("allowed_hosts")
    @classmethod
    def _check_allowed_hosts(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if not _HOST_NAME.fullmatch(name.lower()):
                raise ValueError(f"{name!r} is not a host name; give no scheme, port or wildcard")
        return tuple(name.lower() for name in names)

    def key_names(self) -> dict[str, str]:
        """Map each API key to its name, which is empty if it was given none."""
        entries = (entry.get_secret_value().rpartition(":") for entry in self.api_keys)
        return {key: name for name, _, key in entries}

    def budget_caps(self) -> BudgetCaps:
        caps = {
            "max_calls": self.max_job_calls,
            "max_nodes": self.max_job_nodes,
            "max_steps": self.max_job_steps,
        }
        return {limit: cap for limit, cap in caps.items() if cap}

    def memory_limit(self, workers: int = 1) -> int | None:
        """Return the bytes that each of so many workers on this machine may give its jobs."""
        return int(self.worker_memory) if self.worker_memory else default_memory_limit(workers)

    def retention(self) -> Retention:
        periods = (self.job_retention_days, self.list_retention_days)
        return Retention(*(timedelta(days=days) if days else None for days in periods))

    def secrets(self) -> Iterator[str]:
        """Yield the strings that no log may hold."""
        yield from self.key_names()
        if url := self.redis_url and _REDIS_URL.fullmatch(self.redis_url.get_secret_value()):
            for option, values in parse_qs(url["query"]).items():
                if option.endswith("password"):
                    yield from values
            if url["password"]:
                yield from (url["password"], unquote(url["password"]))


def _is_well_formed(url: re.Match[str]) -> bool:
    try:
        # This checks the URL and its options, and does not connect.
        open_pool(url[0], timeout=1).make_connection()  # type: ignore[no-untyped-call]
    except (ValueError, TypeError, RedisError):  # The message may quote the password.
        return False
    # An unescaped / ? or # in a password ends the host early; errors would then show it.
    return url["scheme"] == "unix" or "@" not in url["rest"]
