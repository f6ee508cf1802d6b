"""Which files to read and how, for libquire_tools, which does the reading."""
from __future__ import annotations

import os
from contextlib import contextmanager
from ctypes import byref, c_void_p, cast, string_at
from dataclasses import dataclass
from typing import Any, Iterable, Iterator, NamedTuple, Optional, Sequence, Union

from . import _structs as c
from . import _tools_structs as t
from ._arguments import Path, Paths, c_string, c_strings, choice, each_string, flags, to_name
from ._documents import metadata_of
from ._errors import ArgumentError, InputOutputError
from ._library import Handle, lib, tools
from ._monitor import Monitor
from ._values import Record

Words = Union[str, Sequence[str]]

_UNPACKING = {True: t.UNPACK_ALL, False: t.UNPACK_NONE, "once": t.UNPACK_SHALLOW}


def make_filter(include: Words, exclude: Words, exclude_dir: Words) -> t.quire_filter:
    """The excludes come last, so they win."""
    globs = [t.quire_glob(action, glob) for action, words in
             [(t.GLOB_INCLUDE, include), (t.GLOB_EXCLUDE, exclude),
              (t.GLOB_EXCLUDE_DIRECTORY, exclude_dir)] for glob in each_string(words)]
    return t.quire_filter((t.quire_glob * len(globs))(*globs), len(globs))


@dataclass(frozen=True)
class Reading:
    """The keywords that say how files become documents. They are the command's options."""

    format: Optional[str] = None
    field: Words = ()
    keep: Words = ()
    upper: bool = False
    unpack: Union[bool, str, None] = None
    detect_encodings: Optional[bool] = None
    include: Words = ()
    exclude: Words = ()
    exclude_dir: Words = ()
    follow: bool = False
    keep_going: bool = False

    @staticmethod
    def take(keywords: dict[str, Any]) -> Reading:
        """Removes its own from among others."""
        return Reading(**{key: keywords.pop(key) for key in list(keywords)
                          if key in Reading.__dataclass_fields__})

    def options(self, monitor: Monitor, avoid: Optional[Path] = None, *,
                unsaid: int = t.UNPACK_DEFAULT) -> t.quire_input_options:
        """`unsaid` is for packed files when neither `unpack` nor records are asked for."""
        fields, keep = c_strings(self.field), c_strings(self.keep)
        form = 1 + choice(self.format, t.FORMATS[1:], "format") if self.format else 0
        if self.unpack is not None:
            if self.unpack not in _UNPACKING:
                raise ArgumentError(f"unpack is True, False or 'once', not {self.unpack!r}")
            unpack = _UNPACKING[self.unpack]
        else:
            unpack = t.UNPACK_DEFAULT if self.format not in (None, "plain") else unsaid
        encodings = {None: t.ENCODINGS_DEFAULT, True: t.ENCODINGS_DETECT, False: t.ENCODINGS_NONE}
        return t.quire_input_options(
            flags=flags((self.follow, t.INPUT_FOLLOW), (self.upper, t.INPUT_UPPER))
            | (t.INPUT_KEEP_GOING if self.keep_going else t.INPUT_STRICT),
            format=form, unpack=unpack, encodings=encodings[self.detect_encodings],
            fields=fields, field_count=len(fields), keep=keep, keep_count=len(keep),
            filter=make_filter(self.include, self.exclude, self.exclude_dir),
            avoid=None if avoid is None else c_string(avoid), listener=monitor.listener)


class Source(NamedTuple):
    """A path to read, and the name that its documents get."""

    path: bytes
    name: Optional[bytes] = None
    flags: int = 0
    expected_bytes: int = 0


def sources_of(paths: Paths, reading: Reading) -> list[Source]:
    """A path that is not there raises what `os.stat` does, before any work is spent."""
    sources = [Source(path) for path in each_string(paths)]
    if not reading.keep_going:
        for source in sources:
            os.stat(source.path)
    return sources


