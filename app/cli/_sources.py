"""Commands that concern sources: `mock`, and `sources check`."""

import typer

from app.cli._mock import mock


def register(cli: typer.Typer) -> None:
    cli.command()(mock)
