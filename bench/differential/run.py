"""One seed, from its problem to a verdict."""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

import volcut

from .client import Client
from .families import FAMILIES
from .referee import Referee
from .variants import Variants


class Outcome(NamedTuple):
    seed: int
    family: str
    words: list[str]
    faults: dict[str, str]
    """The first wrong answer of each kind."""
    unsettled: list[str]
    """How each node ended that was not settled."""
    calls: int
    seconds: float

    @property
    def verdict(self) -> str:
        return "wrong" if self.faults else "unsettled" if self.unsettled else "settled"

    def __str__(self) -> str:
        reasons = [f"{kind}: {detail}" for kind, detail in self.faults.items()] + self.unsettled[:1]
        return f"{self.verdict} {self.seed} {self.family} [{' '.join(self.words)}] {'; '.join(reasons)}"


def run(seed: int, family: str, traces: bool) -> Outcome:
    began = time.process_time()
    rng = np.random.default_rng(seed)
    is_open = rng.random() < 0.7
    problem = FAMILIES[family](rng, is_open)
    variants = Variants.draw(rng, problem, is_open)
    words = [*problem.traits, "open" if is_open else "boxed", *variants.words()]
    trace = partial(print, flush=True) if traces else None
    if trace:
        np.set_printoptions(linewidth=1000, formatter={"float_kind": "{:.10g}".format})
        trace("Values are those of the minimisation. The rows and the linear term are in natural units.")
        trace(f"{family} {words}\nunits {variants.units}\nlinear {problem.linear}\n{problem.rows}")

    unsettled = []
    referee = Referee(problem, variants)
    client = Client(problem, variants, referee, trace)
    try:
        for index, node in enumerate(problem.nodes):
            result = client.solve(node)
            if referee.is_settled(result):
                continue
            ending = f"ends {result.status.name} at call {referee.calls}, optimum {node.truth.optimum:.10g}"
            if index:
                second = Referee(problem, variants)
                fresh = Client(problem, variants, second, trace).solve(node)
                for kind, detail in second.faults.items():
                    referee.faults.setdefault(kind, f"{detail} of a fresh solver for node {index}")
                ending += f", on node {index}, where a fresh solver ends {fresh.status.name}"
            unsettled.append(ending)
    except volcut.Error as error:
        referee.fault("refusal", str(error))
    return Outcome(seed, family, words, referee.faults, unsettled, referee.calls, time.process_time() - began)
