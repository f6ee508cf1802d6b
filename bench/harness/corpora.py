"""The corpora, made from Debian packages that are unpacked but never installed.

A corpus is NAME.txt in one folder. `linux` is also a tree, whose files in path order are its text.
NAME.origin says which versions of which packages it was made from, since Debian replaces them.
"""

import bisect
import gzip
import itertools
import os
import random
import re
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .process import MIB, Failure, Json, files_under, flush, run

RELEASES = 8
HISTORY_VERSIONS, HISTORY_BYTES, LINES_PER_EDIT = 200, 10_000_000, 1000
Pieces = Iterable[bytes]

DESCRIPTIONS = {
    "english": "the GCIDE dictionary",
    "sources": "the first C files of linux",
    "xml": "part of the Unicode CLDR",
    "dna": "part of human chromosome X",
    "proteins": "two protein databases",
    "versions": "eight releases of Linux's headers",
    "history": "200 edited versions of 10 MB of sources",
    "linux": "the tree, a document for each file",
}


def in_path_order(tree: Path) -> list[Path]:
    return sorted(files_under(tree), key=os.fsencode)


def joined(tree: Path, *suffixes: str) -> Iterator[bytes]:
    return (file.read_bytes() for file in in_path_order(tree) if file.name.endswith(suffixes or ""))


def between(older: Path, newer: Path, share: float) -> Iterator[bytes]:
    """Stands in for a release that Debian has dropped: a share of its files are the newer ones."""
    for file in in_path_order(older):
        name = file.relative_to(older)
        updated = zlib.crc32(os.fsencode(name)) < share * 2 ** 32 and (newer / name).is_file()
        yield (newer / name if updated else file).read_bytes()


def first(size: int, pieces: Pieces) -> Iterator[bytes]:
    for piece in pieces:
        yield piece[:size]
        size -= len(piece)
        if size <= 0:
            return


