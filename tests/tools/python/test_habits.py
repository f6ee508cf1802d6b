"""What a Python programmer takes for granted: Ctrl-C, paths, dates, seeds and the usual errors."""
import errno
import os
import pickle
import signal
import threading
from datetime import date, timedelta
from pathlib import Path

import pytest

import quire
from corpus import make_tree, scan


@pytest.fixture
def documents(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_tree(Path("tree"), 10)


@pytest.mark.parametrize("device", ["auto", "memory"])
@pytest.mark.parametrize("question", [
    lambda index, patterns: index.locate_batch(patterns),
    lambda index, patterns: index.locate_batch(patterns, ignore_case=True),
    lambda index, patterns: index.count_batch(patterns, documents=True, paths="tree"),
])
def test_ctrl_c_stops_a_query_that_would_take_hours(documents, device, question):
    quire.build("tree", "index", kind="fm", options="sample=4096")
    with quire.open("index", device=device) as index:
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            question(index, ["a"] * 20000)
        assert list(index.locate("abcab")) == scan(documents, b"abcab")


def test_a_sample_without_a_seed_is_new_each_time(documents):
    quire.build("tree", "index")
    with quire.open("index") as index:
        assert index.locate_all("a", sample=9) != index.locate_all("a", sample=9)
        assert index.locate_all("a", sample=9, seed=0) == index.locate_all("a", sample=9, seed=0)


def test_a_path_names_a_document(documents):
    first, second, *_ = map(Path, documents)
    quire.build("tree", "index")
    with quire.Builder("index", append=True) as builder:
        builder.remove(first)
        builder.add(Path("note"), "text")
    with quire.open("index") as index:
        assert index.extract(second) == second.read_bytes()
        assert index.document(Path("note")).size == 4
        with pytest.raises(quire.NotFoundError):
            index.document(first)


def test_advice_can_be_followed(documents):
    forecast = next(each for each in quire.advise("tree").forecasts if each.options)
    quire.build("tree", "index", kind=forecast.kind, options=forecast.options)
    key, value = forecast.options.split("=")
    assert quire.open("index").info.options[key] == value


@pytest.mark.parametrize("moment", [date(2001, 1, 1), timedelta(days=30)])
def test_an_age_is_a_date_or_a_span(documents, moment):
    old = next(iter(documents))
    os.utime(old, (1000, 1000))
    quire.build("tree", "index")
    assert quire.remove(None, "index", older_than=moment, dry_run=True).actions == [("remove", old)]


def test_the_usual_errors(documents):
    for call in lambda: quire.open("absent"), lambda: quire.build("tree", "absent/index"):
        with pytest.raises(quire.InputOutputError, match="^cannot") as raised:
            call()
        for error in raised.value, pickle.loads(pickle.dumps(raised.value)):
            assert isinstance(error, FileNotFoundError) and error.errno == errno.ENOENT
    with pytest.raises(quire.ArgumentError, match="parity"):
        quire.build("tree", "index", parity=-1)
    quire.build("tree", "index")
    with quire.open("index") as index:
        with pytest.raises(TypeError, match="str or bytes, not list"):
            index.count(["a"])
        with pytest.raises(TypeError, match="sources must be an integer"):
            index.match("abc", 1, sources=None)


def test_an_empty_folder_selects_nothing(documents):
    os.mkdir("tree/empty")
    quire.build("tree", "index")
    with quire.open("index") as index:
        assert index.count("a", paths="tree/empty") == 0
        assert list(index.locate("a", paths="tree/empty")) == []
        assert list(index.documents("tree/empty")) == []
