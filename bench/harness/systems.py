"""Quire and its peers, each as an index that is built on first use."""

from .corpora import Corpus
from .lab import Lab
from .patterns import Patterns
from .process import Json, Outcome, Word, evict, files_under, run

KINDS = ("lcsa", "fm", "lz78", "lz77", "slp")
ONE_AT_A_TIME = ("--depth", "1", "-j", "1")
UNCACHED = ("--cache", "0", *ONE_AT_A_TIME)
IN_MEMORY = ("--io", "memory", *ONE_AT_A_TIME)
# Quire asks for huge pages for its large arrays. This makes malloc() ask for them for a peer.
HUGE_PAGES = ("env", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1")


class Quire:
    """`settings` are the kind's KEY=VALUE options, and the build's --flag=VALUE ones."""

    def __init__(self, lab: Lab, corpus: Corpus, kind: str, *settings: str,
                 evicts: bool = False) -> None:
        self.lab, self.corpus, self.program = lab, corpus, lab.programs / "quire"
        self.name = " ".join([kind, *settings])
        flags = [f"--memory={lab.memory}"] if lab.memory else []
        flags += [word if word.startswith("--") else f"--option={word}" for word in settings]
        self.path, self.cost = lab.build(
            corpus, self.name + ", uncached" * evicts, self.program, "build", "-q", "--no-unpack",
            "-o", "index", "-k", kind, *flags, corpus.tree or corpus.text, evicts=evicts)
        self.info = self.run("info", "--json").json()
        self.size = float(self.info["index_bytes"] / self.info["text_bytes"])

    def run(self, *words: Word) -> Outcome:
        return run(self.program, *words, self.path, statuses=(0, 1))

    def cold(self, *words: Word) -> Outcome:
        evict(*files_under(self.path))
        return self.run(*words)

    def counts(self, patterns: Patterns) -> list[int]:
        return list(map(int, self.run("count", "-f", self.lab.pattern_file(patterns))
                        .output.split()))

    def offsets(self, patterns: Patterns) -> list[int]:
        """Of every hit of every pattern, in no order."""
        hits = self.run("locate", "--unordered", "-f", self.lab.pattern_file(patterns))
        return [int(line.rpartition(b":")[2]) for line in hits.output.splitlines()]

    def bench(self, operation: str, patterns: Patterns, *flags: Word) -> Json:
        """The report of `quire bench`, with the answers as `counts`."""
        report = self.cold("bench", "--each", "--operation", operation,
                           "-f", self.lab.pattern_file(patterns), *flags).json()
        return report | {"counts": [query["occurrences"] for query in report["each"]]}


def paged_reads(report: Json) -> float:
    """Reads for each query of a report, beside resident ones."""
    return float((report["reads"]["total"] - report["reads"]["resident"]) / report["queries"])


class Peer:
    """One of the drivers in bench/peers."""

    def __init__(self, lab: Lab, corpus: Corpus, driver: str) -> None:
        self.lab, self.corpus, self.program = lab, corpus, lab.programs / "bench" / f"peer_{driver}"
        self.name = driver.replace("_", " ")
        self.path, self.cost = lab.build(corpus, self.name,
                                         *HUGE_PAGES, self.program, "build", corpus.text, "index")

    def bench(self, operation: str, patterns: Patterns, *more: Word) -> Json:
        return run(*HUGE_PAGES, self.program, operation, self.corpus.text, self.path,
                   self.lab.pattern_file(patterns), *more).json()


class Sdsl(Peer):
    def __init__(self, lab: Lab, corpus: Corpus) -> None:
        super().__init__(lab, corpus, "sdsl")


class SuffixArray(Peer):
    def __init__(self, lab: Lab, corpus: Corpus) -> None:
        super().__init__(lab, corpus, "suffix_array")

    def counts(self, patterns: Patterns) -> list[int]:
        return list(self.bench("count", patterns, 8)["counts"])

    def cold_count(self, patterns: Patterns, threads: int) -> Json:
        evict(self.corpus.text, self.path)
        return self.bench("count", patterns, threads)
