"""Every experiment, under its heading in bench/results.md."""

from . import (
    archives,
    building,
    construction,
    counting,
    daily,
    fm,
    grep,
    laboratory,
    lcsa,
    lz78,
    overview,
    python,
    questions,
    reading,
    repetitive,
    speed,
    upkeep,
)

GROUPS = {
    "The kinds side by side": overview.EXPERIMENTS,
    "The default kind, lcsa": lcsa.EXPERIMENTS + counting.EXPERIMENTS,
    "grep": grep.EXPERIMENTS,
    "Questions about a corpus": questions.EXPERIMENTS,
    "The lz78 kind": lz78.EXPERIMENTS,
    "The fm kind": fm.EXPERIMENTS,
    "The lz77 and slp kinds, and advice": repetitive.EXPERIMENTS,
    "The small kinds as archives": archives.EXPERIMENTS,
    "Speed of lcsa beside the peers": speed.EXPERIMENTS,
    "Trade-offs": laboratory.EXPERIMENTS,
    "Speed of building": building.EXPERIMENTS,
    "Building within a budget": construction.EXPERIMENTS,
    "Reading input": reading.EXPERIMENTS,
    "An index that changes daily": daily.EXPERIMENTS,
    "Merging, parity and the plan": upkeep.EXPERIMENTS,
    "Python and Dask": python.EXPERIMENTS,
}
ALL = [experiment for group in GROUPS.values() for experiment in group]
