"""Converts a caller's arguments for the libraries.

ctypes cuts integers and paths short in silence, so every one from a caller goes through
`unsigned`, `size` or `c_string`.
"""
from __future__ import annotations

import operator
import os
from array import array
from ctypes import Array, byref, c_char_p, c_uint64, c_void_p, string_at
from itertools import accumulate
from typing import Iterable, Optional, Sequence, Union

from . import _structs as c
from ._errors import ArgumentError
from ._library import lib

Text = Union[str, bytes, bytearray, memoryview]
Path = Union[str, bytes, "os.PathLike[str]"]
Paths = Union[Path, Iterable[Path]]
Name = Union[Text, "os.PathLike[str]"]  # of a document
Size = Union[int, str, None]

NAME_TYPES = str, bytes, bytearray, memoryview, os.PathLike


def unsigned(value: int, name: str, bits: int = 64) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if number >> bits:
        raise ArgumentError(f"{name} is out of range: {number}")
    return number


def or_all(value: Optional[int], name: str) -> int:
    """A count, of which None is no limit."""
    return c.ALL if value is None else unsigned(value, name)


def or_fresh(seed: Optional[int]) -> int:
    """Without a seed every draw is a new one, in a forked child too."""
    return int.from_bytes(os.urandom(8), "little") if seed is None else unsigned(seed, "seed")


def size(value: Size, name: str) -> int:
    """Bytes, given as a number or as in "1.5G". None leaves the choice to the library."""
    if isinstance(value, str):
        parsed = c_uint64()
        lib.quire_parse_size(c_string(value), byref(parsed))
        return parsed.value
    return c.AUTO if value is None else unsigned(value, name)


def choice(value: str, choices: Sequence[str], name: str) -> int:
    """The place of a word among those of an enumeration."""
    if value not in choices:
        raise ArgumentError(f"no {name} is called {value!r}: choose from {', '.join(choices)}")
    return choices.index(value)


def flags(*pairs: tuple[object, int]) -> int:
    """The flags whose conditions hold."""
    return sum(flag for condition, flag in pairs if condition)


def c_string(value: Path) -> bytes:
    encoded = os.fsencode(value)
    if 0 in encoded:
        raise ArgumentError(f"{value!r} holds a zero byte")
    return encoded


def each_string(values: Paths) -> list[bytes]:
    """One path or word, or any number of them."""
    if isinstance(values, (str, bytes, os.PathLike)):
        return [c_string(values)]
    return [c_string(value) for value in values]


def c_strings(values: Paths) -> Array[c_char_p]:
    strings = each_string(values)
    return (c_char_p * len(strings))(*strings)


def some_paths(paths: Paths) -> Array[c_char_p]:
    """For the library, no paths are every document, which a list that came out empty is not."""
    strings = c_strings(paths)
    if not strings:
        raise ArgumentError("paths is empty: give None for every document")
    return strings


def to_bytes(text: Text) -> bytes:
    if isinstance(text, str):
        return text.encode(errors="surrogateescape")
    try:
        return text if isinstance(text, bytes) else memoryview(text).tobytes()
    except TypeError:
        raise TypeError(f"a pattern or a text is str or bytes, not {type(text).__name__}") from None


def name_bytes(name: Name) -> bytes:
    return os.fsencode(name) if isinstance(name, os.PathLike) else to_bytes(name)


def to_name(pointer: int, length: int) -> str:
    return string_at(pointer, length).decode(errors="surrogateescape")


def to_patterns(patterns: Iterable[Text]) -> list[bytes]:
    if isinstance(patterns, (str, bytes)):
        raise TypeError("a batch is an iterable of patterns, not one pattern")
    return [each if type(each) is bytes else to_bytes(each) for each in patterns]


def one_or_more(patterns: Union[Text, Iterable[Text]]) -> list[bytes]:
    if isinstance(patterns, (str, bytes, bytearray, memoryview)):
        return [to_bytes(patterns)]
    return to_patterns(patterns)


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
