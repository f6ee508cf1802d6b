"""Seeded documents, and the answers that a naive scan gives on them."""
import json
import os
import random
import subprocess
from pathlib import Path

import quire


def make_tree(root: Path, files: int) -> dict[str, bytes]:
    """Writes the files, and returns their bytes by name in the order of a walk."""
    chance = random.Random(1)
    documents = {}
    for i in range(files):
        path = root / f"folder{i // 10:02}" / f"file{i:03}"
        path.parent.mkdir(parents=True, exist_ok=True)
        size = 0 if i == 3 else chance.randrange(2000, 9000)
        documents[str(path)] = bytes(chance.choices(b"abc \n\0\xff", k=size))
        path.write_bytes(documents[str(path)])
    return documents


def draw_patterns(documents: dict[str, bytes], count: int) -> list[bytes]:
    """From the documents end to end, with one that spans two and one that is absent."""
    chance = random.Random(2)
    texts = list(documents.values())
    whole = b"".join(texts)
    starts = chance.sample(range(len(whole)), count)
    drawn = [whole[start:start + chance.randint(3, 12)] for start in starts]
    return [*drawn, texts[0][-9:] + texts[1][:9], b"absent"]


def scan(documents: dict[str, bytes], pattern: bytes) -> list[quire.Hit]:
    hits = []
    for number, text in enumerate(documents.values()):
        offset = text.find(pattern)
        while offset >= 0:
            hits.append(quire.Hit(number, offset))
            offset = text.find(pattern, offset + 1)
    return hits


def make_shards(root: Path, shards: int) -> dict[str, dict]:
    """Writes compressed JSON Lines, and returns each record by the name of its document."""
    chance = random.Random(3)
    words = ["the", "cat", "Cat", "sat", "on", "a", "mat", "café", "ACGT", "TTGACA", "\n"]
    records = {}
    root.mkdir()
    for shard in range(shards):
        path = root / f"shard{shard}.jsonl"
        some = [{"text": " ".join(chance.choices(words, k=chance.randrange(1, 80))),
                 "url": f"page/{shard}/{i}", "meta": {"score": i}} for i in range(25)]
        path.write_text("".join(json.dumps(record) + "\n" for record in some))
        subprocess.run(["zstd", "-q", "--rm", path], check=True)
        for line, record in enumerate(some, 1):
            records[f"{path}.zst:{line}"] = record
    return records


def command(*arguments: object) -> bytes:
    """What the quire command prints."""
    return subprocess.run([os.environ["QUIRE_COMMAND"], *map(str, arguments)], check=True,
                          capture_output=True, env={**os.environ, "LC_ALL": "C.UTF-8"}).stdout
