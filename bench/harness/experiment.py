"""What an experiment is, and the three things that it can find: rows, cells and points."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from .lab import Lab

RELATIONS = {"≤": operator.le, "≥": operator.ge}


@dataclass(frozen=True)
class Row:
    """A figure, and its target if it has one."""
    what: str
    value: float
    relation: str = ""
    limit: float = 0
    detail: str = ""

    @property
    def verdict(self) -> str:
        if not self.relation:
            return ""
        return "met" if RELATIONS[self.relation](self.value, self.limit) else "missed"

    @property
    def target(self) -> str:
        return f"{self.relation} {self.limit:,g}" if self.relation else ""


@dataclass(frozen=True)
class Cell:
    """An entry of a table that several experiments may fill."""
    table: str
    row: str
    column: str
    value: float


@dataclass(frozen=True)
class Point:
    plot: str
    panel: str
    series: str
    x: float
    y: float


Finding = Row | Cell | Point
Findings = Iterator[Finding]


def at_most(limit: float | None, what: str, value: float, detail: str = "") -> Row:
    return Row(what, value, "" if limit is None else "≤", limit or 0, detail)


def at_least(limit: float | None, what: str, value: float, detail: str = "") -> Row:
    return Row(what, value, "" if limit is None else "≥", limit or 0, detail)


def figure(value: float) -> str:
    """Three significant digits, or all those of a whole number."""
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


def duration(seconds: float) -> str:
    unit, scale = next((pair for pair in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
                        if seconds >= pair[1]), ("ns", 1e-9))
    return f"{figure(seconds / scale)} {unit}"


def against(ours: float, theirs: float) -> str:
    return f"{duration(ours)} against {duration(theirs)}"


def faster(limit: float | None, what: str, peer: str, ours: float, theirs: float) -> Row:
    return at_least(limit, f"{what}: times faster than {peer}", theirs / ours,
                    against(ours, theirs))


@dataclass(frozen=True)
class Experiment:
    name: str
    summary: str
    seconds: int  # a rough guide: on two cores, with none of its indexes built yet
    run: Callable[[Lab], Findings]


def single(name: str, run: Callable[[Lab], Findings], seconds: int) -> Experiment:
    """An experiment, summed up by the first line of its function's docstring."""
    return Experiment(name, (run.__doc__ or "").splitlines()[0], seconds, run)


def for_each(name: str, run: Callable[[str, Lab], Findings],
             seconds: Mapping[str, int]) -> Iterable[Experiment]:
    """An experiment NAME-KEY for each key, which is usually a corpus."""
    summary = (run.__doc__ or "").splitlines()[0]
    return [Experiment(f"{name}-{key}", summary, cost, partial(run, key))
            for key, cost in seconds.items()]
