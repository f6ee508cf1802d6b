"""Tables in Markdown."""

from collections.abc import Iterable, Sequence

from .experiment import Cell, figure


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Empty if there are no rows."""
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"
             for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]]) if lines[1:] else ""


def cell_table(cells: Iterable[Cell]) -> str:
    values = {(cell.row, cell.column): figure(cell.value) for cell in cells}
    rows, columns = (list(dict.fromkeys(key[side] for key in values)) for side in (0, 1))
    return table(["", *columns],
                 ([row, *(values.get((row, each), "") for each in columns)] for row in rows))
