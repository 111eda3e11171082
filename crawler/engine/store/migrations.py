"""Reads the store's older formats. `lua/migrations.lua` does the same for the scripts.

Each format has only added fields to a job's record, and their readers have defaults.
The estimator migrates its own checkpoints.
"""

import json
import zlib

import zstandard

from estimator import PackedIds


def upgrade_list_record(record: bytes) -> bytes:
    """Return a list record in a layout that `codec` reads. Only format 1 differs from that.

    Format 1 had no facts after the cost, and held IDs that are not numbers as JSON under zlib.
    """
    if record[0] != 1:
        return record
    # The cost is a varint at byte 2, so it ends with the first byte that is below 128.
    friends_at = next(place for place in range(2, len(record)) if record[place] < 128) + 1
    friends, width = record[friends_at:], record[1] % 16
    if not width:
        friends = zstandard.compress(PackedIds.as_text(json.loads(zlib.decompress(friends))).data)
    return b"\x02" + record[1:friends_at] + b"\x00" + friends
