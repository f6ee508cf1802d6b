"""Measurements that several kinds share. Each checks the answers before it gives a figure."""

from operator import itemgetter

from ..experiment import Row, against, at_most, faster
from ..patterns import Counting, Patterns, agree, bounded, check_by_scan, draw
from ..process import MIB, Json, turn_about
from ..systems import IN_MEMORY, UNCACHED, Peer, Quire, Sdsl, SuffixArray


def size(index: Quire, limit: float | None) -> Row:
    return at_most(limit, f"`{index.name}`: size over the text's", index.size)


def resident(index: Quire, limit: float | None) -> Row:
    return at_most(limit, "resident sections, % of the text",
                   100 * index.info["resident_bytes"] / index.info["text_bytes"])


def one_segment(index: Quire) -> Row:
    return at_most(1, "segments", index.info["segments"])


def peak_memory(index: Quire, mebibytes: int) -> Row:
    return at_most(mebibytes, "peak memory of the build, MiB", index.cost["peak_memory"] / MIB)


def build_time(index: Quire, limit: float) -> Row:
    ours, sort = index.cost["seconds"], SuffixArray(index.lab, index.corpus).cost["sort_seconds"]
    return at_most(limit, "build time over that of libdivsufsort alone", ours / sort,
                   against(ours, sort))


def uncached_count(index: Quire, length: int) -> Json:
    patterns = draw(index.corpus, length, index.lab.scaled(1000, 50))
    report = index.bench("count", patterns, *UNCACHED)
    check_by_scan(index.corpus, patterns, report["counts"])
    return report


def locate_patterns(index: Quire, length: int, count: Counting) -> Patterns:
    """Few enough for sdsl to locate in seconds."""
    return bounded(draw(index.corpus, length, 2000), count, total=index.lab.scaled(500_000, 5000))


def race(index: Quire, peer: Peer, operation: str, patterns: Patterns,
         *flags: str) -> tuple[Json, Json]:
    """The best reports of Quire and of a peer, both in memory."""
    turns = [(index.bench(operation, patterns, *flags), peer.bench(operation, patterns))
             for _ in range(3)]
    for ours, theirs in turns:
        agree(f"{operation}, against {peer.name}", ours["counts"], theirs["counts"])
    ours, theirs = (min(side, key=itemgetter("seconds")) for side in zip(*turns))
    return ours, theirs


def count_in_memory(index: Quire, peer: Peer, limit: float | None, batch: bool = False) -> Row:
    patterns = draw(index.corpus, 20, index.lab.scaled(30_000, 500))
    flags = ("--io", "memory", "-j", "1") if batch else IN_MEMORY
    ours, theirs = race(index, peer, "count", patterns, *flags)
    how = "as a batch on one thread" if batch else "one at a time"
    return faster(limit, f"count in memory, m = 20, {how}", peer.name,
                  ours["seconds"] / len(patterns), theirs["seconds"] / len(patterns))


def locate_in_memory(index: Quire, peer: Peer, length: int, limit: float | None) -> Row:
    patterns = locate_patterns(index, length, SuffixArray(index.lab, index.corpus).counts)
    ours, theirs = race(index, peer, "locate", patterns, "--unordered", *IN_MEMORY)
    agree(f"positions, against {peer.name}", sum(index.offsets(patterns)), theirs["position_sum"])
    hits = ours["occurrences"]
    return faster(limit, f"`{index.name}`: locate in memory, m = {length}, a hit", peer.name,
                  ours["seconds"] / hits, theirs["seconds"] / hits)


def extract_in_memory(index: Quire, limit: float) -> Row:
    number, saved = index.lab.scaled(5000, 100), index.lab.work / "extracts"
    sdsl = Sdsl(index.lab, index.corpus)
    ours, theirs = turn_about(
        lambda: float(index.run("bench", "--json", "--operation", "extract", "-l", 100, "-n",
                                number, "--save-patterns", saved, *IN_MEMORY).json()["seconds"]),
        lambda: float(sdsl.bench("extract", draw(index.corpus, 100, number))["seconds"]), rounds=2)
    text = saved.read_bytes().partition(b"\n")[2]
    pieces = [text[at:at + 100] for at in range(0, len(text), 100)]
    agree("extracts that sdsl finds in the text", number,
          sum(map(bool, sdsl.bench("count", pieces)["counts"])))
    return faster(limit, f"`{index.name}`: extract 100 bytes in memory", "sdsl",
                  ours / number, theirs / number)
