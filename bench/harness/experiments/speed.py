"""The default kind beside the mmap suffix array and sdsl; and the device's limit."""

from functools import partial

from ..corpora import first
from ..experiment import Findings, Row, against, at_least, faster, for_each, single
from ..lab import Lab
from ..patterns import agree, draw, hits_across_documents, nearest
from ..process import GIB, Json, run, turn_about
from ..systems import ONE_AT_A_TIME, Quire, Sdsl, SuffixArray
from . import common

SINGLY_FASTER, BATCH_FASTER, RING_FASTER = 5, 10, 2.5
DISK_OVER_MEMORY = 0.5
LOCATE_FASTER, COUNT_FASTER = 500, 3


def device(lab: Lab) -> Findings:
    """The limit of the disk, by fio: random direct reads of 4 KiB."""
    english = lab.corpus("english")
    file = lab.derive("device", lambda: first(
        lab.prefix or GIB, (piece for _ in range(32) for piece in english.pieces()))).text
    deep = "--ioengine=io_uring", "--iodepth=64"
    ways = {"psync, 1 in flight": ("--ioengine=psync",), "io_uring, 64 in flight": deep,
            "the same, into registered buffers": (*deep, "--fixedbufs")}

    def seconds_a_read(flags: tuple[str, ...]) -> float:
        job = run("fio", "--name=limit", f"--filename={file.name}", "--readonly", "--rw=randread",
                  "--bs=4k", "--direct=1", *flags, "--time_based", f"--runtime={lab.scaled(3, 1)}",
                  "--output-format=json", folder=file.parent).json()["jobs"][0]["read"]
        return 1 / float(job["iops"])
    times = turn_about(*(partial(seconds_a_read, flags) for flags in ways.values()))
    for way, seconds in zip(ways, times):
        yield Row(f"reads a second, {way}", 1 / seconds)


def against_mmap(lab: Lab) -> Findings:
    """Cold counts on linux, beside a suffix array behind mmap."""
    corpus = lab.corpus("linux")
    index, array = Quire(lab, corpus, "lcsa"), SuffixArray(lab, corpus)
    patterns = draw(corpus, 20, 1000)
    expected = [inside + across for inside, across
                in zip(index.counts(patterns), hits_across_documents(corpus, patterns))]
    loads = []

    def theirs(threads: int) -> float:
        report = array.cold_count(patterns, threads)
        agree("counts, against the suffix array", expected, report["counts"])
        return float(report["seconds"])

    def singly() -> float:
        report = index.bench("count", patterns, *ONE_AT_A_TIME)
        return float(report["seconds"] + report["load_seconds"])

    def batch() -> float:
        report = index.bench("count", patterns, "--preload", "-j", 2)
        loads.append(report["load_seconds"])
        return float(report["seconds"])
    peer = "the suffix array"
    yield faster(SINGLY_FASTER, "1,000 counts, m = 20, one at a time, loading included", peer,
                 *turn_about(singly, lambda: theirs(1)))
    ours, two, many = turn_about(batch, lambda: theirs(2), lambda: theirs(64))
    yield faster(BATCH_FASTER, "as a batch after `--preload`, two threads each", peer, ours, two)
    yield faster(None, "the same, with 64 threads for the peer", peer, ours, many)
    yield Row("seconds to preload", min(loads))


def devices(name: str, lab: Lab) -> Findings:
    """io_uring against pread, and the disk against memory."""
    index = Quire(lab, lab.corpus(name), "lcsa")
    patterns = draw(index.corpus, 20, lab.scaled(5000, 200))
    pattern, hits = nearest(draw(index.corpus, 4, 2000), index.counts, 1_000_000)
    counts = index.counts(patterns)

    def timed(report: Json, expected: list[int]) -> float:
        agree(f"answers of the {report['device']} device", report["counts"], expected)
        return float(report["seconds"])

    def count(io: str) -> float:
        return timed(index.bench("count", patterns, "--io", io, "--preload", "-j", 1), counts)

    def locate(io: str) -> float:
        return timed(index.bench("locate", [pattern], "--io", io, "--preload", "--unordered"),
                     [hits])
    yield faster(RING_FASTER, "a batch of counts on io_uring, one thread", "pread",
                 *turn_about(lambda: count("uring"), lambda: count("pread")))
    disk, memory = turn_about(lambda: locate("uring"), lambda: locate("memory"), rounds=2)
    yield at_least(DISK_OVER_MEMORY, f"locate of {hits:,} hits: rate from disk over that in memory",
                   memory / disk, against(disk, memory))


def in_memory(lab: Lab) -> Findings:
    """Count and locate in memory on sources, beside the suffix array and sdsl."""
    index = Quire(lab, lab.corpus("sources"), "lcsa")
    array, sdsl = SuffixArray(lab, index.corpus), Sdsl(lab, index.corpus)
    yield common.locate_in_memory(index, array, 8, None)
    yield common.count_in_memory(index, array, None)
    yield common.count_in_memory(index, array, None, batch=True)
    yield common.locate_in_memory(index, sdsl, 8, LOCATE_FASTER)
    yield common.count_in_memory(index, sdsl, COUNT_FASTER)


EXPERIMENTS = [
    single("device", device, 30), single("mmap-linux", against_mmap, 510),
    *for_each("devices", devices, {"sources": 28, "linux": 360}),
    single("memory-sources", in_memory, 60),
]
