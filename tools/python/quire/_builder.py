"""Making and changing indexes."""
from __future__ import annotations

import os
import stat
import threading
import warnings
from contextlib import contextmanager
from ctypes import byref, c_char_p, sizeof
from typing import Any, Iterable, Iterator, Mapping, Optional, Sequence, Union

from . import _structs as c
from ._errors import ArgumentError, NotFoundError
from ._files import File, Paths, each_path, find_files
from ._library import Handle, Path, Size, Text, c_string, lib, size, to_bytes, unsigned

_PIECE = 1 << 20


class _Settings:
    """quire_build_options. The library's threads leave notices here, for the caller's to raise."""

    def __init__(self, *, kind: Optional[str] = None,
                 options: Optional[Mapping[str, Union[int, str]]] = None, force: bool = False,
                 threads: int = 0, memory: Size = None, segment_size: Size = None,
                 page_size: Size = None, expected_bytes: Size = None,
                 scratch: Optional[Path] = None) -> None:
        notices: list[bytes] = []
        self._notices = notices
        items = " ".join(f"{key}={value}" for key, value in (options or {}).items())
        self._as_parameter_ = byref(c.quire_build_options(
            struct_size=sizeof(c.quire_build_options), kind=c_string(kind) if kind else None,
            options=c_string(items) or None, flags=c.BUILD_FORCE if force else 0,
            threads=unsigned(threads, "threads", 32), memory=size(memory, "memory"),
            segment_size=size(segment_size, "segment_size"), page_size=size(page_size, "page_size"),
            expected_bytes=size(expected_bytes, "expected_bytes"),
            scratch=c_string(scratch) if scratch else None,
            notice=c.Notice(lambda _, message: notices.append(message))))

    def warn(self) -> None:
        while self._notices:
            warnings.warn(self._notices.pop(0).decode(errors="backslashreplace"), RuntimeWarning, 3)


class Builder:
    """One change to an index, which shows all at once when it is finished.

    It makes a new index, or with `append` changes an existing one. As a context manager it
    finishes when the block ends, unless by an exception. The settings are those of `quire.build`.
    """

    def __init__(self, index: Path, *, append: bool = False, **settings: Any) -> None:
        self._lock = threading.RLock()
        self._settings = _Settings(**settings)
        self._handle = Handle(lib.quire_builder_open if append else lib.quire_builder_create,
                              lib.quire_builder_abandon, c_string(index), self._settings)

    def __enter__(self) -> Builder:
        return self

    def __exit__(self, exception_type: object, *exception: object) -> None:
        if exception_type is None:
            self.finish()
        else:
            self.abandon()

    @contextmanager
    def _step(self) -> Iterator[Handle]:
        """A failure abandons the change, so that half a document is never published."""
        with self._lock:
            if not self._handle.release.alive:
                raise ArgumentError("the builder is finished or abandoned")
            try:
                yield self._handle
            except NotFoundError:
                raise
            except BaseException:
                self.abandon()
                raise

    def _stream(self, name: bytes, size_hint: int, pieces: Iterable[bytes],
                attributes: Optional[c.quire_attributes]) -> None:
        with self._step() as builder:
            lib.quire_builder_begin(builder, name, len(name), size_hint)
            for piece in pieces:
                lib.quire_builder_write(builder, piece, len(piece))
            lib.quire_builder_end(builder, attributes and byref(attributes))

    def add(self, name: Text, text: Text) -> None:
        """Adds a document. It replaces those of that name that the index had before."""
        encoded = to_bytes(text)
        self._stream(to_bytes(name), len(encoded), [encoded], None)

    def add_file(self, path: Path, name: Optional[Text] = None) -> None:
        """Adds a file byte for byte, with its mode and time. Its name is its path by default."""
        self._add_file(path, os.fsencode(path) if name is None else to_bytes(name), True)

    def _add_file(self, path: Path, name: bytes, named: bool) -> None:
        with open(path, "rb", buffering=0) as stream:
            status = os.fstat(stream.fileno())
            seconds, nanoseconds = divmod(status.st_mtime_ns, 10**9)
            attributes = c.quire_attributes(
                struct_size=sizeof(c.quire_attributes), flags=c.DOCUMENT_OPERAND if named else 0,
                mode=stat.S_IMODE(status.st_mode), modified_seconds=seconds,
                modified_nanoseconds=nanoseconds)
            self._stream(name, status.st_size, iter(lambda: stream.read(_PIECE), b""), attributes)

    def remove(self, name: Text) -> None:
        """Drops the documents of that name that the index had, or raises NotFoundError."""
        encoded = to_bytes(name)
        with self._step() as builder:
            lib.quire_builder_remove(builder, encoded, len(encoded))

    def finish(self) -> None:
        """Builds what is left, and publishes the change."""
        with self._step() as builder:
            builder.release.detach()
            lib.quire_builder_finish(builder, None, None)
        self._settings.warn()

    def abandon(self) -> None:
        """Leaves the index as it was."""
        with self._lock:
            self._handle.release()


def build_files(files: Sequence[File], root: bytes, index: Path, **settings: Any) -> None:
    """Relative names are found under `root`."""
    with Builder(index, expected_bytes=sum(file.size for file in files), **settings) as builder:
        for file in files:
            builder._add_file(os.path.join(root, file.name), file.name, file.named)


def build(paths: Paths, index: Path, *, kind: Optional[str] = None,
          options: Optional[Mapping[str, Union[int, str]]] = None, force: bool = False,
          threads: int = 0, memory: Size = None, segment_size: Size = None, page_size: Size = None,
          scratch: Optional[Path] = None) -> None:
    """Indexes files and folders byte for byte. If any cannot be read, nothing is published."""
    build_files(find_files(paths, index), b"", index, kind=kind, options=options, force=force,
                threads=threads, memory=memory, segment_size=segment_size, page_size=page_size,
                scratch=scratch)


def join(sources: Paths, index: Path, *, force: bool = False) -> None:
    """Makes one index of several without sorting again. Of two namesakes, the later stays."""
    paths, settings = each_path(sources), _Settings(force=force)
    lib.quire_join(c_string(index), (c_char_p * len(paths))(*paths), len(paths), settings)
    settings.warn()


def compact(index: Path, *, threads: int = 0, memory: Size = None,
            segment_size: Size = None) -> None:
    """Builds an index again in the fewest segments, without what was removed."""
    settings = _Settings(threads=threads, memory=memory, segment_size=segment_size)
    lib.quire_compact(c_string(index), settings)
    settings.warn()
