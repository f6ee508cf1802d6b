"""On a worker: the parts that it keeps open, and the questions that it puts to them."""
from __future__ import annotations

import threading
from typing import Any, Iterator

from .._index import Index, reopen
from .._values import Info

_opening = threading.Lock()
open_parts: dict[str, dict[bytes, Index]] = {}  # by ClusterIndex, then by path


def ask(token: str, path: bytes, info: Info, settings: dict[str, Any], method: str,
        arguments: tuple[object, ...], keywords: dict[str, Any]) -> object:
    """Calls a method of the part. What would be an iterator comes as a list."""
    with _opening:
        parts = open_parts.setdefault(token, {})
        if path not in parts:
            parts[path] = reopen(path, settings, info)
        index = parts[path]
    answer = getattr(index, method)(*arguments, **keywords)
    return list(answer) if isinstance(answer, Iterator) else answer


def stats(token: str) -> list[object]:
    with _opening:
        return [index.stats() for index in open_parts.get(token, {}).values()]


def close(token: str) -> None:
    with _opening:
        open_parts.pop(token, None)
