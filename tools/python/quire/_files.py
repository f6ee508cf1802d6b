"""Finds the files under some paths, with the names and in the order that `quire build` has."""
from __future__ import annotations

import os
import stat
from typing import Iterable, Iterator, NamedTuple, Optional, Union

from ._library import Path, c_string

Paths = Union[Path, Iterable[Path]]


class File(NamedTuple):
    name: bytes
    size: int
    named: bool  # by the caller, not found in a folder


def each_path(paths: Paths) -> list[bytes]:
    if isinstance(paths, (str, bytes, os.PathLike)):
        return [c_string(paths)]
    return [c_string(path) for path in paths]


def _walk(path: bytes, avoid: Optional[os.stat_result]) -> Iterator[File]:
    pending = [path]
    while pending:
        name = pending.pop()
        named = name == path
        status = os.stat(name, follow_symlinks=named)
        if not stat.S_ISDIR(status.st_mode):
            if named or stat.S_ISREG(status.st_mode):
                yield File(name, status.st_size, named)
        elif not (avoid and os.path.samestat(status, avoid)):
            stem = name.rstrip(b"/") + b"/"
            pending += [stem + leaf for leaf in sorted(os.listdir(name), reverse=True)]


def find_files(paths: Paths, index: Path) -> list[File]:
    """Leaves out the index, and the links and special files in folders. No name comes twice."""
    avoid = os.stat(index) if os.path.exists(index) else None
    found = {file.name: file for path in each_path(paths) for file in _walk(path, avoid)}
    return list(found.values())
