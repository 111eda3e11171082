"""Caches whole lists for all jobs and workers, until the source's `cache_ttl` has passed.

Looking up a list that is not there claims it, so two jobs that want one account cause one fetch.
A claim lasts as long as the slice that made it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field

from crawler.engine.interruptions import Halted
from crawler.engine.store.codec import encode_name
from crawler.engine.store.lease import Lease
from crawler.engine.store.redis import Store, milliseconds
from crawler.sources import IdSpace, Source

LOOK_UP_BATCH = 256
# No text encodes to this byte, so a handle cannot be taken for an account's ID.
_HANDLE_MARK = b"\xff"


@dataclass
class Found:
    """Sorts the lists of a look-up: cached, claimed for this slice, or being fetched by another."""

    cached: dict[str, bytes] = field(default_factory=dict)
    claimed: list[str] = field(default_factory=list)
    elsewhere: list[str] = field(default_factory=list)


class Cache:
    """Gives a slice a source's cached lists or, with `handles`, the IDs that handles resolve to."""

    def __init__(
        self,
        store: Store,
        source: Source,
        lease: Lease,
        *,
        handles: bool = False,
        needs_directions: bool = False,
        space: IdSpace | None = None,
    ) -> None:
        """With a `space`, cache the random draws from that ID space, apart from any other's."""
        self._needs_directions = int(needs_directions)
        self._store = store
        self._job_id = lease.job_id
        self._mark = _HANDLE_MARK if handles else b""
        section = f"@{source.fingerprint}" if handles else source.fingerprint
        if space is not None:
            section = f"@{source.fingerprint} {source.draws_fingerprint} {astuple(space)[:-1]}"
        self._scope = (source.name, section, lease.token, milliseconds(source.cache_ttl))

    def field(self, name: str) -> bytes:
        """Return the field that holds `name`, in the cache and in a job's inbox."""
        return self._mark + encode_name(name)

    async def look_up(self, names: Sequence[str]) -> Found:
        found = Found()
        for start in range(0, len(names), LOOK_UP_BATCH):
            batch = names[start : start + LOOK_UP_BATCH]
            terms = (*self._scope, self._needs_directions, self._job_id)
            answers = await self._store.run("look_up", *terms, *map(self.field, batch))
            for name, answer in zip(batch, answers, strict=True):
                if isinstance(answer, bytes):
                    found.cached[name] = answer
                else:
                    (found.claimed if answer else found.elsewhere).append(name)
        return found

    async def forget(self, names: Sequence[str]) -> None:
        for start in range(0, len(names), LOOK_UP_BATCH):
            fields = map(self.field, names[start : start + LOOK_UP_BATCH])
            await self._store.run("forget", *self._scope[:2], *fields)

    async def put(
        self, name: str, record: bytes, pages: Iterable[bytes] = (), *, shared: bool = True
    ) -> None:
        """Store a claimed list in the job's inbox and, if `shared`, the cache. Drop its `pages`."""
        field = self.field(name)
        if not await self._store.run(
            "store", *self._scope, self._job_id, field, record, int(shared), *pages
        ):
            raise Halted
