"""The lines that match, from grep's cursor in libquire_tools."""
from __future__ import annotations

from ctypes import POINTER, byref, string_at
from typing import Iterable, Iterator, Optional, Union

from . import _tools_structs as t
from ._arguments import Batch, Paths, Text, c_string, choice, flags, one_or_more, or_all, unsigned
from ._documents import describe, pointer_to, select
from ._input import Words, make_filter
from ._library import Handle, tools
from ._monitor import Monitor, warn
from ._values import Document, Line

Patterns = Union[Text, Iterable[Text]]


class Grep:
    """One search. Its keywords are the options of `quire grep`."""

    def __init__(self, index: Handle, patterns: Patterns, report: int, *, syntax: str = "fixed",
                 ignore_case: bool = False, words: bool = False, whole_lines: bool = False,
                 invert: bool = False, all_match: bool = False, max_count: Optional[int] = None,
                 before: int = 0, after: int = 0, binary: str = "report", raw: bool = False,
                 null_data: bool = False,
                 include: Words = (), exclude: Words = (), exclude_dir: Words = (),
                 paths: Optional[Paths] = None, locale: str = "C.UTF-8", threads: int = 0) -> None:
        self._index, self._monitor = index, Monitor()
        selection, batch = select(index, paths), Batch(one_or_more(patterns))
        options = t.quire_grep_options(
            syntax=choice(syntax, t.GREP_SYNTAXES, "syntax"), report=report,
            binary=choice(binary, t.GREP_BINARIES, "treatment of binary documents"),
            flags=flags((ignore_case, t.GREP_IGNORE_CASE), (words, t.GREP_WORDS),
                        (whole_lines, t.GREP_WHOLE_LINES), (invert, t.GREP_INVERT),
                        (all_match, t.GREP_ALL_MATCH), (raw, t.GREP_RAW),
                        (null_data, t.GREP_NUL_LINES)),
            threads=unsigned(threads, "threads", 32), max_count=or_all(max_count, "max_count"),
            before=unsigned(before, "before"), after=unsigned(after, "after"),
            locale=c_string(locale), filter=make_filter(include, exclude, exclude_dir),
            listener=self._monitor.strict_listener, selection=pointer_to(selection))
        self._cursor = Handle(tools().quire_grep_open, tools().quire_grep_close, index, batch,
                              batch.count, byref(options), needs=(selection, self._monitor))

    def findings(self) -> Iterator[tuple[t.quire_finding, Document]]:
        """Each is valid until the next is asked for."""
        batch = POINTER(t.quire_findings)()
        while True:
            self._monitor.run(tools().quire_grep_next, self._cursor, byref(batch))
            findings = batch.contents.findings[:batch.contents.count]
            if not findings:
                return
            numbers = [finding.document.contents.number for finding in findings]
            yield from zip(findings, map(describe(self._index, numbers).__getitem__, numbers))

    def lines(self) -> Iterator[Line]:
        for finding, document in self.findings():
            if finding.type == t.FOUND_BINARY:
                warn(f"{document.name}: binary document matches; binary='text' gives its lines")
                continue
            spans = [(span.start, span.end) for span in finding.spans[:finding.span_count]]
            yield Line(document.name, finding.line, string_at(finding.text, finding.length),
                       document.number, finding.offset, spans, finding.type != t.FOUND_CONTEXT,
                       document.metadata)
