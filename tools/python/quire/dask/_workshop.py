"""The folder in which a build's parts are made.

Each attempt at a part builds in a folder of its own, RECIPE-RANDOM, where RECIPE is a hash of all
that the part is made from. So a worker that freezes holds no lock that its successor needs, and
whatever it does on waking touches nothing in use. An attempt that opens as an index is finished,
and any later run with the same recipe takes it.
"""
from __future__ import annotations

import errno
import fcntl
import os
import shutil
import uuid
from typing import Optional, Sequence

from .. import _index
from .._errors import BusyError, Error

_MARKER = "unfinished"  # holds the number of parts, and is locked by the client


def new_attempt(folder: str, recipe: str) -> str:
    return os.path.join(folder, f"{recipe}-{uuid.uuid4().hex}")


def _is_finished(attempt: str) -> bool:
    try:
        with _index.open(attempt) as index:
            return not index.damaged
    except Error:
        return False


def finished_attempt(folder: str, recipe: str = "") -> Optional[str]:
    attempts = (os.path.join(folder, name) for name in sorted(os.listdir(folder))
                if name.startswith(recipe) and name != _MARKER)
    return next((each for each in attempts if _is_finished(each)), None)


class Workshop:
    """Takes a folder that is new, or that an unfinished build has left."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        marker = os.path.join(folder, _MARKER)
        if not os.path.exists(marker):
            os.mkdir(folder)
        self._marker = open(marker, "a+")
        try:
            fcntl.flock(self._marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as refusal:  # any other cause: the file system has no locks
            if refusal.errno == errno.EWOULDBLOCK:
                self._marker.close()
                raise BusyError(f"another build is at work in {folder}") from None

    def choose_parts(self, asked: Optional[int], workers: int) -> int:
        """By default as many as the earlier run had, so that its parts fit."""
        self._marker.seek(0)
        earlier = self._marker.read()
        parts = asked or (int(earlier) if earlier.isdigit() else workers)
        self._marker.truncate(0)
        self._marker.write(str(parts))
        self._marker.flush()
        return parts

    def keep(self, attempts: Sequence[str]) -> list[str]:
        """Leaves nothing but these, numbered in order."""
        for name in os.listdir(self.folder):
            path = os.path.join(self.folder, name)
            if path not in attempts and name != _MARKER:
                shutil.rmtree(path, ignore_errors=True)
        names = [os.path.join(self.folder, f"{i:06}.quire") for i in range(len(attempts))]
        for attempt, name in zip(attempts, names):
            os.rename(attempt, name)
        os.remove(self._marker.name)
        self._marker.close()
        return names

    def discard(self) -> None:
        self._marker.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def give_up(self) -> bool:
        """Returns whether the folder stays, for having a finished part."""
        if not finished_attempt(self.folder):
            self.discard()
            return False
        self._marker.close()
        return True
