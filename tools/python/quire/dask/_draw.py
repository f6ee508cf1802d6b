"""Shares a sample out among parts, so that it is uniform over all of them."""
from __future__ import annotations

import random
from bisect import bisect_right
from collections import Counter
from itertools import accumulate
from typing import Sequence


def share_out(counts: Sequence[int], sample: int, seed: int) -> list[tuple[int, int]]:
    """For each part, how many of its `counts` hits to draw, and a seed of its own."""
    chance, ends = random.Random(seed), list(accumulate(counts))
    drawn = chance.sample(range(ends[-1]), min(sample, ends[-1]))
    shares = Counter(bisect_right(ends, place) for place in drawn)
    return [(shares[part], chance.getrandbits(64)) for part in range(len(counts))]
