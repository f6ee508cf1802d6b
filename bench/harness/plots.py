"""Draws the points that experiments found: a file for each plot, with a panel for each case."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .experiment import Point


@dataclass(frozen=True)
class Plot:
    title: str
    x: str
    y: str
    joined: bool = False  # a series is a curve through its settings, which are evenly spaced
    logarithmic_x: bool = True


PLOTS = {
    "locate-reads": Plot("Suffix pages read by a locate, and the bound", "occurrences", "pages"),
    "size-time": Plot("Size against the time to locate in memory, m = 8",
                      "size on disk over the text's", "ns a hit", logarithmic_x=False),
    "page-size": Plot("Reads against the page size", "page size, KiB", "mean reads", joined=True),
    "dictionary": Plot("Reads against the dictionary's budget", "dictionary, % of the text",
                       "mean reads", joined=True),
    "cache": Plot("Reads against the cache, over 2,000 queries", "cache, MiB", "mean reads",
                  joined=True),
    "length": Plot("Reads against the pattern's length", "bytes", "mean reads", joined=True),
    "kind": Plot("Reads against size, for each kind", "size on disk over the text's", "mean reads",
                 logarithmic_x=False),
    "lz77-forms": Plot("Forms of lz77 on versions: size against search time in memory",
                       "size on disk over the text's", "µs a pattern", logarithmic_x=False),
}
MARKERS = "os^Dv*P"
COLUMNS = 4


def draw_panel(axes: Any, plot: Plot, points: Sequence[Point], all_series: Sequence[str]) -> None:
    settings = sorted({point.x for point in points})
    for number, series in enumerate(all_series):
        pairs = sorted((settings.index(point.x) if plot.joined else point.x, point.y)
                       for point in points if point.series == series)
        if not pairs:
            continue
        style: dict[str, Any] = {"marker": MARKERS[number % len(MARKERS)],
                                 "markersize": 3 if len(pairs) > 10 else 7,
                                 "linestyle": "-" if plot.joined else ""}
        if series.startswith("⌈"):
            style = {"drawstyle": "steps-post", "linewidth": 1}
        axes.plot(*zip(*pairs), label=series, color=f"C{number}", **style)
    if plot.joined:
        axes.set_xticks(range(len(settings)), [f"{x:g}" for x in settings])
    elif plot.logarithmic_x:
        axes.set_xscale("log")
    else:
        axes.set_xlim(0, 1.1 * max(point.x for point in points))
    if plot.joined or not all(point.y > 0 for point in points):
        axes.set_ylim(bottom=0)
    else:
        axes.set_yscale("log")
    axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    axes.set(title=points[0].panel, xlabel=plot.x, ylabel=plot.y)
    axes.grid(alpha=0.3)


def draw(plot: Plot, points: Sequence[Point], path: Path) -> None:
    from matplotlib.figure import Figure  # slow to load

    panels = list(dict.fromkeys(point.panel for point in points))
    series = list(dict.fromkeys(point.series for point in points))
    columns, rows = min(len(panels), COLUMNS), -(-len(panels) // COLUMNS)
    figure = Figure(figsize=(max(7, 3.2 * columns), 3 * rows + 1), layout="constrained")
    figure.suptitle(plot.title)
    for number, panel in enumerate(panels):
        draw_panel(figure.add_subplot(rows, columns, number + 1), plot,
                   [point for point in points if point.panel == panel], series)
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    figure.legend(lines.values(), lines.keys(), loc="upper center", bbox_to_anchor=(0.5, 0),
                  ncol=4, frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=90, bbox_inches="tight")
