"""Builds sources from the operator's sources file, or from the name of a built-in service."""

from __future__ import annotations

import difflib
import hashlib
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from importlib.metadata import entry_points
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ValidationError
from pydantic_core import ErrorDetails

from crawler.adapters import BUILT_IN, Adapter, MediaWiki, as_count
from crawler.sources.accounts_file import AccountsFile
from crawler.sources.errors import SourcesError
from crawler.sources.file import FileSettings, FileSource, describe_file
from crawler.sources.overrides import apply_overrides
from crawler.sources.reading.drawer import DrawSettings
from crawler.sources.reading.fetcher import ApiSource
from crawler.sources.reading.members import Members
from crawler.sources.reading.profiles import either_way, has_follows, is_mutual
from crawler.sources.services import built_in_services, service_table
from crawler.sources.source import Source

Settings = TypeVar("Settings", bound=BaseModel)

_ENTRY_POINT_GROUP = "graphletd.adapters"
_SOURCE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_FILE_CACHE_TTL = 3_600.0
_MOST_IDS = 10**15  # The estimator counts them in floating point.


def _check_id_range(value: object) -> tuple[int, int]:
    ends = [as_count(end) for end in value] if isinstance(value, list | tuple) else []
    match ends:
        case [int(first), int(last)] if last - first >= _MOST_IDS:
            raise ValueError(f"it may span at most {_MOST_IDS:,} IDs")
        case [int(first), int(last)] if first <= last:
            return first, last
    raise ValueError("write it as [FIRST, LAST], two whole numbers from 0 up, the lower first")


class _DrawKeys(BaseModel):
    """These keys say what random accounts are drawn from.

    If a plug-in has a field with one of these names, the key goes to the plug-in instead.
    """

    accounts: Path | None = None
    id_range: Annotated[tuple[int, int], BeforeValidator(_check_id_range)] | None = None


def load_sources(path: str | Path) -> dict[str, Source]:
    """Read and check a sources file, without contacting any service. Raises SourcesError."""
    path = Path(path)
    sources = {}
    for name, table in _read_tables(path).items():
        try:
            sources[name] = _build_source(name, table, path.parent, {})
        except SourcesError as error:
            raise SourcesError(f'{path}: source "{name}": {error}') from None
    return sources


def find_source(name: str, sources_file: Path | None, settings: Mapping[str, object]) -> Source:
    """Build the source of that name in the file, or else the built-in service of that name.

    `settings` give or replace any of its keys, and may be text from a command line. The file's
    other sources are not checked, and no service is contacted. Raises SourcesError.
    """
    path = None if sources_file is None else Path(sources_file)
    declared = {} if path is None else _read_tables(path)
    place, folder = "", Path.cwd()
    if path is not None and name in declared:
        table, place, folder = declared[name], f"{path}: ", path.parent
    elif name.lower() in built_in_services():
        name = name.lower()
        table = service_table(name, settings)
    elif "adapter" in settings or name in _adapter_names():
        table = {"adapter": name}
    else:
        known = list(dict.fromkeys([*declared, *built_in_services()]))
        close = difflib.get_close_matches(name, known, n=1)
        hint = f' (did you mean "{close[0]}"?)' if close else ""
        raise SourcesError(
            f"there is no source {_quoted(name)}{hint}: choose one of {', '.join(known)}"
        )
    try:
        return _build_source(name, table, folder, settings)
    except SourcesError as error:
        raise SourcesError(f"{place}source {_quoted(name)}: {error}") from None


def _quoted(name: str) -> str:
    """Quote a name that the user typed, on one line."""
    return json.dumps(name, ensure_ascii=False)


def _read_tables(path: Path) -> dict[str, Any]:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise SourcesError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise SourcesError(f"{path}: is not UTF-8 text, as TOML must be") from None
    except tomllib.TOMLDecodeError as error:
        raise SourcesError(f"{path}: is not valid TOML: {error}") from None
    tables = document.pop("sources", None)
    if document:
        stray = next(iter(document))
        raise SourcesError(f'{path}: unknown key "{stray}": declare sources as [sources.NAME]')
    if not tables or not isinstance(tables, dict):
        raise SourcesError(f"{path}: declares no source: add a [sources.NAME] table")
    return tables


def _build_source(name: str, table: object, folder: Path, settings: Mapping[str, object]) -> Source:
    if not isinstance(table, dict):
        raise SourcesError("is not a table: put a source's keys under [sources.NAME]")
    if not _SOURCE_NAME.fullmatch(name):
        raise SourcesError("a name has at most 64 letters, digits, dots, dashes or underscores")
    adapter_name: Any = settings.get("adapter", table.get("adapter"))
    model = FileSettings if adapter_name == "file" else _find_adapter(adapter_name)
    on_draws = _DrawKeys.model_fields.keys() - model.model_fields.keys()
    for key, value in settings.items():
        is_on_draws = str(key).strip().replace("-", "_") in on_draws
        table = apply_overrides(table, {key: value}, _DrawKeys if is_on_draws else model)
    keys = {key: value for key, value in table.items() if key not in {"adapter", *on_draws}}
    checked = _validate(model, keys, folder)
    draw_keys = _validate(_DrawKeys, {key: table[key] for key in on_draws & table.keys()}, folder)
    accounts = _read_accounts(draw_keys, folder)
    if isinstance(checked, FileSettings):
        if draw_keys.id_range:
            raise SourcesError('key "id_range": a graph file is drawn from without one')
        return _file_source(name, checked, folder, accounts)
    assert isinstance(checked, Adapter)
    members = None if accounts is None else Members(checked, accounts)
    return _api_source(
        name, adapter_name, checked, DrawSettings.of(checked, draw_keys.id_range, members)
    )


