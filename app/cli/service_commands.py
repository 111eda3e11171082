"""`serve`, `worker` and `purge`: the commands that an operator runs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.errors import CommandError, ExitCode

if TYPE_CHECKING:
    from app.settings import Settings
    from crawler.engine import Purged
    from crawler.sources import Source

# Options default to None, so that one that is not given leaves its GRAPHLETD_* variable in force.
_SourcesFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The TOML file that declares the networks.")
]
_RedisUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="The Redis or Valkey server that holds the jobs.")
]
_DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Where the embedded server keeps its data, if there is no --redis-url.",
        show_default=".graphletd",
    ),
]
_EPILOG = "Each option can also be set as a variable: --redis-url is GRAPHLETD_REDIS_URL."


def register(cli: typer.Typer) -> None:
    for command in (serve, worker, purge):
        cli.command(epilog=_EPILOG)(command)


def serve(
    sources: _SourcesFile = None,
    host: Annotated[
        str | None,
        typer.Option(
            help="The address to listen on. Beyond loopback, set GRAPHLETD_API_KEYS.",
            show_default="127.0.0.1",
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="0 picks a free one.", show_default="8000")
    ] = None,
    path_prefix: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="The path at which a proxy offers the service."),
    ] = None,
    data_dir: _DataDir = None,
    redis_url: _RedisUrl = None,
    workers: Annotated[
        int | None, typer.Option(help="Worker processes; 0 is the API alone.", show_default="1")
    ] = None,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback with no key.")
    ] = False,
) -> None:
    """Run the REST API and the dashboard, with workers and an embedded store."""
    import threading

    from crawler.stopping import on_stop_signal

    stop = threading.Event()
    on_stop_signal(stop.set)
    with operator_errors():
        settings = load_settings(
            sources=sources,
            host=host,
            port=port,
            path_prefix=path_prefix,
            data_dir=data_dir,
            redis_url=redis_url,
            workers=workers,
            allow_unauthenticated=allow_unauthenticated or None,
        )
        declared = declared_sources(settings)
        from app.service.serving import run_service
        from crawler.embedded import StartCancelled

        with suppress(StartCancelled), run_service(settings, declared, stop.is_set) as service:
            service.wait(stop)


def worker(
    sources: _SourcesFile = None,
    redis_url: _RedisUrl = None,
    stop_with_parent: Annotated[bool, typer.Option("--stop-with-parent", hidden=True)] = False,
) -> None:
    """Run jobs from a shared Redis. Start as many as you like, on any machines."""
    with operator_errors():
        settings = load_settings(sources=sources, redis_url=redis_url)
        declared = declared_sources(settings)
        if settings.redis_url is None:
            raise CommandError("a worker needs the API's Redis: pass --redis-url")
        from app.service.working import work

        url = settings.redis_url.get_secret_value()
        work(settings, url, declared, stop_with_parent=stop_with_parent)


def purge(
    source: Annotated[str, typer.Argument(help="The source's name. It need not be declared.")],
    data_dir: _DataDir = None,
    redis_url: _RedisUrl = None,
    cancel_open: Annotated[
        bool, typer.Option("--cancel-open", help="Cancel open jobs, and erase their lists too.")
    ] = False,
) -> None:
    """Erase the friend lists that were read from a source. Jobs keep their estimates."""
    import asyncio

    from crawler.embedded import remove_snapshot

    with operator_errors(), ExitStack() as running:
        settings = load_settings(data_dir=data_dir, redis_url=redis_url)
        purged = asyncio.run(_purge(_reach_store(settings, running), source, cancel_open))
        if settings.redis_url is None:
            remove_snapshot(settings.data_dir)
    if purged.lists or purged.jobs or purged.open_jobs:
        print(f"Erased {purged.lists:,} cached lists, and {purged.jobs:,} jobs' own copies.")
    else:
        print(f"No lists are stored for a source named {source!r}.")
    remains = list(purged.remains)
    if purged.open_jobs:
        remains.append(
            f"{purged.open_jobs:,} open jobs still hold lists; --cancel-open erases those too"
        )
    if remains:
        raise CommandError(" ".join(remains), ExitCode.UNFINISHED)


def _reach_store(settings: Settings, running: ExitStack) -> str:
    """Return the store's URL. The embedded server is started if it is not running."""
    from crawler.embedded import EmbeddedServer

    if settings.redis_url is not None:
        return settings.redis_url.get_secret_value()
    if not settings.data_dir.is_dir():
        raise CommandError(f"{settings.data_dir} is no data folder: pass --data-dir or --redis-url")
    return running.enter_context(EmbeddedServer(settings.data_dir, is_service=False)).url


async def _purge(redis_url: str, source: str, cancel_open: bool) -> Purged:
    from crawler.engine import Jobs

    async with Jobs(redis_url) as jobs:
        return await jobs.purge(source, cancel_open=cancel_open)


def load_settings(**options: Any) -> Settings:
    """Read the settings, and start logging as they say."""
    from app.logging import configure_logging
    from app.settings import Settings

    settings = Settings.load(**options)
    configure_logging(settings.log_level, settings.log_format, settings.secrets())
    return settings


def declared_sources(settings: Settings) -> dict[str, Source]:
    from crawler.sources import load_sources

    if settings.sources is None:
        raise CommandError(
            "pass --sources, the TOML file that declares your networks; "
            "to look around without one, run `graphletd demo --keep`"
        )
    if os.path.isfile(settings.sources) and not os.access(settings.sources, os.R_OK):  # noqa: PTH113
        owner = settings.sources.stat().st_uid
        raise CommandError(
            f"{settings.sources} cannot be read, as it is private to user {owner}. "
            f"Run as that user; with Docker Compose, put RUN_AS={owner} in .env"
        )
    return load_sources(settings.sources)


@contextmanager
def operator_errors() -> Iterator[None]:
    """Turn the errors that an operator can fix into one line, with no traceback."""
    from app.settings import SettingsError
    from crawler.embedded import EmbeddedError
    from crawler.engine import StoreUnavailable, StoreUnfit
    from crawler.sources import SourcesError

    try:
        yield
    except (SettingsError, SourcesError, EmbeddedError, StoreUnfit) as error:
        raise CommandError(str(error)) from error
    except StoreUnavailable as error:
        raise CommandError(str(error), ExitCode.UNREACHABLE) from error
