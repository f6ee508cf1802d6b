"""Reading input that has very many names: its memory, and how its time grows."""

import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from ..experiment import Findings, against, at_most, single
from ..lab import Lab
from ..patterns import agree
from ..process import MIB, Json, Word, measure, run

MEMORY_MIB = 32
GROWTH = 13  # of the time, for ten times the names


def wide_folder(path: Path, names: int) -> None:
    path.mkdir()
    for number in range(names):
        (path / f"{number:0100}").touch()


def nested_folders(path: Path, names: int) -> None:
    """Fifty wide folders, each the first entry of the one above."""
    for _ in range(50):
        wide_folder(path, names // 50)
        path /= "0"


def zip_file(path: Path, names: int) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(names):
            archive.writestr(f"f{number}", "x")


def fastq_file(path: Path, names: int) -> None:
    with path.open("w") as file:
        file.writelines(f"@read{number}\nACGT\n+\nIIII\n" for number in range(names))


def build_cost(lab: Lab, make: Callable[[Path, int], None], names: int, *flags: Word) -> Json:
    quire = lab.programs / "quire"
    with tempfile.TemporaryDirectory(dir=lab.work) as folder:
        source, output = Path(folder, "input"), Path(folder, "output")
        make(source, names)
        output.mkdir()
        _, cost = measure(quire, "build", "--memory", f"{MEMORY_MIB}M", "-o", "index", *flags,
                          source, folder=output)
        info = run(quire, "info", "--json", output / "index").json()
        agree("documents", info["documents"], names)
    return cost


def many_names(lab: Lab) -> Findings:
    """Builds from 50,000 and 500,000 files, members or records, within 32 MiB."""
    names = lab.scaled(50_000, 500)
    for what, make, flags in (("files in one folder", wide_folder, ()),
                              ("files in nested folders", nested_folders, ()),
                              ("members of a zip file", zip_file, ()),
                              ("records of FASTQ", fastq_file, ("--format", "fastq"))):
        few, many = (build_cost(lab, make, count, *flags) for count in (names, 10 * names))
        yield at_most(GROWTH, f"ten times the {what}: times the time",
                      many["seconds"] / few["seconds"], against(many["seconds"], few["seconds"]))
        yield at_most(MEMORY_MIB, f"{10 * names:,} {what}: peak memory, MiB",
                      many["peak_memory"] / MIB)


EXPERIMENTS = [single("many-names", many_names, 120)]
