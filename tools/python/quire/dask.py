"""Building and querying on a Dask cluster whose workers and client share a file system.

Every task may run twice, and on any worker. So Dask's own retry is all the recovery that the loss
of a worker needs: placement is only a preference, which keeps each part open in few places.
"""
from __future__ import annotations

import os
import shutil
import tempfile
import threading
import uuid
from array import array
from bisect import bisect_right
from collections import Counter
from itertools import accumulate, cycle
from typing import Any, Callable, Iterable, Mapping, Optional, Protocol, Sequence, Union

from . import _index
from ._builder import Builder, build_files, join
from ._errors import ArgumentError, Error
from ._files import File, Paths, each_path, find_files
from ._library import Path, Size, Text, to_patterns, unsigned
from ._values import Document, Hits, Info

__all__ = ["ClusterIndex", "build", "open"]

_MEMORY_SHARE = 0.6  # of a worker's limit; Dask pauses a worker at 0.8


class Client(Protocol):
    """What is used of `distributed.Client`."""

    submit: Callable[..., Any]
    gather: Callable[..., Any]
    run: Callable[..., Any]
    nthreads: Callable[..., Any]


# ---- On the workers ---------------------------------------------------------------------------

_building = threading.Lock()  # a memory limit is on the whole process, so parts take turns
_opening = threading.Lock()
_open_parts: dict[str, dict[bytes, _index.Index]] = {}  # by ClusterIndex, then by path


def _memory_limit(dask_worker: Any) -> int:
    return int(dask_worker.memory_manager.memory_limit or 0)


def _is_published(part: str) -> bool:
    try:
        _index.open(part).close()
    except Error:
        return False
    return True


def _build_part(files: Sequence[File], root: bytes, part: str, settings: dict[str, Any]) -> None:
    with _building:
        if not _is_published(part):
            build_files(files, root, part, **settings)


def _ask_part(token: str, path: bytes, info: Info, settings: dict[str, Any],
              query: Callable[..., list[Any]], patterns: list[bytes],
              arguments: dict[str, Any]) -> list[Any]:
    with _opening:
        parts = _open_parts.setdefault(token, {})
        if path not in parts:
            parts[path] = _index.open(path, **settings)
        index = parts[path]
    if index.info != info:
        raise Error(f"{os.fsdecode(path)} has changed since it was opened: open it again")
    return query(index, patterns, **arguments)


def _close_parts(token: str) -> None:
    with _opening:
        _open_parts.pop(token, None)


# ---- On the client ----------------------------------------------------------------------------

