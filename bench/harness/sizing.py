"""The table of docs/sizing.md: what was measured on linux, scaled up."""

import math
from collections.abc import Callable

from .experiment import figure
from .tables import table

TEXTS = (100e9, 10e12, 1e15)
SEGMENT = 250e9
ROWS_A_PAGE = 1024


def rounded(value: float) -> str:
    return figure(float(f"{value:.2g}"))


def in_bytes(value: float) -> str:
    power = min(max(int(math.log10(value)) // 3, 2), 5)
    return f"{rounded(value / 1000 ** power)} {' KMGTP'[power]}B"


def segments(text: float) -> int:
    return math.ceil(text / SEGMENT)


def sizing(measured: Callable[[str, str], float]) -> str:
    """`measured` gives a figure by its experiment and some words of its row."""
    def line(what: str, scale: Callable[[float], str], source: str) -> list[str]:
        return [what, *map(scale, TEXTS), source]

    def common(kind: str, experiment: str) -> list[list[str]]:
        size, resident, reads = (measured(experiment, words)
                                 for words in ("size over", "resident", "m = 20: mean reads"))
        return [line(kind, lambda _: "", ""),
                line("disk", lambda text: in_bytes(size * text), f"{size:.2g} times the text"),
                line("RAM for queries", lambda text: in_bytes(resident / 100 * text),
                     f"{resident:.2g}% of the text"),
                line("reads for a count of 20 bytes", lambda text: rounded(reads * segments(text)),
                     f"{reads:.2g} a segment")]
    disk, micro, c = (measured("sizing-linux", words) for words in ("scratch", "CPU", "c, as in"))
    return table(["", *map(in_bytes, TEXTS), "from"], [
        line("segments", lambda text: figure(segments(text)), "four times `--memory` each"),
        *common("**`lcsa`, `-O dictionary=1%`**", "sizing-linux"),
        line("further reads to locate a million hits", lambda _: rounded(c * 1e6 / ROWS_A_PAGE),
             f"c = {c:.2g}, pages of 4 KiB"),
        line("build, core-hours", lambda text: rounded(micro * text / 3.6e9),
             f"{micro:.2g} µs a byte"),
        line("free disk for each running build", lambda text: in_bytes(disk * min(text, SEGMENT)),
             f"{disk:.2g} times its text"),
        *common("**`fm`**", "fm-block-linux")])
