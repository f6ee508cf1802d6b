"""Choosing a kind of index, as `quire advise` does."""
from __future__ import annotations

from ctypes import byref
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

from . import _tools_structs as t
from ._arguments import Paths, Size, size, unsigned
from ._input import Reading, c_paths, sources_of
from ._library import Handle, tools
from ._monitor import Monitor


@dataclass(frozen=True)
class Forecast:
    kind: str
    options: str  # those that differ from the kind's defaults
    segments: int  # 0, as the rest is, if the memory is too little for this kind
    index_bytes: int
    build_seconds: float
    reads: float  # pages, to locate 20 bytes that are rare


@dataclass(frozen=True)
class Advice:
    kind: str
    options: str
    reason: str
    fits: bool  # False if no kind fits `max_size`; `kind` is then the smallest
    documents: int
    text_bytes: int
    repeated: float  # the share of the text that repeats 64 bytes or more
    forecasts: list[Forecast]


def advise(paths: Paths, *, max_size: Size = None, most_read: Size = None, memory: Size = None,
           threads: int = 0, **how: Any) -> Advice:
    """Estimates from a sample what each kind would take. Files are read as the command would."""
    reading, monitor = Reading(**how), Monitor()
    options = t.quire_advise_options(
        max_size=size(max_size, "max_size"), most_read=size(most_read, "most_read"),
        memory=size(memory, "memory"), threads=unsigned(threads, "threads", 32))
    handle = monitor.run(Handle, tools().quire_advise, tools().quire_advice_free,
                         c_paths(sources_of(paths, reading)), byref(reading.options(monitor)),
                         byref(options))
    monitor.warn()
    pointers = takewhile(bool, (tools().quire_advice_forecast(handle, i) for i in count()))
    forecasts = [Forecast(each.kind.decode(), each.options.decode(), each.segments,
                          each.index_bytes, each.build_seconds, each.reads)
                 for each in (pointer.contents for pointer in pointers)]
    advice = handle.contents(t.quire_advice)
    return Advice(advice.kind.decode(), advice.options.decode(), advice.reason.decode(),
                  bool(advice.fits), advice.documents, advice.text_bytes, advice.repeated,
                  forecasts)
