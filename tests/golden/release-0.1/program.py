"""Uses the Python package of release 0.1, and prints what does not depend on the machine."""
import gzip
import os
import pickle
import warnings
from pathlib import Path

import quire

warnings.simplefilter("ignore")
Path("tree/deep").mkdir(parents=True)
packed = gzip.compress(b"a hidden zebra", mtime=0)
files = {"tree/spell": b"abracadabra\nabra", "tree/deep/snake": b"a cobra\0\xff",
         "tree/empty": b"", "tree/wide": "zebra".encode("utf-16"), "tree/packed.gz": packed,
         "-": b"a dash", "tree/records.jsonl": b'{"text": "bra\\u0076o"}\n'}
for name, text in files.items():
    Path(name).write_bytes(text)
    os.utime(name, ns=(0, 10**18 + 7))
os.symlink("spell", "tree/link")

print(quire.kinds()[:5])
quire.build(["tree/", "-", "./tree/spell", "tree/spell"], "index", kind="fm",
            options={"sample": 4}, threads=1, memory="256M", segment_size="1M", page_size=8192,
            scratch=".")
with quire.open("index", device="pread", cache=0, resident="1M", preload=True, depth=2,
                threads=1) as index:
    info = index.info
    print(info.kind, info.options["sample"], info.documents, info.page_size, info.can_locate)
    for number, name, size, digest, mode, modified_ns in index.documents():
        print(number, name, oct(mode), modified_ns, name.endswith(".gz") or (size, digest))
    print(index.extract("tree/packed.gz") == packed, index.extract("tree/spell", 4, 3))
    print(index.count("bra"), index.count_batch(["abra", b"\0\xff"]), "cobra" in index)
    print(list(index.locate("abra")), len(list(index.locate("abra", limit=1, ordered=False))))
    hits = index.locate_all("abra")
    print(hits, hits[1], hits[-1], hits.buffer, pickle.loads(pickle.dumps(hits)) == hits)
    print([list(each) for each in index.locate_batch(["cob", "none"])])
    print(list(index.display("cad", 2)))
    document = index.document("tree/spell")
    print(document, document._asdict(), document._replace(size=1)[2], document == tuple(document))
    print(document == quire.Document(*document), len({document, index.document(document.number)}))
    print(index.stats().device, sorted(index.stats().reads))
    index.verify(deep=True)

with quire.Builder("index", append=True) as builder:
    builder.add("tree/spell", "hocus pocus")
    builder.add_file("tree/packed.gz", "again")
    builder.add_file("tree/link")
    builder.remove("tree/empty")
quire.compact("index", threads=1)
quire.join(["index", "index"], "joined", force=True)
with quire.open("joined") as index:
    print([each.name for each in index.documents()], index.extract("again") == packed)

for mistake, expected in [
        (lambda: quire.build("tree", "index"), quire.ExistsError),
        (lambda: quire.build("missing", "other"), FileNotFoundError),
        (lambda: quire.Builder("other").add_file("missing"), FileNotFoundError),
        (lambda: quire.Builder("other").add_file("tree"), IsADirectoryError),
        (lambda: quire.build("tree", "other", memory="1K"), quire.BudgetError),
        (lambda: quire.open("tree"), quire.NotIndexError),
        (lambda: quire.open("index").extract("none"), LookupError),
        (lambda: quire.open("index").count(""), ValueError)]:
    try:
        mistake()
    except expected as error:
        print(expected.__name__, getattr(error, "errno", None), getattr(error, "filename", None))
