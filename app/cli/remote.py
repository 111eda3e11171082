"""The options and the connection shared by the commands that talk to a running service."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.errors import CommandError, ExitCode

if TYPE_CHECKING:
    from graphletd._for_app import Client

__all__ = ["DEFAULT_URL", "ApiKey", "AsJson", "JobId", "Url", "connect"]

DEFAULT_URL = "http://127.0.0.1:8000"

JobId = Annotated[str, typer.Argument(metavar="JOB", help="An ID, or its first characters.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Url = Annotated[
    str,
    typer.Option(
        "--url",
        metavar="URL",
        envvar="GRAPHLETD_URL",
        help="Where `graphletd serve` listens.",
        rich_help_panel="Service",
    ),
]
ApiKey = Annotated[
    str | None,
    typer.Option(
        metavar="KEY",
        envvar="GRAPHLETD_API_KEY",
        help="If the service needs one. Prefer the variable: other users can see a flag.",
        rich_help_panel="Service",
    ),
]


@contextmanager
def connect(url: str, api_key: str | None) -> Iterator[Client]:
    """Yield a client whose errors end the command with a message and the matching exit code."""
    from app.cli.render import printable
    from graphletd._for_app import Client, ClientError, RequestRefused, ServiceUnreachable

    try:
        with Client(url, api_key) as client:
            yield client
    except ClientError as error:
        message, exit_code = printable(str(error)).plain, ExitCode.BAD_INPUT
        if isinstance(error, ServiceUnreachable):
            message += "\nIs `graphletd serve` running? For another address, set GRAPHLETD_URL."
            exit_code = ExitCode.UNREACHABLE
        elif isinstance(error, RequestRefused) and error.status == 401:
            message += "\nSet GRAPHLETD_API_KEY to your key."
        raise CommandError(message, exit_code) from error
