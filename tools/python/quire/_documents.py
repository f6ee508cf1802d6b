"""Descriptions of documents, and selections of them by path."""
from __future__ import annotations

import json
from array import array
from ctypes import byref, c_size_t, c_void_p, string_at
from itertools import chain
from typing import Any, Iterable, Optional, Union

from . import _structs as c
from ._arguments import Paths, address, some_paths, to_name
from ._library import Handle, lib, tools
from ._values import Document


def metadata_of(holder: Union[c.quire_document, c.quire_attributes]) -> dict[str, Any]:
    """libquire_tools stores a JSON object. Another program may have stored any bytes."""
    if not holder.metadata_length:
        return {}
    stored = string_at(holder.metadata, holder.metadata_length)
    try:
        value = json.loads(stored.decode(errors="surrogateescape"), strict=False)
    except ValueError:
        value = None
    return value if isinstance(value, dict) else {"bytes": stored}


def _describe(found: c.quire_document) -> Document:
    document = Document(found.number, to_name(found.name, found.name_length), found.size,
                        found.hash, found.mode,
                        found.modified_seconds * 10**9 + found.modified_nanoseconds)
    if found.metadata_length:
        document.metadata.update(metadata_of(found))
    return document


def describe(index: Handle, numbers: Iterable[int]) -> dict[int, Document]:
    """By number, with the reads overlapped."""
    wanted = array("Q", dict.fromkeys(numbers))
    found = Handle(lib.quire_documents_get, lib.quire_documents_free, index, address(wanted),
                   len(wanted))
    lib.quire_documents_load_metadata(found)
    return {number: _describe(lib.quire_documents_at(found, i).contents)
            for i, number in enumerate(wanted)}


def select(index: Handle, paths: Optional[Paths]) -> Optional[Handle]:
    """None stands for every document."""
    if paths is None:
        return None
    strings = some_paths(paths)
    return Handle(tools().quire_select, tools().quire_selection_free, index, strings, len(strings),
                  None)


def runs_of(selection: Handle) -> tuple[int, int]:
    """The address and the number of its runs of documents."""
    count = c_size_t()
    return tools().quire_selection_runs(selection, byref(count)), count.value


def selected_numbers(index: Handle, paths: Optional[Paths], total: int) -> Iterable[int]:
    selection = select(index, paths)
    if not selection:
        return range(total)
    first, count = runs_of(selection)
    runs = (c.quire_run * count).from_address(first)
    return chain.from_iterable([range(run.first, run.end) for run in runs])


def pointer_to(handle: Optional[Handle]) -> Optional[c_void_p]:
    return handle._as_parameter_ if handle else None
