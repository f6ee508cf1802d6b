"""Writes the pages and plots that hold figures, from the results and from bench/pages/.

In a page, {{NAME|ARGUMENT|...}} stands for what the method NAME of `Figures` gives.
"""

import re
from pathlib import Path

from . import plots
from .corpora import DESCRIPTIONS
from .experiment import Point, Row, figure
from .experiments import ALL
from .ledger import cells_of, entries_of, ledger
from .process import Failure, Json
from .sizing import sizing
from .tables import cell_table, table

SOURCES = Path(__file__).parent.parent / "pages"
PAGES = ("docs/benchmark.md", "docs/sizing.md", "bench/results.md")


class Unmeasured(Exception):
    """The experiment has no result yet."""


class Figures:
    def __init__(self, results: Json) -> None:
        self.results, self.entries = results, entries_of(ALL, results)

    def find(self, experiment: str, words: str) -> Row:
        if all(each.name != experiment for each in ALL):
            raise Failure(f"a page names {experiment}, which is no experiment")
        if experiment not in self.entries:
            raise Unmeasured
        rows = [Row(*row) for row in self.entries[experiment]["rows"] if words in row[0]]
        if len(rows) != 1:
            raise Failure(f"a page wants the row of {experiment} with '{words}': {len(rows)} match")
        return rows[0]

    def row(self, experiment: str, words: str) -> str:
        return figure(self.find(experiment, words).value)

    def detail(self, experiment: str, words: str) -> str:
        return self.find(experiment, words).detail

    def table(self, title: str) -> str:
        cells = [cell for cell in cells_of(self.entries) if cell.table == title]
        if not cells:
            raise Unmeasured
        return cell_table(cells)

    def machine(self) -> str:
        return "; and ".join(dict.fromkeys(entry["machine"] for entry in self.entries.values()))

    def corpora(self) -> str:
        """With a warning if some results come from another text of the same name."""
        known = self.results["corpora"]
        text = table(("corpus", "MB", "what it is", "from", "CRC-32"),
                     ((name, figure(known[name]["bytes"] / 1e6), what, known[name]["origin"],
                       known[name]["crc32"]) for name, what in DESCRIPTIONS.items()
                      if name in known))
        stale = [f"`{name}`" for name, entry in self.entries.items()
                 if any(known[each]["crc32"] != crc for each, crc in entry["corpora"].items())]
        return text + (f"\n\n**A corpus has changed** since these were run: {', '.join(stale)}."
                       if stale else "")

    def sizing(self) -> str:
        return sizing(lambda experiment, words: self.find(experiment, words).value)

    def ledger(self) -> str:
        return ledger(self.results)

    def fill(self, place: re.Match[str]) -> str:
        name, *arguments = place[1].split("|")
        try:
            return str(getattr(self, name)(*arguments))
        except Unmeasured:
            return "(not measured)"


def page(name: str, results: Json) -> str:
    source = SOURCES / Path(name).name
    text = re.sub(r"\{\{(.*?)\}\}", Figures(results).fill, source.read_text(encoding="utf-8"))
    return f"<!-- bench/run writes this page from bench/pages/{source.name}. -->\n\n{text}"


def write(results: Json, root: Path) -> None:
    for name in PAGES:
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(page(name, results), encoding="utf-8")
    points = [Point(*point) for entry in entries_of(ALL, results).values()
              for point in entry["points"]]
    for name, plot in plots.PLOTS.items():
        if own := [point for point in points if point.plot == name]:
            plots.draw(plot, own, root / "docs/plots" / f"{name}.png")
