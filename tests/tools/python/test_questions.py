"""grep, match, next and the rules of a search, against a naive scan."""
import pickle
import re
from collections import Counter

import pytest

import quire
from corpus import command, make_shards, scan


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("questions")


@pytest.fixture(scope="module")
def records(home):
    return make_shards(home / "shards", 2)


@pytest.fixture(scope="module")
def texts(records):
    return {name: record["text"].encode() for name, record in records.items()}


@pytest.fixture(scope="module")
def index(home, records):
    quire.build(home / "shards", home / "index", format="jsonl", keep="url")
    with quire.open(home / "index") as opened:
        yield opened


def test_grep(index, home, records, texts):
    lines = list(index.grep("c[a-z]+ sat", syntax="extended", ignore_case=True))
    expression = re.compile(b"c[a-z]+ sat", re.I)
    assert [(each.name, each.line, each.text) for each in lines] == [
        (name, number, line) for name, text in texts.items()
        for number, line in enumerate(text.split(b"\n"), 1) if expression.search(line)]
    assert lines and all(each.metadata == {"url": records[each.name]["url"]} and each.spans == [
        found.span() for found in expression.finditer(each.text)] for each in lines)

    printed = b"".join(b"%s%c%d%c%s\n" % (each.name.encode(), b"-:"[each.selected], each.line,
                                          b"-:"[each.selected], each.text)
                       for each in index.grep(["mat mat", "é a"], after=1))
    assert printed == command("grep", "-n", "-A1", "-e", "mat mat", "-e", "é a",
                              home / "index").replace(b"--\n", b"")
    assert {each.text for each in index.grep("CAFÉ", ignore_case=True, only_matching=True)} == {
        "café".encode()}
    assert [each.name for each in index.grep_documents("mat", without=True)] == [
        name for name, text in texts.items() if b"mat" not in text]
    assert [count for _, count in index.grep_counts("on")] == [
        sum(b"on" in line for line in text.split(b"\n")) for text in texts.values()]
    with pytest.raises(quire.ArgumentError):
        index.grep("a(", syntax="extended")


def test_a_binary_document_is_not_passed_over_in_silence(tmp_path):
    with quire.Builder(tmp_path / "index") as builder:
        builder.add("program", b"\0word\n")
    with quire.open(tmp_path / "index") as index:
        with pytest.warns(RuntimeWarning, match="program"):
            assert list(index.grep("word")) == []
        assert [each.text for each in index.grep("word", binary="text")] == [b"\0word"]


def test_rules(index, home, texts):
    cats = sorted(scan(texts, b"cat") + scan(texts, b"Cat"))
    assert list(index.locate("CAT", ignore_case=True)) == cats
    assert index.count("CAT", ignore_case=True) == len(cats)
    assert index.count("cat", documents=True) == sum(b"cat" in text for text in texts.values())
    second = home / "shards/shard1.jsonl.zst"
    assert list(index.locate_all("cat", paths=second)) == [
        hit for hit in scan(texts, b"cat") if hit.document >= 25]
    assert [each.number for each in index.documents(second)] == list(range(25, 50))
    assert {each.name for each in index.grep("cat", paths=second)} == {
        name for name in list(texts)[25:] if b"cat" in texts[name]}

    found = list(index.search("TGTCAT", both_strands=True, mismatches=1))
    assert [(each.document, each.offset) for each in found] == scan(texts, b"TTGACA")
    assert {(each.strand, each.mismatches) for each in found} == {("-", 1)}
    assert found[0].metadata == index.document(found[0].name).metadata != {}

    drawn = index.locate_all("cat", sample=7, seed=1)
    assert len(set(drawn)) == 7 and set(drawn) <= set(scan(texts, b"cat"))
    assert drawn == index.locate_all("cat", sample=7, seed=1) != index.locate_all("cat", sample=7)
    assert [each.hit for each in index.display("cat", sample=7, seed=1)] == list(drawn)


def test_next(index, texts):
    every = list(texts.values())
    counts = Counter(every[hit.document][hit.offset + 4:][:2] for hit in scan(texts, b"the "))
    expected = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    assert [(each.text, each.count) for each in index.next("the ", 2, top=None)] == expected
    assert index.next("#the ") == []
    assert index.next("#the ", 2, top=1, backoff=True) == [quire.Continuation(*expected[0], 4)]


def test_match(index, texts):
    number, text = max(enumerate(texts.values()), key=lambda item: len(item[1]))
    question = b"###" + text[10:110] + b"#" + text[120:140]
    assert index.match(question, sources=3) == [quire.Span(3, 103, 1, [quire.Hit(number, 10)])]
    assert index.coverage([question, ""], min_length=20) == [(124, 120, 100), (0, 0, 0)]


def test_hits_are_sliced(index):
    hits = index.locate_all("cat")
    for part in slice(3, 9), slice(None, None, -2), slice(-4, None), slice(5, 2):
        assert isinstance(hits[part], quire.Hits) and list(hits[part]) == list(hits)[part]


def test_an_index_is_pickled_by_path_and_version(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with quire.Builder("index") as builder:
        builder.add("first", "abra")
    pickled = pickle.dumps(quire.open("index", device="pread"))
    monkeypatch.chdir("/")
    with pickle.loads(pickled) as copy:
        assert (copy.count("abra"), copy.stats().device) == (1, "pread")
    with quire.Builder(tmp_path / "index", append=True) as builder:
        builder.add("second", "abra")
    with pytest.raises(quire.Error, match="has changed"):
        pickle.loads(pickled)
