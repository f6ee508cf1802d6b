"""Puts one question to every part of an index, each on the worker that keeps it open."""
from __future__ import annotations

import os
import uuid
from collections import Counter
from itertools import accumulate
from typing import Any, Iterable, Iterator, Sequence

from .. import _index
from .._arguments import Paths, each_string, some_paths
from .._errors import ArgumentError, NotFoundError
from .._values import Stats
from . import _part
from ._cluster import Client, receive, submit, threads_by_worker

Keywords = dict[int, dict[str, Any]]  # by part. One that is left out is not asked


class Spread:
    def __init__(self, parts: Paths, client: Client, settings: dict[str, Any]) -> None:
        self._client, self._settings, self._token = client, settings, uuid.uuid4().hex
        self._paths = [os.path.abspath(path) for path in each_string(parts)]
        if not self._paths:
            raise ArgumentError("there is no index to open")
        self._parts = [_index.open(path) for path in self._paths]
        self._owners: dict[tuple[int, int], str] = {}  # by part and share of the batch
        self.firsts = [0, *accumulate(part.info.documents for part in self._parts)]

    def close(self) -> None:
        self._parts = []
        self._client.run(_part.close, self._token, on_error="ignore")

    @property
    def parts(self) -> list[_index.Index]:
        """As the client has them open."""
        if not self._parts:
            raise ArgumentError("the index is closed")
        return self._parts

    def by_part(self, keywords: dict[str, Any]) -> Keywords:
        """The same keywords for each, except that a part gets only the `paths` that it has."""
        if keywords.get("paths") is None:
            return dict.fromkeys(range(len(self.parts)), keywords)
        paths = list(some_paths(keywords["paths"]))
        held = [[path for path in paths if _holds(part, path)] for part in self.parts]
        for path in paths:
            if not any(path in some for some in held):
                raise NotFoundError(f"no document is at or under {os.fsdecode(path)}")
        return {part: {**keywords, "paths": some} for part, some in enumerate(held) if some}

    def _assign(self, workers: Iterable[str], shares: int) -> dict[tuple[int, int], str]:
        """Owners stay while they live. What has none goes to the worker with least."""
        load = Counter(dict.fromkeys(workers, 0))
        slots = [(part, share) for part in range(len(self.parts)) for share in range(shares)]
        owners = {slot: self._owners[slot] for slot in slots if self._owners.get(slot) in load}
        load.update(owners.values())
        for slot in slots:
            if slot not in owners:
                owners[slot] = min(load, key=load.__getitem__)
                load[owners[slot]] += 1
        self._owners = owners
        return owners

    def _submit(self, method: str, keywords: Keywords, arguments: Sequence[Any],
                batched: bool) -> dict[int, list[Any]]:
        """Futures by part. If the first argument is a batch, spare workers take shares of it."""
        workers = threads_by_worker(self._client)
        shares = max(1, len(workers) // len(self.parts))
        owners = self._assign(workers, shares)
        settings = {"threads": min(workers.values()), **self._settings}
        calls = [tuple(arguments)]
        if batched:
            batch = arguments[0]
            calls = [(batch[len(batch) * share // shares:len(batch) * (share + 1) // shares],)
                     for share in range(shares)]
        return {part: [submit(self._client, owners[part, share], _part.ask, self._token,
                              self._paths[part], self.parts[part].info, settings, method, call, own)
                       for share, call in enumerate(calls)] for part, own in keywords.items()}

    def ask(self, method: str, keywords: Keywords, *arguments: object) -> Iterator[tuple[int, Any]]:
        """Each part's first document and answer. All start now, and are fetched in turn."""
        futures = self._submit(method, keywords, arguments, batched=False)
        return ((self.firsts[part], receive(futures.pop(part)[0].result())) for part in keywords)

    def ask_batch(self, method: str, keywords: Keywords,
                  batch: list[bytes]) -> list[list[tuple[int, Any]]]:
        """The same for each item of a batch."""
        futures = self._submit(method, keywords, [batch], batched=True)
        columns = [[(self.firsts[part], each) for share in shares for each in receive(share)]
                   for part, shares in self._client.gather(futures).items()]
        return [list(row) for row in zip(*columns)]

    def stats(self) -> list[Stats]:
        """Of every copy of every part, here and on the workers."""
        by_worker = self._client.run(_part.stats, self._token)
        here = [part.stats() for part in self.parts]
        return [each for some in [*by_worker.values(), here] for each in some]


def _holds(part: _index.Index, path: bytes) -> bool:
    """A link or an empty folder counts, though it has no document."""
    try:
        next(part.documents(path), None)
    except NotFoundError:
        return False
    return True
