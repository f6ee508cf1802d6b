"""The benchmark's pages follow from its results, and its sweeps run on any text."""

import csv
import os
import random
import subprocess
from pathlib import Path

import pytest

from harness import report, results, sweeps
from harness.corpora import Corpus
from harness.lab import Lab
from harness.process import Failure

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def stored():
    return results.load(ROOT / "bench/results.json")


@pytest.mark.parametrize("name", report.PAGES)
def test_a_page_is_as_the_results_make_it(name, stored):
    assert (ROOT / name).read_text(encoding="utf-8") == report.page(name, stored)


def test_the_main_page_is_short_and_whole(stored):
    page = report.page("docs/benchmark.md", stored)
    assert len(page.split()) <= 2000
    assert "(not measured)" not in page + report.page("docs/sizing.md", stored)


def test_a_changed_corpus_is_named(stored):
    assert "has changed" not in report.Figures(stored).corpora()
    stored["experiments"]["lcsa-dna"]["corpora"]["dna"] = "another"
    assert "has changed** since these were run: `lcsa-dna`." in report.Figures(stored).corpora()


def test_a_page_must_name_one_row(stored):
    for experiment, words in ("lcsa-dna", "count"), ("lcsa-dna", "absent"), ("absent", "size"):
        with pytest.raises(Failure):
            report.Figures(stored).row(experiment, words)


@pytest.mark.parametrize("words, status, said", [
    (["--help"], 0, "--corpus"), (["--list"], 0, "lcsa-english"),
    (["--corpus", "a=absent", "--out", "out"], 2, "absent is not a file"),
    (["--corpus", f"a={__file__}"], 2, "go together"),
    (["speed", "--corpus", f"a={__file__}", "--out", "out"], 2, "no sweep is called speed")])
def test_nothing_is_installed_for(words, status, said, tmp_path):
    for program in "dpkg-query", "apt-get", "sudo":
        (tmp_path / program).write_text(f"#!/bin/sh\ntouch {tmp_path}/called\n")
        (tmp_path / program).chmod(0o755)
    done = subprocess.run([ROOT / "bench/run", *words], cwd=tmp_path, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert (done.returncode, said in done.stdout) == (status, True)
    assert not (tmp_path / "called").exists()


def test_sweeps_of_a_text_with_any_bytes(tmp_path):
    chance, text = random.Random(1), tmp_path / "a text"
    text.write_bytes(b"".join(chance.choices([chance.randbytes(9) for _ in range(500)], k=8000)))
    lab = Lab(tmp_path, Path(os.environ["QUIRE_COMMAND"]).parent, tmp_path, None, 1, None, False)
    rows = {}
    for name in sweeps.SWEEPS:
        sweeps.write(name, sweeps.sweep(name, lab, Corpus("own", text)), tmp_path)
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        with (tmp_path / f"{name}.csv").open() as file:
            rows[name] = list(csv.DictReader(file))
    assert len({row["kind"] for row in rows["kind"]}) == 5
    assert all(float(row["suffix_pages"]) >= 1 for row in rows["page-size"] if row["bound"])
    reads = [float(row["reads"]) for row in rows["cache"] if row["kind"] == "fm"]
    assert reads[-1] < reads[0] / 2
