"""Sixty daily adds of a source tree that is edited and a log that is rotated."""

import gzip
import os
import random
import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from ..experiment import Findings, at_most, for_each
from ..lab import Lab
from ..patterns import agree
from ..process import Outcome, Word, files_under, run

FLAGS = {"plain": (), "mirror": ("--delete",), "archive": ("--delete", "--keep-history")}
FILE_BYTES, KEPT_LOGS, DAY = 20_000, 4, 86_400


class Site:
    """The files that change: site/src and site/log."""

    def __init__(self, lab: Lab, folder: Path) -> None:
        self.generator, self.root = random.Random(1), folder / "site"
        self.log_bytes, self.lines = lab.scaled(250_000, 5000), list[bytes]()
        self.log = self.root / "log" / "app.log"
        self.log.parent.mkdir(parents=True)
        with lab.corpus("sources").text.open("rb") as text:
            for i in range(lab.scaled(300, 20)):
                file = self.root / "src" / f"d{i % 12}" / f"f{i}.c"
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(text.read(FILE_BYTES))

    def source(self) -> Path:
        return self.generator.choice(sorted(files_under(self.root / "src")))

    def log_lines(self, day: int) -> Iterator[bytes]:
        size, draw = 0, self.generator.randrange
        while size < self.log_bytes:
            self.lines.append(b"day %02d request %07d from 10.0.%d.%d GET /item/%d took %d ms\n" % (
                day, len(self.lines), draw(256), draw(256), draw(5000), draw(900)))
            size += len(self.lines[-1])
            yield self.lines[-1]

    def rotate(self) -> None:
        packed = [self.log.with_name(f"app.log.{n}.gz") for n in range(1, KEPT_LOGS + 1)]
        for newer, older in reversed(list(zip(packed, packed[1:]))):
            if newer.exists():
                newer.replace(older)
        packed[0].write_bytes(gzip.compress(self.log.read_bytes(), 1, mtime=0))
        self.log.unlink()

    def live(self, day: int) -> None:
        for _ in range(3):
            file = self.source()
            text = file.read_bytes()
            at = self.generator.randrange(len(text) + 1)
            file.write_bytes(text[:at] + b"/* day %d */\n" % day + text[at:])
            os.utime(file, (day * DAY, day * DAY))
        if day % 3 == 0:
            file = self.source()
            file.rename(file.with_name(f"renamed{day}.c"))
        if day % 5 == 0:
            self.source().unlink()
        with self.log.open("ab") as log:
            log.writelines(self.log_lines(day))
        if day % 7 == 0:
            self.rotate()


def tree(root: Path) -> dict[Path, tuple[bytes, int, int]]:
    """All but packed files and what came out of them."""
    return {f.relative_to(root): (f.read_bytes(), f.stat().st_mode, f.stat().st_mtime_ns)
            for f in files_under(root) if ".gz" not in str(f.relative_to(root))}


def daily(mode: str, lab: Lab) -> Findings:
    """Segments, size and reads after each of sixty daily adds, beside a fresh build."""
    folder = lab.work / f"daily-{mode}"
    shutil.rmtree(folder, ignore_errors=True)
    site = Site(lab, folder)

    def quire(*words: Word) -> Outcome:
        return run(lab.programs / "quire", *words, folder=folder, statuses=(0, 1))

    def cold_reads(index: str, patterns: list[bytes]) -> tuple[list[bytes], float]:
        answers = [quire("count", "--stats", "--hex", p.hex(), index) for p in patterns]
        return [a.output for a in answers], mean(a.stats()["reads"]["total"] for a in answers)

    days = []
    for day in range(lab.scaled(60, 8) + 1):
        if day:
            site.live(day)
        quire("add", "-q", "--create", *FLAGS[mode], "index", "site")
        shutil.rmtree(folder / "fresh", ignore_errors=True)
        shutil.copytree(folder / "index", folder / "fresh")
        quire("compact", "-q", "fresh")
        patterns = [site.source().read_bytes()[1000:1020] or b"none" for _ in range(4)]
        patterns += [line[7:27] for line in site.lines[::len(site.lines) // 3 + 1]]
        (ours, reads), (theirs, fresh_reads) = (cold_reads(i, patterns) for i in ("index", "fresh"))
        agree("counts, against a fresh build", ours, theirs)
        info, fresh = (quire("info", "--json", index).json() for index in ("index", "fresh"))
        days.append((info["segments"], info["index_bytes"] / fresh["index_bytes"],
                     reads / fresh_reads))
    segments, sizes, costs = zip(*days)
    yield at_most(8, "most segments", max(segments), f"a mean of {mean(segments):.1f}")
    yield at_most(1.5, "most size over a fresh build's", max(sizes), f"a mean of {mean(sizes):.2f}")
    yield at_most(4, "most cold reads of a count over a fresh build's", max(costs),
                  f"a mean of {mean(costs):.2f}")

    quire("extract", "index", "--to", "out")
    if mode == "mirror":
        live, restored = tree(site.root), tree(folder / "out" / "site")
        yield at_most(0, "files that a restore has otherwise than the live tree",
                      sum(live.get(name) != restored.get(name) for name in live | restored))
    if mode == "archive":
        held = Counter(line for file in files_under(folder / "out" / "site" / "log")
                       for line in file.read_bytes().splitlines(keepends=True))
        yield at_most(0, "log lines that do not occur exactly once",
                      sum(held[line] != 1 for line in site.lines), f"of {len(site.lines):,}")
    shutil.rmtree(folder)


EXPERIMENTS = list(for_each("daily", daily, {"plain": 120, "mirror": 120, "archive": 160}))
