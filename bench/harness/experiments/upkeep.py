"""A thousand small adds; what parity costs and mends; and how well a build foresees its size."""

import random
import re
import shutil

from ..experiment import Findings, at_most, for_each
from ..lab import Lab
from ..patterns import draw
from ..process import Outcome, Word, run
from ..systems import KINDS, UNCACHED, Quire

ADD_BYTES, PAGE = 100_000, 4096


def size_after(words: str, outcome: Outcome) -> float:
    """The sum of the sizes that follow some words in the command's messages."""
    sizes = re.findall(rf"{words} ([\d.]+) (\w)", outcome.errors)
    return sum(float(number) * (1 << 10 * "BKMGT".index(unit)) for number, unit in sizes)


def many_adds(kind: str, lab: Lab) -> Findings:
    """Segments, and bytes indexed, over a thousand adds of 100 KB."""
    folder = lab.work / "many-adds"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)

    def quire(*words: Word) -> Outcome:
        return run(lab.programs / "quire", *words, folder=folder)

    added, rewritten, most = 0, 0.0, 0
    with lab.corpus("sources").text.open("rb") as text:
        for number in range(lab.scaled(1000, 20)):
            file = folder / str(number)
            added += file.write_bytes(text.read(ADD_BYTES))
            rewritten += size_after("as about", quire("add", "--create", "-k", kind, "index", file))
            most = max(most, len(list((folder / "index").glob("*.seg"))))
            file.unlink()
    quire("verify", "index")
    yield at_most(12, "most segments", most)
    yield at_most(10, "times that a byte is indexed, on average", 1 + rewritten / added)
    shutil.rmtree(folder)


def parity(kind: str, lab: Lab) -> Findings:
    """The size of parity, its reads, and repair of runs of 16 pages."""
    index = Quire(lab, lab.corpus("english"), kind)
    yield at_most(2.5 if index.info["index_bytes"] > 10e6 else None, "parity, % of the index",
                  100 * index.info["sections"]["parity"] / index.info["index_bytes"])
    trace, copy = lab.work / "parity-trace", lab.work / "parity-copy"
    index.run("count", "-f", lab.pattern_file(draw(index.corpus, 20, 20)), "--trace", trace,
              *UNCACHED)
    yield at_most(0, "reads of parity by sound queries", trace.read_text().count(",parity,"))

    shutil.rmtree(copy, ignore_errors=True)
    run(index.program, "copy", "-q", index.path, copy)
    generator, runs, lost = random.Random(1), 3, lab.scaled(16, 1)
    for _ in range(runs):
        segment = next(copy.glob("*.seg"))
        with segment.open("r+b") as file:
            file.seek(generator.randrange(segment.stat().st_size // PAGE - lost) * PAGE)
            file.write(bytes(lost * PAGE))
        run(index.program, "repair", "-q", copy)
    faults = run(index.program, "verify", "--deep", copy, statuses=(0, 2)).errors
    yield at_most(0, "faults left by repair", len(faults.splitlines()),
                  f"after {runs} runs of {lost} lost pages")
    shutil.rmtree(copy)


def plan(name: str, lab: Lab) -> Findings:
    """The final size in the plan of a default build, beside the size that it comes to."""
    corpus, index = lab.corpus(name), lab.work / "planned"
    said = run(lab.programs / "quire", "build", "--force", "--no-unpack", "-o", index,
               corpus.tree or corpus.text)
    planned, actual = size_after("final size about", said), size_after("of text, index", said)
    yield at_most(25 if corpus.text.stat().st_size >= 16 << 20 else None,
                  "error of the plan's final size, %", 100 * abs(planned / actual - 1))
    shutil.rmtree(index)


EXPERIMENTS = [*for_each("many-adds", many_adds, {"lcsa": 200}),
               *for_each("parity", parity, dict.fromkeys(KINDS, 90)),
               *for_each("plan", plan, {"english": 10, "dna": 10, "xml": 15, "versions": 60})]
