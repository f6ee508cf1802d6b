"""Builds of texts that are larger than the memory budget, very long, or in very many documents."""

import json
from collections.abc import Iterator

from ..corpora import first
from ..experiment import Findings, Row, against, at_least, at_most, for_each, single
from ..lab import Lab
from ..patterns import agree, bounded, draw, scan
from ..process import GIB, MIB, measure, turn_about
from ..systems import Quire, paged_reads
from . import common

SIZE_OVER_IN_MEMORY, TIME_OVER_IN_MEMORY, READS_OVER_IN_MEMORY = 1.12, 2.5, 1.05
DISK_OVER_TEXT = 8
TENFOLD_TIME = 13
QUERY_MEGABYTES = 64
OPENING_OVER_TEN = 1.5


def within(index: Quire, mebibytes: int) -> Findings:
    yield common.one_segment(index)
    yield common.peak_memory(index, mebibytes)
    yield at_most(DISK_OVER_TEXT, "peak of scratch and output, over the text",
                  index.cost["peak_disk"] / index.corpus.size)


def external(lab: Lab) -> Findings:
    """linux within 384 MiB, against the build in memory."""
    corpus = lab.corpus("linux")
    index = Quire(lab, corpus, "lcsa", "--memory=384M", evicts=True)
    roomy = Quire(lab, corpus, "lcsa")
    yield from within(index, 384)
    ours, theirs = common.uncached_count(index, 20), common.uncached_count(roomy, 20)
    agree("counts of the two builds", ours["counts"], theirs["counts"])
    rare = bounded(draw(corpus, 20, 200), roomy.counts, most=1000)
    agree("hits of the two builds", sorted(index.offsets(rare)), sorted(roomy.offsets(rare)))
    yield at_most(SIZE_OVER_IN_MEMORY, "size over that of the build in memory",
                  index.size / roomy.size)
    yield at_most(READS_OVER_IN_MEMORY, "reads of a count, likewise",
                  paged_reads(ours) / paged_reads(theirs))
    times = index.cost["seconds"], roomy.cost["seconds"]
    yield at_most(TIME_OVER_IN_MEMORY, "build time, likewise", times[0] / times[1], against(*times))


def tight(name: str, lab: Lab) -> Findings:
    """One segment within 128 MiB, and the memory of queries on it."""
    index = Quire(lab, lab.corpus(name), "lcsa", "--memory=128M", "--segment-size=2G")
    yield from within(index, 128)
    yield Row("count, m = 20: mean reads", paged_reads(common.uncached_count(index, 20)))
    patterns = lab.pattern_file(draw(index.corpus, 20, lab.scaled(50_000, 500)))
    _, cost = measure(index.program, "count", "--cache", "32M", "-f", patterns, index.path,
                      folder=index.path.parent)
    yield at_most(QUERY_MEGABYTES, "counts with `--cache 32M`: peak memory less resident "
                  "sections, MB", (cost["peak_memory"] - index.info["resident_bytes"]) / 1e6)


def sizing(lab: Lab) -> Findings:
    """What docs/sizing.md scales up: linux within 384 MiB, with a dictionary of 1%."""
    index = Quire(lab, lab.corpus("linux"), "lcsa", "--memory=384M", "dictionary=1%")
    text_bytes = index.info["text_bytes"]
    yield common.size(index, None)
    yield Row("c, as in ⌈c·occ/B⌉", index.info["c"])
    yield common.resident(index, None)
    yield Row("peak of scratch and output, over the text", index.cost["peak_disk"] / text_bytes)
    yield Row("build, µs of CPU time a byte", 1e6 * index.cost["cpu_seconds"] / text_bytes)
    yield Row("count, m = 20: mean reads", paged_reads(common.uncached_count(index, 20)))


def tenfold(lab: Lab) -> Findings:
    """Ten times the text, within 128 MiB and in segments of 64 MiB."""
    large, small = (Quire(lab, corpus, "lcsa", "--memory=128M", "--segment-size=64M")
                    for corpus in (lab.head("linux", 1), lab.head("linux", 10)))
    yield common.peak_memory(large, 128)
    times = large.cost["seconds"], small.cost["seconds"]
    yield at_most(TENFOLD_TIME, "build time of linux over that of its first tenth",
                  times[0] / times[1], against(*times))


def huge(lab: Lab) -> Findings:
    """More than 4 GiB in one segment, checked near its end against a scan."""
    linux = lab.corpus("linux")

    def recoded() -> Iterator[bytes]:
        """Each copy has other byte values, so that the text does not merely repeat."""
        for copy in range(256):
            table = bytes(byte ^ copy for byte in range(256))
            yield from (piece.translate(table) for piece in linux.pieces())
    size = lab.scaled(4 * GIB + 128 * MIB, 2 * linux.size)
    corpus = lab.derive("huge", lambda: first(size, recoded()))
    index = Quire(lab, corpus, "lcsa", "--memory=4G", "--segment-size=8G")
    yield at_least(4, "text, GiB", index.info["text_bytes"] / GIB)
    yield from within(index, 4096)
    with corpus.text.open("rb") as file:
        file.seek(size - size // 64)
        tail = file.read()
    ends = [tail[end - 40:end] for end in range(len(tail), 40, -len(tail) // 32)]
    patterns = bounded(ends, index.counts)[:8]
    found = scan(corpus, patterns)
    for pattern, positions in zip(patterns, found):
        agree("positions, against a scan", sorted(index.offsets([pattern])), positions)
    yield at_least(1, "hits past 2³² that agree with a scan",
                   sum(position >= 1 << 32 for positions in found for position in positions))


def documents(lab: Lab) -> Findings:
    """Ten million small documents within 256 MiB, and the time to open them."""
    def index(number: int) -> Quire:
        records = (json.dumps({"text": f"record {i} of shelf {i * i % 9973}."}).encode() + b"\n"
                   for i in range(number))
        return Quire(lab, lab.derive(f"records-{number}", lambda: records), "lcsa",
                     "--format=jsonl", "--memory=256M")
    number = lab.scaled(10_000_000, 20_000)
    many, few = index(number), index(10)
    agree("documents", many.info["documents"], number)
    agree("hits in all documents", many.counts([b"record "]), [number])
    agree("the name of the last document", many.run("locate", f"record {number - 1} ").output,
          f"{many.corpus.text}:{number}:0\n".encode())
    yield common.peak_memory(many, 256)

    def opening(built: Quire) -> float:
        return float(built.cold("count", "--stats", "record 7 ").stats()["load_seconds"])
    times = turn_about(lambda: opening(many), lambda: opening(few), rounds=9)
    yield at_most(OPENING_OVER_TEN, f"time to open {number:,} documents over that for ten",
                  times[0] / times[1], against(*times))


EXPERIMENTS = [
    single("external-linux", external, 520),
    *for_each("tight", tight, {"sources": 50, "linux": 500}),
    single("sizing-linux", sizing, 300), single("tenfold", tenfold, 200),
    single("huge", huge, 1200),
    single("documents", documents, 200),
]
