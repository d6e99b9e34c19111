"""The two suites that are Rust benchmarks. They count the calls until the best value is within 1e-6, with no proof."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from lines import InputError
from recourse import SolveError

from . import ROOT
from .report import Headline


@dataclass(frozen=True)
class RustSuite:
    title: str
    peers_title: str
    bench: str
    arguments: list[str]
    peer_column: str

    def run(self, data: Path) -> Headline:
        command = ["cargo", "bench", "--quiet", "--bench", self.bench, "--", str(data.absolute()), *self.arguments]
        done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
        print(f"\n```text\n{done.stdout.strip()}\n```", flush=True)
        if done.returncode:
            raise SolveError(f"{' '.join(command)} failed")
        if "skipped:" in done.stdout:
            raise InputError("some of its files are missing")
        return Headline(self.title, self.peers_title, self.ratios(done.stdout))

    def ratios(self, output: str) -> list[float]:
        """From the rows of the first table that has both columns."""
        lines = (line.split() for line in output.splitlines())
        head = next(words for words in lines if {"reach", self.peer_column} <= set(words))
        ours, theirs, found = head.index("reach"), head.index(self.peer_column), []
        for words in lines:
            if len(words) < 2 or not words[1].isdigit():
                break
            found.append(int(words[ours]) / int(words[theirs]))
        return found


RUST_SUITES = {
    "functions": RustSuite(
        "single functions, of 10 to 300 variables",
        "the best of ConicBundle†, Shor's r-algorithm and the ellipsoid method†",
        "suite",
        ["--peers"],
        "peer",
    ),
    "sums": RustSuite("sums, such as assignment duals", "ConicBundle†", "sums", ["passes"], "ConicBundle"),
}
FOOTNOTE = "† These counts were measured elsewhere, and the command does not repeat them."
