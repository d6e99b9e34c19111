"""The installed package, and its documentation as pasted."""

import doctest
import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import volcut

ROOT = Path(__file__).parents[2]


def test_it_is_installed_whole():
    folder = Path(volcut.__file__).parent
    assert folder != ROOT / "python/volcut"
    assert (folder / "py.typed").exists()
    assert volcut.__version__ == importlib.metadata.version("volcut")
    assert re.search(r"Tag: py3-none-(?!any)", importlib.metadata.distribution("volcut").read_text("WHEEL"))


def test_the_manual_runs():
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert snippets
    subprocess.run([sys.executable, "-W", "error", "-c", "\n".join(snippets)], check=True)


def test_the_docstrings_run():
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] == "volcut"]
    results = [doctest.testmod(module, extraglobs={"np": np}) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
