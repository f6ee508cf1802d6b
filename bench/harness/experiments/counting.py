"""The path of a count in lcsa, with and without `--speculate`; and hits in no order."""

import resource
from statistics import mean

from ..experiment import Findings, Row, against, at_most, faster, single
from ..lab import Lab
from ..patterns import agree, draw, nearest
from ..process import turn_about
from ..systems import IN_MEMORY, ONE_AT_A_TIME, Quire, SuffixArray, paged_reads

SPECULATING_FASTER = 11
COLD_ROUNDS = 7.5
ROUNDS_OF_OPENING = 2  # the manifest, and the header
BATCH_IN_MEMORY_FASTER = 2.5


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def speculate(lab: Lab) -> Findings:
    """Counts on linux one at a time, with `--speculate` and without."""
    corpus = lab.corpus("linux")
    index, array = Quire(lab, corpus, "lcsa"), SuffixArray(lab, corpus)
    patterns = draw(corpus, 20, 1000)
    counts = index.counts(patterns)
    reads: dict[tuple[str, ...], float] = {}

    def ours(*flags: str) -> float:
        report = index.bench("count", patterns, "--preload", *ONE_AT_A_TIME, *flags)
        agree("counts, one at a time and as a batch", report["counts"], counts)
        reads[flags] = paged_reads(report)
        return float(report["seconds"])
    plain, eager, theirs = turn_about(ours, lambda: ours("--speculate"),
                                      lambda: float(array.cold_count(patterns, 1)["seconds"]))
    for flags, seconds, limit, most_rounds in (
            ((), plain, None, None), (("--speculate",), eager, SPECULATING_FASTER, COLD_ROUNDS)):
        name = f"`{' '.join(['count', *flags])}`, m = 20"
        yield faster(limit, f"{name}, after `--preload`", "the suffix array", seconds, theirs)
        yield Row(f"{name}: mean reads", reads[flags])
        rounds = [index.cold("count", "--stats", *flags, "--hex", pattern.hex()).stats()["rounds"]
                  for pattern in patterns[:lab.scaled(200, 10)]]
        yield at_most(most_rounds, f"{name}, one cold command: mean rounds after opening",
                      mean(rounds) - ROUNDS_OF_OPENING)


def processor_time(lab: Lab) -> Findings:
    """CPU time of a batch of counts on linux, on one thread."""
    index = Quire(lab, lab.corpus("linux"), "lcsa")
    patterns = draw(index.corpus, 20, lab.scaled(50_000, 500))

    def seconds(number: int) -> float:
        file, before = lab.pattern_file(patterns[:number]), children_seconds()
        output = index.run("count", "--preload", "-j", 1, "-f", file).output
        agree("patterns and counts", number, len(output.split()))
        return children_seconds() - before
    whole, opening = turn_about(lambda: seconds(len(patterns)), lambda: seconds(1))
    yield Row("µs of CPU a count, m = 20", 1e6 * (whole - opening) / len(patterns))


def batch_in_memory(lab: Lab) -> Findings:
    """Counts in memory on sources, as a batch and one at a time, on one thread."""
    index = Quire(lab, lab.corpus("sources"), "lcsa")
    patterns = draw(index.corpus, 20, lab.scaled(100_000, 500))
    counts = index.counts(patterns)

    def seconds(*flags: str) -> float:
        report = index.bench("count", patterns, *flags)
        agree("counts, in memory and on disk", report["counts"], counts)
        return float(report["seconds"]) / len(patterns)
    yield faster(BATCH_IN_MEMORY_FASTER, "a batch, m = 20", "one at a time",
                 *turn_about(lambda: seconds("--io", "memory", "-j", "1"),
                             lambda: seconds(*IN_MEMORY)))


def unordered(lab: Lab) -> Findings:
    """`locate` on linux with `--unordered` and in order: whole processes."""
    index = Quire(lab, lab.corpus("linux"), "lcsa")
    pattern, hits = nearest(draw(index.corpus, 6, 2000), index.counts, 2_000_000)

    def seconds(*flags: str) -> float:
        outcome = index.run("locate", *flags, "--hex", pattern.hex())
        agree("hits located and counted", outcome.output.count(b"\n"), hits)
        return outcome.seconds
    loose, ordered = turn_about(lambda: seconds("--unordered"), seconds, rounds=15)
    yield at_most(1, f"{hits:,} hits: time unordered over that in order", loose / ordered,
                  against(loose, ordered))


EXPERIMENTS = [single("speculate-linux", speculate, 520), single("cpu-linux", processor_time, 350),
               single("batch-sources", batch_in_memory, 35),
               single("unordered-linux", unordered, 340)]
