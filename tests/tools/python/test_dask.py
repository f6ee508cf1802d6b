"""Three worker processes on loopback, against a build on one machine."""
import itertools
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Iterator

import distributed
import pytest

import quire
import quire.dask
from corpus import draw_patterns, make_shards, make_tree, scan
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


def arm(function: str, call: int, marker: Path, fate: int = signal.SIGKILL) -> None:
    """The first worker to make that call of the library leaves its PID in `marker`, and dies."""
    original, calls = getattr(lib, function), itertools.count(1)

    def fatal(*arguments: object) -> object:
        if next(calls) == call:
            with suppress(FileExistsError):
                marker.touch(exist_ok=False)
                marker.write_text(str(os.getpid()))
                os.kill(os.getpid(), fate)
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
                                        quire.dask._part.open_parts.values()
                                        for path in opened])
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
    Path("tree/empty").mkdir(parents=True)
    Path("tree/link").symlink_to("../only")
    quire.dask.build(["only", "tree"], "index", client)
    quire.open("index").restore("out")
    assert Path("out/tree/link").read_text() == "text" and Path("out/tree/empty").is_dir()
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


def test_parts_answer_every_question_as_one_index_does(client: Any, tmp_path: Path) -> None:
    records = make_shards(tmp_path / "shards", 3)
    how = dict(format="jsonl", keep="url")
    quire.build(tmp_path / "shards", tmp_path / "alone", **how)
    parts = quire.dask.build(tmp_path / "shards", tmp_path / "index", client,
                             keep_parts=tmp_path / "parts", **how)
    name, texts = list(records)[60], [each["text"] for each in records.values()]
    last = tmp_path / "shards/shard2.jsonl.zst"
    questions = [
        lambda index: (index.info.documents, index.info.text_bytes, "mat" in index, "#" in index),
        lambda index: [(each, each.metadata) for each in index.documents()],
        lambda index: (index.document(name), index.extract(name), list(index.documents(last))),
        lambda index: (index.document(document=3), index.extract(document=3, length=4)),
        lambda index: list(map(len, index.locate_batch("at cat".split(), sample=2,
                                                       paths=iter([last])))),
        lambda index: index.count("CAT", ignore_case=True, documents=True),
        lambda index: (list(index.locate("cat on")), index.locate_all("cat", paths=last)),
        lambda index: list(index.search("TGTCAT", both_strands=True, mismatches=1)),
        lambda index: list(index.display("cat on", 5)),
        lambda index: list(index.grep(["mat mat", "a cat"], before=1)),
        lambda index: (list(index.grep_counts("on")), list(index.grep_documents("sat sat"))),
        lambda index: index.next("the ", 3, top=4),
        lambda index: index.next("#" + texts[30][:40], 5, backoff=True),
        lambda index: index.match(" ".join(texts[::9]), 14),
        lambda index: index.match(max(texts[50:], key=len), sources=1),
        lambda index: index.coverage([text[::-1] + text[:30] for text in texts[::9]], 14),
    ]
    with quire.open(tmp_path / "alone") as alone, quire.dask.open(parts, client) as spread:
        assert len(parts) == 3
        for question in questions:
            assert question(spread) == question(alone)
        drawn = spread.locate_all("cat", sample=60, seed=1)
        assert len(set(drawn)) == 60 and set(drawn) <= set(alone.locate("cat"))
        assert {hit.document // 25 for hit in drawn} == {0, 1, 2}
        assert list(spread.locate("cat", sample=60, seed=1)) == list(drawn)
        assert spread.locate_all("cat", sample=60) != spread.locate_all("cat", sample=60)
        assert len(list(spread.locate("cat", limit=4))) == 4
        assert spread.extract(number=3) == alone.extract(3)
        for index in alone, spread:
            for wrong in dict(limit=-1), dict(limit=1, sample=1):
                with pytest.raises(quire.ArgumentError):
                    index.locate("absent", **wrong)
            with pytest.raises(quire.ArgumentError):
                index.next("cat", top=0)
        assert spread.stats().queries > 0
        spread.verify(deep=True)
        with pytest.raises(quire.NotFoundError):
            spread.count("cat", paths=[last, "elsewhere"])
    public = {member for member in dir(quire.Index) if not member.startswith("_")}
    assert public <= set(dir(quire.dask.ClusterIndex))


def test_a_second_run_uses_the_finished_parts(client: Any, tmp_path: Path) -> None:
    records = make_shards(tmp_path / "shards", 3)
    shard = tmp_path / "shards/shard1.jsonl.zst"
    whole = shard.read_bytes()
    shard.write_bytes(whole[:-20] + bytes(20))

    def build() -> list[str]:
        return quire.dask.build(tmp_path / "shards", tmp_path / "index", client, format="jsonl",
                                keep_parts=tmp_path / "parts")

    with pytest.warns(RuntimeWarning, match="finished parts"):
        with pytest.raises(quire.InputError, match="shard1"):
            build()
    for finished in (tmp_path / "parts").glob("*-*"):
        (finished / "seen").touch()
    shard.write_bytes(whole)
    assert [Path(part, "seen").exists() for part in build()] == [True, False, True]
    assert [each.name for each in quire.open(tmp_path / "index").documents()] == list(records)
    with pytest.raises(FileExistsError):
        quire.dask.build(shard, tmp_path / "other", client, keep_parts=tmp_path / "parts")


def test_a_worker_freezes_while_it_holds_a_part(client: Any, cluster: Any, home: Path,
                                                documents: Documents, tmp_path: Path) -> None:
    marker, addresses = tmp_path / "frozen", client.run(os.getpid)
    client.run(arm, "quire_builder_finish", 1, marker, signal.SIGSTOP)
    with ThreadPoolExecutor() as aside:
        build = aside.submit(quire.dask.build, home / "tree", tmp_path / "index", client)
        while not (marker.exists() and marker.read_text()) and not build.done():
            time.sleep(0.02)
        pid = int(marker.read_text())
        try:  # what the scheduler does by itself once the worker's time to live has passed
            frozen = next(address for address in addresses if addresses[address] == pid)
            cluster.sync(cluster.scheduler.remove_worker, frozen, stimulus_id="frozen", close=False)
            build.result(120)
        finally:
            os.kill(pid, signal.SIGKILL)
    assert sorted(os.listdir(tmp_path)) == ["frozen", "index"]
    with quire.open(tmp_path / "index") as index:
        assert_answers(index, home, documents)


def test_workers_are_killed_in_a_build_and_in_a_batch(client: Any, home: Path, documents: Documents,
                                                      tmp_path: Path) -> None:
    client.run(arm, "quire_builder_finish", 1, tmp_path / "died building")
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


def test_a_path_without_documents(client: Any, tmp_path: Path) -> None:
    (tmp_path / "tree" / "empty").mkdir(parents=True)
    (tmp_path / "tree" / "file").write_text("text")
    quire.build(tmp_path / "tree", tmp_path / "index")
    with quire.dask.open(tmp_path / "index", client) as spread:
        assert spread.count("text", paths=tmp_path / "tree" / "empty") == 0
