"""What a local index and one on a cluster both answer, from a few things that each does itself."""
from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Iterable, Optional, TypeVar

from ._arguments import Text, to_patterns, unsigned
from ._search import RawSpan, cover
from ._values import Coverage, Hits, Span

Self = TypeVar("Self", bound="Questions")


class Questions(ABC):
    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def locate_batch(self, patterns: Iterable[Text], *, limit: Optional[int] = None,
                     ordered: bool = True, sample: Optional[int] = None, seed: Optional[int] = None,
                     **rules: Any) -> list[Hits]: ...

    @abstractmethod
    def _spans(self, texts: list[bytes], min_length: int) -> list[RawSpan]: ...

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def locate_all(self, pattern: Text, **keywords: Any) -> Hits:
        """What `locate` gives, in one buffer."""
        return self.locate_batch([pattern], **keywords)[0]

    def match(self, text: Text, min_length: int = 50, *, sources: int = 0) -> list[Span]:
        """The spans of a text that occur and lie inside no longer one, with some of their hits."""
        return self.match_batch([text], min_length, sources=sources)[0]

    def match_batch(self, texts: Iterable[Text], min_length: int = 50, *,
                    sources: int = 0) -> list[list[Span]]:
        """`match` for each text, with their reads overlapped."""
        encoded, sources = to_patterns(texts), unsigned(sources, "sources")
        spans = self._spans(encoded, min_length)
        pieces = (encoded[text][start:end] for text, start, end, _ in spans)
        hits = self.locate_batch(pieces, limit=sources) if sources else [Hits()] * len(spans)
        answers: list[list[Span]] = [[] for _ in encoded]
        for (text, start, end, count), found in zip(spans, hits):
            answers[text].append(Span(start, end, count, list(found)))
        return answers

    def coverage(self, texts: Iterable[Text], min_length: int = 50) -> list[Coverage]:
        """How much of each text lies in the spans that `match` finds."""
        encoded = to_patterns(texts)
        return cover(self._spans(encoded, min_length), encoded)
