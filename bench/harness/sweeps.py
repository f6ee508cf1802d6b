"""Reads against one setting at a time: for the benchmark's corpora, and for a user's own text."""

import csv
import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from . import plots
from .corpora import Corpus
from .experiment import Point
from .lab import Lab
from .patterns import MOST_HITS, Patterns, agree, bounded, check_by_scan, draw
from .process import KIB, MIB
from .systems import KINDS, ONE_AT_A_TIME, Quire, paged_reads

LENGTHS = {"count": 20, "locate": 8}
HITS_IN_ALL = 300_000  # which the slowest kind lists from disk in seconds


@dataclass(frozen=True)
class Trial:
    setting: float | None = None  # where it lies in a plot; None for the index's size
    kind: str = "lcsa"
    building: tuple[str, ...] = ()
    cache: int = 0
    count_length: int | None = None  # if given, it only counts, and leaves no pattern out


SWEEPS = {
    "kind": [Trial(kind=kind) for kind in KINDS],
    "page-size": [Trial(4), *(Trial(size, building=(f"--page-size={size}K",))
                              for size in (16, 64, 256))],
    "dictionary": [Trial(1, building=("dictionary=1%",)), Trial(5),
                   Trial(20, building=("dictionary=20%",))],
    "cache": [Trial(size / MIB, kind, cache=size, count_length=20) for kind in ("lcsa", "fm")
              for size in (0, 256 * KIB, MIB, 4 * MIB, 16 * MIB, 64 * MIB)],
    "length": [Trial(length, kind, count_length=length) for kind in ("lcsa", "fm")
               for length in (4, 8, 16, 32, 64, 128)],
}


@dataclass(frozen=True)
class Sample:
    """A row of a CSV file. From `hits` on, the figures are means for one query."""
    corpus: str
    kind: str
    setting: float
    size: float
    operation: str
    length: int
    queries: int
    hits: float
    reads: float
    rounds: float
    seconds: float
    suffix_pages: float | None
    bound: float | None

    def point(self, sweep: str) -> Point:
        panel = self.operation + ("" if sweep == "length" else f", m = {self.length}")
        return Point(sweep, panel, f"{self.corpus}, {self.kind}", self.setting, self.reads)


def listable(reference: Quire, length: int) -> Patterns:
    """Patterns whose hits every kind can list. In a text with no rare ones, the rarest."""
    drawn = draw(reference.corpus, length, reference.lab.scaled(300, 50))
    return bounded(drawn, reference.counts, most=max(MOST_HITS, min(reference.counts(drawn))),
                   total=HITS_IN_ALL)


def workloads(reference: Quire, trial: Trial) -> Iterator[tuple[str, Patterns]]:
    corpus = reference.corpus
    if trial.count_length:
        yield "count", draw(corpus, trial.count_length, reference.lab.scaled(2000, 50))
    else:
        yield from ((name, listable(reference, length)) for name, length in LENGTHS.items())


def sweep(name: str, lab: Lab, corpus: Corpus) -> Iterator[Sample]:
    """Every answer is compared with the default index's, and a few of those with a scan."""
    reference = Quire(lab, corpus, "lcsa")
    rare = listable(reference, LENGTHS["count"])[:3]
    check_by_scan(corpus, rare, reference.counts(rare), most=corpus.size)
    for trial in SWEEPS[name]:
        index = Quire(lab, corpus, trial.kind, *trial.building)
        for operation, patterns in workloads(reference, trial):
            report = index.bench(operation, patterns, "--unordered", "--cache", trial.cache,
                                 *ONE_AT_A_TIME)
            agree(f"{index.name}, against lcsa", report["counts"], reference.counts(patterns))
            yield Sample(corpus.name, trial.kind,
                         index.size if trial.setting is None else trial.setting, index.size,
                         operation, report["length"], len(patterns),
                         report["occurrences"] / len(patterns), paged_reads(report),
                         report["rounds_per_query"], report["latency"]["mean"],
                         report.get("suffix_pages_per_query"), report.get("bound_per_query"))


def write(name: str, samples: Iterable[Sample], folder: Path) -> None:
    """NAME.csv and NAME.png. Rows are written as they come, so a failure keeps the earlier ones."""
    points = []
    with (folder / f"{name}.csv").open("w", newline="", buffering=1) as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(field.name for field in dataclasses.fields(Sample))
        for sample in samples:
            rows.writerow(f"{value:.6g}" if isinstance(value, float) else value
                          for value in dataclasses.astuple(sample))
            points.append(sample.point(name))
    plots.draw(plots.PLOTS[name], points, folder / f"{name}.png")
