"""Cuts the input into parts, has the workers build them, and joins them."""
from __future__ import annotations

import hashlib
import os
import threading
from itertools import cycle
from typing import Any, Optional, Sequence

from .. import _tools_structs as t
from .._arguments import Path, Paths, Size
from .._builder import Builder
from .._changes import build_from, join
from .._errors import ArgumentError
from .._input import Reading, Source, list_files, once_each, sources_of
from .._monitor import collecting_notices, warn
from .._settings import Options
from ._cluster import Client, receive, submit, threads_by_worker
from ._workshop import Workshop, finished_attempt, new_attempt

_MEMORY_SHARE = 0.6  # of a worker's limit; Dask pauses a worker at 0.8

# ---- On the workers ---------------------------------------------------------------------------

_building = threading.Lock()  # a memory limit is on the whole process, so parts take turns


def _memory_limit(dask_worker: Any) -> int:
    return int(dask_worker.memory_manager.memory_limit or 0)


def _build_part(files: Sequence[Source], reading: Reading, folder: str, recipe: str,
                settings: dict[str, Any]) -> str:
    with _building:
        attempt = finished_attempt(folder, recipe)
        if not attempt:
            attempt = new_attempt(folder, recipe)
            build_from(files, reading, attempt, **settings)
        return attempt


# ---- On the client ----------------------------------------------------------------------------

def _find_files(sources: Sequence[Source], reading: Reading, target: str,
                folder: str) -> list[Source]:
    """With whole paths, for workers that stand elsewhere. Parts are never taken for input."""
    here, parts = os.getcwdb(), os.fsencode(os.path.join(folder, ""))
    files = (file._replace(path=os.path.join(here, file.path))
             for file in once_each(list_files(sources, reading, target)))
    return [file for file in files if not os.path.normpath(file.path).startswith(parts)]


def _split(files: Sequence[Source], count: int) -> list[list[Source]]:
    """At most `count` runs of about equal bytes. A file goes where its middle falls."""
    total = sum(file.expected_bytes + 1 for file in files)
    runs: list[list[Source]] = [[] for _ in range(count)]
    before = 0
    for file in files:
        runs[(before + file.expected_bytes // 2) * count // total].append(file)
        before += file.expected_bytes + 1
    return [run for run in runs if run] or [[]]


def _recipe(files: Sequence[Source], *settings: object) -> str:
    digest = hashlib.sha256(repr(settings).encode())
    for file in files:
        status = os.stat(file.path)
        digest.update(repr((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()[:32]


def _record_tree(sources: Sequence[Source], reading: Reading, folder: str,
                 settings: dict[str, Any]) -> str:
    """An index of the links and folders alone, which the workers' lists of files leave out."""
    tree = new_attempt(folder, "tree")
    with collecting_notices():  # listing the files has raised the same
        build_from(sources, reading, tree, t.INGEST_NO_FILES, **settings)
    return tree


def _default_memory(client: Client) -> Optional[int]:
    limits = [limit for limit in client.run(_memory_limit, on_error="ignore").values() if limit]
    return int(min(limits) * _MEMORY_SHARE) if limits else None


def _results(futures: Sequence[Any]) -> list[str]:
    """Raises the first failure only once every other part has had its chance to finish."""
    for failure in [future.exception() for future in futures]:
        if failure:
            raise failure
    return [receive(future.result()) for future in futures]


def build(paths: Paths, index: Path, client: Client, *, parts: Optional[int] = None,
          keep_parts: Optional[Path] = None, kind: Optional[str] = None, options: Options = None,
          force: bool = False, memory: Size = None, segment_size: Size = None,
          page_size: Size = None, scratch: Optional[Path] = None, parity: Optional[float] = None,
          **how: Any) -> list[str]:
    """`quire.build` in `parts` pieces, by default one for each worker, that are then joined.

    Returns what to give `open`: the index, or its parts if `keep_parts` names a new folder for
    them. `memory` is for each worker, and by default 60% of Dask's limit on it. After a failure
    the same call goes on from the parts that were finished.
    """
    workers, reading = threads_by_worker(client), Reading(**how)
    if parts is not None and parts < 1:
        raise ArgumentError(f"parts is out of range: {parts}")
    target = os.path.abspath(os.fsdecode(index))
    folder = os.path.abspath(os.fsdecode(keep_parts or target + ".parts-unfinished"))
    sources = sources_of(paths, reading)
    files = _find_files(sources, reading, target, folder)
    make: dict[str, Any] = dict(kind=kind, options=options, page_size=page_size, parity=parity)
    Builder(target, force=force, **make).abandon()  # be refused now, not after the work
    settings = dict(make, threads=min(workers.values()), segment_size=segment_size, scratch=scratch,
                    memory=_default_memory(client) if memory is None else memory)

    workshop = Workshop(folder)
    try:
        runs = _split(files, workshop.choose_parts(parts, len(workers)))
        attempts = _results([submit(client, worker, _build_part, run, reading, folder,
                                    _recipe(run, reading, make, segment_size), settings)
                             for run, worker in zip(runs, cycle(workers))])
        join([*attempts, _record_tree(sources, reading, folder, make)], target, force=force)
    except BaseException:
        if workshop.give_up():
            warn(f"the finished parts stay in {folder}: the same call will go on from them")
        raise
    if keep_parts is not None:
        return workshop.keep(attempts)
    workshop.discard()
    return [target]
