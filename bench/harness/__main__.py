"""Runs Quire and its peers turn about, and writes docs/benchmark.md."""

import argparse
import fcntl
import fnmatch
import os
import re
import sys
import time
import traceback
from pathlib import Path

from . import report, results
from .experiment import Experiment, Row, figure
from .experiments import ALL
from .lab import Lab
from .process import Failure, run

ROOT = Path(__file__).resolve().parents[2]


def size(text: str) -> int:
    match = re.fullmatch(r"([1-9]\d*)([KMG]?)", text)
    if not match:
        raise ValueError(text)
    return int(match[1]) << {"": 0, "K": 10, "M": 20, "G": 30}[match[2]]


def folder(text: str) -> Path:
    return Path(text).resolve()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="experiments, or shell patterns (default: all)")
    add("--list", action="store_true", help="list the experiments, with their rough cost")
    add("--missing", action="store_true", help="leave out experiments that have a result")
    add("--report", action="store_true", help="only write the page from the stored results")
    add("--work", type=folder, default=ROOT / "build-bench", metavar="DIR",
        help="where corpora and indexes are kept, on the disk to measure (default: build-bench)")
    add("--corpora", type=folder, metavar="DIR", help="corpora that are laid out; only read")
    add("--build", type=folder, metavar="DIR", help="CMake's folder (default: in the work folder)")
    add("--memory", metavar="SIZE", help="budget of the builds that set none of their own")
    add("--rebuild", action="store_true", help="build again each index that this run uses")
    add("--prefix", type=size, metavar="SIZE",
        help="a smoke run on so much of each corpus; its page goes in the work folder")
    arguments = parser.parse_intermixed_args()
    if arguments.corpora and not arguments.corpora.is_dir():
        parser.error(f"{arguments.corpora} is not a folder")
    return arguments


def choose(names: list[str]) -> list[Experiment]:
    chosen = {}
    for name in names or ["*"]:
        matches = {e.name: e for e in ALL if fnmatch.fnmatchcase(e.name, name)}
        if not matches:
            raise Failure(f"no experiment is called {name}; --list shows them")
        chosen.update(matches)
    return list(chosen.values())


def compile_programs(build: Path) -> str:
    """Returns the commit that they are built from."""
    print("compiling", flush=True)
    run("cmake", "-S", ROOT, "-B", build, "-DQUIRE_BENCH=ON", "-DCMAKE_BUILD_TYPE=Release")
    run("cmake", "--build", build, "--target", "bench_programs", "-j", os.cpu_count() or 1)
    commit = run("sh", "-c", "git rev-parse --short HEAD || true", folder=ROOT)
    return commit.output.decode().strip()


def conduct(experiment: Experiment, lab: Lab, store: Path, commit: str) -> bool:
    """Runs one experiment, and stores its result or its failure."""
    print(experiment.name, flush=True)
    start, findings, cause = time.monotonic(), [], ""
    try:
        for finding in experiment.run(lab):
            findings.append(finding)
            if isinstance(finding, Row):
                print(f"  {finding.verdict:6} {figure(finding.value):>9} {finding.target:8} "
                      f"{finding.what}  {finding.detail}".rstrip(), flush=True)
    except Exception as error:  # Whatever went wrong, the other experiments still run.
        if not isinstance(error, Failure):
            traceback.print_exc()
        cause = " ".join(str(error).replace(str(lab.work), "WORK").split()) or repr(error)
        print(f"  FAILED: {cause}", flush=True)
    with results.updating(store) as stored:
        stored["builds"].update(lab.builds)
        if cause:
            stored["failures"][experiment.name] = cause
        else:
            stored["failures"].pop(experiment.name, None)
            stored["experiments"][experiment.name] = results.entry(
                findings, time.monotonic() - start, results.describe_machine(lab.work), commit)
    return not cause


def conduct_all(chosen: list[Experiment], arguments: argparse.Namespace, work: Path,
                store: Path) -> list[str]:
    """Returns the names of those that failed."""
    lab = Lab(work, arguments.build or arguments.work / "build", arguments.work / "corpora",
              arguments.corpora, arguments.prefix, arguments.memory, arguments.rebuild)
    with (work / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Failure(f"another run is using {work}") from None
        commit = compile_programs(lab.programs)
        return [each.name for each in chosen if not conduct(each, lab, store, commit)]


def main() -> int:
    arguments = parse_arguments()
    os.environ["LC_ALL"] = "C.UTF-8"
    work, store, pages = arguments.work, ROOT / "bench/results.json", ROOT / "docs"
    if arguments.prefix:
        work = pages = work / f"prefix-{arguments.prefix}"
        store = work / "results.json"
    done = results.load(store)["experiments"]
    chosen = [e for e in choose(arguments.names) if not (arguments.missing and e.name in done)]
    if arguments.list:
        for each in chosen:
            print(f"{each.name:22} {'done' if each.name in done else '':4} "
                  f"{each.seconds:5} s  {each.summary}")
        return 0
    work.mkdir(parents=True, exist_ok=True)
    try:
        failed = [] if arguments.report else conduct_all(chosen, arguments, work, store)
    finally:
        print("wrote", report.write(results.load(store), pages))
    if failed:
        print("failed:", *failed, file=sys.stderr)
    return 1 if failed else 0


try:
    sys.exit(main())
except (Failure, OSError) as failure:
    print(f"bench/run: {failure}", file=sys.stderr)
    sys.exit(2)
except KeyboardInterrupt:
    sys.exit(130)
