"""The compiler checks the package's copy of quire.h against the header."""
import ctypes
import subprocess
from pathlib import Path
from typing import Iterator

from quire import _structs

HEADER = Path(__file__).resolve().parents[3] / "engine/quire.h"


def claims() -> Iterator[str]:
    for name, value in vars(_structs).items():
        if isinstance(value, int):
            yield f"QUIRE_{name} == {value}u"
        elif name.startswith("quire_"):
            yield f"sizeof({name}) >= {ctypes.sizeof(value)}"
            for member, _ in value._fields_:
                field = getattr(value, member)
                yield f"offsetof({name}, {member}) == {field.offset}"
                yield f"sizeof((({name} *)0)->{member}) == {field.size}"
    for prefix, names in ("DEVICE", _structs.DEVICES), ("READ", _structs.PURPOSES):
        for number, name in enumerate(names):
            yield f"QUIRE_{prefix}_{name.upper()} == {number}"


def test_structures_and_constants_match_the_header() -> None:
    source = "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims())
    assert "quire_build_options" in source
    subprocess.run(["cc", "-fsyntax-only", "-include", HEADER, "-xc", "-"], input=source.encode(),
                   check=True)
