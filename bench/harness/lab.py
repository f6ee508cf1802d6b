"""The work folder: programs, corpora, and the indexes that experiments share.

Each index has a folder of its own under indexes/. Its record, with the cost of its build, is
written last, so a folder without one is the remains of a failed build and is made again.
"""

import json
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from . import corpora, patterns
from .corpora import Corpus, Pieces
from .process import Json, Word, files_under, flush, measure

RECORD = "build.json"


@dataclass
class Lab:
    work: Path
    programs: Path
    fetched: Path
    given: Path | None
    prefix: int | None
    memory: str | None
    rebuild: bool
    builds: dict[str, Json] = field(default_factory=dict)  # those that this run has used
    known: dict[str, Corpus] = field(default_factory=dict)
    editions: dict[str, Json] = field(default_factory=dict)  # of this experiment's corpora

    def scaled(self, full: int, smoke: int) -> int:
        return smoke if self.prefix else full

    def corpus(self, name: str) -> Corpus:
        if name not in self.known:
            corpus = corpora.fetch(name, self.fetched, self.given)
            if self.prefix:
                corpus = corpora.shorten(corpus, self.prefix, self.work / "texts")
            self.known[name] = corpus
        self.editions[name] = self.known[name].edition
        return self.known[name]

    def derive(self, name: str, make: Callable[[], Pieces]) -> Corpus:
        """A text that an experiment makes for itself."""
        return Corpus(name, corpora.write_once(self.work / "texts" / f"{name}.txt", make))

    def head(self, name: str, share: int) -> Corpus:
        """The first 1/share of a corpus, as one document."""
        whole = self.corpus(name)
        return self.derive(f"{name}-1of{share}",
                           lambda: corpora.first(whole.size // share, whole.pieces()))

    def pattern_file(self, queries: patterns.Patterns) -> Path:
        return patterns.save(queries, self.work / "patterns")

    def build(self, corpus: Corpus, system: str, *command: Word,
              evicts: bool = False) -> tuple[Path, Json]:
        """Runs a command that makes `index` in its current folder, unless that was done before."""
        name = f"{corpus.name} {system}"
        folder = self.work / "indexes" / name.replace(" ", "_")
        record, index = folder / RECORD, folder / "index"
        if not record.exists() or (self.rebuild and name not in self.builds):
            print(f"  building {name}", flush=True)
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            for _ in corpus.pieces() if not corpus.tree else map(Path.read_bytes, corpus.files):
                pass  # Every build starts with its input in the page cache.
            outcome, cost = measure(*command, folder=folder, evicts=evicts)
            cost |= outcome.json() if outcome.output else {}
            cost |= {"corpus": corpus.name, "system": system, "text_bytes": corpus.size,
                     "index_bytes": sum(f.stat().st_size for f in files_under(index))}
            for file in files_under(index):
                flush(file)
            record.write_text(json.dumps(cost))
        self.builds[name] = json.loads(record.read_text())
        return index, self.builds[name]
