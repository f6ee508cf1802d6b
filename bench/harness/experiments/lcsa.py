"""The size of the default index, and the reads of its queries."""

import csv
from collections import Counter
from statistics import mean

from ..experiment import Findings, Point, Row, at_most, duration, for_each, single
from ..lab import Lab
from ..patterns import agree, bounded, check_by_scan, draw, nearest
from ..process import MIB, measure
from ..systems import UNCACHED, Quire, paged_reads
from . import common

SIZE = {"english": 3.5, "sources": 3.0, "xml": 2.5, "dna": 3.8, "versions": 1.1, "linux": 3.1}
COUNT_READS = {"english": 5, "sources": 5, "xml": 5, "dna": 5.5, "versions": 5.5, "linux": 5}
RESIDENT_PERCENT = 7
UNGROUPED_READS = 2.3
PAGES_OVER_BOUND = 1
COLD_PAGES = COLD_ROUNDS = 64
FLOOD_MEBIBYTES = 512


def locate_reads(index: Quire) -> Findings:
    """Takes suffix pages from the trace, since those at a range's ends count as `search`."""
    corpus, trace = index.corpus, index.lab.work / "trace.csv"
    patterns = bounded(draw(corpus, 8, index.lab.scaled(300, 50)), index.counts)
    report = index.bench("locate", patterns, "--unordered", "--trace", trace, *UNCACHED)
    check_by_scan(corpus, patterns, report["counts"])
    pages: Counter[int] = Counter()
    with trace.open() as file:
        for read in csv.DictReader(file):
            if read["section"] == "lcsa.pages":
                pages[int(read["query"])] += int(read["count"])
    agree("queries in the trace", sorted(pages), [query["query"] for query in report["each"]])
    for query in report["each"]:
        hits = query["occurrences"]
        yield Point("locate-reads", corpus.name, "suffix pages read", hits, pages[query["query"]])
        yield Point("locate-reads", corpus.name, "⌈c·occ/B⌉ + 1", hits, query["bound"] + 1)
    suffix_pages, bound = mean(pages.values()), report["bound_per_query"]
    yield at_most(PAGES_OVER_BOUND, "locate, m = 8: mean suffix pages read, less ⌈c·occ/B⌉",
                  suffix_pages - bound, f"{suffix_pages:.2f} against {bound:.2f}")


def defaults(name: str, lab: Lab) -> Findings:
    """Size, and reads of count and locate, with default options."""
    index = Quire(lab, lab.corpus(name), "lcsa")
    yield common.one_segment(index)
    yield common.size(index, SIZE.get(name))
    yield common.resident(index, RESIDENT_PERCENT)
    for length in 8, 20, 200:
        report = common.uncached_count(index, length)
        yield at_most(COUNT_READS.get(name), f"count, m = {length}: mean reads",
                      paged_reads(report), duration(report["latency"]["mean"]))
    yield from locate_reads(index)


def ungrouped(name: str, lab: Lab) -> Findings:
    """Reads of a count with a search key for every row."""
    index = Quire(lab, lab.corpus(name), "lcsa", "group=1")
    yield common.size(index, None)
    yield at_most(UNGROUPED_READS, "count, m = 20: mean reads",
                  paged_reads(common.uncached_count(index, 20)))


def cold(lab: Lab) -> Findings:
    """One count and one large locate on linux, opening included."""
    index = Quire(lab, lab.corpus("linux"), "lcsa")
    patterns = [b"spin_lock_irqsave(", *draw(index.corpus, 20, 20)]
    pages = [index.cold("count", "--stats", "--hex", pattern.hex()).stats()["reads"]["total"]
             for pattern in patterns]
    yield at_most(COLD_PAGES, f"cold count: most pages in all, of {len(pages)} patterns",
                  max(pages), f"a mean of {mean(pages):.0f}")
    pattern, hits = nearest(draw(index.corpus, 8, 2000), index.counts, 100_000)
    outcome = index.cold("locate", "--stats", "--hex", pattern.hex())
    agree("hits located and counted", outcome.output.count(b"\n"), hits)
    yield at_most(COLD_ROUNDS, f"cold locate of {hits:,} hits: rounds", outcome.stats()["rounds"],
                  f"{outcome.stats()['reads']['total']:,} pages, {duration(outcome.seconds)}")


def flood(lab: Lab) -> Findings:
    """Memory taken to print 100 million hits on linux."""
    index = Quire(lab, lab.corpus("linux"), "lcsa")
    pattern, hits = nearest([bytes([byte]) for byte in range(256)], index.counts, 100_000_000)
    yield Row("hits", hits)
    for order, flags in ("unordered", ["--unordered"]), ("in order", ["--scratch", "."]):
        outcome, cost = measure("sh", "-c", '"$@" | wc -l', "sh", index.program, "locate", *flags,
                                "--hex", pattern.hex(), index.path, folder=index.path.parent)
        agree("hits located and counted", int(outcome.output), hits)
        yield at_most(FLOOD_MEBIBYTES, f"locate, {order}: peak memory, MiB",
                      cost["peak_memory"] / MIB, duration(outcome.seconds))


SECONDS = {"english": 12, "sources": 25, "xml": 25, "dna": 18, "proteins": 7, "versions": 90,
           "linux": 330}
EXPERIMENTS = [*for_each("lcsa", defaults, SECONDS),
               single("cold-linux", cold, 330), single("flood-linux", flood, 400),
               *for_each("group1", ungrouped, {name: SECONDS[name] for name in SIZE})]
