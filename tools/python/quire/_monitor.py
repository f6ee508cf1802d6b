"""Long calls of the libraries: their progress, their notices, and stopping them on Ctrl-C.

Python sees a signal only on its main thread, and only while that runs Python code. So the main
thread leaves a long call to another, waits, and raises a flag that the library looks at. A query
is mostly too short to pay for that, so there the library watches for the signal itself.
"""
from __future__ import annotations

import ctypes
import inspect
import signal
import threading
import warnings
from collections import deque
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from ctypes import addressof, c_void_p, cast
from typing import Any, Callable, Iterator, Optional, TypeVar

from . import _structs as c
from . import _tools_structs as t
from ._errors import Error, failure_of
from ._library import lib
from ._values import Progress

Result = TypeVar("Result")
OnProgress = Optional[Callable[[Progress], object]]

# Given the flag as its context, strlen() tells whether it is raised. Unlike a callback written in
# Python, it does not make the library's threads wait for the GIL each time that they ask.
_IS_RAISED = cast(ctypes.CDLL(None).strlen, c_void_p)

_collected: ContextVar[Optional[list[str]]] = ContextVar("notices", default=None)


def warn(notice: str) -> None:
    """Raises a RuntimeWarning at the nearest line outside this package."""
    collected = _collected.get()
    if collected is not None:
        collected.append(notice)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(notice, RuntimeWarning, level)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """Keeps this thread's notices instead, for a caller in another process."""
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def query(call: Callable[..., Result], *arguments: object) -> Result:
    """Makes a call of libquire that ends early if Ctrl-C is about to raise KeyboardInterrupt."""
    if (threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler):
        return call(*arguments)
    try:
        lib.quire_interrupt_begin(signal.SIGINT)
        return call(*arguments)
    finally:
        lib.quire_interrupt_end()


def _start_aside(work: Callable[[], None]) -> None:
    """The main thread leaves the work to another, if one is to be had. Any other does it."""
    if threading.current_thread() is threading.main_thread():
        with suppress(RuntimeError):
            return threading.Thread(target=work, name="quire").start()
    work()


class Monitor:
    """Watches one piece of work. Once stopped, it stays so."""

    def __init__(self, progress: OnProgress = None) -> None:
        self._flag = flag = ctypes.create_string_buffer(2)
        self._notices: deque[tuple[int, bytes]] = deque()  # each with its status
        self._failures: list[BaseException] = []
        self._progress = progress
        notices = self._notices
        self.notice = c.OnNotice(lambda _, text: notices.append((0, text)))
        self.listener = t.quire_listener(
            t.OnMessage(lambda _, status, text: notices.append((status, text))), _IS_RAISED,
            addressof(flag))
        self.strict_listener = t.quire_listener(cancelled=_IS_RAISED, context=addressof(flag))
        self.context = addressof(flag)
        self._on_progress = c.OnProgress(self.guard(self._tell_progress))
        self.progress = cast(self._on_progress, c_void_p) if progress else _IS_RAISED

    def _tell_progress(self, _: object, pointer: Any) -> None:
        state = pointer.contents
        if self._progress:
            self._progress(Progress(state.phase.decode(), state.segment, state.fraction))

    def guard(self, callback: Callable[..., object]) -> Callable[..., int]:
        """Gives a callback a status. An exception in it stops the work, and `run` raises it."""
        def guarded(*arguments: object) -> int:
            try:
                callback(*arguments)
            except BaseException as failure:
                self._failures.append(failure)
                self._stop()
            return c.E_CANCELLED if self._flag.value else 0
        return guarded

    def _stop(self) -> None:
        self._flag.value = b"!"

    def run(self, work: Callable[..., Result], *arguments: object) -> Result:
        """Never returns, or raises, while the work goes on."""
        results: list[Result] = []
        claim, ended = threading.Lock(), threading.Event()

        def attempt() -> None:
            if claim.acquire(blocking=False):
                try:
                    results.append(work(*arguments))
                except BaseException as failure:
                    self._failures.append(failure)
                ended.set()

        try:
            _start_aside(attempt)
            ended.wait()
        except BaseException:
            self._stop()
            begun = not claim.acquire(blocking=False)
            while begun and not ended.is_set():
                with suppress(KeyboardInterrupt):
                    ended.wait()
            raise
        if self._failures:
            first = self._failures[0]
            self._failures.clear()
            raise first
        return results[0]

    @property
    def first_fault(self) -> Optional[Error]:
        """Of those that the work went on past, until they are passed on."""
        return next((failure_of(status, text) for status, text in self._notices if status), None)

    def warn(self) -> None:
        """Passes on the notices that the library's threads have left."""
        while self._notices:
            warn(self._notices.popleft()[1].decode(errors="backslashreplace"))
