"""A compressed full-text index that lives on disk.

    quire.build(["src"], "src.quire")
    with quire.open("src.quire") as index:
        for line in index.grep("malloc("):
            print(line.name, line.line, line.text)

Every call into the libraries releases the GIL. For clusters, see `quire.dask`.
"""
from ._advise import Advice, Forecast, advise
from ._builder import Builder
from ._changes import add, build, compact, copy, join, remove, repair
from ._errors import (ArgumentError, BudgetError, BusyError, CancelledError, CorruptError, Error,
                      ExistsError, InputError, InputOutputError, NotFoundError, NotIndexError,
                      OutOfMemoryError, UnsupportedError, VersionError)
from ._index import Index, open
from ._input import read
from ._library import kinds, lib as _lib
from ._restore import Restored
from ._values import (Continuation, Coverage, Document, Found, Hit, Hits, Info, Line, Outcome,
                      Progress, Record, Snippet, Span, Stats)

__version__: str = _lib.quire_version().decode()

__all__ = [
    "Advice", "ArgumentError", "BudgetError", "Builder", "BusyError", "CancelledError",
    "Continuation", "CorruptError", "Coverage", "Document", "Error", "ExistsError", "Forecast",
    "Found", "Hit", "Hits", "Index", "Info", "InputError", "InputOutputError", "Line",
    "NotFoundError", "NotIndexError", "OutOfMemoryError", "Outcome", "Progress", "Record",
    "Restored", "Snippet", "Span", "Stats", "UnsupportedError", "VersionError",
    "add", "advise", "build", "compact", "copy", "join", "kinds", "open", "read", "remove",
    "repair",
]
