"""Queries on an open index."""
from __future__ import annotations

import os
from array import array
from ctypes import byref, c_int, c_size_t, c_uint64, create_string_buffer
from itertools import groupby, islice
from typing import Any, Iterable, Iterator, Optional, Union

from . import _structs as c
from . import _tools_structs as t
from ._arguments import (NAME_TYPES, Batch, Name, Path, Paths, Size, Text, address, c_string,
                         choice, flags, name_bytes, or_all, size, to_bytes, to_patterns, unsigned)
from ._documents import describe, selected_numbers
from ._errors import ArgumentError, Error
from ._grep import Grep, Patterns
from ._input import remembered
from ._library import Handle, lib, tools
from ._monitor import query, warn
from ._questions import Questions
from ._restore import Restored, restore
from ._search import RawSpan, Rules, continuations, spans_of
from ._values import Continuation, Document, Found, Hit, Hits, Info, Line, Snippet, Stats

_HITS_AT_ONCE = 4096
_DOCUMENTS_AT_ONCE = 1024
_BYTES_AT_ONCE = 1 << 20
_ENCODINGS = 0xFF  # the flags of a document that tell its encoding

_Runs = Iterator[tuple[int, Hits]]


def open(path: Path, *, device: str = "auto", cache: Size = None, resident: Size = None,
         preload: bool = False, depth: int = 0, threads: int = 0, speculate: bool = False) -> Index:
    """Opens the current version of an index, and keeps to it whatever writers do later."""
    options = c.quire_open_options(
        device=choice(device, c.DEVICES, "device"),
        flags=flags((preload, c.OPEN_PRELOAD), (speculate, c.OPEN_SPECULATE)),
        cache=size(cache, "cache"), resident=size(resident, "resident"),
        depth=unsigned(depth, "depth", 32), threads=unsigned(threads, "threads", 32),
        scan_memory=c.AUTO)
    handle = Handle(lib.quire_open, lib.quire_close, c_string(path), byref(options))
    return Index(handle, os.path.realpath(c_string(path)), dict(
        device=device, cache=cache, resident=resident, preload=preload, depth=depth,
        threads=threads, speculate=speculate))


def reopen(path: bytes, settings: dict[str, Any], info: Info) -> Index:
    """Opens an index that another process has open, or refuses if it is no longer that version."""
    index = open(path, **settings)
    if index.info != info:
        raise Error(f"{os.fsdecode(path)} has changed since it was opened: open it again")
    return index


def _drain(cursor: Handle) -> _Runs:
    """Runs of hits, each with the number of its pattern."""
    words, got = array("Q", [0]) * (2 * _HITS_AT_ONCE), c_size_t()
    while True:
        query(lib.quire_cursor_next, cursor, address(words), _HITS_AT_ONCE, byref(got))
        if not got.value:
            return
        run = Hits()
        run.buffer = words[:2 * got.value]
        yield lib.quire_cursor_pattern(cursor), run


def _runs_by(member: str, hits: Iterator[list[c.quire_found]]) -> _Runs:
    """Runs of hits that agree in one member, each with its value."""
    for some in hits:
        for value, alike in groupby(some, lambda found: int(getattr(found, member))):
            run = Hits()
            run.buffer.extend(word for found in alike for word in (found.document, found.offset))
            yield value, run


def _detail(index: Handle, hits: Iterator[list[c.quire_found]]) -> Iterator[Found]:
    for some in hits:
        documents = describe(index, (found.document for found in some))
        for found in some:
            document = documents[found.document]
            yield Found(found.document, found.offset, found.length, found.mismatches,
                        "+-"[found.reverse], document.name, document.metadata)


