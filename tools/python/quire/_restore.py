"""Writing documents back as files, as `quire extract --to` does."""
from __future__ import annotations

from ctypes import byref
from dataclasses import dataclass
from typing import Optional

from . import _tools_structs as t
from ._arguments import Path, Paths, c_string, flags, some_paths
from ._errors import Error
from ._library import Handle, tools
from ._monitor import Monitor


@dataclass(frozen=True)
class Restored:
    documents: int
    links: int
    folders: int


def restore(index: Handle, folder: Path, paths: Optional[Paths], force: bool) -> Restored:
    monitor, report = Monitor(), t.quire_restore_report()
    options = t.quire_restore_options(flags=flags((force, t.RESTORE_FORCE)),
                                      listener=monitor.listener)
    if paths is not None:
        options.paths = strings = some_paths(paths)
        options.path_count = len(strings)
    monitor.run(tools().quire_restore, index, c_string(folder), byref(options), byref(report))
    first = monitor.first_fault
    monitor.warn()
    if report.faults:
        raise type(first or Error())(f"{report.faults} could not be restored, first: {first}")
    return Restored(report.documents, report.links, report.folders)
