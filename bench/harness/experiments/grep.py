"""`quire grep` on the Linux tree beside csearch and ripgrep: whole processes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from ..experiment import Cell, Findings, Row, against, at_most, faster, for_each
from ..lab import Lab
from ..patterns import agree
from ..process import Outcome, Word, evict, run
from ..systems import Quire

# A search of a few milliseconds varies by half, so it takes many turns, and a slow one few.
MOST_TURNS, SECONDS_A_SIDE = 15, 4


@dataclass(frozen=True)
class Search:
    flags: str
    pattern: str
    times_faster: dict[str, float] = field(default_factory=dict)  # than cold peers
    over_warm: float | None = None  # the most of warm ripgrep's time

    @property
    def for_peers(self) -> list[str]:
        """The same search, for a program that takes only regular expressions."""
        flags = [flag for flag in self.flags.split() if flag not in ("-E", "-F")]
        return [*flags, re.escape(self.pattern) if "-F" in self.flags else self.pattern]


SEARCHES = {
    "rare": Search("-n", "io_uring_cmd_done", {"csearch": 6, "ripgrep": 200}),
    "case": Search("-n -i", "IO_uring_CMD_done", {"csearch": 1}),
    "regex": Search("-n -E", "io_uring_cmd_[a-z]+\\(.*(ret|res)", {"csearch": 1}),
    "common": Search("-n -F", "spin_lock_irqsave(", {"csearch": 2}),
    "names": Search("-l", "struct", over_warm=0.5),
    "counts": Search("-c -i", "error", over_warm=1.2),
    "lines": Search("-n", "struct"),
    "scan": Search("-n -E", "[A-Z]{12}[0-9]{4}", {"ripgrep": 1}, over_warm=1),
}


def places(outcome: Outcome) -> set[bytes]:
    """NAME:LINE of each line of the output."""
    return set(re.findall(rb"(?m)^[^:\n]+:\d+(?=:)", outcome.output))


def answers(search: Search, outcome: Outcome) -> set[bytes]:
    """In a form that all three programs share. Only Quire prints counts of 0."""
    if "-n" in search.flags:
        return places(outcome)
    return {line.replace(b": ", b":") for line in outcome.output.splitlines()
            if not line.endswith(b":0")}


def best(sides: dict[str, Callable[[], Outcome]]) -> dict[str, Outcome]:
    turns: dict[str, list[Outcome]] = {name: [] for name in sides}
    for _ in range(MOST_TURNS):
        for name, side in sides.items():
            if sum(outcome.seconds for outcome in turns[name]) < SECONDS_A_SIDE:
                turns[name].append(side())
    return {name: min(own, key=lambda outcome: outcome.seconds) for name, own in turns.items()}


def grep(name: str, lab: Lab) -> Findings:
    """One search of the Linux tree, beside csearch and ripgrep, cold and warm."""
    search, corpus = SEARCHES[name], lab.corpus("linux")
    index, tree = Quire(lab, corpus, "lcsa"), str(corpus.tree)
    trigrams, _ = lab.build(corpus, "csearch", "env", "CSEARCHINDEX=index", "cindex", tree)
    ours = ["grep", *search.flags.split(), search.pattern]
    ripgrep = ["rg", "--no-config", "-uuu", *search.for_peers, tree]
    csearch = ["env", f"CSEARCHINDEX={trigrams}", "csearch", *search.for_peers]

    def evicted(*command: Word) -> Outcome:
        evict(trigrams, *corpus.files)
        return run(*command, statuses=(0, 1))
    cold = best({"Quire": lambda: index.cold(*ours), "csearch": lambda: evicted(*csearch),
                 "ripgrep": lambda: evicted(*ripgrep)})
    run(*ripgrep, statuses=(0, 1))
    warm = best({"Quire": lambda: index.run(*ours),
                 "ripgrep": lambda: run(*ripgrep, statuses=(0, 1))})

    found, theirs = answers(search, cold["Quire"]), answers(search, cold["csearch"])
    agree("output, against ripgrep", found, answers(search, warm["ripgrep"]))
    agree("lines that only csearch finds", theirs - found, set())
    title = f"`{search.flags} '{search.pattern}'`"
    yield Row(f"{title}: lines", len(found), detail=f"csearch misses {len(found - theirs)}")
    for peer in "csearch", "ripgrep":
        yield faster(search.times_faster.get(peer), "cold", peer, cold["Quire"].seconds,
                     cold[peer].seconds)
    times = warm["Quire"].seconds, warm["ripgrep"].seconds
    yield at_most(search.over_warm, "over warm ripgrep's time", times[0] / times[1],
                  against(*times))
    for state, outcomes in ("cold", cold), ("warm", warm):
        for side, outcome in outcomes.items():
            yield Cell("Milliseconds for a search", title, f"{side}, {state}",
                       1e3 * outcome.seconds)


EXPERIMENTS = list(for_each("grep", grep, dict.fromkeys(SEARCHES, 150)))
