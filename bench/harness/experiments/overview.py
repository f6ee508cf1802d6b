"""The kinds side by side on disk, and the small ones beside a compressor."""

from ..experiment import Cell, Findings, for_each
from ..lab import Lab
from ..patterns import agree
from ..sweeps import LENGTHS, listable
from ..systems import UNCACHED, Quire, paged_reads
from .archives import BUDGET

VARIANTS = (("lcsa",), ("fm",), ("fm", "text=store"), ("lz78",), ("lz77",), ("slp",))


def overview(name: str, lab: Lab) -> Findings:
    """Size, count, locate, extract and build for every kind, on disk."""
    indexes = [Quire(lab, lab.corpus(name), *variant) for variant in VARIANTS]
    asked = {operation: listable(indexes[0], length) for operation, length in LENGTHS.items()}
    for index in indexes:
        reports = {operation: index.bench(operation, patterns, "--preload", "--unordered",
                                          *UNCACHED) for operation, patterns in asked.items()}
        for operation, patterns in asked.items():
            agree(f"{index.name}, against lcsa", reports[operation]["counts"],
                  indexes[0].counts(patterns))
        count, locate = reports["count"], reports["locate"]
        extract = index.cold("bench", "--json", "--operation", "extract", "-l", 100, "-n", 300,
                             "--preload", *UNCACHED).json()
        for column, value in (("size", index.size), ("count, reads", paged_reads(count)),
                              ("count, ms", 1e3 * count["latency"]["mean"]),
                              ("locate, µs/hit", 1e6 * locate["seconds"] / locate["occurrences"]),
                              ("extract, ms", 1e3 * extract["latency"]["mean"]),
                              ("build, s", index.cost["seconds"])):
            yield Cell("The kinds on disk", f"{name}, `{index.name}`", column, value)


def compressed(name: str, lab: Lab) -> Findings:
    """The sizes of lz77 and slp, beside zstd with its largest window."""
    corpus, settings = lab.corpus(name), [BUDGET] if name == "history" else []
    costs = {kind: Quire(lab, corpus, kind, *settings).cost for kind in ("lz77", "slp")}
    zstd = "zstd -19 --long=31"
    _, costs[zstd] = lab.build(corpus, zstd, *zstd.split(), "-qT0", "-o", "index", corpus.text)
    for system, cost in costs.items():
        yield Cell("Megabytes of repetitive text", name, f"`{system}`", cost["index_bytes"] / 1e6)


EXPERIMENTS = [*for_each("overview", overview, {"sources": 130, "versions": 300}),
               *for_each("zstd", compressed, {"versions": 160, "history": 200})]
