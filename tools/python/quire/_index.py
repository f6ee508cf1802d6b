"""Queries on an open index."""
from __future__ import annotations

from array import array
from ctypes import byref, c_int, c_size_t, c_uint64, create_string_buffer, sizeof, string_at
from typing import Iterable, Iterator, Optional, Union

from . import _structs as c
from ._errors import ArgumentError
from ._library import (Batch, Handle, Path, Size, Text, address, c_string, lib, size, to_bytes,
                       unsigned)
from ._values import Document, Hit, Hits, Info, Snippet, Stats

_HITS_AT_ONCE = 4096
_DOCUMENTS_AT_ONCE = 1024
_BYTES_AT_ONCE = 1 << 20

_Runs = Iterator[tuple[int, Hits]]


def open(path: Path, *, device: str = "auto", cache: Size = None, resident: Size = None,
         preload: bool = False, depth: int = 0, threads: int = 0) -> Index:
    """Opens the current version of an index, and keeps to it whatever writers do later."""
    if device not in c.DEVICES:
        raise ArgumentError(f"no device is called {device!r}: choose from {', '.join(c.DEVICES)}")
    options = c.quire_open_options(
        struct_size=sizeof(c.quire_open_options), device=c.DEVICES.index(device),
        flags=c.OPEN_PRELOAD if preload else 0, cache=size(cache, "cache"),
        resident=size(resident, "resident"), depth=unsigned(depth, "depth", 32),
        threads=unsigned(threads, "threads", 32), scan_memory=c.AUTO)
    return Index(Handle(lib.quire_open, lib.quire_close, c_string(path), byref(options)))


def _drain(cursor: Handle) -> _Runs:
    """Runs of hits, each with the number of its pattern."""
    words, got = array("Q", [0]) * (2 * _HITS_AT_ONCE), c_size_t()
    while True:
        lib.quire_cursor_next(cursor, address(words), _HITS_AT_ONCE, byref(got))
        if not got.value:
            return
        run = Hits()
        run.buffer = words[:2 * got.value]
        yield lib.quire_cursor_pattern(cursor), run


