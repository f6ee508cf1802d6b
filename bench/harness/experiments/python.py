"""The Python package beside the command, and builds on a Dask cluster."""

import json
import tempfile
from pathlib import Path

from ..experiment import Findings, against, at_most, faster, single
from ..lab import Lab
from ..patterns import agree, draw
from ..process import Word, evict, files_under, run, turn_about
from ..systems import Quire

ROOT = Path(__file__).resolve().parents[3]
TIME_OVER_COMMAND = 1.2
BUILD_OVER_COMMAND = 1.1
RECORD_BYTES = 2000
TWO_WORKERS_FASTER = 1.6


def python_side(lab: Lab) -> list[Word]:
    return ["env", f"PYTHONPATH={ROOT}/tools/python", f"QUIRE_LIBRARY={lab.programs}/libquire.so",
            "/usr/bin/python3", ROOT / "bench/python_side.py"]


def batch(lab: Lab) -> Findings:
    """A cold batch of counts on linux from Python, against the command."""
    index = Quire(lab, lab.corpus("linux"), "lcsa")
    patterns = draw(index.corpus, 20, lab.scaled(50_000, 500))
    counts, file = index.counts(patterns), lab.pattern_file(patterns)

    def from_python() -> float:
        evict(*files_under(index.path))
        report = run(*python_side(lab), "count", index.path, file).json()
        agree("counts, against the command's", report["counts"], counts)
        return float(report["seconds"])
    times = turn_about(from_python, lambda: index.cold("count", "-f", file).seconds)
    yield at_most(TIME_OVER_COMMAND, f"{len(patterns):,} counts: time over the command's",
                  times[0] / times[1], against(*times))


def records(lab: Lab) -> Findings:
    """A build from compressed JSON Lines in Python, against the command."""
    text = lab.corpus("english").text.read_text(encoding="latin-1")
    with tempfile.TemporaryDirectory(dir=lab.work) as name:
        folder, quire = Path(name), lab.programs / "quire"
        with (folder / "shard.jsonl").open("w") as shard:
            for at in range(0, len(text), RECORD_BYTES):
                print(json.dumps({"text": text[at:at + RECORD_BYTES], "id": at}), file=shard)
        run("zstd", "shard.jsonl", folder=folder)
        times = turn_about(
            lambda: run(*python_side(lab), "records", "python", "shard.jsonl.zst",
                        folder=folder).seconds,
            lambda: run(quire, "build", "--force", "--format", "jsonl", "--keep", "id", "-o",
                        "command", "shard.jsonl.zst", folder=folder).seconds)
        agree("documents, against the command's",
              *(run(quire, "list", "--json", folder / side).output.splitlines()
                for side in ("python", "command")))
    yield at_most(BUILD_OVER_COMMAND, "time over the command's, the interpreter's start included",
                  times[0] / times[1], against(*times))


def dask(lab: Lab) -> Findings:
    """linux, built in two parts by one and by two Dask workers of one thread."""
    corpus = lab.corpus("linux")
    index, patterns = Quire(lab, corpus, "lcsa"), draw(corpus, 20, 1000)
    counts, seconds = index.counts(patterns), []
    for workers in 2, 1:
        path, cost = lab.build(corpus, f"lcsa, Dask workers: {workers}", *python_side(lab), "build",
                               "index", corpus.tree or corpus.text, workers)
        answers = run(index.program, "count", "-f", lab.pattern_file(patterns), path).output
        agree("counts, against a build by the command", list(map(int, answers.split())), counts)
        seconds.append(cost["build_seconds"])
    yield faster(TWO_WORKERS_FASTER, "build on two workers", "on one", *seconds)


EXPERIMENTS = [single("python-linux", batch, 150), single("python-records", records, 40),
               single("dask-linux", dask, 500)]
