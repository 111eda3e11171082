"""The options that say what to estimate, shared by the local commands and `submit`."""

from typing import Annotated, Any

import typer

from app.cli._errors import CommandError

__all__ = [
    "MaxCalls",
    "MaxNodes",
    "MaxSteps",
    "Seed",
    "Sizes",
    "TargetError",
    "TargetGraphlets",
    "budget_option",
    "whole_numbers",
    "words",
]


def budget_option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Stop at the first of")


Sizes = Annotated[str, typer.Option(metavar="K,K", help="Graphlet sizes, 3 to 7.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Drawn and recorded, if left out.")]
MaxCalls = Annotated[int | None, budget_option("N", "API calls, every page and retry included.")]
MaxNodes = Annotated[int | None, budget_option("N", "Distinct lists read, cached or not.")]
MaxSteps = Annotated[int | None, budget_option("N", "Steps of the walk.")]
TargetError = Annotated[float | None, budget_option("E", "Intervals this tight: 0.05 is 5%.")]
TargetGraphlets = Annotated[
    str, budget_option("G2,G8", "The graphlets that --target-error applies to.")
]


def words(text: str) -> list[str]:
    """The items of a list that is parted by commas or spaces."""
    return text.replace(",", " ").split()


def whole_numbers(option: str, text: str) -> list[int]:
    try:
        return [int(word) for word in words(text)]
    except ValueError:
        raise CommandError(f"{option} takes whole numbers parted by commas, not {text!r}") from None
