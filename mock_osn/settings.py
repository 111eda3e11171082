"""Everything that can be set about a mock network."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class MockSettings:
    """These settings shape a mock network. `graphletd mock --help` explains each."""

    dialect: str = "plain"
    latency: float = 0.0
    page_size: int | None = None
    rate_limit: Sequence[str] = ()
    paging_rate_limit: Sequence[str] = ()
    query_limit: int | None = None
    entry_limit: int | None = None
    limit_headers: bool = True
    token: str | None = None
    hidden: float = 0.0
    hide_hubs: bool = False
    one_sided: float = 0.0
    fans: int = 0
    cut_at: int | None = None
    deleted: float = 0.0
    overcounted: float = 0.0
    renamed: float = 0.0
    half_hidden: float = 0.0
    blocked: float = 0.0
    always_link: bool = False
    fault_rate: float = 0.0
    servers: int = 1
    handle_domain: str | None = None
    muted: float = 0.0
    id_density: float = 1.0
    empty_stretch: float = 0.0
    idle: float = 0.0
    seed: int = 0
