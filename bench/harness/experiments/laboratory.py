"""Trade-offs: the ways of running Re-Pair, the sweeps, and the kinds in memory."""

from functools import partial

from ..experiment import Cell, Experiment, Findings, Point, at_most, for_each
from ..lab import Lab
from ..patterns import agree
from ..sweeps import sweep
from ..systems import IN_MEMORY, KINDS, Quire, Sdsl, SuffixArray
from . import common

EXACT_PERCENT = {"english": 50, "sources": 38, "xml": 20}
UNLIMITED = "dictionary=400%"
METHODS = {  # Binary search needs no keys, so the suffix pages hold only C and its samples.
    "RP": ("repair=exact", UNLIMITED), "RPΨ": ("repair=psi", UNLIMITED),
    "RPC, rules of up to 32 rows": ("repair=exact", UNLIMITED, "max-rule=32"),
    "sampled, R of 5% of the text": (),
}
TABLE_1 = "Table 1 of González and Navarro: the compressed suffix array, without search keys"


def repair_shares(name: str, lab: Lab, method: str) -> dict[str, float]:
    index = Quire(lab, lab.corpus(name), "lcsa", "search=binary", *METHODS[method])
    rules, pages = (index.info["sections"].get(f"lcsa.{part}", 0) for part in ("rules", "pages"))
    return {"C and R, MB": (pages + rules) / 1e6,
            "% of 4n": 100 * (pages + rules) / (4 * index.corpus.size),
            "R, % of both": 100 * rules / (pages + rules), "whole build, s": index.cost["seconds"]}


def exact(name: str, lab: Lab) -> Findings:
    """Compression by exact Re-Pair, with no limit on the dictionary."""
    yield at_most(EXACT_PERCENT[name], "`repair=exact`: C and R, % of 4n",
                  repair_shares(name, lab, "RP")["% of 4n"])


def table_1(name: str, lab: Lab) -> Findings:
    """Table 1: size and build time for each way of running Re-Pair."""
    for method in METHODS:
        for column, value in repair_shares(name, lab, method).items():
            yield Cell(TABLE_1, f"{name}, {method}", column, value)


def swept(setting: str, name: str, lab: Lab) -> Findings:
    return (sample.point(setting) for sample in sweep(setting, lab, lab.corpus(name)))


def kinds(name: str, lab: Lab) -> Findings:
    """Size against the time to locate in memory, for every kind and the peers."""
    corpus = lab.corpus(name)
    indexes, array = [Quire(lab, corpus, kind) for kind in KINDS], SuffixArray(lab, corpus)
    patterns = common.locate_patterns(indexes[0], 8, array.counts)
    reports = {index.name: index.bench("locate", patterns, "--unordered", *IN_MEMORY)
               for index in indexes}
    reports["sdsl"] = Sdsl(lab, corpus).bench("locate", patterns)
    reports["suffix array"] = array.bench("locate", patterns)
    for system, report in reports.items():
        agree(f"{system}, against the suffix array", report["counts"],
              reports["suffix array"]["counts"])
        yield Point("size-time", name, system, report["index_bytes"] / corpus.size,
                    1e9 * report["seconds"] / sum(report["counts"]))


EXPERIMENTS = [
    *for_each("exact", exact, {"english": 30, "sources": 80, "xml": 70}),
    *for_each("table1", table_1, {"english": 90, "sources": 240, "xml": 210, "dna": 150,
                                  "proteins": 40}),
    *(Experiment(f"{setting}-{name}", f"Reads against the {setting.replace('-', ' ')}.", 40,
                 partial(swept, setting, name))
      for setting in ("page-size", "dictionary", "cache", "length")
      for name in ("english", "sources")),
    *for_each("kinds", kinds, {"english": 80, "sources": 180, "versions": 430}),
]
