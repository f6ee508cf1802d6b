"""Handing work to Dask's workers."""
from __future__ import annotations

import uuid
from typing import Any, Callable, Protocol

from .._errors import Error
from .._monitor import collecting_notices, warn


class Client(Protocol):
    """What is used of `distributed.Client`."""

    submit: Callable[..., Any]
    gather: Callable[..., Any]
    run: Callable[..., Any]
    nthreads: Callable[..., Any]


class _Call:
    """Hides arguments from Dask, which would search every pattern and file name for futures."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self) -> tuple[object, list[str]]:
        with collecting_notices() as notices:
            return self.function(*self.arguments), notices


def submit(client: Client, worker: str, function: Callable[..., object], *arguments: object) -> Any:
    """A future, whose result is for `receive`."""
    key = f"quire{function.__name__}-{uuid.uuid4().hex}"
    return client.submit(_Call(function, *arguments), key=key, workers=[worker],
                         allow_other_workers=True)


def receive(result: tuple[Any, list[str]]) -> Any:
    """What the function returned. Its notices become warnings here."""
    value, notices = result
    for notice in notices:
        warn(notice)
    return value


def threads_by_worker(client: Client) -> dict[str, int]:
    workers = dict(sorted(client.nthreads().items()))
    if not workers:
        raise Error("the cluster has no workers: call client.wait_for_workers() first")
    return workers
