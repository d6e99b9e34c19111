"""The installed package, and its documentation as pasted."""

import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import pytest

import volcut

ROOT = Path(__file__).parents[2]


def test_it_is_installed_whole():
    folder = Path(volcut.__file__).parent
    assert folder != ROOT / "python/volcut"
    assert (folder / "py.typed").exists()
    assert volcut.__version__ == importlib.metadata.version("volcut")
    assert re.search(r"Tag: py3-none-(?!any)", importlib.metadata.distribution("volcut").read_text("WHEEL"))


@pytest.mark.parametrize("page", ["python.md", "branching.md", "checkpoints.md", "markets.md", "recipes.md"])
def test_the_manual_runs(page, tmp_path):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert snippets
    subprocess.run([sys.executable, "-W", "error", "-c", "\n".join(snippets)], check=True, cwd=tmp_path)
