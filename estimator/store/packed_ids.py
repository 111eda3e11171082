"""Pack a list of IDs into one buffer, so that it reaches a kernel with no Python object per ID."""

from collections.abc import Iterator, Sequence
from typing import Any, Self, overload

END = 0xFF  # This byte ends an ID, since it never occurs in UTF-8.
_END = bytes([END])
_LARGEST_NUMBER = 2**63 - 1


class PackedIds(Sequence[str]):
    """This sequence keeps its IDs in one buffer. It equals a list or tuple of the same IDs.

    If `width` is set, each ID is a number: `base` plus a big-endian integer of `width` bytes in
    `data`. Otherwise `data` holds the IDs in UTF-8, with END after each.
    """

    __slots__ = ("_unpacked", "base", "data", "width")

    def __init__(self, data: bytes, width: int = 0, base: int = 0) -> None:
        self.data, self.width, self.base = data, width, base
        self._unpacked: list[str] | None = None

    @classmethod
    def as_text(cls, ids: Sequence[str]) -> Self:
        text = "\0".join([*ids, ""])
        if text.count("\0") == len(ids):
            return cls(text.encode(errors="surrogatepass").replace(b"\0", _END))
        return cls(b"".join([each.encode(errors="surrogatepass") + _END for each in ids]))

    @classmethod
    def for_kernels(cls, ids: Sequence[str]) -> Self:
        """Pack `ids` as text, unless they are packed already and any numbers fit in 64 bits."""
        if isinstance(ids, cls) and ids.base + 256**ids.width <= _LARGEST_NUMBER:
            return ids
        return cls.as_text(ids)

    @property
    def rough_length(self) -> int:
        """Estimate the number of IDs without a pass over the text."""
        return len(self.data) // (self.width or 16)

    def __len__(self) -> int:
        return len(self.data) // self.width if self.width else self.data.count(END)

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> str | list[str]:
        return self._ids()[place]

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids())

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, list | tuple | PackedIds) and self._ids() == list(other)

    def __repr__(self) -> str:
        return repr(self._ids())

    def pick(self, places: Sequence[int]) -> "PackedIds":
        """Return the IDs at the positions `places`, still packed."""
        data, width = self.data, self.width
        if width:
            picked = [data[place * width : (place + 1) * width] for place in places]
            return PackedIds(b"".join(picked), width, self.base)
        ids = data.split(_END)
        return PackedIds(b"".join([ids[place] + _END for place in places]))

    def _ids(self) -> list[str]:
        if self._unpacked is None:
            data, width = self.data, self.width
            if width:
                parts = (data[start : start + width] for start in range(0, len(data), width))
                self._unpacked = [str(self.base + int.from_bytes(part)) for part in parts]
            else:
                texts = data.split(_END)[:-1]
                self._unpacked = [text.decode(errors="surrogatepass") for text in texts]
        return self._unpacked
