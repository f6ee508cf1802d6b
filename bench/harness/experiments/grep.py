"""`quire grep` on the Linux tree beside csearch and ripgrep: whole processes."""

import re
from dataclasses import dataclass

from ..experiment import Findings, Row, against, at_most, faster, for_each
from ..lab import Lab
from ..patterns import agree
from ..process import Outcome, evict, run
from ..systems import Quire


@dataclass(frozen=True)
class Search:
    flag: str  # -F, -i or -E
    pattern: str
    times_faster: dict[str, float]
    turns: int = 3  # More for a search of a few milliseconds, whose time varies by half.

    @property
    def regex(self) -> list[str]:
        """The same search, for a program that takes only regular expressions."""
        pattern = self.pattern if self.flag == "-E" else re.escape(self.pattern)
        return ["-i", pattern] if self.flag == "-i" else [pattern]


SEARCHES = {
    "rare": Search("-F", "io_uring_cmd_done", {"csearch": 6, "ripgrep": 200}, turns=15),
    "common": Search("-F", "spin_lock_irqsave(", {"csearch": 2}),
    "case": Search("-i", "IO_uring_CMD_done", {"csearch": 1}),
    "regex": Search("-E", "io_uring_cmd_[a-z]+\\(.*(ret|res)", {"csearch": 1}),
    "scan": Search("-E", "[A-Z]{12}[0-9]{4}", {"ripgrep": 1}),
}


def places(outcome: Outcome) -> set[bytes]:
    """NAME:LINE of each line of the output."""
    return set(re.findall(rb"(?m)^[^:\n]+:\d+(?=:)", outcome.output))


def grep(name: str, lab: Lab) -> Findings:
    """One search of the Linux tree, beside csearch or ripgrep."""
    search, corpus = SEARCHES[name], lab.corpus("linux")
    index, tree = Quire(lab, corpus, "lcsa"), str(corpus.tree)
    commands = {"ripgrep": ["rg", "--no-config", "-uu", "-n", *search.regex, tree]}
    files = list(corpus.files)
    if "csearch" in search.times_faster:
        trigrams, _ = lab.build(corpus, "csearch", "env", "CSEARCHINDEX=index", "cindex", tree)
        commands["csearch"] = ["env", f"CSEARCHINDEX={trigrams}", "csearch", "-n", *search.regex]
        files.append(trigrams)

    outcomes: dict[str, list[Outcome]] = {side: [] for side in ("quire", *search.times_faster)}
    for _ in range(search.turns):
        outcomes["quire"].append(index.cold("grep", "-n", search.flag, search.pattern))
        for peer in search.times_faster:
            evict(*files)
            outcomes[peer].append(run(*commands[peer], statuses=(0, 1)))

    lines = places(outcomes["quire"][0])
    scanned = outcomes.get("ripgrep") or [run(*commands["ripgrep"], statuses=(0, 1))]
    agree("lines, against ripgrep", lines, places(scanned[0]))
    yield Row(f"`grep -n {search.flag} '{search.pattern}'`: lines", len(lines))
    if "csearch" in outcomes:
        theirs = places(outcomes["csearch"][0])
        agree("lines that only csearch finds", theirs - lines, set())
        yield Row("lines that csearch misses", len(lines - theirs))
    best = {side: min(outcome.seconds for outcome in turns) for side, turns in outcomes.items()}
    for peer, limit in search.times_faster.items():
        yield faster(limit, "cold", peer, best["quire"], best[peer])


# The options of quire grep, and the most of ripgrep's time that it may take.
WARM_SEARCHES = {
    "names": (["-l", "struct"], 0.5),
    "counts": (["-c", "-i", "error"], 1.2),
    "scan": (["-E", "[A-Z]{12}[0-9]{4}"], 1.0),
}


def warm(name: str, lab: Lab) -> Findings:
    """One search of the Linux tree, beside ripgrep with the tree in the page cache."""
    (words, limit), corpus = WARM_SEARCHES[name], lab.corpus("linux")
    index = Quire(lab, corpus, "lcsa")
    theirs = ["rg", "--no-config", "-uuu", *(word for word in words if word != "-E")]
    turns = [(index.run("grep", *words), run(*theirs, corpus.tree)) for _ in range(6)]
    found = [{line for line in outcome.output.splitlines() if not line.endswith(b":0")}
             for outcome in turns[0]]
    agree("output, against ripgrep", found[0], found[1])
    ours, peer = (min(outcome.seconds for outcome in side) for side in zip(*turns))
    yield at_most(limit, f"`grep {' '.join(words)}`: over warm ripgrep's time", ours / peer,
                  against(ours, peer))


EXPERIMENTS = [*for_each("grep", grep, dict.fromkeys(SEARCHES, 390)),
               *for_each("grep-warm", warm, dict.fromkeys(WARM_SEARCHES, 390))]
