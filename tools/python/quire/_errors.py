"""An exception for each quire_status. Where Python has one of that meaning, it is that too."""


class Error(Exception):
    """Any failure of the library. The message names the file and the cause."""


class InputOutputError(Error, OSError):
    """The system refused a read, a write or a path."""


class CorruptError(Error):
    """The index is damaged."""


class VersionError(Error):
    """The index was written by a newer Quire."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class ArgumentError(Error, ValueError):
    """An argument or option is wrong, or past a stated limit."""


class NotIndexError(Error):
    """The path is something other than an index."""


class NotFoundError(Error, LookupError):
    """No document has that name."""


class ExistsError(Error, FileExistsError):
    """There is an index already, and `force` was not given."""


class BusyError(Error):
    """Another writer holds the index."""


class UnsupportedError(Error):
    """The index was built without what the call needs."""


class BudgetError(Error):
    """The work cannot be done within the memory limit."""


BY_STATUS: dict[int, type[Error]] = {
    1: InputOutputError, 2: CorruptError, 3: VersionError, 4: OutOfMemoryError, 5: ArgumentError,
    6: NotIndexError, 7: NotFoundError, 8: ExistsError, 9: BusyError, 10: UnsupportedError,
    12: BudgetError,
}
