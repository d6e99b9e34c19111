"""Ties the ctypes declarations to include/volcut.h."""

import ctypes
import os
import re
import subprocess
from pathlib import Path

import pytest

from volcut import Status
from volcut._library import abi, codes, options

HEADER = Path(__file__).parents[2] / "include/volcut.h"
STRUCTS = [
    kind
    for kind in vars(abi).values()
    if isinstance(kind, type) and issubclass(kind, ctypes.Structure) and hasattr(kind, "_fields_")
]
SCALARS = {"double": ctypes.c_double, "size_t": ctypes.c_size_t} | {
    f"{name}_t": getattr(ctypes, f"c_{name}") for name in ("int32", "uint32", "int64", "uint64")
}
CODE = re.sub(r"//.*", "", HEADER.read_text())


def c_name(struct):
    return "volcut" + re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), struct.__name__)


def kinds_for(declaration):
    """The ctypes types that may stand for a C declaration."""
    base = re.sub(r"\b(const|struct)\b|\*", " ", declaration).split()[0]
    known = SCALARS | {c_name(struct): struct for struct in STRUCTS}
    if base in ("volcut_oracle", "volcut_progress"):
        return [ctypes.c_void_p]
    if "**" in declaration:
        return [ctypes.POINTER(ctypes.c_void_p)]
    if "*" not in declaration:
        callbacks = {"demand": abi.Demand, "parallel_for": abi.ParallelFor, "interrupt": abi.Interrupt}
        return [(known | {f"volcut_{name}": kind for name, kind in callbacks.items()})[base]]
    if base == "char":
        return [ctypes.c_char_p]
    return [ctypes.c_void_p] + ([ctypes.POINTER(known[base])] if base in known else [])


def assert_kinds(kinds, declarations):
    for kind, declaration in zip(kinds, declarations, strict=True):
        assert kind in kinds_for(declaration), declaration


@pytest.mark.parametrize(
    "prefix, table",
    [
        ("REPLY", codes.REPLIES),
        ("TASK", codes.TASKS),
        ("CUT", codes.CUTS),
        ("SOURCE", codes.SOURCES),
        ("LEVERAGE", codes.LEVERAGE),
        ("KERNELS", codes.KERNELS),
        ("ERROR", codes.ERRORS),
        ("STATUS", {status.name.lower(): status.value for status in Status}),
    ],
)
def test_constants(prefix, table):
    defined = re.findall(rf"#define VOLCUT_{prefix}_(\w+) \(?(-?\d+)", CODE)
    assert table == {name.lower(): int(value) for name, value in defined}


def test_largest_sizes():
    defined = re.findall(r"#define VOLCUT_(MAX_\w+) (\d+)", CODE)
    assert len(defined) == 2 and all(getattr(codes, name) == int(value) for name, value in defined)


@pytest.mark.parametrize("struct", STRUCTS)
def test_fields(struct):
    declarations = re.search(rf"struct {c_name(struct)} {{(.*?)}}", CODE, re.DOTALL)[1].split(";")[:-1]
    assert [name for name, _ in struct._fields_] == [re.search(r"\w+$", each)[0] for each in declarations]
    assert_kinds([kind for _, kind in struct._fields_], declarations)


def test_layouts_match_the_compiler():
    claims = [f"sizeof({c_name(struct)}) == {ctypes.sizeof(struct)}" for struct in STRUCTS]
    for struct in STRUCTS:
        claims += [
            f"offsetof({c_name(struct)}, {name}) == {getattr(struct, name).offset}" for name, _ in struct._fields_
        ]
    source = f'#include "{HEADER}"\n' + "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims)
    subprocess.run(
        [*os.environ.get("CC", "cc").split(), "-fsyntax-only", "-xc", "-"], input=source.encode(), check=True
    )


@pytest.mark.parametrize("name", abi.FUNCTIONS)
def test_prototypes(name):
    result, arguments = re.search(rf"^([\w *]+)\bvolcut_{name}\((.*?)\);", CODE, re.DOTALL | re.MULTILINE).groups()
    assert_kinds(abi.FUNCTIONS[name], [result] + ([] if arguments == "void" else arguments.split(",")))


@pytest.mark.parametrize("name, kind", [("demand", abi.Demand), ("progress", abi.Progress)])
def test_callback_prototypes(name, kind):
    result, arguments = re.search(rf"typedef (\w+) \(\*volcut_{name}\)\((.*?)\);", CODE, re.DOTALL).groups()
    assert_kinds([kind._restype_, *kind._argtypes_], [result, *arguments.split(",")])


def test_every_option_has_a_keyword():
    assert {*options.Options.__annotations__, "struct_size", "growable"} == {
        "threads",
        "time_limit",
        *dict(abi.Options._fields_),
    }
