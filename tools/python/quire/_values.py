"""What queries return. All of it is plain data, which outlives its index and can be pickled."""
from __future__ import annotations

import sys
from array import array
from dataclasses import dataclass
from typing import Iterator, NamedTuple


class Hit(NamedTuple):
    document: int
    offset: int


class Hits:
    """Hits in one buffer. `numpy.asarray(hits)` wraps it, without a copy, as n rows of two."""

    def __init__(self) -> None:
        self.buffer = array("Q")  # document, offset, document, offset...

    def __len__(self) -> int:
        return len(self.buffer) // 2

    def __getitem__(self, i: int) -> Hit:
        return Hit(self.buffer[2 * i], self.buffer[2 * i + 1])

    def __iter__(self) -> Iterator[Hit]:
        words = iter(self.buffer)
        return map(Hit, words, words)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hits) and self.buffer == other.buffer

    def __repr__(self) -> str:
        return f"<{len(self)} hits>"

    @property
    def __array_interface__(self) -> dict[str, object]:
        return {"version": 3, "shape": (len(self), 2), "data": memoryview(self.buffer),
                "typestr": "<u8" if sys.byteorder == "little" else ">u8"}


class Snippet(NamedTuple):
    hit: Hit
    before: bytes
    match: bytes
    after: bytes


class Document(NamedTuple):
    number: int
    name: str  # bytes that are not UTF-8 are surrogate escapes
    size: int
    hash: int  # XXH3, 64 bits
    mode: int  # permission bits; 0 if unknown
    modified_ns: int


@dataclass(frozen=True)
class Info:
    kind: str
    options: dict[str, str]
    generation: int
    documents: int
    segments: int
    page_size: int
    text_bytes: int
    index_bytes: int
    resident_bytes: int
    can_locate: bool
    sections: dict[str, int]  # bytes by name, adding up to index_bytes


@dataclass(frozen=True)
class Stats:
    device: str
    direct: bool  # whether reads bypass the kernel's page cache
    queries: int
    occurrences: int
    rounds: int
    requests: int
    reads: dict[str, int]  # pages by purpose: resident, search, locate, text, and their total
