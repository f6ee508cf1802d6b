"""The queries of `quire.Index` over parts on a cluster, with the answers that their join gives."""
from __future__ import annotations

from array import array
from bisect import bisect_right
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, Iterable, Iterator, Optional, Union

from .. import _structs as c
from .._arguments import (NAME_TYPES, Name, Path, Paths, Text, one_or_more, or_all, or_fresh,
                          to_bytes, to_patterns, unsigned)
from .._errors import ArgumentError, NotFoundError
from .._grep import Patterns
from .._index import Index
from .._questions import Questions
from .._restore import Restored
from .._search import RawSpan, merge_spans
from .._values import Continuation, Document, Found, Hit, Hits, Info, Line, Snippet, Stats
from ._cluster import Client
from ._draw import share_out
from ._spread import Keywords, Spread

Which = Union[int, Name, None]  # a document


def _merge(by_part: Iterable[tuple[int, Hits]], limit: Optional[int]) -> Hits:
    merged = Hits()
    for first, hits in by_part:
        documents = array("Q", map(first.__add__, hits.buffer[0::2]))
        merged.buffer += Hits.from_columns(documents, hits.buffer[1::2]).buffer
    return merged if limit is None else merged[:limit]


def _add_up(first: Any, every: list[Any], *members: str) -> Any:
    """A copy of `first` with the totals of some members, which are numbers or tables of them."""
    def total(values: list[Any]) -> Any:
        if not isinstance(values[0], dict):
            return sum(values)
        keys = dict.fromkeys(key for table in values for key in table)
        return {key: sum(table.get(key, 0) for table in values) for key in keys}

    return replace(first, **{member: total([getattr(each, member) for each in every])
                             for member in members})


