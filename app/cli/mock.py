"""`graphletd mock`: serve a graph as a social network's API, with optional faults."""

import re
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from app.cli.errors import CommandError
from app.cli.graph_file import FileOptions, load_graph
from app.cli.option_groups import with_option_groups

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from crawler.graphfiles import LoadedGraph

_SOURCE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_LIMITS = "Limits"
_IMPERFECTIONS = "Imperfections"


def _share(meaning: str) -> Any:
    return Option(min=0, max=1, help=meaning, rich_help_panel=_IMPERFECTIONS)


@with_option_groups
def mock(
    graph: Annotated[
        Path | None, typer.Argument(help="A graph file. Without one, a social graph is generated.")
    ] = None,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65_535, help="0 takes a free port.")] = 9000,
    name: Annotated[str, Option(help="The name of the source that is printed.")] = "mock",
    dialect: Annotated[
        str, Option(help="The API to imitate: plain, bluesky, github, mastodon, steam or vk.")
    ] = "plain",
    directed: Annotated[
        bool | None,
        Option(
            "--directed/--undirected",
            help="Whether a row `u v` means only that u follows v. By default it does for "
            "bluesky, github and mastodon, if some link is listed both ways.",
        ),
    ] = None,
    nodes: Annotated[
        int, Option(min=2, max=10_000_000, help="The size of the generated graph.")
    ] = 30_000,
    seed: Annotated[int, Option(min=0, help="Seeds the graph, hidden accounts and faults.")] = 0,
    servers: Annotated[
        int, Option(min=1, max=100, help="Mastodon: spread accounts over this many servers.")
    ] = 1,
    handle_domain: Annotated[
        str | None, Option(help="Mastodon: end handles in this domain, and not in the web host.")
    ] = None,
    latency: Annotated[
        float, Option(min=0, max=3_600, help="Seconds before each reply.", rich_help_panel=_LIMITS)
    ] = 0.0,
    page_size: Annotated[
        int | None,
        Option(min=1, help="The most entries in a page (plain: 200).", rich_help_panel=_LIMITS),
    ] = None,
    rate_limit: Annotated[
        list[str] | None,
        Option(help="A limit such as 100/1s. May be repeated.", rich_help_panel=_LIMITS),
    ] = None,
    paging_rate_limit: Annotated[
        list[str] | None,
        Option(help="Mastodon: a further limit on later pages.", rich_help_panel=_LIMITS),
    ] = None,
    query_limit: Annotated[
        int | None,
        Option(min=1, help="GitHub: time out queries of more pages.", rich_help_panel=_LIMITS),
    ] = None,
    entry_limit: Annotated[
        int | None,
        Option(min=1, help="GitHub: time out queries of more entries.", rich_help_panel=_LIMITS),
    ] = None,
    limit_headers: Annotated[
        bool, Option(help="Report the remaining quota in headers.", rich_help_panel=_LIMITS)
    ] = True,
    token: Annotated[
        str | None,
        Option(help="The key to demand (steam and vk: mock-token).", rich_help_panel=_LIMITS),
    ] = None,
    hidden: Annotated[float, _share("The share of hidden accounts.")] = 0.0,
    hidden_file: Annotated[
        Path | None,
        Option(help="Hide these accounts: one name a line.", rich_help_panel=_IMPERFECTIONS),
    ] = None,
    hide_hubs: Annotated[
        bool, Option(help="Draw hidden accounts mostly from hubs.", rich_help_panel=_IMPERFECTIONS)
    ] = False,
    one_sided: Annotated[
        float, _share("The share of edges that only one end lists, or follows.")
    ] = 0.0,
    fans: Annotated[
        int,
        Option(
            min=0,
            max=50_000_000,
            help="Give the biggest hub this many more followers.",
            rich_help_panel=_IMPERFECTIONS,
        ),
    ] = 0,
    cut_at: Annotated[
        int | None,
        Option(min=1, help="Serve no more of any list than this.", rich_help_panel=_IMPERFECTIONS),
    ] = None,
    deleted: Annotated[
        float,
        Option(
            min=0,
            max=100,
            help="Let totals run this much above lists.",
            rich_help_panel=_IMPERFECTIONS,
        ),
    ] = 0.0,
    overcounted: Annotated[float, _share("The share whose totals are 4 too high.")] = 0.0,
    muted: Annotated[float, _share("Mastodon: the share that the token's owner mutes.")] = 0.0,
    renamed: Annotated[float, _share("Plain, GitHub: the share with an old name too.")] = 0.0,
    half_hidden: Annotated[float, _share("Mastodon: the share that hide followers alone.")] = 0.0,
    blocked: Annotated[float, _share("Bluesky: the share of links with a block.")] = 0.0,
    id_density: Annotated[
        float,
        Option(
            min=0.000_1,
            max=1,
            help="The share of IDs that are in use. Plain: accounts are then named by number.",
            rich_help_panel=_IMPERFECTIONS,
        ),
    ] = 1.0,
    empty_stretch: Annotated[
        float,
        Option(
            min=0,
            max=0.99,
            help="The share of all IDs that lie in one unused stretch.",
            rich_help_panel=_IMPERFECTIONS,
        ),
    ] = 0.0,
    idle: Annotated[float, _share("Bluesky: the share that the relay does not list.")] = 0.0,
    always_link: Annotated[
        bool, Option(help="Mastodon: link on from every page.", rich_help_panel=_IMPERFECTIONS)
    ] = False,
    fault_rate: Annotated[float, _share("The share of broken replies.")] = 0.0,
    *,
    reading: FileOptions,
) -> None:
    """Serve a graph as a mock social network, and print a source that crawls it."""
    from crawler.graphfiles import LoadedGraph
    from mock_osn import MockApp, MockServer, MockSettings, generate_graph

    if not _SOURCE_NAME.fullmatch(name):
        raise CommandError("--name has at most 64 letters, digits, dots, dashes or underscores")
    settings = MockSettings(
        dialect=dialect,
        latency=latency,
        page_size=page_size,
        rate_limit=rate_limit or (),
        paging_rate_limit=paging_rate_limit or (),
        query_limit=query_limit,
        entry_limit=entry_limit,
        limit_headers=limit_headers,
        token=token,
        hidden=hidden,
        hide_hubs=hide_hubs,
        one_sided=one_sided,
        fans=fans,
        cut_at=cut_at,
        deleted=deleted,
        overcounted=overcounted,
        muted=muted,
        handle_domain=handle_domain,
        renamed=renamed,
        half_hidden=half_hidden,
        blocked=blocked,
        id_density=id_density,
        empty_stretch=empty_stretch,
        idle=idle,
        always_link=always_link,
        fault_rate=fault_rate,
        servers=servers,
        seed=seed,
    )
    if graph is None:
        loaded = LoadedGraph(generate_graph(nodes, seed), ())
    else:
        loaded = load_graph(graph, **asdict(reading))
    served, arcs = loaded.graph, _follows(loaded, dialect, directed)
    hidden_flags = None if hidden_file is None else _hidden_flags(hidden_file, loaded)
    try:
        app = MockApp(served, settings, arcs, hidden_flags)
    except ValueError as error:
        raise CommandError(str(error)) from error
    try:
        server = MockServer(app, host, port)
    except OSError as error:
        raise CommandError(f"cannot listen on {host}:{port}: {error.strerror}") from error

    # All of it is TOML, so that `graphletd mock > sources.toml` works.
    size = f"# Serving {served.node_count:,} accounts and {served.edge_count:,} links"
    key_hint = f"# export MOCK_TOKEN={app.dialect.token}\n" if app.dialect.token else ""
    typer.echo(f"{size} at {server.url}\n{key_hint}{server.source_toml(name)}", nl=False)
    server.run()


def _follows(
    loaded: "LoadedGraph", dialect: str, directed: bool | None
) -> "NDArray[np.int64] | None":
    """Return the file's directed links, or None if every link is to be served both ways."""
    from mock_osn.dialects import DIALECTS

    edges = loaded.graph.edge_count
    if directed is None and dialect in DIALECTS and DIALECTS[dialect].has_follows:
        directed = loaded.directed or len(loaded.arcs) > edges
    if not directed or len(loaded.arcs) == 2 * edges:
        return None
    print(f"  Serving the directions after all: {len(loaded.arcs):,} follows.", file=sys.stderr)
    return loaded.arcs


def _hidden_flags(path: Path, loaded: "LoadedGraph") -> "NDArray[np.bool_]":
    from crawler.rehearsal import RehearsalError, read_hidden_file

    notes: list[str] = []
    try:
        hidden = read_hidden_file(path, loaded, notes)
    except RehearsalError as error:
        raise CommandError(str(error)) from error
    print(f"{path.name}: {hidden.sum():,} hidden accounts", *notes, sep="\n  ", file=sys.stderr)
    return hidden
