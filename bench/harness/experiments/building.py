"""The time of a build beside that of libdivsufsort alone, and where it goes."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..corpora import Corpus
from ..experiment import Cell, Findings, Row, against, at_most, for_each, single
from ..lab import Lab
from ..patterns import agree, draw
from ..process import MIB, Json, run, turn_about
from ..systems import HUGE_PAGES, Quire, SuffixArray
from . import common

SORTER_OVER_SORT, SORTER_BYTES = 0.5, 6
OVER_SORT = {"lcsa": 1.0, "fm": 0.6}
BUDGET, OVER_SORT_BEYOND_RAM = 384, 2.2
PHASES_BUDGET = 64
WRITTEN, READ, DISK = 20, 50, 6.5


@contextmanager
def spare_folder(lab: Lab) -> Iterator[Path]:
    folder = lab.work / "building"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder)


def sorter(name: str, lab: Lab) -> Findings:
    """The suffix sorter alone, beside libdivsufsort."""
    text, programs = lab.corpus(name).text, lab.programs / "bench"
    reports: dict[int, Json] = {}

    def ours(threads: int) -> float:
        reports[threads] = run(programs / "sort_alone", text, threads).json()
        return float(reports[threads]["sort_seconds"])

    def theirs() -> float:
        return float(run(*HUGE_PAGES, programs / "peer_suffix_array", "build", text, "/dev/null")
                     .json()["sort_seconds"])
    one, two, peer = turn_about(lambda: ours(1), lambda: ours(2), theirs, rounds=2)
    yield at_most(SORTER_OVER_SORT, "one thread: time over that of libdivsufsort", one / peer,
                  against(one, peer))
    yield Row("two threads, likewise", two / peer, detail=against(two, peer))
    yield at_most(SORTER_BYTES, "memory with the text, over the text", reports[2]["bytes_a_byte"])


def in_memory(name: str, lab: Lab) -> Findings:
    """Build time, beside libdivsufsort alone."""
    for kind, limit in OVER_SORT.items():
        row = common.build_time(Quire(lab, lab.corpus(name), kind), limit)
        yield at_most(limit, f"`{kind}`: {row.what}", row.value, row.detail)


def beyond_ram(lab: Lab) -> Findings:
    """linux within 384 MiB, with its files dropped from the page cache twice a second."""
    corpus = lab.corpus("linux")
    sort = SuffixArray(lab, corpus).cost["sort_seconds"]
    index = Quire(lab, corpus, "lcsa", f"--memory={BUDGET}M", evicts=True)
    patterns, cost = draw(corpus, 20, 200), index.cost
    agree("counts of the two builds", index.counts(patterns),
          Quire(lab, corpus, "lcsa").counts(patterns))
    yield at_most(OVER_SORT_BEYOND_RAM, "build time over that of libdivsufsort alone",
                  cost["seconds"] / sort, against(cost["seconds"], sort))
    yield at_most(WRITTEN, "bytes written, over the text", cost["bytes_written"] / corpus.size)
    yield at_most(READ, "bytes read, over the text", cost["bytes_read"] / corpus.size)
    yield at_most(DISK, "peak of scratch and output, over the text",
                  cost["peak_disk"] / corpus.size)
    yield at_most(BUDGET, "peak memory of the build, MiB", cost["peak_memory"] / MIB)


def phases_of(lab: Lab, corpus: Corpus, kind: str, mebibytes: int) -> Findings:
    with spare_folder(lab) as folder:
        report = run(lab.programs / "bench" / "build_phases", corpus.text, folder / "index", kind,
                     mebibytes).json()
    name = f"`{kind}`, {corpus.name}" + (f", {mebibytes} MiB" if mebibytes else "")
    for phase, times in report["phases"].items():
        for clock, column in (("wall", "wall"), ("cpu", "CPU")):
            yield Cell(f"{name}: ns a byte, by phase", phase, column,
                       1e9 * times[clock] / corpus.size)
    yield Row(f"{name}: longest wait for a cancellation, s", report["longest_silence"])


def phases(lab: Lab) -> Findings:
    """Wall and CPU time by phase. One whose CPU time is no more than its wall time has one core."""
    for kind, mebibytes in (("lcsa", 0), ("fm", 0), ("lcsa", PHASES_BUDGET)):
        yield from phases_of(lab, lab.corpus("sources"), kind, mebibytes)


EXPERIMENTS = [
    *for_each("sorter", sorter, {"english": 10, "sources": 25, "dna": 20, "versions": 110}),
    *for_each("build", in_memory, {"sources": 20, "linux": 300}),
    single("uncached-linux", beyond_ram, 450), single("phases", phases, 40),
]
