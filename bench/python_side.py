"""What the `python` and `dask` experiments time. Prints one JSON object.

usage: python_side.py count INDEX PATTERN_FILE
       python_side.py records INDEX PATH
       python_side.py build INDEX PATH WORKERS
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import quire


def count(index: str, pattern_file: str) -> dict[str, object]:
    """Like the command, from a Pizza&Chili file and a closed index to the counts."""
    start = time.perf_counter()
    header, _, text = Path(pattern_file).read_bytes().partition(b"\n")
    length = int(header.split()[2].removeprefix(b"length="))
    with quire.open(index) as opened:
        counts = opened.count_batch([text[at:at + length] for at in range(0, len(text), length)])
    return {"seconds": time.perf_counter() - start, "counts": counts}


def records(index: str, path: str) -> dict[str, object]:
    quire.build(path, index, format="jsonl", keep="id", force=True)
    return {}


def build(index: str, path: str, workers: str) -> dict[str, object]:
    """Two parts, whatever the number of workers, so that the work is the same."""
    import distributed
    import quire.dask
    with distributed.Client(n_workers=int(workers), threads_per_worker=1, memory_limit=0,
                            host="127.0.0.1", dashboard_address=None) as client:
        start = time.perf_counter()
        quire.dask.build([path], index, client, parts=2, memory="6G")
        return {"build_seconds": time.perf_counter() - start}


if __name__ == "__main__":
    JOBS: dict[str, Callable[..., object]] = {"count": count, "records": records, "build": build}
    print(json.dumps(JOBS[sys.argv[1]](*sys.argv[2:])))
