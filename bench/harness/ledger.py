"""Every figure, with its target and verdict: the body of bench/results.md."""

from collections.abc import Iterable, Iterator, Sequence

from .experiment import Cell, Experiment, Row, figure
from .experiments import ALL, GROUPS
from .plots import PLOTS
from .process import MIB, Json
from .tables import cell_table, table


def row_table(rows: Iterable[tuple[str, Row]]) -> str:
    return table(("experiment", "what", "figure", "target", "verdict", "detail"),
                 ((f"`{name}`", row.what, figure(row.value), row.target,
                   row.verdict.replace("missed", "**missed**"), row.detail) for name, row in rows))


def rows_of(entries: Json) -> list[tuple[str, Row]]:
    return [(name, Row(*row)) for name, entry in entries.items() for row in entry["rows"]]


def cells_of(entries: Json) -> list[Cell]:
    return [Cell(*cell) for entry in entries.values() for cell in entry["cells"]]


def entries_of(experiments: Sequence[Experiment], results: Json) -> Json:
    return {e.name: results["experiments"][e.name]
            for e in experiments if e.name in results["experiments"]}


def group(title: str, entries: Json) -> Iterator[str]:
    yield f"## {title}"
    yield row_table(rows_of(entries))
    cells = cells_of(entries)
    for name in dict.fromkeys(cell.table for cell in cells):
        yield f"### {name}"
        yield cell_table(cell for cell in cells if cell.table == name)
    for name in dict.fromkeys(point[0] for entry in entries.values() for point in entry["points"]):
        yield f"![{PLOTS[name].title}](../docs/plots/{name}.png)"


def summary(entries: Json) -> Iterator[str]:
    rows = rows_of(entries)
    verdicts = [row.verdict for _, row in rows]
    yield "## Summary"
    yield (f"{len(entries)} of {len(ALL)} experiments have a result. They meet "
           f"{verdicts.count('met')} targets and miss {verdicts.count('missed')}.")
    yield row_table(pair for pair in rows if pair[1].verdict == "missed")


def builds(costs: Json) -> Iterator[str]:
    yield "## Builds"
    yield ("Sizes are over the text's. The suffix array and csearch need the text as well. With a "
           "load average above 2.2 at its end, a build shared the cores with other work.")
    yield table(
        ("text", "index", "size", "seconds", "CPU seconds", "peak memory, MiB", "peak scratch",
         "load"),
        ((cost["corpus"], f"`{cost['system']}`", *map(figure, (
            cost["index_bytes"] / cost["text_bytes"], cost["seconds"], cost["cpu_seconds"],
            cost["peak_memory"] / MIB, cost["peak_scratch"] / cost["text_bytes"],
            round(cost["load"], 1)))) for _, cost in sorted(costs.items())))


def gaps(results: Json) -> Iterator[str]:
    if results["failures"]:
        yield "## Failed when last run"
        yield table(("experiment", "cause"),
                    ((f"`{name}`", cause) for name, cause in results["failures"].items()))
    waiting: dict[str, list[str]] = {}
    for experiment in ALL:
        if experiment.name not in results["experiments"]:
            waiting.setdefault(experiment.summary, []).append(f"`{experiment.name}`")
    if waiting:
        yield "## No result yet"
        yield table(("experiments", "what they would measure"),
                    ((", ".join(names), what) for what, names in waiting.items()))


def ledger(results: Json) -> str:
    blocks = list(summary(entries_of(ALL, results)))
    for title, experiments in GROUPS.items():
        if entries := entries_of(experiments, results):
            blocks += group(title, entries)
    if results["builds"]:
        blocks += builds(results["builds"])
    return "\n\n".join(filter(None, [*blocks, *gaps(results)]))
