"""Measurements that several kinds share. Each checks the answers before it gives a figure."""

from operator import itemgetter

from ..experiment import Row, against, at_most, faster
from ..patterns import Counting, Patterns, agree, bounded, check_by_scan, draw
from ..process import MIB, Json, turn_about
from ..systems import IN_MEMORY, UNCACHED, Quire, Sdsl, SuffixArray


def size(index: Quire, limit: float | None) -> Row:
    return at_most(limit, f"`{index.name}`: size over the text's", index.size)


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


def race(index: Quire, operation: str, patterns: Patterns, *flags: str) -> tuple[Json, Json]:
    """The best reports of Quire and of sdsl, both in memory."""
    sdsl = Sdsl(index.lab, index.corpus)
    turns = [(index.bench(operation, patterns, *flags), sdsl.bench(operation, patterns))
             for _ in range(2)]
    for ours, theirs in turns:
        agree(f"{operation}, against sdsl", ours["counts"], theirs["counts"])
    ours, theirs = (min(side, key=itemgetter("seconds")) for side in zip(*turns))
    return ours, theirs


def count_patterns(index: Quire) -> Patterns:
    return draw(index.corpus, 20, index.lab.scaled(30_000, 500))


def count_ratio(limit: float, how: str, ours: Json, theirs: Json) -> Row:
    return faster(limit, f"count in memory, m = 20, {how}", "sdsl",
                  ours["seconds"] / ours["queries"], theirs["seconds"] / ours["queries"])


def locate_in_memory(index: Quire, length: int, count: Counting, limit: float) -> Row:
    patterns = locate_patterns(index, length, count)
    ours, theirs = race(index, "locate", patterns, "--unordered", *IN_MEMORY)
    agree("positions, against sdsl", sum(index.offsets(patterns)), theirs["position_sum"])
    hits = ours["occurrences"]
    return faster(limit, f"`{index.name}`: locate in memory, m = {length}, a hit", "sdsl",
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