def _show(index: Handle, runs: _Runs, length: int, context: int) -> Iterator[Snippet]:
    slot = length + 2 * context
    step = max(1, _BYTES_AT_ONCE // slot)
    for _, run in runs:
        for first in range(0, len(run), step):
            n = min(step, len(run) - first)
            slots, snippets = create_string_buffer(n * slot), (c.quire_snippet * n)()
            hits = run.buffer[2 * first:2 * (first + n)]
            lib.quire_display(index, address(hits), n, length, context, slots, snippets)
            text = slots.raw
            for i, snippet in enumerate(snippets):
                start = i * slot
                match = start + snippet.before
                yield Snippet(run[first + i], text[start:match], text[match:match + length],
                              text[match + length:start + snippet.length])


def _describe(document: c.quire_document) -> Document:
    name = string_at(document.name, document.name_length).decode(errors="surrogateescape")
    return Document(document.number, name, document.size, document.hash, document.mode,
                    document.modified_seconds * 10**9 + document.modified_nanoseconds)


def _read_info(index: Handle) -> Info:
    info = lib.quire_get_info(index).contents
    options = dict(item.split("=", 1) for item in info.options.decode().split())
    sections = {each.name.decode(): each.bytes for each in info.sections[:info.section_count]}
    return Info(info.kind.decode(), options, info.generation, info.documents, info.segments,
                info.page_size, info.text_bytes, info.index_bytes, info.resident_bytes,
                bool(info.can_locate), sections)


class Index:
    """Made by `quire.open`. Any number of threads may use one. A `str` stands for its UTF-8."""

    def __init__(self, handle: Handle) -> None:
        self._open: Optional[Handle] = handle
        self.info = _read_info(handle)

    def close(self) -> None:
        """Calls and hit iterators that are under way finish first, without being waited for."""
        self._open = None

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def _handle(self) -> Handle:
        handle = self._open
        if handle is None:
            raise ArgumentError("the index is closed")
        return handle

    def __contains__(self, pattern: Text) -> bool:
        """Whether the pattern occurs."""
        encoded, found = to_bytes(pattern), c_int()
        lib.quire_exists(self._handle, encoded, len(encoded), byref(found))
        return bool(found.value)

    def count(self, pattern: Text) -> int:
        """Occurrences, overlapping ones included."""
        encoded, found = to_bytes(pattern), c_uint64()
        lib.quire_count(self._handle, encoded, len(encoded), byref(found))
        return found.value

    def count_batch(self, patterns: Iterable[Text]) -> list[int]:
        """A count for each pattern. Their reads overlap, on all of the index's threads."""
        batch = Batch(patterns)
        counts = array("Q", [0]) * batch.count
        lib.quire_count_batch(self._handle, batch, batch.count, address(counts), None)
        return counts.tolist()

    def _search(self, batch: Batch, limit: Optional[int], ordered: bool) -> _Runs:
        options = c.quire_locate_options(
            struct_size=sizeof(c.quire_locate_options), flags=0 if ordered else c.LOCATE_UNORDERED,
            limit=c.ALL if limit is None else unsigned(limit, "limit"), memory=c.AUTO)
        return _drain(Handle(lib.quire_locate_batch, lib.quire_cursor_close, self._handle, batch,
                             batch.count, byref(options)))

    def locate(self, pattern: Text, *, limit: Optional[int] = None,
               ordered: bool = True) -> Iterator[Hit]:
        """Hits by document and offset, fetched as they are asked for.

        `limit` stops at any that many. With `ordered=False` they come as they are found, so the
        first does not wait for the rest.
        """
        return (hit for _, run in self._search(Batch([pattern]), limit, ordered) for hit in run)

    def locate_all(self, pattern: Text, *, limit: Optional[int] = None,
                   ordered: bool = True) -> Hits:
        """What `locate` gives, in one buffer."""
        return self.locate_batch([pattern], limit=limit, ordered=ordered)[0]

    def locate_batch(self, patterns: Iterable[Text], *, limit: Optional[int] = None,
                     ordered: bool = True) -> list[Hits]:
        """`locate_all` for each pattern, with their reads overlapped."""
        batch = Batch(patterns)
        answers = [Hits() for _ in range(batch.count)]
        for number, run in self._search(batch, limit, ordered):
            answers[number].buffer += run.buffer
        return answers

    def display(self, pattern: Text, context: int = 40, *, limit: Optional[int] = None,
                ordered: bool = True) -> Iterator[Snippet]:
        """What `locate` gives, with up to `context` bytes of the document on either side."""
        encoded = to_bytes(pattern)
        return _show(self._handle, self._search(Batch([encoded]), limit, ordered), len(encoded),
                     min(unsigned(context, "context"), self.info.text_bytes))

    def extract(self, document: Union[int, Text], offset: int = 0,
                length: Optional[int] = None) -> bytes:
        """Bytes of a document, given by number or name. Fewer than `length` only at its end."""
        number, offset = self._number(document), unsigned(offset, "offset")
        if length is None or unsigned(length, "length") > _BYTES_AT_ONCE:
            rest = max(0, self.document(number).size - offset)
            length = rest if length is None else min(length, rest)
        buffer, copied = create_string_buffer(int(length)), c_size_t()
        lib.quire_extract(self._handle, number, offset, buffer, len(buffer), byref(copied))
        return memoryview(buffer)[:copied.value].tobytes()

    def _number(self, document: Union[int, Text]) -> int:
        if not isinstance(document, (str, bytes, bytearray, memoryview)):
            return unsigned(document, "document")
        name, number = to_bytes(document), c_uint64()
        lib.quire_find(self._handle, name, len(name), byref(number))
        return number.value

    def _documents(self, first: int, n: int) -> list[Document]:
        found = Handle(lib.quire_documents_range, lib.quire_documents_free, self._handle, first, n)
        return [_describe(lib.quire_documents_at(found, i).contents) for i in range(n)]

    def document(self, document: Union[int, Text]) -> Document:
        """The description of a document, given by number or name."""
        return self._documents(self._number(document), 1)[0]

    def documents(self) -> Iterator[Document]:
        """Every document's description, in order."""
        total = self.info.documents
        for first in range(0, total, _DOCUMENTS_AT_ONCE):
            yield from self._documents(first, min(_DOCUMENTS_AT_ONCE, total - first))

    def stats(self) -> Stats:
        """Totals since opening. An iterator's share is complete once it has ended."""
        stats = c.quire_stats(struct_size=sizeof(c.quire_stats))
        lib.quire_get_stats(self._handle, byref(stats))
        reads = dict(zip(c.PURPOSES, stats.reads), total=sum(stats.reads))
        return Stats(c.DEVICES[stats.device], bool(stats.direct), stats.queries, stats.occurrences,
                     stats.rounds, stats.requests, reads)

    def verify(self, *, deep: bool = False) -> None:
        """Checks every page and structure, and raises CorruptError if any is damaged."""
        lib.quire_verify(self._handle, c.VERIFY_DEEP if deep else 0, None, None)
