"""An exception for each quire_status. Where Python has one of that meaning, it is that too."""
from __future__ import annotations

import errno
import functools
import os
from typing import Any


class Error(Exception):
    """Any failure of the library. The message names the file and the cause."""


class InputOutputError(Error, OSError):
    """The system refused a read, a write or a path."""

    @staticmethod
    def of_cause(number: int, message: str) -> InputOutputError:
        """One that is also Python's exception for an errno, such as PermissionError."""
        return _also(number)(number, message)

    @staticmethod
    def of_message(message: str) -> InputOutputError:
        """The same, if the message ends with the system's words for an errno."""
        cause = message.rpartition(": ")[2]
        number = next((each for each in errno.errorcode if os.strerror(each) == cause), None)
        if number is None:
            return InputOutputError(message)
        error = _also(number)(message)
        error.errno = number
        return error


@functools.cache
def _also(number: int) -> type[InputOutputError]:
    builtin = type(OSError(number, ""))

    def reduce(error: OSError) -> tuple[Any, ...]:
        if len(error.args) == 1:
            return InputOutputError.of_message, error.args
        return InputOutputError.of_cause, error.args

    return type(builtin.__name__, (InputOutputError, builtin), {"__reduce__": reduce})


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


class CancelledError(Error):
    """The work was asked to stop."""


class InputError(Error, ValueError):
    """A file to be read is damaged, or not in the format asked for."""


_BY_STATUS: dict[int, type[Error]] = {
    1: InputOutputError, 2: CorruptError, 3: VersionError, 4: OutOfMemoryError, 5: ArgumentError,
    6: NotIndexError, 7: NotFoundError, 8: ExistsError, 9: BusyError, 10: UnsupportedError,
    11: CancelledError, 12: BudgetError, 13: InputError,
}


def failure_of(status: int, message: bytes) -> Error:
    kind, text = _BY_STATUS.get(status, Error), message.decode(errors="backslashreplace")
    return InputOutputError.of_message(text) if kind is InputOutputError else kind(text)
