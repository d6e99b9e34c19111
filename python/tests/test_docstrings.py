"""Every public name has a docstring, and every example in one runs. The source is read, since fields keep none."""

import ast
import doctest
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pytest

import volcut

FILES = sorted(Path(volcut.__file__).parent.rglob("*.py"))
MODULES = {file: ast.parse(file.read_text()) for file in FILES}
# Users meet these through the signatures and the bases of what is exported.
PUBLIC = [*volcut.__all__, "Limits", "Options", "_Outcome"]


def definitions(body):
    """Each name that a block defines, with its node and its docstring. That of a field is the string after it."""
    for node, following in zip_longest(body, body[1:]):
        match node, following:
            case (ast.FunctionDef(name) | ast.ClassDef(name), _):
                yield name, node, ast.get_docstring(node)
            case (ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]), ast.Expr(ast.Constant(str(text)))):
                yield name, node, text
            case (ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]), _):
                yield name, node, None


# The ctypes structs share some names with the public classes.
TOP_LEVEL = [each for file in FILES if file.name != "abi.py" for each in definitions(MODULES[file].body)]


def with_members(name):
    ((node, text),) = [(node, text) for found, node, text in TOP_LEVEL if found == name]
    members = definitions(node.body) if isinstance(node, ast.ClassDef) else []
    return {name: text} | {f"{name}.{member}": text for member, _, text in members if not member.startswith("_")}


def test_every_module_has_a_docstring():
    assert [file for file in FILES if not ast.get_docstring(MODULES[file])] == []


def test_nothing_else_is_exported():
    assert {name for name in vars(volcut) if not name.startswith("_")} - {"check"} == set(volcut.__all__)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_and_its_members_have_docstrings(name):
    assert [member for member, text in with_members(name).items() if not text] == []


EXAMPLES = {member: text for name in PUBLIC for member, text in with_members(name).items() if text and ">>>" in text}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs(name):
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], vars(volcut) | {"np": np}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
