"""The options that say what to estimate, shared by `crawl`, `submit` and the local commands."""

import re
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from app.cli.errors import CommandError

__all__ = [
    "METHODS",
    "Baseline",
    "Directed",
    "JobOptions",
    "Label",
    "MaxCalls",
    "MaxNodes",
    "MaxSteps",
    "Method",
    "Normaliser",
    "Scope",
    "Seed",
    "Sizes",
    "TargetError",
    "TargetGraphlets",
    "budget_option",
    "graphlet_names",
    "size_list",
    "start_fields",
    "whole_numbers",
    "words",
]


def budget_option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Stop at the first of")


Sizes = Annotated[
    str, typer.Option(metavar="K,K", help="Graphlet sizes from 3 to 7, as in 3-5. By default 3,4.")
]
Directed = Annotated[
    bool, typer.Option("--directed", help="The 13 triads of a follow network, and its reciprocity.")
]
Scope = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="component: all that is connected to the start. network: every account with a link.",
    ),
]
METHODS = "auto, core, core+srw2css, a walk such as srw2css, psrw, wedge-mhrw, guise, mss or exact"
Method = Annotated[str, typer.Option(metavar="NAME", help=f"{METHODS}.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Drawn and recorded, if left out.")]
MaxCalls = Annotated[int | None, budget_option("N", "API calls, every page and retry included.")]
MaxNodes = Annotated[int | None, budget_option("N", "Distinct lists read, cached or not.")]
MaxSteps = Annotated[int | None, budget_option("N", "Steps of the walk.")]
TargetError = Annotated[float | None, budget_option("E", "Intervals this tight: 0.05 is 5%.")]
TargetGraphlets = Annotated[
    str, budget_option("G2,G8", "The graphlets that --target-error applies to, by ID or name.")
]
Baseline = Annotated[
    bool, typer.Option("--baseline", help="Compare with a random graph of the same degrees.")
]
Label = Annotated[str | None, typer.Option(metavar="TEXT", help="A name for lists and figures.")]
Normaliser = Annotated[
    float | None, typer.Option(metavar="N", help="Edges of the graph walked on, for counts.")
]


@dataclass(frozen=True)
class JobOptions:
    """The options of a job that several commands take, for `with_option_groups`."""

    sizes: Sizes = ""
    directed: Directed = False
    scope: Scope = ""
    method: Method = "auto"
    seed: Seed = None
    max_calls: MaxCalls = None
    max_nodes: MaxNodes = None
    max_steps: MaxSteps = None
    target_error: TargetError = None
    target_graphlets: TargetGraphlets = ""
    baseline: Baseline = False
    label: Label = None

    def request_fields(self) -> dict[str, Any]:
        """Return the fields of a request, without those that are left to their defaults."""
        fields = asdict(self) | {
            "sizes": size_list(self.sizes),
            "scope": self.scope or None,
            "target_graphlets": graphlet_names(self.target_graphlets),
        }
        return {name: value for name, value in fields.items() if value is not None}


_RANGE = re.compile(r"\b([0-9]) *(?:-|–|\.\.) *([0-9])\b")


def words(text: str) -> list[str]:
    """Split a list at commas and spaces."""
    return text.replace(",", " ").split()


def whole_numbers(option: str, text: str) -> list[int]:
    try:
        return [int(word) for word in words(text)]
    except ValueError:
        raise CommandError(f"{option} takes whole numbers parted by commas, not {text!r}") from None


def size_list(text: str) -> list[int] | None:
    """Read sizes such as "3,4" or "3-5". Return None for no text, which means the default."""

    def spelt_out(ends: re.Match[str]) -> str:
        low, high = sorted(map(int, ends.groups()))
        return ",".join(map(str, range(low, high + 1)))

    return whole_numbers("--sizes", _RANGE.sub(spelt_out, text)) or None


def graphlet_names(text: str) -> list[str]:
    """Split a list of graphlets at commas alone, since a name may hold a space."""
    return [name.strip() for name in text.split(",") if name.strip()]


def start_fields(starts: list[str] | None) -> dict[str, Any]:
    """Return the fields of a request for `--start`, which may be given any number of times."""
    return {"start": starts[0], "other_starts": starts[1:]} if starts else {}
