"""The LZ-index: sizes against Table III of Arroyuelo and Navarro, speed, and their Table V."""

from ..experiment import Cell, Findings, at_least, for_each
from ..lab import Lab
from ..patterns import agree, bounded, draw
from ..process import run
from ..systems import UNCACHED, Quire, Sdsl, SuffixArray, paged_reads
from . import common

CORPORA = ("english", "sources", "xml", "dna", "proteins")
COMPACT_SIZE = {
    ("scheme=0",): (1.69, 1.67, 1.08, 1.24, 2.40),
    ("scheme=2",): (1.38, 1.37, 0.87, 1.01, 1.96),
    ("scheme=3", "inverse-step=15"): (1.13, 1.13, 0.70, 0.83, 1.62),
}
PAGED_SIZE = dict.fromkeys(("english", "sources", "xml", "dna"), 2.3)
HITS_A_READ = dict.fromkeys(("english", "sources"), 75)
BUILD_OVER_SORT = 1
LOCATE_FASTER, EXTRACT_FASTER = 30, 3


def paged(name: str, lab: Lab) -> Findings:
    """Size, build time and hits for each read, in the paged layout."""
    index = Quire(lab, lab.corpus(name), "lz78")
    yield common.size(index, PAGED_SIZE.get(name))
    yield common.build_time(index, BUILD_OVER_SORT)
    array = SuffixArray(lab, index.corpus)
    patterns = bounded(draw(index.corpus, 5, lab.scaled(200, 30)), array.counts, most=1_000_000,
                       total=10_000_000)
    report = index.bench("locate", patterns, "--unordered", *UNCACHED)
    agree("locate, against the suffix array", report["counts"], array.counts(patterns))
    hits, reads = report["occurrences"] / len(patterns), paged_reads(report)
    yield at_least(HITS_A_READ.get(name), "locate on disk, m = 5: hits for each read", hits / reads,
                   f"{hits:,.0f} hits and {reads:,.0f} reads a pattern")


def compact(name: str, lab: Lab) -> Findings:
    """Sizes of the paper's schemes."""
    for settings, limits in COMPACT_SIZE.items():
        yield common.size(Quire(lab, lab.corpus(name), "lz78", *settings),
                          limits[CORPORA.index(name)])


def in_memory(name: str, lab: Lab) -> Findings:
    """Locate and extract with Scheme 2, beside sdsl."""
    index = Quire(lab, lab.corpus(name), "lz78", "scheme=2")
    yield common.locate_in_memory(index, Sdsl(lab, index.corpus), 5, LOCATE_FASTER)
    yield common.extract_in_memory(index, EXTRACT_FASTER)


def levels(name: str, lab: Lab) -> Findings:
    """Table V: the level of the search that finds the first hit."""
    survey = run(lab.programs / "bench/lz78_levels", lab.corpus(name).text,
                 lab.scaled(10_000, 200)).json()
    for length, shares in survey["percent_by_level"].items():
        for level, share in enumerate(shares):
            yield Cell("Table V of Arroyuelo and Navarro: % of patterns first found at each level",
                       f"{name}, m = {length}", f"level {level}", share)


EXPERIMENTS = [
    *for_each("lz78-paged", paged, dict(zip(CORPORA, (10, 25, 20, 15, 5)))),
    *for_each("lz78-compact", compact, dict(zip(CORPORA, (8, 25, 15, 12, 6)))),
    *for_each("lz78-memory", in_memory, {"english": 30, "sources": 55}),
    *for_each("lz78-levels", levels, dict(zip(CORPORA, (4, 10, 7, 5, 3)))),
]
