"""Loads libquire and libquire_tools, and owns their handles.

A function that returns a quire_status raises when it fails.
"""
from __future__ import annotations

import ctypes
import functools
import os
import weakref
from ctypes import byref, c_int, c_void_p
from itertools import count, takewhile
from typing import Any, Callable

from ._errors import failure_of
from ._functions import ENGINE, STATUS, TOOLS, Signatures


def _raise_on_failure(status: Any, function: Any, arguments: Any) -> Any:
    if status:
        raise failure_of(status, lib.quire_last_error())


def _load(name: str, signatures: Signatures) -> ctypes.CDLL:
    """The one that $QUIRE_LIBRARY names or lies beside, or else the package's, or the system's."""
    named = os.environ.get("QUIRE_LIBRARY")
    bundled = os.path.join(os.path.dirname(__file__), name + ".so")
    if named:
        folder, leaf = os.path.split(named)
        path = os.path.join(folder, leaf.replace("libquire", name, 1))
    else:
        path = bundled if os.path.exists(bundled) else name + ".so.0"
    try:
        library = ctypes.CDLL(path)
        for suffix, (result, *arguments) in signatures.items():
            function = getattr(library, "quire_" + suffix)
            function.restype, function.argtypes = c_int if result is STATUS else result, arguments
            if result is STATUS:
                function.errcheck = _raise_on_failure
    except (OSError, AttributeError) as error:
        raise ImportError(f"{error}; install {name}, or name libquire in QUIRE_LIBRARY") from None
    return library


lib = _load("libquire", ENGINE)


@functools.cache
def tools() -> ctypes.CDLL:
    """Loaded on first use, so that a program which only counts and locates does without it."""
    return _load("libquire_tools", TOOLS)


class Handle:
    """A C handle that is released with the last reference to it, and always before its parent.

    A call holds a reference to its arguments, so no thread can close a handle under another. The
    arguments that made a handle last as long as it does, and so does whatever else it `needs`.
    """

    def __init__(self, create: Callable[..., object], release: Callable[[c_void_p], object],
                 *arguments: object, needs: object = None) -> None:
        pointer = self._as_parameter_ = c_void_p()
        create(*arguments, byref(pointer))
        self.release = weakref.finalize(self, lambda _: release(pointer), (arguments, needs))
        self.release.atexit = False  # daemon threads may still be inside the library

    def contents(self, structure: Any) -> Any:
        """For a handle that points to a structure: valid while the handle is."""
        return structure.from_address(self._as_parameter_.value)


def kinds() -> list[str]:
    """The kinds of index; the first is the default."""
    return [name.decode() for name in takewhile(bool, map(lib.quire_kind_name, count()))]