class ClusterIndex(Questions):
    """Made by `open`. Documents are numbered through the parts in order, as in their join.

    Its methods are those of `quire.Index`. Workers search, and the client reads descriptions and
    extracts text. An iterator holds one part's whole answer at a time.
    """

    def __init__(self, parts: Paths, client: Client, settings: dict[str, Any]) -> None:
        self._spread = Spread(parts, client, settings)
        infos = [part.info for part in self._spread.parts]
        self.info: Info = _add_up(infos[0], infos, "documents", "segments", "text_bytes",
                                  "index_bytes", "resident_bytes", "sections")

    def close(self) -> None:
        """Closes the parts here and on the workers."""
        self._spread.close()

    def _ask(self, method: str, *arguments: object, **keywords: Any) -> Iterator[tuple[int, Any]]:
        return self._spread.ask(method, self._spread.by_part(keywords), *arguments)

    def __contains__(self, pattern: Text) -> bool:
        return any(found for _, found in self._ask("__contains__", to_bytes(pattern)))

    def count(self, pattern: Text, **keywords: Any) -> int:
        return self.count_batch([pattern], **keywords)[0]

    def count_batch(self, patterns: Iterable[Text], **keywords: Any) -> list[int]:
        answers = self._spread.ask_batch("count_batch", self._spread.by_part(keywords),
                                         to_patterns(patterns))
        return [sum(count for _, count in by_part) for by_part in answers]

    def _plan(self, pattern: bytes, plan: Keywords, limit: Optional[int], ordered: bool,
              sample: Optional[int], seed: Optional[int]) -> Keywords:
        """What each part is to locate, given its rules. For a sample they first count."""
        if or_all(limit, "limit") != c.ALL and sample is not None:
            raise ArgumentError("a search takes a sample or a limit, not both")
        draws: list[tuple[Optional[int], int]] = [(None, 0)] * len(plan)
        if sample is not None:
            counts = [count for _, count in self._spread.ask("count", plan, pattern)]
            draws[:] = share_out(counts, unsigned(sample, "sample"), or_fresh(seed))
        return {part: dict(own, limit=limit, ordered=ordered, sample=share, seed=own_seed)
                for (part, own), (share, own_seed) in zip(plan.items(), draws) if share != 0}

    def _hits(self, method: str, pattern: Text, *arguments: object, limit: Optional[int] = None,
              ordered: bool = True, sample: Optional[int] = None, seed: Optional[int] = None,
              **rules: Any) -> Iterator[tuple[int, Any]]:
        """One item for each hit, with the first document of its part."""
        encoded = to_bytes(pattern)
        plan = self._plan(encoded, self._spread.by_part(rules), limit, ordered, sample, seed)
        answers = self._spread.ask(method, plan, encoded, *arguments)
        return islice(((first, each) for first, some in answers for each in some), limit)

    def locate_batch(self, patterns: Iterable[Text], *, limit: Optional[int] = None,
                     ordered: bool = True, sample: Optional[int] = None, seed: Optional[int] = None,
                     **rules: Any) -> list[Hits]:
        batch = to_patterns(patterns)
        if sample is None:
            plan = self._spread.by_part(dict(rules, limit=limit, ordered=ordered))
            return [_merge(each, limit)
                    for each in self._spread.ask_batch("locate_batch", plan, batch)]
        plan = self._spread.by_part(rules)
        asked = [self._spread.ask("locate_all", self._plan(pattern, plan, limit, ordered, sample,
                                                           seed), pattern) for pattern in batch]
        return [_merge(each, limit) for each in asked]

    def locate(self, pattern: Text, **keywords: Any) -> Iterator[Hit]:
        return (Hit(first + hit.document, hit.offset)
                for first, hit in self._hits("locate_all", pattern, **keywords))

    def search(self, pattern: Text, **keywords: Any) -> Iterator[Found]:
        return (replace(found, document=first + found.document)
                for first, found in self._hits("search", pattern, **keywords))

    def display(self, pattern: Text, context: int = 40, **keywords: Any) -> Iterator[Snippet]:
        return (each._replace(hit=Hit(first + each.hit.document, each.hit.offset))
                for first, each in self._hits("display", pattern, context, **keywords))

    def next(self, pattern: Text, length: int = 1, *, top: Optional[int] = 10,
             backoff: bool = False) -> list[Continuation]:
        """Every continuation travels to the client, since a part's first few prove nothing."""
        if not or_all(top, "top"):
            raise ArgumentError("at least one continuation must be asked for")
        answers = self._ask("next", to_bytes(pattern), length, top=None, backoff=backoff)
        found = [each for _, some in answers for each in some]
        context = max((each.context_length for each in found), default=0)
        counts: Counter[bytes] = Counter()
        for each in found:
            if each.context_length == context:
                counts[each.text] += each.count
        ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
        return [Continuation(text, count, context) for text, count in ranked[:top]]

    def _spans(self, texts: list[bytes], min_length: int) -> list[RawSpan]:
        return merge_spans([span for _, spans in self._ask("_spans", texts, min_length)
                            for span in spans])

    def grep(self, pattern: Patterns, **keywords: Any) -> Iterator[Line]:
        return (replace(line, document=first + line.document)
                for first, lines in self._ask("grep", one_or_more(pattern), **keywords)
                for line in lines)

    def grep_counts(self, pattern: Patterns, **keywords: Any) -> Iterator[tuple[Document, int]]:
        return ((document.renumbered(first + document.number), count)
                for first, some in self._ask("grep_counts", one_or_more(pattern), **keywords)
                for document, count in some)

    def grep_documents(self, pattern: Patterns, **keywords: Any) -> Iterator[Document]:
        return (document.renumbered(first + document.number)
                for first, some in self._ask("grep_documents", one_or_more(pattern), **keywords)
                for document in some)

    def _holder(self, document: Which, number: Which) -> tuple[Index, int, int]:
        """The part, its first document, and the document's number within it.

        Callers may say `number=` for `document=`.
        """
        document = number if document is None else document
        if document is None:
            raise TypeError("a document's number or name is missing")
        parts, firsts = self._spread.parts, self._spread.firsts
        if isinstance(document, NAME_TYPES):
            for part, first in reversed(list(zip(parts, firsts))):
                with suppress(NotFoundError):
                    return part, first, part.document(document).number
            raise NotFoundError(f"no document is called {document!r}")
        if unsigned(document, "document") >= firsts[-1]:
            raise ArgumentError(f"there is no document {document}")
        place = bisect_right(firsts, document) - 1
        return parts[place], firsts[place], document - firsts[place]

    def document(self, document: Which = None, *, number: Which = None) -> Document:
        part, first, within = self._holder(document, number)
        return part.document(within).renumbered(first + within)

    def documents(self, paths: Optional[Paths] = None) -> Iterator[Document]:
        for part, keywords in self._spread.by_part({"paths": paths}).items():
            for document in self._spread.parts[part].documents(**keywords):
                yield document.renumbered(self._spread.firsts[part] + document.number)

    def extract(self, document: Which = None, offset: int = 0, length: Optional[int] = None, *,
                number: Which = None) -> bytes:
        part, _, within = self._holder(document, number)
        return part.extract(within, offset, length)

    def restore(self, folder: Path, paths: Optional[Paths] = None, *,
                force: bool = False) -> Restored:
        """The client writes one part after another."""
        every = [self._spread.parts[part].restore(folder, force=force, **keywords)
                 for part, keywords in self._spread.by_part({"paths": paths}).items()]
        total: Restored = _add_up(every[0], every, "documents", "links", "folders")
        return total

    @property
    def damaged(self) -> bool:
        return any(part.damaged for part in self._spread.parts)

    def settings(self) -> dict[str, Any]:
        return self._spread.parts[0].settings()

    def stats(self) -> Stats:
        """Totals over the parts, so a pattern counts as a query once for each."""
        every = self._spread.stats()
        total: Stats = _add_up(every[0], every, "queries", "occurrences", "rounds", "requests",
                               "reads")
        return total

    def verify(self, *, deep: bool = False) -> None:
        list(self._ask("verify", deep=deep))


def open(parts: Paths, client: Client, **settings: Any) -> ClusterIndex:
    """Spreads one index, or several parts of one, over the workers. Settings: `quire.open`'s."""
    return ClusterIndex(parts, client, settings)