def _show(index: Handle, runs: _Runs, context: int) -> Iterator[Snippet]:
    """Each run comes with the length of its hits."""
    for length, run in runs:
        slot = length + 2 * context
        step = max(1, _BYTES_AT_ONCE // slot)
        for first in range(0, len(run), step):
            n = min(step, len(run) - first)
            slots, snippets = create_string_buffer(n * slot), (c.quire_snippet * n)()
            hits = run.buffer[2 * first:2 * (first + n)]
            query(lib.quire_display, index, address(hits), n, length, context, slots, snippets)
            text = slots.raw
            for i, snippet in enumerate(snippets):
                start = i * slot
                match = start + snippet.before
                yield Snippet(run[first + i], text[start:match], text[match:match + length],
                              text[match + length:start + snippet.length])


def _read_info(index: Handle) -> Info:
    info = lib.quire_get_info(index).contents
    options = dict(item.split("=", 1) for item in info.options.decode().split())
    sections = {each.name.decode(): each.bytes for each in info.sections[:info.section_count]}
    return Info(info.kind.decode(), options, info.generation, info.documents, info.segments,
                info.page_size, info.text_bytes, info.index_bytes, info.resident_bytes,
                bool(info.can_locate), sections)


class Index(Questions):
    """Made by `quire.open`. Any number of threads may use one. A `str` stands for its UTF-8.

    `rules` are the keywords `ignore_case`, `mismatches`, `both_strands` and `paths`.
    """

    def __init__(self, handle: Handle, path: bytes, settings: dict[str, Any]) -> None:
        self._open: Optional[Handle] = handle
        self._path, self._settings = path, settings
        self.info = _read_info(handle)
        # Whether some documents are not in UTF-8, and the caller is yet to hear what that means.
        self._owes_notice = bool(lib.quire_get_info(handle).contents.document_flags & _ENCODINGS)

    @property
    def damaged(self) -> bool:
        """Whether some segment could not be opened. `verify` finds every other damage."""
        return bool(lib.quire_get_info(self._handle).contents.damaged_segments)

    def close(self) -> None:
        """Calls and hit iterators that are under way finish first, without being waited for."""
        self._open = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the path, and opens only while this version is the current one."""
        if self._open is None:
            raise ArgumentError("the index is closed")
        return reopen, (self._path, self._settings, self.info)

    @property
    def _handle(self) -> Handle:
        handle = self._open
        if handle is None:
            raise ArgumentError("the index is closed")
        return handle

    def _encode(self, pattern: Text) -> bytes:
        """A pattern whose bytes are to be compared, where grep would convert the text."""
        encoded = to_bytes(pattern)
        if self._owes_notice:
            notice = tools().quire_encoding_notice(self._handle, encoded, len(encoded))
            if notice:
                self._owes_notice = False
                warn(notice.decode())
        return encoded

    def _batch(self, patterns: Iterable[Text]) -> Batch:
        return Batch(map(self._encode, to_patterns(patterns)) if self._owes_notice else patterns)

    def __contains__(self, pattern: Text) -> bool:
        """Whether the pattern occurs."""
        encoded, found = self._encode(pattern), c_int()
        lib.quire_exists(self._handle, encoded, len(encoded), byref(found))
        return bool(found.value)

    def count(self, pattern: Text, *, documents: bool = False, **rules: Any) -> int:
        """Occurrences, overlapping ones included, or with `documents` those that hold any."""
        if documents or rules:
            return self.count_batch([pattern], documents=documents, **rules)[0]
        encoded, found = self._encode(pattern), c_uint64()
        lib.quire_count(self._handle, encoded, len(encoded), byref(found))
        return found.value

    def count_batch(self, patterns: Iterable[Text], *, documents: bool = False,
                    **rules: Any) -> list[int]:
        """A count for each pattern. Their reads overlap, on all of the index's threads."""
        batch = self._batch(patterns)
        if documents or rules:
            return Rules(self._handle, **rules).count(batch, documents)
        counts = array("Q", [0]) * batch.count
        query(lib.quire_count_batch, self._handle, batch, batch.count, address(counts), None)
        return counts.tolist()

    def _runs(self, batch: Batch, limit: Optional[int], ordered: bool, sample: Optional[int],
              seed: Optional[int], rules: dict[str, Any]) -> _Runs:
        if rules or sample is not None:
            hits = Rules(self._handle, **rules).search(batch, limit, ordered, sample, seed)
            return _runs_by("pattern", hits)
        options = c.quire_locate_options(flags=flags((not ordered, c.LOCATE_UNORDERED)),
                                         limit=or_all(limit, "limit"), memory=c.AUTO)
        return _drain(Handle(lib.quire_locate_batch, lib.quire_cursor_close, self._handle, batch,
                             batch.count, byref(options)))

    def locate(self, pattern: Text, *, limit: Optional[int] = None, ordered: bool = True,
               sample: Optional[int] = None, seed: Optional[int] = None,
               **rules: Any) -> Iterator[Hit]:
        """Hits by document and offset, fetched as they are asked for.

        `limit` stops at any that many, and `sample` draws that many uniformly, the same ones for
        the same `seed`. With `ordered=False` the first hit does not wait for the rest.
        """
        runs = self._runs(self._batch([pattern]), limit, ordered, sample, seed, rules)
        return (hit for _, run in runs for hit in run)

    def locate_batch(self, patterns: Iterable[Text], *, limit: Optional[int] = None,
                     ordered: bool = True, sample: Optional[int] = None, seed: Optional[int] = None,
                     **rules: Any) -> list[Hits]:
        """`locate_all` for each pattern, with their reads overlapped."""
        batch = self._batch(patterns)
        answers = [Hits() for _ in range(batch.count)]
        for number, run in self._runs(batch, limit, ordered, sample, seed, rules):
            answers[number].buffer += run.buffer
        return answers

    def search(self, pattern: Text, *, limit: Optional[int] = None, ordered: bool = True,
               sample: Optional[int] = None, seed: Optional[int] = None,
               **rules: Any) -> Iterator[Found]:
        """What `locate` gives, with each hit's strand, mismatches, name and metadata."""
        batch = self._batch([pattern])
        hits = Rules(self._handle, **rules).search(batch, limit, ordered, sample, seed)
        return _detail(self._handle, hits)

    def display(self, pattern: Text, context: int = 40, *, limit: Optional[int] = None,
                ordered: bool = True, sample: Optional[int] = None, seed: Optional[int] = None,
                **rules: Any) -> Iterator[Snippet]:
        """What `locate` gives, with up to `context` bytes of the document on either side."""
        batch = self._batch([pattern])
        hits = Rules(self._handle, **rules).search(batch, limit, ordered, sample, seed)
        return _show(self._handle, _runs_by("length", hits),
                     min(unsigned(context, "context"), self.info.text_bytes))

    def next(self, pattern: Text, length: int = 1, *, top: Optional[int] = 10,
             backoff: bool = False) -> list[Continuation]:
        """What follows the hits, most frequent first. `backoff` shortens the pattern to fit."""
        return continuations(self._handle, to_bytes(pattern), length, top, backoff)

    def _spans(self, texts: list[bytes], min_length: int) -> list[RawSpan]:
        return spans_of(self._handle, Batch(texts), min_length)

    def grep(self, pattern: Patterns, *, only_matching: bool = False,
             **keywords: Any) -> Iterator[Line]:
        """The lines that match a pattern, or any of several, as `quire grep` selects them."""
        report = t.GREP_MATCHES if only_matching else t.GREP_LINES
        return Grep(self._handle, pattern, report, **keywords).lines()

    def grep_counts(self, pattern: Patterns, **keywords: Any) -> Iterator[tuple[Document, int]]:
        """Each document that is searched, with the number of its lines that match."""
        search = Grep(self._handle, pattern, t.GREP_COUNTS, **keywords)
        return ((document, finding.count) for finding, document in search.findings())

    def grep_documents(self, pattern: Patterns, *, without: bool = False,
                       **keywords: Any) -> Iterator[Document]:
        """The documents with a line that matches, or with `without` the others."""
        report = t.GREP_OTHER_DOCUMENTS if without else t.GREP_DOCUMENTS
        search = Grep(self._handle, pattern, report, **keywords)
        return (document for _, document in search.findings())

    def extract(self, document: Union[int, Name], offset: int = 0,
                length: Optional[int] = None) -> bytes:
        """Bytes of a document, given by number or name. Fewer than `length` only at its end."""
        number, offset = self._number(document), unsigned(offset, "offset")
        if length is None or unsigned(length, "length") > _BYTES_AT_ONCE:
            rest = max(0, self.document(number).size - offset)
            length = rest if length is None else min(length, rest)
        buffer, copied = create_string_buffer(int(length)), c_size_t()
        query(lib.quire_extract, self._handle, number, offset, buffer, len(buffer), byref(copied))
        return memoryview(buffer)[:copied.value].tobytes()

    def _number(self, document: Union[int, Name]) -> int:
        if not isinstance(document, NAME_TYPES):
            return unsigned(document, "document")
        name, number = name_bytes(document), c_uint64()
        lib.quire_find(self._handle, name, len(name), byref(number))
        return number.value

    def document(self, document: Union[int, Name]) -> Document:
        """The description of a document, given by number or name."""
        number = self._number(document)
        return describe(self._handle, [number])[number]

    def documents(self, paths: Optional[Paths] = None) -> Iterator[Document]:
        """The description of every document, or of those at or under `paths`, in order."""
        numbers = iter(selected_numbers(self._handle, paths, self.info.documents))
        while some := list(islice(numbers, _DOCUMENTS_AT_ONCE)):
            yield from describe(self._handle, some).values()

    def restore(self, folder: Path, paths: Optional[Paths] = None, *,
                force: bool = False) -> Restored:
        """Writes files, links and folders. It restores all that it can before it raises."""
        return restore(self._handle, folder, paths, force)

    def settings(self) -> dict[str, Any]:
        """How the index reads a new file, as keywords of `quire.add`."""
        return remembered(self._handle)

    def stats(self) -> Stats:
        """Totals since opening. An iterator's share is complete once it has ended."""
        stats = c.quire_stats()
        lib.quire_get_stats(self._handle, byref(stats))
        reads = dict(zip(c.PURPOSES, stats.reads), total=sum(stats.reads))
        return Stats(c.DEVICES[stats.device], bool(stats.direct), stats.queries, stats.occurrences,
                     stats.rounds, stats.requests, reads)

    def verify(self, *, deep: bool = False) -> None:
        """Checks every page and structure, and raises CorruptError if any is damaged."""
        query(lib.quire_verify, self._handle, c.VERIFY_DEEP if deep else 0, None, None)