def edited_versions(text: bytes, versions: int) -> Iterator[bytes]:
    """The text, and then versions in which some lines of the one before have a word replaced."""
    lines, chance = text.splitlines(keepends=True), random.Random(1)
    for _ in range(versions):
        yield b"".join(lines)
        for number in chance.sample(range(len(lines)), len(lines) // LINES_PER_EDIT):
            words = lines[number].rstrip(b"\n").split(b" ")
            words[chance.randrange(len(words))] = b"%x" % chance.getrandbits(32)
            lines[number] = b" ".join(words) + b"\n"


def write_once(path: Path, make: Callable[[], Pieces]) -> Path:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(path.name + ".part")
        with partial.open("wb") as file:
            file.writelines(make())
        flush(partial)
        partial.rename(path)
    return path


def fill_once(folder: Path, fill: Callable[[Path], object]) -> Path:
    if not folder.exists():
        partial = folder.with_name(folder.name + ".part")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        fill(partial)
        flush(partial)
        partial.rename(folder)
    return folder


@dataclass(frozen=True)
class Corpus:
    name: str
    text: Path
    tree: Path | None = None

    @property
    def size(self) -> int:
        return self.text.stat().st_size

    @cached_property
    def files(self) -> list[Path]:
        return in_path_order(self.tree) if self.tree else [self.text]

    @cached_property
    def ends(self) -> list[int]:
        """Where each document ends in the text."""
        return list(itertools.accumulate(file.stat().st_size for file in self.files))

    @cached_property
    def edition(self) -> Json:
        """What tells this text from another of its name."""
        origin, checksum = self.text.with_suffix(".origin"), 0
        for piece in self.pieces():
            checksum = zlib.crc32(piece, checksum)
        return {"bytes": self.size, "crc32": f"{checksum:08x}",
                "origin": origin.read_text() if origin.exists() else "unknown"}

    def in_one_document(self, position: int, length: int) -> bool:
        return position + length <= self.ends[bisect.bisect_right(self.ends, position)]

    def pieces(self) -> Iterator[bytes]:
        with self.text.open("rb") as file:
            while piece := file.read(4 * MIB):
                yield piece


class Recipes:
    """Makes the text of each corpus. Packages are kept under `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.origins: list[str] = []

    def package(self, name: str) -> Path:
        def unpack(into: Path) -> None:
            try:
                run("apt-get", "-qq", "download", name, folder=into)
            except Failure as failure:
                raise Failure(f"cannot fetch {name}; try apt-get update: {failure}") from failure
            for archive in list(into.glob("*.deb")):
                run("dpkg-deb", "-x", archive, into)
                archive.unlink()
        package = fill_once(self.folder / ".packages" / name, unpack)
        with gzip.open(package / "usr/share/doc" / name / "changelog.Debian.gz", "rt") as changes:
            source, version = changes.readline().split()[:2]
        self.origins.append(f"{source} {version.strip('()')}")
        return package

    def unzipped(self, package: str, path: str) -> bytes:
        with gzip.open(self.package(package) / "usr/share" / path) as file:
            return file.read()

    def sequences(self, package: str, path: str) -> list[bytes]:
        records = re.split(rb"(?m)^>.*\n", self.unzipped(package, path))
        return [record.replace(b"\n", b"") for record in records[1:]]

    def linux_tree(self) -> Path:
        archive = self.package("linux-source-6.1") / "usr/src/linux-source-6.1.tar.xz"
        return fill_once(self.folder / "linux", lambda into: run(
            "tar", "-xf", archive, "--strip-components=1", folder=into))

    def english(self) -> Pieces:
        return [self.unzipped("dict-gcide", "dictd/gcide.dict.dz")]

    def sources(self) -> Pieces:
        return first(100 * MIB, joined(self.linux_tree(), ".c", ".h"))

    def xml(self) -> Pieces:
        return first(100 * MIB, joined(self.package("unicode-cldr-core"), ".xml"))

    def dna(self) -> Pieces:
        others = bytes(set(range(256)) - set(b"ACGT"))
        records = self.sequences("smalt-examples", "doc/smalt/test/data/hs37chrXtrunc.fa.gz")
        return (record.translate(None, others) for record in records)

    def proteins(self) -> Pieces:
        records = self.sequences("mmseqs2-examples", "doc/mmseqs2/example-data/DB.fasta.gz")
        records += self.sequences("plast-example", "doc/plast-example/db/tursiops.fa.gz")
        return (record + b"\n" for record in records)

    def versions(self) -> Pieces:
        names = run("apt-cache", "pkgnames", "linux-headers-6.1.0-").output.decode()
        numbers = sorted(map(int, re.findall(r"(?m)-(\d+)-common$", names)))[:RELEASES]
        if len(numbers) < 2:
            raise Failure(f"apt knows {len(numbers)} releases of Linux 6.1, and two are needed")
        trees = [self.package(name) / "usr/src" / name
                 for name in (f"linux-headers-6.1.0-{number}-common" for number in numbers)]
        if len(trees) < RELEASES:
            self.origins.append("mixtures of those")
        for release in range(RELEASES):
            older, part = divmod(release * (len(trees) - 1), RELEASES - 1)
            if part:
                yield from between(trees[older], trees[older + 1], part / (RELEASES - 1))
            else:
                yield from joined(trees[older])

    def history(self) -> Pieces:
        return edited_versions(b"".join(first(HISTORY_BYTES, self.sources())), HISTORY_VERSIONS)

    def linux(self) -> Pieces:
        return joined(self.linux_tree())


def fetch(name: str, folder: Path, given: Path | None) -> Corpus:
    """A corpus from `given`, which is only read; or else from `folder`, where it is made."""
    if given and (given / f"{name}.txt").exists():
        folder = given
    recipes = Recipes(folder)
    text = write_once(folder / f"{name}.txt", getattr(recipes, name))
    if recipes.origins:
        text.with_suffix(".origin").write_text(", ".join(recipes.origins))
    return Corpus(name, text, folder / "linux" if name == "linux" else None)


def shorten(corpus: Corpus, size: int, folder: Path) -> Corpus:
    """About `size` bytes of a corpus. A tree keeps files in which the grep patterns occur."""
    text = folder / corpus.text.name
    if not corpus.tree:
        return Corpus(corpus.name, write_once(text, lambda: first(size, corpus.pieces())))
    whole = corpus.tree

    def copy_some(into: Path) -> None:
        room = size
        files = in_path_order(whole / "io_uring") + in_path_order(whole / "kernel")
        for file in sorted(files, key=lambda file: file.name != "uring_cmd.c"):
            if room > 0:
                copy = into / file.relative_to(whole)
                copy.parent.mkdir(parents=True, exist_ok=True)
                room -= copy.write_bytes(file.read_bytes())
    tree = fill_once(folder / whole.name, copy_some)
    return Corpus(corpus.name, write_once(text, lambda: joined(tree)), tree)
