"""Seeded patterns, and the naive scan that answers are checked against."""

import os
import random
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from .corpora import Corpus
from .process import Failure

Patterns = Sequence[bytes]
Counting = Callable[[Patterns], list[int]]

MOST_HITS = 100_000


def draw(corpus: Corpus, length: int, number: int) -> list[bytes]:
    """Substrings from uniformly random places, each inside one document."""
    generator, places = random.Random(length), corpus.size - length + 1
    patterns: list[bytes] = []
    with corpus.text.open("rb") as file:
        while len(patterns) < number:
            position = generator.randrange(places)
            if corpus.in_one_document(position, length):
                patterns.append(os.pread(file.fileno(), length, position))
    return patterns


def bounded(patterns: Patterns, count: Counting, most: int = MOST_HITS, least: int = 1,
            total: float = float("inf")) -> list[bytes]:
    """The patterns with `least` to `most` hits, until they have `total` between them."""
    kept = []
    for pattern, hits in zip(patterns, count(patterns)):
        if least <= hits <= most and total > 0:
            kept.append(pattern)
            total -= hits
    if not kept:
        raise Failure(f"no pattern has from {least} to {most} hits")
    return kept


def nearest(patterns: Patterns, count: Counting, goal: int) -> tuple[bytes, int]:
    """The pattern with the fewest hits that reach the goal, or else with the most; and its hits."""
    return min(zip(patterns, count(patterns)), key=lambda p: (p[1] < goal, abs(p[1] - goal)))


def save(patterns: Patterns, path: Path) -> Path:
    """Writes patterns of one length as a Pizza&Chili file."""
    header = f"# number={len(patterns)} length={len(patterns[0])} file=corpus forbidden=\n"
    path.write_bytes(header.encode() + b"".join(patterns))
    return path


def scan(corpus: Corpus, patterns: Patterns) -> list[list[int]]:
    """Where each pattern, all of one length, occurs inside a document."""
    length = len(patterns[0])
    found: list[list[int]] = [[] for _ in patterns]
    start, window = 0, b""
    for piece in corpus.pieces():
        dropped = max(0, len(window) - length + 1)
        start, window = start + dropped, window[dropped:] + piece
        for pattern, positions in zip(patterns, found):
            at = -1
            while (at := window.find(pattern, at + 1)) >= 0:
                if corpus.in_one_document(start + at, length):
                    positions.append(start + at)
    return found


def hits_across_documents(corpus: Corpus, patterns: Patterns) -> list[int]:
    """The hits that a peer finds in the joined text, and Quire rightly does not."""
    length, wanted = len(patterns[0]), set(patterns)
    hits: Counter[bytes] = Counter()
    with corpus.text.open("rb") as file:
        for start, end in zip([0, *corpus.ends], corpus.ends[:-1]):
            begin = max(start, end - length + 1)
            seam = os.pread(file.fileno(), end - begin + length - 1, begin)
            pieces = (seam[at:at + length] for at in range(end - begin))
            hits.update(piece for piece in pieces if piece in wanted)
    return [hits[pattern] for pattern in patterns]


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise Failure(f"answers differ: {what}")


def check_by_scan(corpus: Corpus, patterns: Patterns, counts: Sequence[int],
                  most: int = MOST_HITS) -> None:
    """Checks the counts of the first three patterns that are not too frequent to list."""
    sample = [pair for pair in zip(patterns, counts) if pair[1] <= most][:3]
    if not sample:
        raise Failure("no pattern is rare enough to check by a scan")
    found = scan(corpus, [pattern for pattern, _ in sample])
    agree("counts, against a scan", [count for _, count in sample], list(map(len, found)))
