"""The file of results, into which every run merges what it finds.

A failure is kept beside the experiment's last result, until the experiment next succeeds.
"""

import dataclasses
import fcntl
import json
import os
import platform
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .experiment import Cell, Finding, Point, Row
from .process import GIB, Json, run

KEYS: dict[type, str] = {Row: "rows", Cell: "cells", Point: "points"}


def load(path: Path) -> Json:
    empty: Json = {"experiments": {}, "failures": {}, "builds": {}, "corpora": {}}
    return dict(json.loads(path.read_text())) if path.exists() else empty


@contextmanager
def updating(path: Path) -> Iterator[Json]:
    """Other runs wait meanwhile, and the file is replaced all at once."""
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        results = load(path)
        yield results
        text = json.dumps(results, indent=1, ensure_ascii=False)
        text = re.sub(r"\n {5,}|\n {4}(?=[\]}])", " ", text)  # one finding on each line
        partial = path.with_suffix(".part")
        partial.write_text(text + "\n", encoding="utf-8")
        partial.rename(path)
    finally:
        os.close(folder)


def describe_machine(work: Path) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / GIB
    disk, system = run("df", "--output=source,fstype", work).output.decode().split()[-2:]
    return (f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
            f"{memory:.0f} GiB of RAM, {system} on {Path(disk).name}, Linux "
            f"{platform.release().partition('-')[0]}, "
            f"{platform.freedesktop_os_release()['PRETTY_NAME']}")


def entry(findings: Sequence[Finding], seconds: float, machine: str, commit: str,
          editions: Json) -> Json:
    lists: dict[str, list[Any]] = {key: [] for key in KEYS.values()}
    for finding in findings:
        lists[KEYS[type(finding)]].append(dataclasses.astuple(finding))
    return {"date": time.strftime("%Y-%m-%d"), "commit": commit, "machine": machine,
            "load": round(os.getloadavg()[0], 1), "seconds": round(seconds, 1),
            "corpora": {name: edition["crc32"] for name, edition in editions.items()}, **lists}
