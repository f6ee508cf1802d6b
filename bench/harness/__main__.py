"""Runs Quire and its peers turn about, and writes the pages of figures; or sweeps your own text."""

import argparse
import fcntl
import fnmatch
import os
import re
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

from . import report, results, sweeps
from .corpora import Corpus
from .experiment import Experiment, Row, figure
from .experiments import ALL
from .lab import Lab
from .process import Failure, run

ROOT = Path(__file__).resolve().parents[2]
PLOTTING = ("python3-matplotlib",)
PEERS = ("g++", "libdivsufsort-dev", "libsdsl-dev", "ripgrep", "codesearch", "fio", "xz-utils",
         "zstd", "python3-distributed")
LEAST_OWN_BYTES = 1024


def size(text: str) -> int:
    match = re.fullmatch(r"([1-9]\d*)([KMG]?)", text)
    if not match:
        raise ValueError(text)
    return int(match[1]) << {"": 0, "K": 10, "M": 20, "G": 30}[match[2]]


def folder(text: str) -> Path:
    return Path(text).resolve()


def own_corpus(text: str) -> Corpus:
    name, _, file = text.partition("=")
    if not re.fullmatch(r"[\w.-]+", name) or not file:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=FILE with a plain word for NAME")
    if not os.path.isfile(file) or not os.access(file, os.R_OK):
        raise argparse.ArgumentTypeError(f"{file} is not a file that can be read")
    if os.path.getsize(file) < LEAST_OWN_BYTES:
        raise argparse.ArgumentTypeError(f"{file} has fewer than {LEAST_OWN_BYTES} bytes")
    return Corpus(name, Path(file).resolve())


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="experiments, or shell patterns (default: all)")
    add("--list", action="store_true", help="list the experiments, with their rough cost")
    add("--missing", action="store_true", help="leave out experiments that have a result")
    add("--report", action="store_true", help="only write the pages from the stored results")
    add("--work", type=folder, default=ROOT / "build-bench", metavar="DIR",
        help="where corpora and indexes are kept, on the disk to measure (default: build-bench)")
    add("--corpora", type=folder, metavar="DIR", help="corpora that are laid out; only read")
    add("--build", type=folder, metavar="DIR", help="CMake's folder (default: in the work folder)")
    add("--memory", metavar="SIZE", help="budget of the builds that set none of their own")
    add("--rebuild", action="store_true", help="build again each index that this run uses")
    add("--prefix", type=size, metavar="SIZE",
        help="a smoke run on so much of each corpus; its pages go in the work folder")
    add("--corpus", type=own_corpus, action="append", default=[], metavar="NAME=FILE",
        help="run the sweeps on the bytes of this file instead; may be repeated. The NAMEs before "
             f"the options then choose among them: {', '.join(sweeps.SWEEPS)}")
    add("--out", type=folder, metavar="DIR", help="where the sweeps' CSV files and plots go")
    arguments = parser.parse_intermixed_args()
    if bool(arguments.corpus) != bool(arguments.out):
        parser.error("--corpus and --out go together")
    if len({corpus.name for corpus in arguments.corpus}) < len(arguments.corpus):
        parser.error("two corpora have one name")
    for flag in "list", "missing", "report", "corpora", "prefix":
        if arguments.corpus and getattr(arguments, flag):
            parser.error(f"--{flag} cannot go with --corpus")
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


def install(*packages: str) -> None:
    if subprocess.run([ROOT / "tools/install-packages", *packages]).returncode:
        raise Failure("packages that it needs could not be installed")


def compile_programs(build: Path, peers: bool) -> str:
    """Returns the commit that they are built from."""
    install("time", *PLOTTING, *(PEERS if peers else ()))
    print("compiling", flush=True)
    run("cmake", "-S", ROOT, "-B", build, "-DCMAKE_BUILD_TYPE=Release",
        *(["-DQUIRE_BENCH=ON"] if peers else []))
    run("cmake", "--build", build, "--target", "bench_programs" if peers else "quire",
        "-j", os.cpu_count() or 1)
    commit = run("sh", "-c", "git rev-parse --short HEAD || true", folder=ROOT)
    return commit.output.decode().strip()


def conduct(experiment: Experiment, lab: Lab, store: Path, commit: str) -> bool:
    """Runs one experiment, and stores its result or its failure."""
    print(experiment.name, flush=True)
    start, findings, cause = time.monotonic(), [], ""
    lab.editions.clear()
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
            stored["corpora"].update(lab.editions)
            stored["experiments"][experiment.name] = results.entry(
                findings, time.monotonic() - start, results.describe_machine(lab.work), commit,
                lab.editions)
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
        commit = compile_programs(lab.programs, peers=True)
        return [each.name for each in chosen if not conduct(each, lab, store, commit)]


def sweep_own(arguments: argparse.Namespace) -> None:
    """Its indexes go when it ends, since the files may be others next time."""
    if unknown := set(arguments.names) - set(sweeps.SWEEPS):
        raise Failure(f"no sweep is called {min(unknown)}; --help names them")
    for needed in arguments.out, arguments.work:
        needed.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=arguments.work) as work:
        lab = Lab(Path(work), arguments.build or arguments.work / "build", Path(work), None, None,
                  arguments.memory, False)
        compile_programs(lab.programs, peers=False)
        for name in arguments.names or sweeps.SWEEPS:
            print(name, flush=True)
            sweeps.write(name, (sample for corpus in arguments.corpus
                                for sample in sweeps.sweep(name, lab, corpus)), arguments.out)
    print("wrote CSV files and plots in", arguments.out)


def main() -> int:
    arguments = parse_arguments()
    os.environ["LC_ALL"] = "C.UTF-8"
    if arguments.corpus:
        sweep_own(arguments)
        return 0
    work, store, pages = arguments.work, ROOT / "bench/results.json", ROOT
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
    install(*PLOTTING)
    try:
        failed = [] if arguments.report else conduct_all(chosen, arguments, work, store)
    finally:
        report.write(results.load(store), pages)
        print("wrote", *(pages / name for name in report.PAGES))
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
