"""Redraws the pictures of the README and the tutorial, by running their code."""

import contextlib
import os
import runpy
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from pages import README, ROOT, blocks, run


def draw_readme() -> None:
    (code,) = blocks(README, "python")
    with tempfile.TemporaryDirectory() as folder:
        result = run(code, Path(folder))[0]["result"]
    history = result.history
    figure, (bounds, gap) = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
    bounds.plot(history["nit"], history["upper_bound"], label="proved upper bound")
    bounds.plot(history["nit"], history["fun"], label="best dual value")
    bounds.set(xlabel="oracle calls", ylabel="cost", ylim=(0, 3 * result.fun))
    bounds.legend()
    gap.semilogy(history["nit"], history["gap"], marker=".")
    gap.set(xlabel="oracle calls", ylabel="proved gap")
    figure.savefig("example.svg")


if __name__ == "__main__":
    # With no date and no random names in it, a picture changes only when its data do.
    os.environ["SOURCE_DATE_EPOCH"] = "0"
    plt.rcParams["svg.hashsalt"] = "volcut"
    with contextlib.chdir(ROOT / "docs"):
        draw_readme()
        runpy.run_path(str(ROOT / "examples/tutorial.py"))
