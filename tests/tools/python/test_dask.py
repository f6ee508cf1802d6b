"""Three worker processes on loopback, against a build on one machine."""
import itertools
import os
import signal
from contextlib import suppress
from pathlib import Path
from typing import Any, Iterator

import distributed
import pytest

import quire
import quire.dask
from corpus import draw_patterns, make_tree, scan
from quire._library import lib

Documents = dict[str, bytes]
dask: Any = distributed  # whose constructors have no types


@pytest.fixture(scope="module")
def home(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("dask")


@pytest.fixture(scope="module")
def cluster(home: Path) -> Iterator[Any]:
    with dask.LocalCluster(n_workers=3, threads_per_worker=1, processes=True, host="127.0.0.1",
                           dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False},
                           memory_limit="1GiB", local_directory=str(home)) as started:
        yield started


@pytest.fixture
def client(cluster: Any) -> Iterator[Any]:
    with dask.Client(cluster) as connected:
        connected.wait_for_workers(3)
        yield connected


@pytest.fixture(scope="module")
def documents(home: Path) -> Documents:
    made = make_tree(home / "tree", 48)
    quire.build(home / "tree", home / "alone")
    return made


def assert_answers(index: Any, home: Path, documents: Documents) -> None:
    patterns = draw_patterns(documents, 15)
    with quire.open(home / "alone") as alone:
        assert index.count_batch(patterns) == [len(scan(documents, each)) for each in patterns]
        assert index.locate_batch(patterns) == alone.locate_batch(patterns)
        assert [index.document(i) for i in range(len(documents))] == list(alone.documents())
        assert index.extract(47, 5, 50) == alone.extract(47, 5, 50)


def arm(function: str, call: int, marker: Path) -> None:
    """The first worker to make that call of the library is killed in it, and leaves `marker`."""
    original, calls = getattr(lib, function), itertools.count(1)

    def fatal(*arguments: object) -> object:
        if next(calls) == call:
            with suppress(FileExistsError):
                marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
        return original(*arguments)
    setattr(lib, function, fatal)


def test_parts_join_into_an_ordinary_index(client: Any, home: Path, documents: Documents,
                                           tmp_path: Path) -> None:
    path = tmp_path / "index"
    assert quire.dask.build(home / "tree", path, client) == [str(path)]
    assert list(tmp_path.iterdir()) == [path]
    with quire.open(path) as index:
        assert index.info.segments == 3
        index.verify(deep=True)
        assert_answers(index, home, documents)
    with quire.dask.open(path, client) as spread:
        assert_answers(spread, home, documents)
        assert spread.count_batch([]) == []
        assert spread.count_batch(["abc"]) == [len(scan(documents, b"abc"))]


def test_workers_keep_parts_open(client: Any, home: Path, documents: Documents,
                                 tmp_path: Path) -> None:
    def held() -> set[str]:
        by_worker = client.run(lambda: [os.fsdecode(path) for opened in
                                        quire.dask._open_parts.values() for path in opened])
        return set().union(*by_worker.values())

    parts = quire.dask.build(home / "tree", tmp_path / "index", client, kind="fm", parts=4,
                             keep_parts=tmp_path / "parts")
    sizes = [quire.open(part).info.text_bytes for part in parts]
    assert len(sizes) == 4
    assert all(abs(size - sum(sizes) / 4) <= max(map(len, documents.values())) for size in sizes)
    with quire.dask.open(parts, client, cache="1M") as spread:
        assert_answers(spread, home, documents)
        some = set(spread.locate_batch(["abc"], limit=5)[0])
        assert len(some) == 5 and some <= set(scan(documents, b"abc"))
        assert held() == set(parts)
    assert held() == set()


def test_names_are_relative_to_the_client(client: Any, tmp_path: Path,
                                          monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("only").write_text("text")
    quire.dask.build("only", "index", client)
    assert quire.open("index").extract("only") == b"text"


def test_failures_reach_the_caller(client: Any, home: Path, documents: Documents,
                                   tmp_path: Path) -> None:
    with pytest.raises(quire.ExistsError):
        quire.dask.build(home / "tree", home / "alone", client)
    with pytest.raises(quire.BudgetError):
        quire.dask.build(home / "tree", tmp_path / "index", client, memory="1K")
    assert list(tmp_path.iterdir()) == []

    quire.build(list(documents)[:2], tmp_path / "index")
    with quire.dask.open(tmp_path / "index", client) as spread:
        with quire.Builder(tmp_path / "index", append=True) as builder:
            builder.add("new", "abc")
        with pytest.raises(quire.Error, match="has changed"):
            spread.count_batch(["abc"])
    with quire.dask.open(tmp_path / "index", client) as spread:
        with pytest.raises(quire.ArgumentError, match="pattern"):
            spread.count_batch([""])


def test_workers_are_killed_in_a_build_and_in_a_batch(client: Any, home: Path, documents: Documents,
                                                      tmp_path: Path) -> None:
    client.run(arm, "quire_builder_end", 15, tmp_path / "died building")
    parts = quire.dask.build(home / "tree", tmp_path / "index", client, segment_size="64K",
                             keep_parts=tmp_path / "parts")
    assert (tmp_path / "died building").exists()
    with quire.open(tmp_path / "index") as index:
        index.verify(deep=True)
        assert_answers(index, home, documents)

    client.wait_for_workers(3)
    client.run(arm, "quire_count_batch", 1, tmp_path / "died counting")
    with quire.dask.open(parts, client) as spread:
        assert_answers(spread, home, documents)
    assert (tmp_path / "died counting").exists()
