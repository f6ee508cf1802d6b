"""One change to an index, made step by step."""
from __future__ import annotations

import errno
import json
import os
import stat
import threading
from contextlib import contextmanager
from ctypes import byref, c_char_p, c_uint64, c_void_p, cast
from dataclasses import replace
from typing import Any, Iterable, Iterator, Mapping, Optional

from . import _structs as c
from . import _tools_structs as t
from ._arguments import Name, Path, Paths, Text, c_string, name_bytes, to_bytes
from ._errors import ArgumentError, NotFoundError
from ._input import Reading, Source, c_paths, copy_file, reporting, sources_of
from ._library import Handle, lib, tools
from ._settings import Settings
from ._values import Outcome

_BYTES_AT_ONCE = 1 << 18  # of small documents, which are handed to the library together
_BYTES_OF_ENTRY = 256


class Builder:
    """One change to an index, which shows all at once when it is finished.

    It makes a new index, or with `append` changes an existing one, or with `create` too does
    whichever fits. As a context manager it finishes when the block ends, unless by an exception.
    The settings are those of `quire.build`.
    """

    def __init__(self, index: Path, *, append: bool = False, create: bool = False,
                 **settings: Any) -> None:
        self._lock = threading.RLock()
        self._index = c_string(index)
        self._reading = Reading.take(settings)
        self._settings = Settings(**settings)
        self._monitor = self._settings.monitor
        self._waiting: list[tuple[bytes, bytes, bytes]] = []  # name, text and metadata
        self._waiting_bytes = 0
        start = lib.quire_builder_open if append else lib.quire_builder_create
        if append and create:
            start = tools().quire_builder_open_or_create
        self._handle = Handle(start, lib.quire_builder_abandon, self._index, self._settings)
        self._ingesting: Optional[Handle] = None  # kept, because opening one reads every name
        self._fed: list[object] = []  # what it points to
        self.outcome = Outcome()  # filled in by finishing

    def __enter__(self) -> Builder:
        return self

    def __exit__(self, exception_type: object, *exception: object) -> None:
        if exception_type is None:
            self.finish()
        else:
            self.abandon()

    @contextmanager
    def _step(self, flush: bool = True) -> Iterator[Handle]:
        """A failure abandons the change, so that half a document is never published."""
        with self._lock:
            if not self._handle.release.alive:
                raise ArgumentError("the builder is finished or abandoned")
            try:
                if flush:
                    self._flush()
                yield self._handle
            except NotFoundError:
                raise
            except BaseException:
                self.abandon()
                raise

    def _flush(self) -> None:
        waiting, self._waiting, self._waiting_bytes = self._waiting, [], 0
        if waiting:
            self._monitor.run(self._write, waiting)

    def _write(self, documents: list[tuple[bytes, bytes, bytes]]) -> None:
        for name, text, metadata in documents:
            attributes = metadata and c.quire_attributes(
                metadata=cast(c_char_p(metadata), c_void_p), metadata_length=len(metadata))
            lib.quire_builder_begin(self._handle, name, len(name), len(text))
            lib.quire_builder_write(self._handle, text, len(text))
            lib.quire_builder_end(self._handle, byref(attributes) if attributes else None)

    def add(self, name: Name, text: Text, metadata: Optional[Mapping[str, Any]] = None) -> None:
        """Adds a document. It replaces those of that name that the index had before."""
        stored = b""
        if metadata:
            stored = to_bytes(json.dumps(dict(metadata), separators=(",", ":"), allow_nan=False))
        document = name_bytes(name), to_bytes(text), stored
        with self._step(flush=False):
            self._waiting.append(document)
            self._waiting_bytes += _BYTES_OF_ENTRY + sum(map(len, document))
            if self._waiting_bytes > _BYTES_AT_ONCE or not 0 < len(document[0]) <= c.MAX_NAME:
                self._flush()

    def add_file(self, path: Path, name: Optional[Name] = None) -> None:
        """Adds a file with its mode and time. Its name is its path by default.

        It is taken byte for byte, unless the builder was told how to read.
        """
        if stat.S_ISDIR(os.stat(path).st_mode):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
        source = Source(c_string(path), None if name is None else c_string(name_bytes(name)))
        if self._reading != Reading():
            return self._ingest([source], self._reading, t.UNPACK_WARN)
        with self._step() as builder:
            copy_file(source, self._reading.options(self._monitor, unsaid=t.UNPACK_WARN),
                      self._monitor, builder)

    def add_paths(self, paths: Paths, **reading: Any) -> None:
        """Adds files and folders as `quire add` does. Keywords override those of the builder."""
        how = replace(self._reading, **reading)
        self._ingest(sources_of(paths, how), how, t.UNPACK_DEFAULT)

    def _ingest(self, sources: Iterable[Source], reading: Reading, unsaid: int,
                whole: Optional[t.quire_ingest_options] = None) -> None:
        """`whole` is given if these are all of the change's input, which can then be planned."""
        with self._step() as builder, reporting() as report:
            options = reading.options(self._monitor, self._index, unsaid=unsaid)
            options.scratch = self._settings.options.scratch
            paths = c_paths(sources)
            if self._ingesting:
                tools().quire_ingest_next(self._ingesting, paths, byref(options))
            else:
                self._monitor.run(self._open_ingest, paths, options)
            ingest, self._fed = self._ingesting, [paths, options, whole]
            try:
                if whole:
                    expected = c_uint64()
                    tools().quire_ingest_set_options(ingest, byref(whole))
                    self._monitor.run(tools().quire_ingest_measure, ingest, byref(expected))
                    lib.quire_builder_expect(builder, expected)
                self._monitor.run(tools().quire_ingest_run, ingest)
            finally:
                tools().quire_ingest_report(ingest, byref(report))

    def _open_ingest(self, paths: Handle, options: t.quire_input_options) -> None:
        self._ingesting = Handle(tools().quire_ingest_open, tools().quire_ingest_close,
                                 self._handle, paths, byref(options))

    def _close_ingest(self) -> None:
        if self._ingesting:
            self._ingesting.release()

    def remove(self, name: Name) -> None:
        """Drops the documents of that name that the index had, or raises NotFoundError."""
        encoded = name_bytes(name)
        with self._step() as builder:
            lib.quire_builder_remove(builder, encoded, len(encoded))

    def finish(self) -> None:
        """Builds what is left, and publishes the change."""
        def publish(builder: Handle) -> None:
            self._close_ingest()
            builder.release.detach()
            lib.quire_builder_finish(builder, None, None)

        with self._step() as builder:
            self._monitor.run(publish, builder)
        self.outcome = self._settings.conclude()

    def abandon(self) -> None:
        """Leaves the index as it was."""
        with self._lock:
            self._waiting.clear()
            self._close_ingest()
            self._handle.release()