class _Call:
    """Hides arguments from Dask, which would search every pattern and file name for futures."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self) -> object:
        return self.function(*self.arguments)


def _submit(client: Client, worker: str, function: Callable[..., object],
            *arguments: object) -> Any:
    key = f"quire{function.__name__}-{uuid.uuid4().hex}"
    return client.submit(_Call(function, *arguments), key=key, workers=[worker],
                         allow_other_workers=True)


def _threads_by_worker(client: Client) -> dict[str, int]:
    workers = dict(sorted(client.nthreads().items()))
    if not workers:
        raise Error("the cluster has no workers: call client.wait_for_workers() first")
    return workers


# ---- Building ---------------------------------------------------------------------------------

def _split(files: Sequence[File], count: int) -> list[list[File]]:
    """At most `count` runs of about equal bytes. A file goes where its middle falls."""
    total = sum(file.size + 1 for file in files)
    runs: list[list[File]] = [[] for _ in range(count)]
    before = 0
    for file in files:
        runs[(before + file.size // 2) * count // total].append(file)
        before += file.size + 1
    return [run for run in runs if run] or [[]]


def _default_memory(client: Client) -> Optional[int]:
    limits = [limit for limit in client.run(_memory_limit, on_error="ignore").values() if limit]
    return int(min(limits) * _MEMORY_SHARE) if limits else None


def _wait_for_all(futures: Sequence[Any]) -> None:
    """Raises the first failure only once no task is writing any more."""
    for failure in [future.exception() for future in futures]:
        if failure:
            raise failure


def build(paths: Paths, index: Path, client: Client, *, parts: Optional[int] = None,
          keep_parts: Optional[Path] = None, kind: Optional[str] = None,
          options: Optional[Mapping[str, Union[int, str]]] = None, force: bool = False,
          memory: Size = None, segment_size: Size = None, page_size: Size = None,
          scratch: Optional[Path] = None) -> list[str]:
    """`quire.build` in `parts` pieces, by default one for each worker, that are then joined.

    Returns what to give `open`: the index, or its parts if `keep_parts` names a new folder for
    them. `memory` is for each worker, and by default 60% of Dask's limit on it.
    """
    workers = _threads_by_worker(client)
    if parts is not None and parts < 1:
        raise ArgumentError(f"parts is out of range: {parts}")
    target = os.path.abspath(os.fsdecode(index))
    runs = _split(find_files(paths, target), parts or len(workers))
    make: dict[str, Any] = dict(kind=kind, options=options, page_size=page_size)
    Builder(target, force=force, **make).abandon()  # be refused now, not after the work
    settings = dict(make, threads=min(workers.values()), segment_size=segment_size, scratch=scratch,
                    memory=_default_memory(client) if memory is None else memory)

    if keep_parts is None:
        folder = tempfile.mkdtemp(prefix=target + ".parts-")
    else:
        folder = os.path.abspath(os.fsdecode(keep_parts))
        os.mkdir(folder)
    names = [os.path.join(folder, f"{i:06}.quire") for i in range(len(runs))]
    try:
        _wait_for_all([_submit(client, worker, _build_part, run, os.getcwdb(), name, settings)
                       for run, name, worker in zip(runs, names, cycle(workers))])
        join(names, target, force=force)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    if keep_parts is not None:
        return names
    shutil.rmtree(folder)
    return [target]


# ---- Querying ---------------------------------------------------------------------------------

class ClusterIndex:
    """Made by `open`. Documents are numbered through the parts in order, as in their join."""

    def __init__(self, parts: Paths, client: Client, settings: dict[str, Any]) -> None:
        self._client, self._settings, self._token = client, settings, uuid.uuid4().hex
        self._paths = [os.path.abspath(path) for path in each_path(parts)]
        if not self._paths:
            raise ArgumentError("there is no index to open")
        self._parts = [_index.open(path) for path in self._paths]
        self._firsts = [0, *accumulate(part.info.documents for part in self._parts)]
        self._owners: dict[tuple[int, int], str] = {}  # by part and share of the batch

    def close(self) -> None:
        """Closes the parts here and on the workers."""
        self._parts = []
        self._client.run(_close_parts, self._token, on_error="ignore")

    def __enter__(self) -> ClusterIndex:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _check_open(self) -> None:
        if not self._parts:
            raise ArgumentError("the index is closed")

    def _assign(self, workers: Iterable[str], shares: int) -> dict[tuple[int, int], str]:
        """Owners stay while they live. What has none goes to the worker with least."""
        load = Counter(dict.fromkeys(workers, 0))
        slots = [(part, share) for part in range(len(self._parts)) for share in range(shares)]
        owners = {slot: self._owners[slot] for slot in slots if self._owners.get(slot) in load}
        load.update(owners.values())
        for slot in slots:
            if slot not in owners:
                owners[slot] = min(load, key=load.__getitem__)
                load[owners[slot]] += 1
        self._owners = owners
        return owners

    def _scatter(self, query: Callable[..., list[Any]], patterns: Iterable[Text],
                 **arguments: object) -> list[tuple[Any, ...]]:
        """For each pattern, each part's answer. Spare workers take shares of the batch."""
        self._check_open()
        batch, workers = to_patterns(patterns), _threads_by_worker(self._client)
        shares = max(1, len(workers) // len(self._parts))
        owners = self._assign(workers, shares)
        settings = {"threads": min(workers.values()), **self._settings}

        def submit(part: int, share: int) -> Any:
            piece = batch[len(batch) * share // shares:len(batch) * (share + 1) // shares]
            return _submit(self._client, owners[part, share], _ask_part, self._token,
                           self._paths[part], self._parts[part].info, settings, query, piece,
                           arguments)

        by_part = self._client.gather([[submit(part, share) for share in range(shares)]
                                       for part in range(len(self._parts))])
        return list(zip(*([each for piece in pieces for each in piece] for pieces in by_part)))

    def count_batch(self, patterns: Iterable[Text]) -> list[int]:
        """As `quire.Index.count_batch`."""
        return [sum(counts) for counts in self._scatter(_index.Index.count_batch, patterns)]

    def _merge(self, by_part: Iterable[Hits], limit: Optional[int]) -> Hits:
        merged = Hits()
        for first, hits in zip(self._firsts, by_part):
            start = len(merged.buffer)
            merged.buffer += hits.buffer
            merged.buffer[start::2] = array("Q", map(first.__add__, hits.buffer[::2]))
        if limit is not None:
            del merged.buffer[2 * limit:]
        return merged

    def locate_batch(self, patterns: Iterable[Text], *, limit: Optional[int] = None) -> list[Hits]:
        """As `quire.Index.locate_batch`."""
        answers = self._scatter(_index.Index.locate_batch, patterns, limit=limit)
        return [self._merge(by_part, limit) for by_part in answers]

    def _holder(self, number: int) -> tuple[_index.Index, int]:
        self._check_open()
        if unsigned(number, "document") >= self._firsts[-1]:
            raise ArgumentError(f"there is no document {number}")
        part = bisect_right(self._firsts, number) - 1
        return self._parts[part], number - self._firsts[part]

    def document(self, number: int) -> Document:
        """As `quire.Index.document`. The client reads it."""
        part, within = self._holder(number)
        return part.document(within)._replace(number=number)

    def extract(self, number: int, offset: int = 0, length: Optional[int] = None) -> bytes:
        """As `quire.Index.extract`. The client reads it."""
        part, within = self._holder(number)
        return part.extract(within, offset, length)


def open(parts: Paths, client: Client, **settings: Any) -> ClusterIndex:
    """Spreads one index, or several parts of one, over the workers. Settings: `quire.open`'s."""
    return ClusterIndex(parts, client, settings)
