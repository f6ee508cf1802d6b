"""Running programs, and measuring their time, memory and disk space."""

import json
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Word = str | int | Path

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30


class Failure(Exception):
    """An experiment cannot go on, or two programs disagree."""


@dataclass(frozen=True)
class Outcome:
    output: bytes
    errors: str
    seconds: float

    def json(self) -> Json:
        return dict(json.loads(self.output))

    def stats(self) -> Json:
        """What `quire --stats` printed."""
        return dict(json.loads(self.errors.splitlines()[-1]))


def run(*command: Word, statuses: Sequence[int] = (0,), folder: Path | None = None) -> Outcome:
    words = [str(word) for word in command]
    start = time.perf_counter()
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, cwd=folder)
    seconds = time.perf_counter() - start
    errors = done.stderr.decode(errors="replace")
    if done.returncode not in statuses:
        said = errors.strip() or done.stdout.decode(errors="replace").strip()
        raise Failure(f"{Path(words[0]).name} ended with status {done.returncode}: {said[-600:]}")
    return Outcome(done.stdout, errors, seconds)


def files_under(path: Path) -> Iterator[Path]:
    """The regular files at or under a path, without following links inside it."""
    if path.is_file():
        yield path
        return
    for entry in os.scandir(path):
        if entry.is_dir(follow_symlinks=False):
            yield from files_under(Path(entry.path))
        elif entry.is_file(follow_symlinks=False):
            yield Path(entry.path)


def flush(path: Path) -> None:
    """Writes out the files at or under a path."""
    run("sync", *([] if path.is_file() else ["--file-system"]), path)


def evict(*files: Path) -> None:
    """Drops files from the kernel's page cache. Dirty pages would stay: see flush()."""
    for file in files:
        descriptor = os.open(file, os.O_RDONLY)
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
        os.close(descriptor)


class DiskWatch(threading.Thread):
    """Samples the space that a process takes in a folder, its nameless scratch files included.

    It also follows the bytes that the process moves, and if `evicts`, drops its files from the page
    cache twice a second.
    """

    def __init__(self, folder: Path, pid_file: Path, evicts: bool) -> None:
        super().__init__(daemon=True)
        self.folder, self.pid_file, self.evicts = folder, pid_file, evicts
        self.finished = threading.Event()
        self.peak_scratch = self.peak_total = self.samples = self.read = self.written = 0

    def sample(self) -> None:
        files = list(files_under(self.folder))
        with suppress(OSError, ValueError):
            process = Path(f"/proc/{int(self.pid_file.read_text())}")
            moved = dict(line.split(": ") for line in (process / "io").read_text().splitlines())
            self.read = max(int(moved["rchar"]), int(moved["read_bytes"]))
            self.written = max(int(moved["wchar"]), int(moved["write_bytes"]))
            for link in (process / "fd").iterdir():
                if link.readlink().is_relative_to(self.folder):
                    files.append(link)
        inodes = {status.st_ino: status for status in map(os.stat, files)}.values()
        self.peak_total = max(self.peak_total, sum(512 * s.st_blocks for s in inodes))
        self.peak_scratch = max(self.peak_scratch,
                                sum(512 * s.st_blocks for s in inodes if not s.st_nlink))
        self.samples += 1
        if self.evicts and self.samples % 5 == 0:
            evict(*files)

    def run(self) -> None:
        while not self.finished.wait(0.1):
            with suppress(FileNotFoundError, ProcessLookupError):  # files come and go
                self.sample()


def measure(*command: Word, folder: Path, evicts: bool = False) -> tuple[Outcome, Json]:
    """Runs a command in a folder, and gives its cost.

    GNU time stands between, since a direct child would inherit this process's peak memory.
    """
    with tempfile.TemporaryDirectory() as notes:
        pid_file, usage_file = Path(notes, "pid"), Path(notes, "usage")
        watch = DiskWatch(folder, pid_file, evicts)
        watch.start()
        try:
            outcome = run("time", "-o", usage_file, "-f", "%M %U %S",
                          "sh", "-c", 'echo $$ >"$0"; exec "$@"', pid_file, *command, folder=folder)
        finally:
            watch.finished.set()
            watch.join()
        watch.sample()
        peak, user, system = map(float, usage_file.read_text().split())
    return outcome, {"seconds": outcome.seconds, "cpu_seconds": user + system,
                     "peak_memory": peak * KIB, "peak_scratch": watch.peak_scratch,
                     "peak_disk": watch.peak_total, "bytes_read": watch.read,
                     "bytes_written": watch.written, "load": os.getloadavg()[0]}


def turn_about(*sides: Callable[[], float], rounds: int = 3) -> list[float]:
    """Runs each side in turn, several times over, and gives the best time of each."""
    times = [[side() for side in sides] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]
