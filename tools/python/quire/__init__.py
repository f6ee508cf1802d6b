"""A compressed full-text index that lives on disk.

    quire.build(["src"], "src.quire")
    with quire.open("src.quire") as index:
        for hit in index.locate("malloc("):
            print(index.document(hit.document).name, hit.offset)

Every call into the library releases the GIL. For clusters, see `quire.dask`.
"""
from ._builder import Builder, build, compact, join
from ._errors import (ArgumentError, BudgetError, BusyError, CorruptError, Error, ExistsError,
                      InputOutputError, NotFoundError, NotIndexError, OutOfMemoryError,
                      UnsupportedError, VersionError)
from ._index import Index, open
from ._library import kinds, lib as _lib
from ._values import Document, Hit, Hits, Info, Snippet, Stats

__version__: str = _lib.quire_version().decode()

__all__ = [
    "ArgumentError", "BudgetError", "Builder", "BusyError", "CorruptError", "Document", "Error",
    "ExistsError", "Hit", "Hits", "Index", "Info", "InputOutputError", "NotFoundError",
    "NotIndexError", "OutOfMemoryError", "Snippet", "Stats", "UnsupportedError", "VersionError",
    "build", "compact", "join", "kinds", "open",
]
