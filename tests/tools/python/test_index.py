"""Queries, against a naive scan."""
import gc
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable, Iterator

import numpy
import pytest

import quire
from corpus import draw_patterns, make_tree, scan

Documents = dict[str, bytes]


@pytest.fixture(scope="module")
def home(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("index")


@pytest.fixture(scope="module")
def documents(home: Path) -> Documents:
    made = make_tree(home / "tree", 18)
    quire.build(home / "tree", home / "index", segment_size="64K")
    return made


@pytest.fixture
def index(home: Path, documents: Documents) -> Iterator[quire.Index]:
    with quire.open(home / "index") as opened:
        yield opened


@pytest.mark.parametrize("kind", quire.kinds())
def test_every_kind_agrees_with_a_scan(kind: str, home: Path, documents: Documents) -> None:
    quire.build([home / "tree"], home / kind, kind=kind)
    patterns = draw_patterns(documents, 8)
    expected = [scan(documents, pattern) for pattern in patterns]
    for device in "auto", "memory":
        with quire.open(home / kind, device=device) as index:
            assert index.info.kind == kind
            assert index.count_batch(iter(patterns)) == [len(hits) for hits in expected]
            assert [list(hits) for hits in index.locate_batch(patterns)] == expected
            assert index.extract(1) == list(documents.values())[1]


def test_single_queries(index: quire.Index, documents: Documents) -> None:
    for pattern in [b"a", *draw_patterns(documents, 5)]:
        hits = scan(documents, pattern)
        assert index.count(pattern) == len(hits)
        assert (pattern in index) == bool(hits)
        assert list(index.locate(pattern)) == list(index.locate_all(pattern)) == hits
        assert sorted(index.locate(pattern, ordered=False)) == hits
        some = set(index.locate(pattern, limit=3))
        assert len(some) == min(3, len(hits)) and some <= set(hits)


def test_patterns_of_any_type_and_empty_batches(index: quire.Index, documents: Documents) -> None:
    counts = index.count_batch(["a\udcff", b"a\xff", bytearray(b"a\xff"), memoryview(b"a\xff")])
    assert counts == [len(scan(documents, b"a\xff"))] * 4
    assert index.count_batch([]) == []
    assert index.locate_batch([]) == []
    with pytest.raises(TypeError):
        index.count_batch("abc")
    with pytest.raises(TypeError):
        index.count(3)  # type: ignore[arg-type]


def test_numpy_wraps_hits_without_a_copy(index: quire.Index, documents: Documents) -> None:
    hits = index.locate_all("abc")
    rows = numpy.asarray(hits)
    assert rows.tolist() == [list(hit) for hit in scan(documents, b"abc")]
    assert pickle.loads(pickle.dumps(hits)) == hits
    hits.buffer[-1] = 77
    assert rows[-1, 1] == hits[-1].offset == 77
    assert numpy.asarray(index.locate_all("absent")).shape == (0, 2)


@pytest.mark.parametrize("context", [0, 5, 10**12])
def test_display(context: int, index: quire.Index, documents: Documents) -> None:
    texts = list(documents.values())
    pattern = texts[1][:4]
    assert list(index.display(pattern, context)) == [
        ((number, at), texts[number][max(0, at - context):at], pattern,
         texts[number][at + 4:at + 4 + context]) for number, at in scan(documents, pattern)]


def test_documents_and_extract(index: quire.Index, documents: Documents) -> None:
    assert [each.name for each in index.documents()] == list(documents)
    for number, (name, text) in enumerate(documents.items()):
        document, status = index.document(name), Path(name).stat()
        assert (document.number, document.size) == (number, len(text))
        assert (document.mode, document.modified_ns) == (status.st_mode & 0o777, status.st_mtime_ns)
        assert index.extract(name) == index.extract(number, 0, 2**60) == text
        assert index.extract(number, max(0, len(text) - 5), 9) == text[-5:]


def test_info_and_counters(home: Path, documents: Documents) -> None:
    with quire.open(home / "index", device="pread", cache=0, preload=True) as index:
        assert index.info.segments == 2
        assert index.info.text_bytes == sum(map(len, documents.values()))
        assert sum(index.info.sections.values()) == index.info.index_bytes
        before, found, after = index.stats(), index.count("abc"), index.stats()
    assert (after.device, after.queries, after.occurrences) == ("pread", 1, found)
    assert before.reads["search"] == 0 < after.reads["search"]
    assert after.reads["total"] > before.reads["total"] > 0


def test_threads_share_an_index(index: quire.Index, documents: Documents) -> None:
    patterns = draw_patterns(documents, 40)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(index.locate_all, patterns)) == index.locate_batch(patterns)


def test_an_iterator_outlives_its_index(index: quire.Index, documents: Documents) -> None:
    hits = index.locate("a")
    first = next(hits)
    cycle: list[object] = [index.locate("b", ordered=False)]
    cycle.append(cycle)
    index.close()
    with pytest.raises(quire.ArgumentError, match="closed"):
        index.count("a")
    assert [first, *hits] == scan(documents, b"a")
    del cycle
    gc.collect()


def test_closing_gives_back_the_descriptors(home: Path, documents: Documents) -> None:
    gc.collect()
    before = len(list(Path("/proc/self/fd").iterdir()))
    with quire.open(home / "index") as index:
        next(index.locate("a"))
        assert len(list(Path("/proc/self/fd").iterdir())) > before
    assert len(list(Path("/proc/self/fd").iterdir())) == before


@pytest.mark.parametrize("call, error, cause", [
    (lambda index: index.count(""), ValueError, "pattern"),
    (lambda index: index.locate(""), quire.ArgumentError, "pattern"),
    (lambda index: index.count_batch(["a", ""]), quire.ArgumentError, "pattern"),
    (lambda index: index.extract("nobody"), quire.NotFoundError, "nobody"),
    (lambda index: index.document(99), quire.ArgumentError, "document"),
    (lambda index: index.extract(2**64), quire.ArgumentError, "out of range"),
    (lambda index: index.locate("a", limit=-1), quire.ArgumentError, "limit"),
    (lambda _: quire.open("/no/such/index"), quire.Error, "/no/such/index"),
    (lambda _: quire.open(Path(__file__).parent), quire.NotIndexError, "index"),
    (lambda _: quire.open("a\0b"), quire.ArgumentError, "zero byte"),
    (lambda _: quire.open(".", device="tape"), quire.ArgumentError, "tape"),
    (lambda _: quire.open(".", cache="lots"), quire.ArgumentError, "lots"),
])
def test_errors_name_their_cause(call: Callable[[quire.Index], object], error: type[Exception],
                                 cause: str, index: quire.Index) -> None:
    with pytest.raises(error, match=cause):
        call(index)
