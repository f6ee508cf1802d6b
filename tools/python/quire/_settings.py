"""The keywords that every change to an index takes."""
from __future__ import annotations

from ctypes import byref, pointer
from typing import Mapping, Optional, Union

from . import _structs as c
from ._arguments import Path, Size, c_string, flags, size, unsigned
from ._errors import ArgumentError
from ._monitor import Monitor, OnProgress
from ._values import Outcome

Options = Union[Mapping[str, Union[int, str]], str, None]  # a string is "key=value key=value"


class Settings:
    """quire_build_options, with the monitor that it reports to."""

    def __init__(self, *, kind: Optional[str] = None, options: Options = None, force: bool = False,
                 threads: int = 0, memory: Size = None, segment_size: Size = None,
                 page_size: Size = None, expected_bytes: Size = None,
                 scratch: Optional[Path] = None, merge: bool = False,
                 parity: Optional[float] = None, progress: OnProgress = None) -> None:
        self.monitor = monitor = Monitor(progress)
        self._outcome = c.quire_outcome()
        if not isinstance(options, str):
            options = " ".join(f"{key}={value}" for key, value in (options or {}).items())
        if parity is not None and parity < 0:  # the library takes -1 for its own choice
            raise ArgumentError(f"parity is out of range: {parity}")
        self.options = c.quire_build_options(
            kind=c_string(kind) if kind else None, options=c_string(options) or None,
            flags=flags((force, c.BUILD_FORCE), (merge, c.BUILD_MERGE)),
            threads=unsigned(threads, "threads", 32), memory=size(memory, "memory"),
            segment_size=size(segment_size, "segment_size"), page_size=size(page_size, "page_size"),
            expected_bytes=size(expected_bytes, "expected_bytes"),
            scratch=c_string(scratch) if scratch else None, progress=monitor.progress,
            notice=monitor.notice, context=monitor.context, outcome=pointer(self._outcome),
            parity=c.PARITY_AUTO if parity is None else parity)
        self._as_parameter_ = byref(self.options)

    def conclude(self) -> Outcome:
        """Once the change is published."""
        self.monitor.warn()
        done = self._outcome
        return Outcome(done.added, done.replaced, done.removed, done.merged_segments,
                       done.indexed_bytes, bool(done.published), done.mended_pages,
                       done.copied_bytes)
