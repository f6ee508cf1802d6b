"""Whole changes to an index, each as the command of its name."""
from __future__ import annotations

import time
from ctypes import byref, c_int64
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any, Iterable, Optional, Union

from . import _structs as c
from . import _tools_structs as t
from ._arguments import Path, Paths, c_string, c_strings, each_string, flags, to_name
from ._builder import Builder
from ._errors import ArgumentError, CorruptError, NotFoundError
from ._index import open
from ._input import Reading, Source, c_paths, list_files, once_each, sources_of
from ._library import lib, tools
from ._monitor import warn
from ._settings import Settings
from ._values import Outcome


def build_from(sources: Iterable[Source], reading: Reading, index: Path, how: int = 0,
               **settings: Any) -> Outcome:
    """`how` has the flags of quire_ingest_options."""
    with Builder(index, **settings) as builder:
        builder._ingest(sources, reading, t.UNPACK_WARN, t.quire_ingest_options(flags=how))
    return builder.outcome


def build(paths: Paths, index: Path, **settings: Any) -> None:
    """Indexes files and folders. If any cannot be read, nothing is published.

    Packed files are stored as they are, with a warning, unless `unpack` or `format` is given.
    """
    reading = Reading.take(settings)
    sources = sources_of(paths, reading)
    if len(sources) > 1:
        files = list_files(sources, reading, index, quiet=True)
        distinct = once_each(files)
        if len(distinct) < len(files):
            sources = distinct
    build_from(sources, reading, index, **settings)


class _Rehearsal:
    """What a dry run would do. Otherwise nothing is noted, since there may be millions of names."""

    def __init__(self, dry_run: bool) -> None:
        self._dry_run = dry_run
        self._actions: list[tuple[str, str]] = []
        self.on_action = t.OnAction(self._note) if dry_run else t.OnAction(0)

    def _note(self, _: object, action: int, name: int, length: int) -> None:
        self._actions.append((t.ACTIONS[action], to_name(name, length)))

    def conclude(self, builder: Builder) -> Outcome:
        if self._dry_run:
            builder.abandon()
            return Outcome(actions=self._actions)
        builder.finish()
        return builder.outcome


def add(paths: Paths, index: Path, *, create: bool = False, delete: bool = False,
        keep_history: Optional[bool] = None, merge: bool = True, dry_run: bool = False,
        **settings: Any) -> Outcome:
    """Brings an index up to date with some paths. Files are read as it remembers, by default."""
    reading, rehearsal = Reading.take(settings), _Rehearsal(dry_run)
    sources = sources_of(paths, reading)
    how = t.quire_ingest_options(on_action=rehearsal.on_action, flags=flags(
        (delete, t.INGEST_DELETE), (dry_run, t.INGEST_DRY_RUN),
        (keep_history, t.INGEST_KEEP_HISTORY), (keep_history is False, t.INGEST_NO_KEEP_HISTORY)))
    builder = Builder(index, append=True, create=create, merge=merge, **settings)
    builder._ingest(sources, reading, t.UNPACK_DEFAULT, how)
    if not dry_run and not tools().quire_ingest_changed(builder._ingesting):
        builder.abandon()
        builder._monitor.warn()
        return Outcome()
    return rehearsal.conclude(builder)


def _seconds(moment: Union[str, date, timedelta]) -> int:
    if isinstance(moment, timedelta):
        return int(time.time() - moment.total_seconds())
    if isinstance(moment, datetime):
        return int(moment.timestamp())
    seconds = c_int64()
    tools().quire_parse_time(c_string(str(moment)), int(time.time()), byref(seconds))
    return seconds.value


def remove(names: Optional[Paths], index: Path, *, recursive: bool = False,
           older_than: Union[str, date, timedelta, None] = None, merge: bool = True,
           dry_run: bool = False, **settings: Any) -> Outcome:
    """Drops all of the names, or none if one is unknown. With `older_than`, None is every name."""
    listed = [] if names is None else each_string(names)
    if not listed and (names is not None or older_than is None):
        raise ArgumentError("there is nothing to remove: give names, or None and older_than")
    paths, rehearsal = c_paths(map(Source, listed)) if listed else None, _Rehearsal(dry_run)
    options = t.quire_remove_options(
        flags=flags((recursive, t.REMOVE_RECURSIVE), (older_than is not None, t.REMOVE_OLDER),
                    (dry_run, t.REMOVE_DRY_RUN)),
        before=0 if older_than is None else _seconds(older_than), on_action=rehearsal.on_action)
    builder = Builder(index, append=True, merge=merge, **settings)
    monitor = builder._monitor
    options.listener = monitor.listener
    try:
        with builder._step() as handle:
            monitor.run(tools().quire_remove, handle, paths, byref(options), None)
    except NotFoundError as failure:
        builder.abandon()
        raise monitor.first_fault or failure from None
    return rehearsal.conclude(builder)


def join(sources: Paths, index: Path, **settings: Any) -> None:
    """Makes one index of several without sorting again. Of two namesakes, the later stays."""
    paths, chosen = c_strings(sources), Settings(**settings)
    chosen.monitor.run(tools().quire_join_files, c_string(index), paths, len(paths), chosen)
    chosen.conclude()


def compact(index: Path, **settings: Any) -> Outcome:
    """Builds an index again in the fewest segments, without what was removed.

    Given a `kind`, `options` or a `page_size`, it converts the index.
    """
    chosen = Settings(**settings)
    chosen.monitor.run(lib.quire_compact, c_string(index), chosen)
    return chosen.conclude()


def copy(index: Path, destination: Path, **settings: Any) -> Outcome:
    """Makes a checked backup while writers go on. Run again, it copies only what is new."""
    chosen = Settings(**settings)
    with open(index) as source:
        chosen.monitor.run(lib.quire_copy, source._handle, c_string(destination), chosen)
    return chosen.conclude()


def repair(index: Path, originals: Optional[Paths] = None, *, drop_lost: bool = False,
           deep: bool = False, **settings: Any) -> Outcome:
    """Mends an index from its parity, and then from files whose hashes match.

    If a document is still lost it raises CorruptError, with a warning for each, after publishing
    what it could mend.
    """
    reading, fates = replace(Reading.take(settings), keep_going=True), list[tuple[str, str]]()
    chosen = Settings(**settings)

    def note(_: object, number: int, document: Any, fate: int) -> None:
        name = f"document {number}"
        if document:
            name = to_name(document.contents.name, document.contents.name_length)
        fates.append((c.FATES[fate], name))

    options = c.quire_repair_options(
        flags=flags((deep, c.REPAIR_DEEP), (drop_lost, c.REPAIR_DROP_LOST)), report=c.OnFate(note))
    paths = None if originals is None else c_paths(sources_of(originals, Reading()))
    try:
        chosen.monitor.run(tools().quire_repair_from, c_string(index), paths,
                           byref(reading.options(chosen.monitor, index)), chosen, byref(options))
    except CorruptError:
        for fate, name in fates:
            warn(f"{name}: {fate}")
        raise
    return replace(chosen.conclude(), actions=fates)
