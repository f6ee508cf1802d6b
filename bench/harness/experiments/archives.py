"""The small kinds as archives of more text than memory: slp, lz77, and fm with text=store."""

import random
import string
import zlib

from ..corpora import HISTORY_VERSIONS, Corpus, Pieces
from ..experiment import (Findings, Row, against, at_least, at_most, duration, faster, for_each,
                          single)
from ..lab import Lab
from ..patterns import agree, check_by_scan, draw
from ..process import evict, files_under, run
from ..systems import IN_MEMORY, Quire
from . import common
from .grep import places

MEBIBYTES = 512
BUDGET = f"--memory={MEBIBYTES}M"
TENFOLD_TIME, DECODE_MB = 12, 100
STREAMED_SIZE = {"slp": 1.15, "lz77": 1.3}
STORE_SIZE, STORE_DECODE_MB, STORE_READS = 0.56, 400, 90_000
COMMON_CALL = "spin_lock_irqsave("


def decoding(index: Quire, memory: str, limit: float) -> Row:
    evict(*files_under(index.path))
    report = run(index.lab.programs / "bench" / "scan_all", index.path, memory).json()
    agree("bytes decoded", report["bytes"], index.corpus.size)
    if not index.corpus.tree:  # A tree's documents need not be in the order of its joined text.
        expected = 0
        for piece in index.corpus.pieces():
            expected = zlib.crc32(piece, expected)
        agree("checksum of the text", report["crc32"], expected)
    return at_least(limit, f"decoding all of it with `scan_memory` of {memory}, MB/s",
                    report["bytes"] / report["seconds"] / 1e6)


def history(kind: str, lab: Lab) -> Findings:
    """200 versions of 10 MB in 512 MiB: segments, memory, growth of the time, and decoding."""
    index = Quire(lab, lab.corpus("history"), kind, BUDGET)
    patterns = draw(index.corpus, 40, 20)
    check_by_scan(index.corpus, patterns, index.counts(patterns))
    yield common.one_segment(index)
    yield common.peak_memory(index, MEBIBYTES)
    yield common.size(index, None)
    long, short = (built.cost["seconds"]
                   for built in (index, Quire(lab, lab.head("history", 10), kind, BUDGET)))
    yield at_most(TENFOLD_TIME, f"build time of {HISTORY_VERSIONS} versions over that of a tenth",
                  long / short, against(long, short))
    yield decoding(index, "64M", DECODE_MB)


def streamed(kind: str, lab: Lab) -> Findings:
    """The size of versions built in 512 MiB, over that with all the memory it wants."""
    index = Quire(lab, lab.corpus("versions"), kind, BUDGET)
    patterns = draw(index.corpus, 20, 20)
    check_by_scan(index.corpus, patterns, index.counts(patterns))
    yield common.one_segment(index)
    yield at_most(STREAMED_SIZE[kind], "size over that of a build with no limit",
                  index.size / Quire(lab, index.corpus, kind).size)


def drifting_lines(lab: Lab, lines: int) -> Corpus:
    """Lines of 100 bytes, each of which differs from the last by one."""
    def make() -> Pieces:
        chance, letters = random.Random(1), string.ascii_lowercase.encode()
        line = bytearray(chance.choices(letters, k=99))
        for _ in range(lines):
            line[chance.randrange(len(line))] = chance.choice(letters)
            yield bytes(line) + b"\n"
    return lab.derive(f"drift-{lines}", make)


def hard_cases(kind: str, lab: Lab) -> Findings:
    """A long periodic pattern on disk, and a deep check of lines that drift."""
    period, repeats = b"abcde", lab.scaled(4000, 400)
    runs = random.Random(1).choices(range(repeats // 4, 3 * repeats), k=200)
    index = Quire(lab, lab.derive("runs", lambda: (period * n + b"%d\n" % n for n in runs)), kind)
    disk, memory = (index.bench("count", [period * repeats], *flags) for flags in ((), IN_MEMORY))
    for report in disk, memory:
        agree("count", report["counts"], [sum(max(n - repeats + 1, 0) for n in runs)])
    yield Row(f"count of a periodic pattern of {len(period) * repeats:,} bytes on disk, seconds",
              disk["seconds"], detail=f"{duration(memory['seconds'])} in memory")

    short, long = (Quire(lab, drifting_lines(lab, lab.scaled(10_000, 500) * times), kind)
                   .cold("verify", "--deep").seconds for times in (1, 4))
    yield Row("`verify --deep` of four times the lines, over the time", long / short,
              detail=against(long, short))


def store(lab: Lab) -> Findings:
    """fm with text=store on linux: size, decoding, and a cold grep beside ripgrep."""
    corpus = lab.corpus("linux")
    index = Quire(lab, corpus, "fm", "text=store")
    yield common.size(index, STORE_SIZE)
    yield decoding(index, "48M", STORE_DECODE_MB)

    ours, theirs = [], []
    for _ in range(3):
        ours.append(index.cold("grep", "--stats", "-n", "-F", COMMON_CALL))
        evict(*corpus.files)
        theirs.append(run("rg", "--no-config", "-uu", "-n", "-F", COMMON_CALL, str(corpus.tree)))
    agree("lines, against ripgrep", places(ours[0]), places(theirs[0]))
    yield at_most(STORE_READS, f"`grep -n '{COMMON_CALL}'`: reads",
                  ours[0].stats()["reads"]["total"])
    yield faster(1, "the same, cold", "ripgrep",
                 *(min(outcome.seconds for outcome in side) for side in (ours, theirs)))


EXPERIMENTS = [
    *for_each("history", history, {"slp": 60, "lz77": 50}),
    *for_each("versions-streamed", streamed, {"slp": 30, "lz77": 70}),
    *for_each("hard-cases", hard_cases, {"slp": 8, "lz77": 4}),
    single("fm-store-linux", store, 150),
]
