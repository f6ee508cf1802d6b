"""Writes benchmark.md and its plots from the results and from bench/method.md."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from . import plots
from .experiment import Cell, Experiment, Point, Row, figure
from .experiments import ALL, GROUPS
from .process import MIB, Json

METHOD = Path(__file__).parent.parent / "method.md"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"
             for row in (header, *rows)]
    if len(lines) > 1:
        yield "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def row_table(rows: Iterable[tuple[str, Row]]) -> Iterator[str]:
    return table(("experiment", "what", "figure", "target", "verdict", "detail"),
                 ((f"`{name}`", row.what, figure(row.value), row.target,
                   row.verdict.replace("missed", "**missed**"), row.detail) for name, row in rows))


def rows_of(entries: Json) -> list[tuple[str, Row]]:
    return [(name, Row(*row)) for name, entry in entries.items() for row in entry["rows"]]


def cell_tables(cells: Sequence[Cell]) -> Iterator[str]:
    for title in dict.fromkeys(cell.table for cell in cells):
        values = {(cell.row, cell.column): cell.value for cell in cells if cell.table == title}
        rows, columns = (list(dict.fromkeys(side)) for side in zip(*values))
        yield f"### {title}"
        yield from table(["", *columns],
                         ([row, *(figure(values[row, each]) for each in columns)] for row in rows))


def entries_of(experiments: Sequence[Experiment], results: Json) -> Json:
    return {e.name: results["experiments"][e.name]
            for e in experiments if e.name in results["experiments"]}


def group(title: str, entries: Json, folder: Path) -> Iterator[str]:
    yield f"## {title}"
    yield from row_table(rows_of(entries))
    yield from cell_tables([Cell(*cell) for entry in entries.values() for cell in entry["cells"]])
    points = [Point(*point) for entry in entries.values() for point in entry["points"]]
    for name, plot in plots.PLOTS.items():
        if own := [point for point in points if point.plot == name]:
            plots.draw(plot, own, folder / "plots" / f"{name}.png")
            yield f"![{plot.title}](plots/{name}.png)"


def summary(entries: Json) -> Iterator[str]:
    rows = rows_of(entries)
    verdicts = [row.verdict for _, row in rows]
    yield "## Summary"
    yield (f"{len(entries)} of {len(ALL)} experiments have a result. They meet "
           f"{verdicts.count('met')} targets and miss {verdicts.count('missed')}.")
    yield from row_table(pair for pair in rows if pair[1].verdict == "missed")
    for machine in dict.fromkeys(entry["machine"] for entry in entries.values()):
        own = [entry for entry in entries.values() if entry["machine"] == machine]
        loads = [entry["load"] for entry in own]
        yield (f"Hardware of {len(own)} results: {machine}. The load average was between "
               f"{min(loads)} and {max(loads)}.")


def builds(costs: Json) -> Iterator[str]:
    yield "## Builds"
    yield "Sizes are over the text's. The suffix array and csearch need the text as well."
    yield from table(
        ("text", "index", "size", "seconds", "CPU seconds", "peak memory, MiB", "peak scratch",
         "load"),
        ((cost["corpus"], f"`{cost['system']}`", *map(figure, (
            cost["index_bytes"] / cost["text_bytes"], cost["seconds"], cost["cpu_seconds"],
            cost["peak_memory"] / MIB, cost["peak_scratch"] / cost["text_bytes"],
            round(cost["load"], 1)))) for _, cost in sorted(costs.items())))


def gaps(results: Json) -> Iterator[str]:
    if results["failures"]:
        yield "## Failed when last run"
        yield from table(("experiment", "cause"),
                         ((f"`{name}`", cause) for name, cause in results["failures"].items()))
    waiting: dict[str, list[str]] = {}
    for experiment in ALL:
        if experiment.name not in results["experiments"]:
            waiting.setdefault(experiment.summary, []).append(f"`{experiment.name}`")
    if waiting:
        yield "## No result yet"
        yield from table(("experiments", "what they would measure"),
                         ((", ".join(names), what) for what, names in waiting.items()))


def write(results: Json, folder: Path) -> Path:
    opening, method = METHOD.read_text(encoding="utf-8").split("<!-- results -->")
    blocks = [opening.strip(), *summary(entries_of(ALL, results))]
    for title, experiments in GROUPS.items():
        if entries := entries_of(experiments, results):
            blocks += group(title, entries, folder)
    if results["builds"]:
        blocks += builds(results["builds"])
    blocks += [*gaps(results), method.strip()]
    page = folder / "benchmark.md"
    page.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    return page
