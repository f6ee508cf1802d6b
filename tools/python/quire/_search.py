"""Counting and locating by rules, what follows a pattern, and the spans of a text that occur."""
from __future__ import annotations

from array import array
from ctypes import Array, byref, c_size_t, c_void_p, cast, string_at
from typing import Iterable, Iterator, Optional, Sequence

from . import _structs as c
from ._arguments import Batch, Paths, address, c_string, flags, or_all, or_fresh, unsigned
from ._documents import pointer_to, runs_of, select
from ._library import Handle, lib, tools
from ._monitor import query
from ._values import Continuation, Coverage

_HITS_AT_ONCE = 4096

RawSpan = tuple[int, int, int, int]  # as quire_span: text, start, end, count


class Rules:
    """quire_search_options. Its keywords are the options of `quire count` and `quire locate`."""

    def __init__(self, index: Handle, *, ignore_case: bool = False, mismatches: int = 0,
                 both_strands: bool = False, paths: Optional[Paths] = None,
                 locale: str = "C.UTF-8") -> None:
        self._index, self._selection = index, select(index, paths)
        self._options = options = c.quire_search_options(
            flags=flags((both_strands, c.SEARCH_BOTH_STRANDS)), sample=c.ALL, limit=c.ALL,
            mismatches=unsigned(mismatches, "mismatches", 32), memory=c.AUTO)
        if ignore_case:
            self._cases = Handle(tools().quire_cases_open, tools().quire_cases_close,
                                 c_string(locale))
            options.speller = cast(tools().quire_spell_any_case, c_void_p)
            options.context = pointer_to(self._cases)
        if self._selection:
            options.within, options.within_count = runs_of(self._selection)

    def count(self, batch: Batch, documents: bool) -> list[int]:
        self._options.flags |= flags((documents, c.SEARCH_DOCUMENTS))
        counts = array("Q", [0]) * batch.count
        query(lib.quire_search_count, self._index, batch, batch.count, byref(self._options),
              address(counts))
        return counts.tolist()

    def search(self, batch: Batch, limit: Optional[int], ordered: bool, sample: Optional[int],
               seed: Optional[int]) -> Iterator[list[c.quire_found]]:
        """The hits, some at a time."""
        options = self._options
        options.flags |= flags((not ordered, c.SEARCH_UNORDERED))
        options.limit, options.sample = or_all(limit, "limit"), or_all(sample, "sample")
        options.seed = 0 if sample is None else or_fresh(seed)
        return _drain(Handle(lib.quire_search_open, lib.quire_search_close, self._index, batch,
                             batch.count, byref(options)))


def _drain(search: Handle) -> Iterator[list[c.quire_found]]:
    got = c_size_t()
    while True:
        found = (c.quire_found * _HITS_AT_ONCE)()
        query(lib.quire_search_next, search, found, _HITS_AT_ONCE, byref(got))
        if not got.value:
            return
        yield found[:got.value]


def continuations(index: Handle, pattern: bytes, length: int, top: Optional[int],
                  backoff: bool) -> list[Continuation]:
    options = c.quire_next_options(flags=flags((backoff, c.NEXT_BACKOFF)),
                                   length=unsigned(length, "length"), top=or_all(top, "top"))
    handle = query(Handle, lib.quire_next, lib.quire_continuations_free, index, pattern,
                   len(pattern), byref(options))
    answer = handle.contents(c.quire_continuations)
    return [Continuation(string_at(each.bytes, each.length), each.count, answer.context_length)
            for each in answer.items[:answer.count]]


def _unpack(spans: Iterable[c.quire_span]) -> list[RawSpan]:
    return [(span.text, span.start, span.end, span.count) for span in spans]


def _pack(spans: Sequence[RawSpan]) -> Array[c.quire_span]:
    return (c.quire_span * len(spans))(*(c.quire_span(*span) for span in spans))


def spans_of(index: Handle, texts: Batch, min_length: int) -> list[RawSpan]:
    handle = query(Handle, lib.quire_match, lib.quire_spans_free, index, texts, texts.count,
                   unsigned(min_length, "min_length"))
    answer = handle.contents(c.quire_spans)
    return _unpack(answer.items[:answer.count])


def merge_spans(spans: Sequence[RawSpan]) -> list[RawSpan]:
    """Those of several indexes, as one index of all their documents would give them."""
    packed = _pack(spans)
    left = lib.quire_spans_merge(packed, len(packed))
    return _unpack(packed[:left])


def cover(spans: Sequence[RawSpan], texts: Sequence[bytes]) -> list[Coverage]:
    found = (c.quire_coverage * len(texts))()
    lib.quire_spans_cover(_pack(spans), len(spans), found, len(texts))
    return [Coverage(len(text), each.covered, each.longest) for text, each in zip(texts, found)]
