"""Living with an index: refreshing, removing, copying and repairing."""
import os
import random
from datetime import datetime, timezone
from pathlib import Path

import pytest

import quire


@pytest.fixture(autouse=True)
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tree").mkdir()
    for name in "a", "b":
        Path("tree", name).write_text(f'{{"body": "text of {name}"}}\n')
        os.utime(f"tree/{name}", (0, 10**9))


def texts(path="index"):
    with quire.open(path) as index:
        return {each.name: index.extract(each.number) for each in index.documents()}


def test_a_mirror_reads_as_it_did_before():
    assert quire.add("tree", "index", create=True, format="jsonl", field="body").added == 2
    assert quire.open("index").settings()["field"] == ["body"]
    assert not quire.add("./tree", "index").published
    Path("tree/a").unlink()
    Path("tree/c").write_text('{"body": "new"}\n')
    rehearsed = quire.add("tree", "index", delete=True, dry_run=True)
    assert sorted(rehearsed.actions) == [("add", "tree/c"), ("remove", "tree/a")]
    assert list(texts()) == ["tree/a:1", "tree/b:1"]
    quire.add("tree", "index", delete=True)
    assert texts() == {"tree/b:1": b"text of b", "tree/c:1": b"new"}


def test_an_archive_keeps_versions_until_they_are_old():
    quire.build("tree", "index")
    Path("tree/a").write_text("changed")
    quire.add("tree", "index", keep_history=True)
    assert set(texts()) == {"tree/a", "tree/a@20010909T014640Z", "tree/b"}
    assert len(quire.remove(None, "index", older_than="30d", dry_run=True).actions) == 2
    assert quire.remove(None, "index", older_than=datetime(2001, 1, 1, tzinfo=timezone.utc)
                        ).removed == 0
    with pytest.raises(quire.NotFoundError, match="unknown"):
        quire.remove(["tree/b", "unknown"], "index")
    with pytest.raises(quire.ArgumentError):
        quire.remove([], "index", older_than="30d")
    assert quire.remove("tree", "index", older_than="30d").removed == 2
    assert texts() == {"tree/a": b"changed"}


def test_copying_and_converting():
    quire.build("tree", "index")
    assert quire.copy("index", "backup").copied_bytes > 0
    assert quire.copy("index", "backup").copied_bytes == 0
    assert not quire.compact("index").published
    assert quire.compact("index", kind="fm").published
    assert quire.open("index").info.kind == "fm" and texts() == texts("backup")


@pytest.mark.parametrize("parity", [0, 10])
def test_repairing(parity):
    text = random.Random(4).randbytes(1 << 20)
    Path("tree/a").write_bytes(text)
    quire.build("tree", "index", parity=parity)
    segment = max(Path("index").iterdir(), key=lambda path: path.stat().st_size)
    stored = segment.read_bytes()
    place = stored.index(text[500000:500016])
    segment.write_bytes(stored[:place] + bytes(16) + stored[place + 16:])
    if parity:
        assert quire.repair("index").mended_pages == 1
    else:
        with pytest.warns(RuntimeWarning, match="tree/a: lost"), pytest.raises(quire.CorruptError):
            quire.repair("index")
        assert quire.repair("index", "tree").actions == [("restored", "tree/a")]
    quire.open("index").verify()
    assert texts()["tree/a"] == text
