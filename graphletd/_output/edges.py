"""The crawled edges as CSV, streamed: a long crawl has many millions."""

import csv
import io
from collections.abc import AsyncIterable, AsyncIterator, Iterable

from graphletd._output.spreadsheet import as_text


async def edges_csv(
    edges: AsyncIterable[Iterable[tuple[str, str]]], verbatim: bool = False
) -> AsyncIterator[bytes]:
    """Encode batches of edges. IDs are made safe for a spreadsheet unless `verbatim`."""
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    yield "source,target\r\n".encode("utf-8" if verbatim else "utf-8-sig")
    async for batch in edges:
        rows = io.StringIO()
        if verbatim:
            # Every ID is quoted, so that no reader trims an ID or takes "#1" for a comment.
            csv.writer(rows, quoting=csv.QUOTE_ALL).writerows(batch)
        else:
            csv.writer(rows).writerows((as_text(one), as_text(other)) for one, other in batch)
        yield rows.getvalue().encode()
