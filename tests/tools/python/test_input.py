"""Files become the documents that the command makes of them."""
import gzip
import os
import pickle
import signal
import threading
import time
import warnings
from pathlib import Path

import pytest

import quire
from corpus import command, make_shards, make_tree


def contents(path):
    with quire.open(path) as index:
        return [(each, each.metadata, index.extract(each.number)) for each in index.documents()]


def test_shards_give_the_documents_of_the_command(tmp_path):
    records = make_shards(tmp_path / "shards", 3)
    quire.build(tmp_path / "shards", tmp_path / "ours", format="jsonl", keep=["url", "meta"])
    command("build", "--format", "jsonl", "--keep", "url,meta", "-o", tmp_path / "theirs",
            tmp_path / "shards")
    found = contents(tmp_path / "ours")
    assert found == contents(tmp_path / "theirs")
    assert {each.name: {"text": text.decode(), **kept} for each, kept, text in found} == records
    assert quire.read(tmp_path / "shards", format="jsonl", keep=["url", "meta"]) == [
        (each.name, text, kept) for each, kept, text in found]
    assert pickle.loads(pickle.dumps(found[0][0])).metadata == found[0][1]


def test_a_packed_file_is_stored_with_a_warning_unless_asked_otherwise(tmp_path):
    packed = tmp_path / "a.gz"
    packed.write_bytes(gzip.compress(b"inside"))
    with pytest.warns(RuntimeWarning, match="a.gz") as told:
        quire.build(packed, tmp_path / "unsaid")
    assert told[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="a.gz"), quire.Builder(tmp_path / "one") as builder:
        builder.add_file(packed)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        quire.build(packed, tmp_path / "no", unpack=False)
        quire.build(packed, tmp_path / "yes", unpack=True)
    for name in "unsaid", "one", "no":
        assert contents(tmp_path / name)[0][2] == packed.read_bytes()
    assert contents(tmp_path / "yes")[0][2] == b"inside"


def test_filters(tmp_path):
    names = list(make_tree(tmp_path / "tree", 25))
    quire.build(tmp_path / "tree", tmp_path / "index", include=["*1", "*2"], exclude="*02",
                exclude_dir="folder01")
    assert [each.name for each, _, _ in contents(tmp_path / "index")] == [
        names[1], names[21], names[22]]


def test_a_builder_reads_as_it_was_told(tmp_path):
    (tmp_path / "reads").write_text("@one first\nacgt\n+\n!!!!\n")
    (tmp_path / "plain").write_text("text")
    with quire.Builder(tmp_path / "index", format="fastq", upper=True) as builder:
        builder.add("mine", "by hand", {"year": 2026})
        builder.add_file(tmp_path / "reads", "run")
        builder.add_paths(tmp_path / "plain", format="plain", upper=False)
    assert [(each.name, kept, text) for each, kept, text in contents(tmp_path / "index")] == [
        ("mine", {"year": 2026}, b"by hand"), ("run:one", {"description": "first"}, b"ACGT"),
        (str(tmp_path / "plain"), {}, b"text")]
    assert builder.outcome.added == 3


def test_bad_input_is_named(tmp_path):
    (tmp_path / "bad").write_text('{"text": "good"}\n{"text": \n')
    with pytest.raises(quire.InputError, match="bad"):
        quire.build(tmp_path / "bad", tmp_path / "index", format="jsonl")
    assert not (tmp_path / "index").exists()
    with pytest.raises(quire.ArgumentError, match="jsonl"):
        quire.build(tmp_path / "bad", tmp_path / "index", format="json")
    with pytest.warns(RuntimeWarning, match="bad"):
        quire.build(tmp_path / "bad", tmp_path / "index", format="jsonl", keep_going=True)
    assert [text for _, _, text in contents(tmp_path / "index")] == [b"good"]


def test_a_refusal_of_the_system_is_the_exception_of_its_cause(tmp_path):
    (tmp_path / "tree").mkdir()
    (tmp_path / "tree/loop").symlink_to("missing")
    with pytest.raises(FileNotFoundError, match="loop") as raised:
        quire.build(tmp_path / "tree", tmp_path / "index", follow=True)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert isinstance(copy, FileNotFoundError) and isinstance(copy, quire.InputOutputError)


def test_progress_is_told_and_may_stop_the_build(tmp_path):
    make_tree(tmp_path / "tree", 30)
    seen = []
    quire.build(tmp_path / "tree", tmp_path / "index", segment_size="64K", progress=seen.append)
    assert all(0 <= each.fraction <= 1 and each.phase for each in seen)
    assert max(each.segment for each in seen) >= 2
    with pytest.raises(ZeroDivisionError):
        quire.build(tmp_path / "tree", tmp_path / "other", progress=lambda _: 1 // 0)
    assert not (tmp_path / "other").exists()


def test_ctrl_c_stops_a_build_that_would_never_end(tmp_path):
    os.mkfifo(tmp_path / "endless")

    def feed():
        with pytest.raises(BrokenPipeError), open(tmp_path / "endless", "wb", 0) as pipe:
            pipe.write(bytes(1 << 17))
            os.kill(os.getpid(), signal.SIGINT)
            while pipe.write(bytes(1 << 16)):
                time.sleep(0.01)

    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        quire.build(tmp_path / "endless", tmp_path / "index")
    feeder.join()
    assert not (tmp_path / "index").exists()


def test_advice_is_the_commands(tmp_path):
    records = make_shards(tmp_path / "shards", 2)
    advice = quire.advise(tmp_path / "shards", format="jsonl")
    assert advice.documents == len(records)
    assert advice.text_bytes == sum(len(each["text"].encode()) for each in records.values())
    assert {each.kind for each in advice.forecasts} == set(quire.kinds())
    assert advice.reason.encode() in command("advise", "--format", "jsonl", tmp_path / "shards")
    assert not quire.advise(tmp_path / "shards", max_size=1).fits


def test_restoring(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    documents = make_tree(Path("tree"), 15)
    quire.build("tree", "index")
    with quire.open("index") as index:
        assert index.restore("some", "tree/folder01").documents == 5
        with pytest.warns(RuntimeWarning), pytest.raises(quire.Error, match="5 could not"):
            index.restore("some")
        assert index.restore("some", force=True).documents == 15
    assert {name: Path("some", name).read_bytes() for name in documents} == documents
