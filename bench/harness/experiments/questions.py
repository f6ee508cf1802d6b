"""match, next, samples, documents and mismatches: the reads of whole commands, with no cache."""

import itertools
import random
from collections.abc import Iterator
from functools import partial
from statistics import mean, median

from ..experiment import Findings, Row, at_most, for_each, single
from ..lab import Lab
from ..patterns import agree, bounded, draw, nearest
from ..process import Json, Word
from ..systems import ONE_AT_A_TIME, Quire

BASES = b"ACGT"


def ask(index: Quire, *words: Word) -> tuple[list[bytes], Json]:
    """The lines of a command, and its statistics with `paged` for the reads beside resident."""
    outcome = index.run(*words, "--cache", 0, "--stats")
    stats = outcome.stats()
    paged = stats["reads"]["total"] - stats["reads"]["resident"]
    return outcome.output.splitlines(), stats | {"paged": paged}


def match(index: Quire, text: bytes) -> tuple[list[tuple[int, int]], Json]:
    file = index.lab.work / "text-to-match"
    file.write_bytes(text)
    lines, stats = ask(index, "match", "--no-unpack", file)
    return [(int(line.split(b":")[-3]), int(line.split(b":")[-2])) for line in lines], stats


def whole_copies(index: Quire, limit: int) -> Row:
    reads = []
    for text in draw(index.corpus, 400, index.lab.scaled(30, 3)):
        spans, stats = match(index, text)
        agree("the spans of a copy", spans, [(0, 400)])
        reads.append(stats["paged"])
    return at_most(limit, f"`{index.name}`: `match` of 400 bytes of the text, most reads",
                   max(reads), f"a mean of {mean(reads):.0f}")


def mixed_texts(index: Quire) -> Findings:
    """Ten copies of 100 bytes, each followed by as many bytes of shuffled words."""
    generator, costs = random.Random(1), []
    drawn = draw(index.corpus, 100, 20 * index.lab.scaled(20, 2))
    for first in range(0, len(drawn), 20):
        words = b" ".join(drawn[first + 10:first + 20]).split()
        filler = b" ".join(generator.choices(words, k=1000))
        text = b"".join(drawn[first + i] + filler[100 * i:100 * i + 100] for i in range(10))
        spans, stats = match(index, text)
        agree("copies that lie in a span", 10,
              sum(any(a <= at and at + 100 <= b for a, b in spans) for at in range(0, 2000, 200)))
        costs.append((stats["paged"] / len(text), stats["rounds"]))
    reads, rounds = zip(*costs)
    what = "`match` of 2 KB, half of it copied"
    yield at_most(0.75, f"{what}: most reads a byte", max(reads), f"a mean of {mean(reads):.2f}")
    yield at_most(150, f"{what}: most rounds", max(rounds), f"a mean of {mean(rounds):.0f}")


def next_reads(index: Quire, pattern: bytes, hits: int) -> tuple[int, int]:
    """For the ten most frequent bytes, and for all."""
    best, top = ask(index, "next", "--hex", pattern.hex())
    lines, every = ask(index, "next", "--top", 257, "--hex", pattern.hex())
    agree("hits, against continuations", hits, sum(int(line.split(b"\t")[0]) for line in lines))
    agree("the top, against all continuations", best, lines[:10])
    return top["paged"], every["paged"]


def continuations(index: Quire) -> Findings:
    for length in (1, 2, 4, 8, 16):
        patterns = draw(index.corpus, length, index.lab.scaled(60, 3))
        top, every = zip(*map(partial(next_reads, index), patterns, index.counts(patterns)))
        yield at_most(60, f"`next` of one byte, m = {length}: mean reads", mean(top),
                      f"{mean(every):.0f} for all that follow")


