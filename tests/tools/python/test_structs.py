"""The compiler checks the package's copy of the headers against the headers."""
import ctypes
import re
import subprocess
from pathlib import Path

from quire import _functions, _structs, _tools_structs

ROOT = Path(__file__).resolve().parents[3]
HEADER = ["cc", f"-I{ROOT}/engine", "-include", f"{ROOT}/tools/lib/quire_tools.h", "-xc", "-"]
WORDS = {"DEVICE": _structs.DEVICES, "READ": _structs.PURPOSES, "FORMAT": _tools_structs.FORMATS,
         "ACTION": _tools_structs.ACTIONS, "FATE": _structs.FATES,
         "GREP": _tools_structs.GREP_SYNTAXES, "GREP_BINARY": _tools_structs.GREP_BINARIES}
# Structures that Python holds in arrays or inside others, so that it must know their whole size.
WHOLE = ["section_info", "snippet", "run", "found", "continuation", "span", "coverage", "listener",
         "glob", "filter", "match_span", "finding"]


def claims():
    definitions = {**vars(_structs), **vars(_tools_structs)}
    for name, value in definitions.items():
        if isinstance(value, (int, float)):
            yield f"QUIRE_{name} == {value}" + "u" * isinstance(value, int)
        elif name.startswith("quire_"):
            yield f"sizeof({name}) >= {ctypes.sizeof(value)}"
            for member, _ in value._fields_:
                field = getattr(value, member)
                yield f"offsetof({name}, {member}) == {field.offset}"
                yield f"sizeof((({name} *)0)->{member}) == {field.size}"
    for name in WHOLE:
        yield f"sizeof(quire_{name}) == {ctypes.sizeof(definitions['quire_' + name])}"
    for prefix, names in WORDS.items():
        for number, name in enumerate(names):
            yield f"QUIRE_{prefix}_{name.upper()} == {number}"


def test_structures_and_constants_match_the_headers():
    source = "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims())
    assert "quire_build_options" in source and "quire_grep_options" in source
    subprocess.run([*HEADER, "-fsyntax-only"], input=source.encode(), check=True)


def width(declaration):
    """Of a C argument or result, in bytes."""
    if "*" in declaration or "[" in declaration:
        return 8
    return {"void": 0, "size_t": 8, "uint64_t": 8, "int64_t": 8}.get(declaration.split()[0], 4)


def test_functions_match_the_headers():
    source = subprocess.run([*HEADER, "-E", "-P"], input="", capture_output=True, text=True,
                            check=True).stdout
    declared = re.findall(r'"default"\)\)\)\s+([^(]*?)quire_(\w+)\(([^;]*)\);', source)
    headers = {name: [result, *re.sub(r"\([^()]*\)", "*", arguments).split(",")]
               for result, name, arguments in declared}
    for name, (result, *arguments) in {**_functions.ENGINE, **_functions.TOOLS}.items():
        expected, *parameters = headers[name]
        assert (result is _functions.STATUS) == (expected.strip() == "quire_status"), name
        if result is not _functions.STATUS:
            assert (ctypes.sizeof(result) if result else 0) == width(expected), name
        widths = [width(each) for each in parameters if each != "void"]
        assert list(map(ctypes.sizeof, arguments)) == widths, name
