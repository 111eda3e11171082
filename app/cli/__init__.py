"""The `graphletd` command.

Each command module has a `register` function, and imports anything heavy inside its commands so
that `--help` stays quick. A command reports a failure by raising `CommandError`.
"""

import io
import sys
from typing import Annotated

import typer

from app.cli import _demo, _jobs, _local, _service, _sources
from app.cli._errors import CommandError

__all__ = ["cli", "main"]

cli = typer.Typer(
    name="graphletd",
    help="Estimate a social network's graphlet concentrations through its friends API.",
    epilog=(
        "Exit codes: 0 success; 1 the job or the run failed; 2 bad input; 3 a service is out of "
        "reach; 4 the job was cancelled, paused or is still running; 130 interrupted."
    ),
    no_args_is_help=True,
    add_completion=False,
    # Its tracebacks can show local variables, and those may hold API keys.
    pretty_exceptions_enable=False,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"graphletd {version('graphletd')}")
        raise typer.Exit


@cli.callback()
def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


for _commands in (_demo, _local, _service, _jobs, _sources):
    _commands.register(cli)


def main() -> None:
    """Run the command named by the process's arguments, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name need not fit the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        cli(prog_name="graphletd")
    except CommandError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