def _read_accounts(keys: _DrawKeys, folder: Path) -> AccountsFile | None:
    if keys.accounts is None:
        return None
    if keys.id_range:
        raise SourcesError("id_range and accounts both say what to draw from: keep one")
    try:
        return AccountsFile.read(folder / keys.accounts.expanduser())
    except SourcesError as error:
        raise SourcesError(f'key "accounts": {error}') from None


def _api_source(name: str, adapter_name: str, adapter: Adapter, draws: DrawSettings) -> ApiSource:
    accounts = None if draws.members is None else draws.members.file
    digests = [] if accounts is None else [accounts.digest]
    return ApiSource(
        name=name,
        adapter=adapter_name,
        population=describe_population(adapter, accounts=accounts),
        fingerprint=_fingerprint(adapter_name, adapter.decisive_settings(), *digests),
        windows=tuple(adapter.windows()),
        concurrency=adapter.concurrency,
        start=adapter.start,
        cache_ttl=adapter.cache_ttl,
        max_degree=adapter.max_degree,
        calls_per_list=len(adapter.kinds()) + (adapter.call_costs().counts == "first"),
        lookup_size=adapter.call_costs().lookup_size,
        page_batch_size=adapter.call_costs().page_batch_size,
        notes=() if accounts is None else accounts.notes,
        quota_warning=adapter.quota_warning(),
        settings=adapter,
        draws=draws,
        either_way=_api_source(name, adapter_name, either_way(adapter), draws)
        if is_mutual(adapter)
        else None,
    )


def _file_source(
    name: str, settings: FileSettings, folder: Path, accounts: AccountsFile | None
) -> Source:
    path = (folder / settings.path.expanduser()).resolve()
    try:
        with path.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise SourcesError(f'key "path": {path} cannot be read: {error.strerror}') from None
    reading = settings.model_dump(exclude={"path", "start"}, exclude_defaults=True)
    digests = [] if accounts is None else [accounts.digest]
    return FileSource(
        name=name,
        adapter="file",
        population=describe_file(False, "component", accounts),
        fingerprint=_fingerprint("file", content, reading, *digests),
        windows=(),
        concurrency=64,
        start=settings.start,
        cache_ttl=_FILE_CACHE_TTL,
        max_degree=None,
        settings=settings.model_copy(update={"path": path}),
        accounts=accounts,
    )


def _adapter_names() -> list[str]:
    return sorted({*BUILT_IN, "file", *entry_points(group=_ENTRY_POINT_GROUP).names})


def _find_adapter(name: object) -> type[Adapter]:
    if isinstance(name, str) and name in BUILT_IN:
        return BUILT_IN[name]
    plug_ins = entry_points(group=_ENTRY_POINT_GROUP)
    if not isinstance(name, str) or name not in plug_ins.names:
        problem = "is missing" if name is None else f'there is no adapter "{name}"'
        known = ", ".join(_adapter_names())
        raise SourcesError(f'key "adapter": {problem}: choose one of {known}')
    try:
        adapter = plug_ins[name].load()
    except Exception as error:  # Importing another package can raise anything.
        raise SourcesError(f'the plug-in adapter "{name}" failed to load: {error!r}') from error
    if not (isinstance(adapter, type) and issubclass(adapter, Adapter)):
        raise SourcesError(f'the plug-in "{name}" is not a subclass of graphletd.adapters.Adapter')
    if adapter.__abstractmethods__:
        raise SourcesError(f'the plug-in adapter "{name}" does not define its method "page"')
    return adapter


def _validate(model: type[Settings], table: dict[str, Any], folder: Path) -> Settings:
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as error:
        problems = (
            _explain(problem, [*model.model_fields, *_DrawKeys.model_fields])
            for problem in error.errors()
        )
        raise SourcesError("; ".join(problems)) from None


def _explain(problem: ErrorDetails, known_keys: Iterable[str]) -> str:
    """Name the key and the cause, but never the value, which may be a secret."""
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "missing":
        return f'key "{key}" is missing'
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(key, list(known_keys), n=1)
        return f"unknown key {_quoted(key)}" + (f' (did you mean "{close[0]}"?)' if close else "")
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return f'key "{key}": {cause}' if key else cause


def describe_population(
    adapter: Adapter,
    part: str = "the start account's component",
    accounts: AccountsFile | None = None,
) -> str:
    among = "" if accounts is None else f", among {accounts}"
    joined = "each lists the other"
    if has_follows(adapter):
        verb = "links to" if isinstance(adapter, MediaWiki) else "follows"
        joined = f"{'each' if adapter.relation == 'mutual' else 'either'} {verb} the other"
    return (
        f"{adapter.population()}{among}, with no list longer than {adapter.max_degree:,}, "
        f"joined where {joined}, in {part}."
    )


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
