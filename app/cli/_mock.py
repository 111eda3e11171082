"""`graphletd mock`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from app.cli._errors import CommandError
from app.cli._graph_file import Columns, Delimiter, Encoding, Header, Member, load_graph

_LIMITS = "Limits"
_IMPERFECTIONS = "Imperfections"


def mock(
    graph: Annotated[
        Path | None, typer.Argument(help="A graph file. Without one, a social graph is generated.")
    ] = None,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65_535, help="0 takes a free port.")] = 9000,
    dialect: Annotated[
        str, Option(help="The API to imitate: plain, bluesky, github, mastodon, steam or vk.")
    ] = "plain",
    nodes: Annotated[
        int, Option(min=2, max=10_000_000, help="The size of the generated graph.")
    ] = 30_000,
    seed: Annotated[int, Option(min=0, help="Seeds the graph, hidden accounts and faults.")] = 0,
    servers: Annotated[
        int, Option(min=1, max=100, help="Mastodon: spread accounts over this many servers.")
    ] = 1,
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
    limit_headers: Annotated[
        bool, Option(help="Report the remaining quota in headers.", rich_help_panel=_LIMITS)
    ] = True,
    token: Annotated[
        str | None,
        Option(help="The key to demand (steam and vk: mock-token).", rich_help_panel=_LIMITS),
    ] = None,
    hidden: Annotated[
        float,
        Option(min=0, max=1, help="The share of hidden accounts.", rich_help_panel=_IMPERFECTIONS),
    ] = 0.0,
    hide_hubs: Annotated[
        bool, Option(help="Draw hidden accounts mostly from hubs.", rich_help_panel=_IMPERFECTIONS)
    ] = False,
    one_sided: Annotated[
        float,
        Option(
            min=0,
            max=1,
            help="The share of edges that only one end lists, or follows.",
            rich_help_panel=_IMPERFECTIONS,
        ),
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
    fault_rate: Annotated[
        float,
        Option(min=0, max=1, help="The share of broken replies.", rich_help_panel=_IMPERFECTIONS),
    ] = 0.0,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    columns: Columns = None,
    header: Header = None,
    member: Member = None,
) -> None:
    """Serve a graph as a mock social network, and print a source that crawls it."""
    from mock_osn import MockApp, MockServer, MockSettings, generate_graph

    settings = MockSettings(
        dialect=dialect,
        latency=latency,
        page_size=page_size,
        rate_limit=rate_limit or (),
        paging_rate_limit=paging_rate_limit or (),
        limit_headers=limit_headers,
        token=token,
        hidden=hidden,
        hide_hubs=hide_hubs,
        one_sided=one_sided,
        fans=fans,
        fault_rate=fault_rate,
        servers=servers,
        seed=seed,
    )
    if graph is None:
        served = generate_graph(nodes, seed)
    else:
        served = load_graph(
            graph,
            encoding=encoding,
            delimiter=delimiter,
            columns=columns,
            header=header,
            member=member,
        ).graph
    try:
        app = MockApp(served, settings)
    except ValueError as error:
        raise CommandError(str(error)) from error
    try:
        server = MockServer(app, host, port)
    except OSError as error:
        raise CommandError(f"cannot listen on {host}:{port}: {error.strerror}") from error

    # All of it is TOML, so that `graphletd mock > sources.toml` works.
    size = f"# Serving {served.node_count:,} accounts and {served.edge_count:,} links"
    key_hint = f"# export MOCK_TOKEN={app.dialect.token}\n" if app.dialect.token else ""
    typer.echo(f"{size} at {server.url}\n{key_hint}{server.source_toml()}", nl=False)
    server.run()
