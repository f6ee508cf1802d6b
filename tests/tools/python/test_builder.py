"""Making and changing indexes."""
import os
import subprocess
from pathlib import Path

import pytest

import quire
from corpus import make_tree


def contents(path: Path) -> dict[str, bytes]:
    with quire.open(path) as index:
        return {each.name: index.extract(each.number) for each in index.documents()}


def make(path: Path, **documents: bytes) -> Path:
    with quire.Builder(path) as builder:
        for name, text in documents.items():
            builder.add(name, text)
    return path


@pytest.mark.skipif("QUIRE_COMMAND" not in os.environ, reason="QUIRE_COMMAND is not set")
def test_build_walks_as_the_command_does(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    make_tree(Path("tree"), 3)
    for name in "tree/folder00.txt", "tree/Z", "tree/\udcff\n":
        Path(name).write_text("text")
    os.symlink("Z", "tree/link")
    os.mkfifo("tree/pipe")
    paths = ["tree//", "./tree/link"]
    subprocess.run([os.environ["QUIRE_COMMAND"], "build", "-o", "theirs", *paths], check=True)
    for force in False, True:
        quire.build(paths, "tree/ours", force=force)
        with quire.open("tree/ours") as ours, quire.open("theirs") as theirs:
            assert ours.info.documents == 7
            assert list(ours.documents()) == list(theirs.documents())


def test_settings_reach_the_index(tmp_path: Path) -> None:
    make_tree(tmp_path / "tree", 2)
    quire.build(tmp_path / "tree", tmp_path / "index", kind="fm", options={"sample": 0},
                page_size="8K", threads=1)
    with quire.open(tmp_path / "index") as index:
        assert (index.info.options["sample"], index.info.page_size) == ("0", 8192)
        with pytest.raises(quire.UnsupportedError):
            index.locate_all("a")
    with pytest.raises(quire.ArgumentError, match="colour"):
        quire.build(tmp_path / "tree", tmp_path / "other", options={"colour": "red"})
    with pytest.raises(quire.BudgetError):
        quire.build(tmp_path / "tree", tmp_path / "other", memory="1K")


def test_add_remove_compact_and_join(tmp_path: Path) -> None:
    path = make(tmp_path / "index", a=b"one", b=b"two", c=b"three")
    with quire.Builder(path, append=True) as builder:
        with pytest.raises(quire.BusyError):
            quire.Builder(path, append=True)
        with pytest.raises(quire.NotFoundError):
            builder.remove("z")
        builder.remove("a")
        builder.add("b", "zwölf")
    quire.compact(path)
    assert quire.open(path).info.segments == 1
    quire.join([path, make(tmp_path / "more", c=b"drei")], tmp_path / "all")
    assert contents(tmp_path / "all") == {"b": "zwölf".encode(), "c": b"drei"}


def test_a_failure_leaves_the_index_as_it_was(tmp_path: Path) -> None:
    path = make(tmp_path / "index", a=b"one")
    with pytest.raises(FileExistsError):
        make(path, b=b"two")
    with pytest.raises(FileNotFoundError):
        quire.build(tmp_path / "missing", path, force=True)
    with pytest.raises(ZeroDivisionError), quire.Builder(path, append=True) as builder:
        builder.add("b", "two")
        raise ZeroDivisionError
    with pytest.raises(quire.ArgumentError, match="abandoned"):
        builder.finish()

    builder = quire.Builder(path, append=True)
    with pytest.raises(OSError):
        builder.add_file("/proc/self/mem")  # opens, and then cannot be read
    with pytest.raises(quire.ArgumentError, match="abandoned"):
        builder.finish()
    assert contents(path) == {"a": b"one"}


def test_damage_is_an_exception(tmp_path: Path) -> None:
    path = make(tmp_path / "index", a=b"some text")
    quire.open(path).verify(deep=True)
    segment = max(path.iterdir(), key=lambda file: file.stat().st_size)
    segment.chmod(0o600)
    segment.write_bytes(bytes(segment.stat().st_size))
    with pytest.raises(quire.CorruptError):
        quire.open(path).verify()
