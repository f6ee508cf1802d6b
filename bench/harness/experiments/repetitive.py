"""The kinds for repetitive text, lz77 and slp; and how well `quire advise` foresees sizes."""

import math
from collections import Counter

from ..corpora import RELEASES
from ..experiment import (Findings, Point, Row, against, at_most, duration, faster, for_each,
                          single)
from ..lab import Lab
from ..patterns import agree, bounded, draw, nearest
from ..process import KIB, run, turn_about
from ..systems import IN_MEMORY, KINDS, UNCACHED, Quire, Sdsl, SuffixArray, paged_reads
from . import common

SIZE = {"lz77": 0.25, "slp": 0.22}
BUILD_OVER_SORT = {"lz77": 3, "slp": 6}
ROUNDS = 200
LOCATE_FASTER, EXTRACT_FASTER, COUNT_FASTER = 5, 1, 50
GROWTH, LONG_OVER_SHORT, SIZE_OVER_FORMULA = 1.5, 12, 1.15
ADVICE_ERROR_PERCENT = 30
FORMS = {"default": (), "lean": ("search=binary",), "full": ("extract=grammar",),
         "tau2": ("tau=2",), "tau4": ("tau=4",)}


def symbols_in(index: Quire, section: str, alphabet: float) -> float:
    """The length of a packed array, from its size; a little over, by its checksums."""
    return float(8 * index.info["sections"][section] / math.ceil(math.log2(alphabet)))


def slp_formula(index: Quire) -> float:
    """Bytes by the leading terms of Claude and Navarro, §6, for n symbols over d rules."""
    u = index.info["text_bytes"]
    pairs = d = float(u)
    for _ in range(8):  # The widths depend on the lengths, and settle in a few steps.
        pairs = symbols_in(index, "grid.labels", pairs + 256)
    for _ in range(8):
        n = symbols_in(index, "sequence", d)
        d = max(pairs - n, 0) + 256
    return (n * math.log2(u * n * d) + d * math.log2(u * d ** 3)) / 8


def on_disk(kind: str, lab: Lab) -> Findings:
    """Size, build time and rounds of a locate, on versions."""
    index = Quire(lab, lab.corpus("versions"), kind)
    yield common.one_segment(index)
    yield common.size(index, SIZE[kind])
    if kind == "slp":
        yield at_most(SIZE_OVER_FORMULA, "size over the paper's formula",
                      index.info["index_bytes"] / slp_formula(index))
    yield common.build_time(index, BUILD_OVER_SORT[kind])
    array = SuffixArray(lab, index.corpus)
    patterns = bounded(draw(index.corpus, 20, lab.scaled(400, 40)), array.counts, most=100)
    report = index.bench("locate", patterns, *UNCACHED)
    agree("locate, against the suffix array", report["counts"], array.counts(patterns))
    yield at_most(ROUNDS, "locate, m = 20, up to 100 hits: mean rounds", report["rounds_per_query"])
    yield Row("the same: mean reads", paged_reads(report),
              detail=duration(report["latency"]["mean"]))


def in_memory(kind: str, lab: Lab) -> Findings:
    """Speed in memory on versions, beside sdsl."""
    index = Quire(lab, lab.corpus("versions"), kind)
    yield common.locate_in_memory(index, Sdsl(lab, index.corpus), 8, LOCATE_FASTER)
    if kind == "slp":
        yield common.extract_in_memory(index, EXTRACT_FASTER)


def search_time(index: Quire, length: int) -> float:
    """Seconds to locate, in memory, a pattern that has one hit in each release."""
    lab, array = index.lab, SuffixArray(index.lab, index.corpus)
    patterns = bounded(draw(index.corpus, length, lab.scaled(1000, 50)), array.counts,
                       least=lab.scaled(RELEASES, 1), most=RELEASES)
    report = index.bench("locate", patterns, *IN_MEMORY)
    agree("locate, against the suffix array", report["counts"], array.counts(patterns))
    return float(report["seconds"] / len(patterns))


def scaling(lab: Lab) -> Findings:
    """How lz77 grows with the releases, and its search time with the pattern."""
    index = Quire(lab, lab.corpus("versions"), "lz77")
    first = Quire(lab, lab.head("versions", RELEASES), "lz77")
    yield at_most(GROWTH, "size for eight releases over that for the first eighth of the text",
                  index.info["index_bytes"] / first.info["index_bytes"])
    short, long = turn_about(lambda: search_time(index, 100), lambda: search_time(index, 1000),
                             rounds=2)
    yield at_most(LONG_OVER_SHORT, "search time at m = 1,000 over that at m = 100", long / short,
                  against(long, short))


def form(name: str, lab: Lab) -> Findings:
    """Size against search time for one form of lz77, on versions."""
    index = Quire(lab, lab.corpus("versions"), "lz77", *FORMS[name])
    for length in 20, 100:
        yield Point("lz77-forms", f"m = {length}", index.name, index.size,
                    1e6 * search_time(index, length))


def copies(lab: Lab) -> Findings:
    """Counting a million hits in 1,000 copies of a file with slp, against locating them."""
    piece, number = next(iter(lab.corpus("english").pieces()))[:64 * KIB], lab.scaled(1000, 16)
    index = Quire(lab, lab.derive("copies", lambda: [piece] * number), "slp")
    grams = Counter(piece[at:at + 2] for at in range(len(piece) - 1))
    pattern, hits = nearest(list(grams), lambda some: [grams[gram] for gram in some], 1000)
    hits = hits * number + (number - 1) * (piece[-1:] + piece[:1] == pattern)

    def seconds(operation: str) -> float:
        report = index.bench(operation, [pattern], "--warm", *IN_MEMORY)
        agree(f"{operation}, against a scan", report["counts"], [hits])
        return float(report["seconds"])
    yield faster(COUNT_FASTER, f"count of {hits:,} hits in memory", "locating them",
                 *turn_about(lambda: seconds("count"), lambda: seconds("locate")))


def advice(name: str, lab: Lab) -> Findings:
    """The sizes that `quire advise` foresees, against those of real builds."""
    corpus = lab.corpus(name)
    outcome = run(lab.programs / "quire", "advise", "--json",
                  *(["--memory", lab.memory] if lab.memory else []), corpus.tree or corpus.text)
    yield Row("seconds to advise", outcome.seconds,
              detail=f"recommends `{outcome.json()['recommended']}`")
    for kind in KINDS:
        foreseen = outcome.json()["kinds"][kind]["index_bytes"] / corpus.size
        built = Quire(lab, corpus, kind).size
        yield at_most(ADVICE_ERROR_PERCENT, f"`{kind}`: error of the size, %",
                      100 * abs(foreseen / built - 1), f"{foreseen:.2f} against {built:.2f}")


EXPERIMENTS = [
    *for_each("versions-disk", on_disk, {"lz77": 110, "slp": 75}),
    *for_each("versions-memory", in_memory, {"lz77": 220, "slp": 190}),
    single("lz77-scaling", scaling, 130), single("slp-copies", copies, 5),
    *for_each("lz77-form", form, dict.fromkeys(FORMS, 125)),
    *for_each("advise", advice, {"english": 60, "sources": 140, "xml": 110, "dna": 100,
                                 "proteins": 35, "versions": 280, "linux": 1800}),
]
