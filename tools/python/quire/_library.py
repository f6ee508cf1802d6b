"""Loads libquire, declares its functions, and converts arguments for them.

A function that returns a quire_status raises when it fails. ctypes cuts integers and paths short
in silence, so every one from a caller goes through `unsigned`, `size` or `c_string`.
"""
from __future__ import annotations

import ctypes
import operator
import os
import weakref
from array import array
from ctypes import POINTER, byref, c_char_p, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from itertools import accumulate, count, takewhile
from typing import Any, Callable, Iterable, Union

from . import _structs as c
from ._errors import BY_STATUS, ArgumentError, Error

Text = Union[str, bytes, bytearray, memoryview]
Path = Union[str, bytes, "os.PathLike[str]"]
Size = Union[int, str, None]

_P = c_void_p
_CHECKED: dict[str, list[Any]] = {
    "parse_size": [c_char_p, _P],
    "open": [c_char_p, _P, _P],
    "get_stats": [_P, _P],
    "exists": [_P, _P, c_size_t, _P],
    "count": [_P, _P, c_size_t, _P],
    "count_batch": [_P, _P, c_size_t, _P, _P],
    "locate_batch": [_P, _P, c_size_t, _P, _P],
    "cursor_next": [_P, _P, c_size_t, _P],
    "extract": [_P, c_uint64, c_uint64, _P, c_size_t, _P],
    "display": [_P, _P, c_size_t, c_size_t, c_size_t, _P, _P],
    "documents_range": [_P, c_uint64, c_size_t, _P],
    "find": [_P, _P, c_size_t, _P],
    "builder_create": [c_char_p, _P, _P],
    "builder_open": [c_char_p, _P, _P],
    "builder_begin": [_P, _P, c_size_t, c_uint64],
    "builder_write": [_P, _P, c_size_t],
    "builder_end": [_P, _P],
    "builder_remove": [_P, _P, c_size_t],
    "builder_finish": [_P, _P, _P],
    "compact": [c_char_p, _P],
    "join": [c_char_p, _P, c_size_t, _P],
    "verify": [_P, c_uint32, _P, _P],
}
_UNCHECKED: dict[str, tuple[Any, list[Any]]] = {
    "version": (c_char_p, []),
    "last_error": (c_char_p, []),
    "kind_name": (c_char_p, [c_size_t]),
    "close": (None, [_P]),
    "get_info": (POINTER(c.quire_info), [_P]),
    "cursor_pattern": (c_size_t, [_P]),
    "cursor_close": (None, [_P]),
    "documents_at": (POINTER(c.quire_document), [_P, c_size_t]),
    "documents_free": (None, [_P]),
    "builder_abandon": (None, [_P]),
}


def _raise_on_failure(status: Any, function: Any, arguments: Any) -> Any:
    if status:
        raise BY_STATUS.get(status, Error)(lib.quire_last_error().decode(errors="backslashreplace"))


def _load() -> ctypes.CDLL:
    bundled = os.path.join(os.path.dirname(__file__), "libquire.so")
    path = os.environ.get("QUIRE_LIBRARY")
    try:
        library = ctypes.CDLL(path or (bundled if os.path.exists(bundled) else "libquire.so.0"))
    except OSError as error:
        raise ImportError(f"{error}; install libquire, or name it in QUIRE_LIBRARY") from None
    for name, arguments in _CHECKED.items():
        function = getattr(library, "quire_" + name)
        function.restype, function.argtypes = c_int, arguments
        function.errcheck = _raise_on_failure
    for name, signature in _UNCHECKED.items():
        function = getattr(library, "quire_" + name)
        function.restype, function.argtypes = signature
    return library


lib = _load()


class Handle:
    """A C handle that is released with the last reference to it, and always before its parent.

    A call holds a reference to its arguments, so no thread can close a handle under another.
    """

    def __init__(self, create: Callable[..., object], release: Callable[[c_void_p], object],
                 *arguments: object) -> None:
        pointer = self._as_parameter_ = c_void_p()
        create(*arguments, byref(pointer))
        parents = [argument for argument in arguments if isinstance(argument, Handle)]
        self.release = weakref.finalize(self, lambda _: release(pointer), parents)
        self.release.atexit = False  # daemon threads may still be inside the library


def kinds() -> list[str]:
    """The kinds of index; the first is the default."""
    return [name.decode() for name in takewhile(bool, map(lib.quire_kind_name, count()))]


def unsigned(value: int, name: str, bits: int = 64) -> int:
    number = operator.index(value)
    if number >> bits:
        raise ArgumentError(f"{name} is out of range: {number}")
    return number


def size(value: Size, name: str) -> int:
    """Bytes, given as a number or as in "1.5G". None leaves the choice to the library."""
    if isinstance(value, str):
        parsed = c_uint64()
        lib.quire_parse_size(c_string(value), byref(parsed))
        return parsed.value
    return c.AUTO if value is None else unsigned(value, name)


def c_string(value: Path) -> bytes:
    encoded = os.fsencode(value)
    if 0 in encoded:
        raise ArgumentError(f"{value!r} holds a zero byte")
    return encoded


def to_bytes(text: Text) -> bytes:
    if isinstance(text, str):
        return text.encode(errors="surrogateescape")
    return text if isinstance(text, bytes) else memoryview(text).tobytes()


def to_patterns(patterns: Iterable[Text]) -> list[bytes]:
    if isinstance(patterns, (str, bytes)):
        raise TypeError("a batch is an iterable of patterns, not one pattern")
    return [each if type(each) is bytes else to_bytes(each) for each in patterns]


def address(words: array[int]) -> int:
    return words.buffer_info()[0]


class Batch:
    """An array of quire_pattern, laid out without a Python object for each."""

    def __init__(self, patterns: Iterable[Text]) -> None:
        pieces = to_patterns(patterns)
        self.count = len(pieces)
        self._bytes = array("B", b"".join(pieces))
        lengths = array("L", map(len, pieces))  # on Linux, as wide as a pointer
        self._words = lengths * 2
        self._words[0::2] = array("L", accumulate(lengths, initial=address(self._bytes)))[:-1]
        self._words[1::2] = lengths
        self._as_parameter_ = c_void_p(address(self._words))