def sample(index: Quire) -> Row:
    pattern, hits = nearest(draw(index.corpus, 2, 200), index.counts, 1_000_000)
    reads = []
    for seed in range(10):
        lines, stats = ask(index, "locate", "--sample", 10, "--seed", seed, "--hex", pattern.hex())
        agree("distinct hits in a sample", len(set(lines)), min(hits, 10))
        reads.append(stats["paged"] - stats["reads"]["text"])
    return at_most(30, "`locate --sample 10`: most reads beside names", max(reads),
                   f"of {hits:,} hits")


def documents(index: Quire) -> Findings:
    ratios, text_reads = [], 0
    for pattern in bounded(draw(index.corpus, 8, index.lab.scaled(20, 5)), index.counts):
        hits, locating = ask(index, "locate", "--hex", pattern.hex())
        lines, counting = ask(index, "count", "--documents", "--hex", pattern.hex())
        agree("documents, against locate", int(lines[0]),
              len({hit.rpartition(b":")[0] for hit in hits}))
        ratios.append(counting["paged"] / (locating["paged"] - locating["reads"]["text"]))
        text_reads += counting["reads"]["text"]
    yield at_most(1, "`count --documents`: most reads over a locate's without names", max(ratios))
    yield at_most(0, "`count --documents`: reads of text beyond the search", text_reads)


def questions(name: str, lab: Lab) -> Findings:
    """Reads for spans, continuations, samples and counts of documents."""
    index = Quire(lab, lab.corpus(name), "lcsa")
    yield whole_copies(index, 80)
    yield from mixed_texts(index)
    yield from continuations(index)
    yield sample(index)
    yield from documents(index)
    yield whole_copies(Quire(lab, index.corpus, "fm"), 1500)


def variants(pattern: bytes, mismatches: int) -> Iterator[bytes]:
    """Every string of bases that differs from a pattern in so many places or fewer."""
    for used in range(mismatches + 1):
        for places in itertools.combinations(range(len(pattern)), used):
            others = [BASES.replace(pattern[at:at + 1], b"") for at in places]
            for bases in itertools.product(*others):
                variant = bytearray(pattern)
                for at, base in zip(places, bases):
                    variant[at] = base
                yield bytes(variant)


def primers(index: Quire) -> Findings:
    ours, listed = [], []
    for pattern in draw(index.corpus, 23, index.lab.scaled(100, 3)):
        lines, stats = ask(index, "count", "--mismatches", 2, pattern.decode())
        listing = index.run("count", "--stats", *ONE_AT_A_TIME, "-f",
                            index.lab.pattern_file(list(variants(pattern, 2))))
        agree("hits, against a listing", int(lines[0]), sum(map(int, listing.output.split())))
        ours.append(stats["paged"])
        listed.append(listing.stats()["reads"]["search"])
    what = "23 bases with up to two mismatches"
    yield at_most(1, f"{what}: reads over those of listing the variants with a cache",
                  sum(ours) / sum(listed), f"means of {mean(ours):.0f} and {mean(listed):.0f}")
    yield Row(f"{what}: the same for the worst pattern", max(a / b for a, b in zip(ours, listed)))


def changed_reads(index: Quire) -> Row:
    generator, reads = random.Random(1), []
    for pattern in map(bytearray, draw(index.corpus, 100, index.lab.scaled(100, 3))):
        for at in generator.sample(range(100), generator.randrange(4)):
            pattern[at] = generator.choice(BASES)
        lines, stats = ask(index, "locate", "--mismatches", 3, "--both-strands", pattern.decode())
        agree("whether a changed read is found", bool(lines), True)
        reads.append(stats["paged"])
    return at_most(80, "100 bases with up to three, both strands: median reads", median(reads),
                   f"a mean of {mean(reads):.0f}")


def mismatches(lab: Lab) -> Findings:
    """Reads for patterns of bases with mismatches."""
    index = Quire(lab, lab.corpus("dna"), "lcsa")
    yield from primers(index)
    yield changed_reads(index)


EXPERIMENTS = [*for_each("questions", questions, {"english": 20, "linux": 420}),
               single("mismatches", mismatches, 30)]
