"""What queries return. All of it is plain data, which outlives its index and can be pickled."""
from __future__ import annotations

import sys
from array import array
from dataclasses import dataclass, field
from typing import Any, Iterator, NamedTuple, Union, overload


class Hit(NamedTuple):
    document: int
    offset: int


class Hits:
    """Hits in one buffer. `numpy.asarray(hits)` wraps it, without a copy, as n rows of two."""

    def __init__(self) -> None:
        self.buffer = array("Q")  # document, offset, document, offset...

    @staticmethod
    def from_columns(documents: array[int], offsets: array[int]) -> Hits:
        hits = Hits()
        hits.buffer = documents * 2
        hits.buffer[0::2], hits.buffer[1::2] = documents, offsets
        return hits

    def __len__(self) -> int:
        return len(self.buffer) // 2

    @overload
    def __getitem__(self, i: int) -> Hit: ...

    @overload
    def __getitem__(self, i: slice) -> Hits: ...

    def __getitem__(self, i: Union[int, slice]) -> Union[Hit, Hits]:
        if isinstance(i, slice):
            return Hits.from_columns(self.buffer[0::2][i], self.buffer[1::2][i])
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


class _Document(NamedTuple):
    number: int
    name: str  # bytes that are not UTF-8 are surrogate escapes
    size: int
    hash: int  # XXH3, 64 bits
    mode: int  # permission bits; 0 if unknown
    modified_ns: int


class Document(_Document):
    """A tuple of six. `metadata` stands beside them, so that it unpacks into six names."""

    @property
    def metadata(self) -> dict[str, Any]:
        """What `keep` stored of its record, or the description of its sequence."""
        found: dict[str, Any] = vars(self).setdefault("metadata", {})
        return found

    def renumbered(self, number: int) -> Document:
        document = Document(number, *self[1:])
        document.metadata.update(self.metadata)
        return document


@dataclass(frozen=True)
class Found:
    """A hit with all that is known of it."""

    document: int
    offset: int
    length: int
    mismatches: int
    strand: str  # "-" if the text there is the reverse complement, and else "+"
    name: str
    metadata: dict[str, Any]


@dataclass(frozen=True)
class Line:
    name: str
    line: int  # from 1
    text: bytes  # without its end, and as UTF-8 if the document has another encoding
    document: int
    offset: int  # in the document as it is stored
    spans: list[tuple[int, int]]  # of the matches in `text`
    selected: bool  # False for a line of context
    metadata: dict[str, Any]


@dataclass(frozen=True)
class Continuation:
    text: bytes
    count: int
    context_length: int  # bytes at the end of the pattern that it follows


@dataclass(frozen=True)
class Span:
    start: int
    end: int  # one past its last byte
    count: int
    sources: list[Hit]


class Coverage(NamedTuple):
    length: int
    covered: int  # bytes that lie in some span
    longest: int


class Record(NamedTuple):
    """A document as it is read from a file."""

    name: str
    text: bytes
    metadata: dict[str, Any]


class Progress(NamedTuple):
    phase: str
    segment: int  # how many are finished
    fraction: float


@dataclass(frozen=True)
class Outcome:
    """What a change did, in documents."""

    added: int = 0
    replaced: int = 0
    removed: int = 0
    merged_segments: int = 0
    indexed_bytes: int = 0
    published: bool = False
    mended_pages: int = 0
    copied_bytes: int = 0
    # Each with a name. From a dry run: "add", "replace", "remove" or "keep". From a repair:
    # "restored" or "dropped".
    actions: list[tuple[str, str]] = field(default_factory=list)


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
