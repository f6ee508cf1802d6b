"""The FM-index: sizes, reads on disk, and speed in memory beside sdsl."""

from ..experiment import Findings, at_most, duration, for_each, single
from ..lab import Lab
from ..patterns import check_by_scan, draw, nearest
from ..systems import IN_MEMORY, Quire, Sdsl, paged_reads
from . import common

SIZE = {"english": 0.52, "sources": 0.48, "dna": 0.48, "linux": 0.44}
MEAN_READS = {"linux": 25}
PAPER_SIZE = {  # binary, 4-ary, and the best Kautz-Zeckendorf code
    "english": (1.68, 1.52, 0.91), "dna": (0.76, 0.74, 0.41), "proteins": (1.45, 1.30, 0.88)}
KZ_ONES = {"english": (2,), "dna": (1,), "proteins": (1, 2)}
COUNT_FASTER = {"sources": (3, 8), "dna": (1.5, 5)}  # one at a time, and as a batch
LOCATE_FASTER = 4
MILLISECONDS_A_LINE = 1


def block(name: str, lab: Lab) -> Findings:
    """Size, and reads of a count, with default options."""
    index = Quire(lab, lab.corpus(name), "fm")
    yield common.size(index, SIZE.get(name))
    yield common.resident(index, None)
    length = 20
    report = common.uncached_count(index, length)
    yield at_most(MEAN_READS.get(name), f"count, m = {length}: mean reads", paged_reads(report),
                  duration(report["latency"]["mean"]))
    yield at_most(2 * (length - 1), f"count, m = {length}: most reads",
                  max(q["reads"]["total"] - q["reads"]["resident"] for q in report["each"]))


def codings(name: str, lab: Lab) -> Findings:
    """Sizes of the paper's codings, without samples."""
    def index(*settings: str) -> Quire:
        return Quire(lab, lab.corpus(name), "fm", "sample=0", *settings)
    binary, quaternary, kz = PAPER_SIZE[name]
    yield common.size(index("coding=huffman", "arity=2"), binary)
    yield common.size(index("coding=huffman", "arity=4"), quaternary)
    yield common.size(min((index("coding=kz", f"k={k}") for k in KZ_ONES[name]),
                          key=lambda built: built.size), kz)


def in_memory(name: str, lab: Lab) -> Findings:
    """Count and locate in memory, beside sdsl."""
    index = Quire(lab, lab.corpus(name), "fm")
    sdsl, (singly, batched) = Sdsl(lab, index.corpus), COUNT_FASTER[name]
    ours, theirs = common.race(index, sdsl, "count", draw(index.corpus, 20, 1), *IN_MEMORY)
    yield at_most(1, "memory over sdsl's", ours["loaded_bytes"] / theirs["index_bytes"])
    yield common.count_in_memory(index, sdsl, singly)
    yield common.count_in_memory(index, sdsl, batched, batch=True)
    yield common.locate_in_memory(index, sdsl, 8, LOCATE_FASTER)


def lines(lab: Lab) -> Findings:
    """A cold grep with about 1,000 hits on linux."""
    index = Quire(lab, lab.corpus("linux"), "fm")
    words = [word for word in draw(index.corpus, 10, 5000) if word.replace(b"_", b"").isalpha()]
    word, hits = nearest(words, index.counts, 1000)
    check_by_scan(index.corpus, [word], [hits])
    seconds = min(index.cold("grep", "-n", word.decode()).seconds for _ in range(3))
    yield at_most(MILLISECONDS_A_LINE, f"cold `grep -n {word.decode()}`: ms a hit",
                  1000 * seconds / hits, f"{hits:,} hits in {duration(seconds)}")


EXPERIMENTS = [
    *for_each("fm-block", block, {"english": 10, "sources": 20, "xml": 20, "dna": 14,
                                  "proteins": 6, "linux": 270}),
    *for_each("fm-codings", codings, {"english": 50, "dna": 50, "proteins": 25}),
    *for_each("fm-memory", in_memory, {"sources": 65, "dna": 40}),
    single("fm-lines-linux", lines, 270),
]
