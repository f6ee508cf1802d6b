"""Seeded documents, and the answers that a naive scan gives on them."""
import random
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