def c_paths(sources: Iterable[Source]) -> Handle:
    paths = Handle(tools().quire_paths_create, tools().quire_paths_free)
    for source in sources:
        tools().quire_paths_add(paths, source.path, source.name, source.flags | t.PATH_LITERAL)
    return paths


@contextmanager
def reporting() -> Iterator[t.quire_input_report]:
    """A file that the system refused raises the OSError of that cause, such as PermissionError."""
    report = t.quire_input_report()
    try:
        yield report
    except InputOutputError as failure:
        if report.error_number:
            raise InputOutputError.of_cause(report.error_number, str(failure)) from None
        raise


def list_files(sources: Iterable[Source], reading: Reading, avoid: Optional[Path], *,
               quiet: bool = False) -> list[Source]:
    """The files that reading would open, in order."""
    found: list[Source] = []

    def visit(_: object, pointer: Any) -> None:
        file = pointer.contents
        expected = 0 if file.expected_bytes == c.AUTO else file.expected_bytes
        found.append(Source(file.name, file.name, file.flags, expected))

    monitor = Monitor()
    with reporting() as report:
        monitor.run(tools().quire_input_list, c_paths(sources),
                    byref(reading.options(monitor, avoid, unsaid=t.UNPACK_WARN)),
                    t.OnFile(monitor.guard(visit)), None, byref(report))
    if not quiet:
        monitor.warn()
    return found


def once_each(files: Iterable[Source]) -> list[Source]:
    return list({file.name: file for file in files}.values())


def remembered(index: Handle) -> dict[str, Any]:
    """As keywords of `quire.add`."""
    handle = Handle(tools().quire_settings_get, tools().quire_settings_free, index)
    settings = handle.contents(t.quire_settings)
    found: dict[str, Any] = {"keep_history": bool(settings.keeps_history)}
    if settings.reading:
        how = settings.reading.contents
        found.update(
            format=t.FORMATS[how.format or 1], upper=bool(how.flags & t.INPUT_UPPER),
            field=[os.fsdecode(each) for each in how.fields[:how.field_count]],
            keep=[os.fsdecode(each) for each in how.keep[:how.keep_count]],
            unpack={t.UNPACK_NONE: False, t.UNPACK_WARN: False,
                    t.UNPACK_SHALLOW: "once"}.get(how.unpack, True),
            detect_encodings=how.encodings != t.ENCODINGS_NONE)
    return found


def _read_into(sources: Iterable[Source], options: t.quire_input_options, monitor: Monitor,
               functions: Sequence[Any], context: Optional[c_void_p]) -> None:
    begin, write, end = (cast(function, c_void_p) for function in functions)
    sink = t.quire_document_sink(begin=begin, write=write, end=end, context=context)
    with reporting() as report:
        monitor.run(tools().quire_input_read, c_paths(sources), byref(options), byref(sink),
                    byref(report))


def copy_file(source: Source, options: t.quire_input_options, monitor: Monitor,
              builder: Handle) -> None:
    """Adds a file whether or not it has changed. A builder's functions can serve as a sink's."""
    _read_into([source], options, monitor,
               [lib.quire_builder_begin, lib.quire_builder_write, lib.quire_builder_end],
               builder._as_parameter_)


def read(paths: Paths, **keywords: Any) -> list[Record]:
    """The documents that `quire build` would make of some files, such as a test set, in memory."""
    reading, monitor = Reading(**keywords), Monitor()
    records: list[Record] = []
    name, pieces = "", list[bytes]()

    def begin(_: object, pointer: int, length: int, size_hint: int) -> None:
        nonlocal name
        name = to_name(pointer, length)
        pieces.clear()

    def write(_: object, pointer: int, length: int) -> None:
        pieces.append(string_at(pointer, length))

    def end(_: object, attributes: Any) -> None:
        records.append(Record(name, b"".join(pieces), metadata_of(attributes.contents)))

    _read_into(sources_of(paths, reading), reading.options(monitor), monitor,
               [t.OnBegin(monitor.guard(begin)), t.OnWrite(monitor.guard(write)),
                t.OnEnd(monitor.guard(end))], None)
    monitor.warn()
    return records
