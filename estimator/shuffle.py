"""Choose the IDs that a draw of random accounts tries: the next few of a seeded shuffle of all IDs.

The shuffle is never stored. It is a Feistel network with cycle walking (Black and Rogaway, CT-RSA
2002), so any draw can be worked out by itself, from billions of IDs, and no ID comes twice.
"""

from hashlib import blake2b

FREE_DRAW_SIZE = 64
"""How many IDs to try in a draw that takes no call."""

_ROUNDS = 6


def drawn_places(seed: int, index: int, size: int, id_space: int, run: int = 1) -> list[int]:
    """Return the places among the IDs, from 0 to `id_space` - 1, that draw number `index` tries.

    Each draw tries `size` places, but the last may have fewer, and those after it have none. The
    places come in blocks of `run` consecutive ones, so `run` must divide both `size` and
    `id_space`.
    """
    runs, all_runs = size // run, id_space // run
    turns = range(index * runs, min((index + 1) * runs, all_runs))
    starts = [run * _shuffled(turn, seed, all_runs) for turn in turns]
    return [start + step for start in starts for step in range(run)]


def _shuffled(place: int, seed: int, id_space: int) -> int:
    half_bits = max((id_space - 1).bit_length() + 1, 4) // 2
    while True:
        left, right = divmod(place, 1 << half_bits)
        for number in range(_ROUNDS):
            digest = blake2b(b"%d %d %d" % (seed, number, right), digest_size=16).digest()
            left, right = right, left ^ int.from_bytes(digest) % (1 << half_bits)
        place = left << half_bits | right
        if place < id_space:
            return place
