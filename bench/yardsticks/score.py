"""Runs methods on a problem, and checks their answers."""

from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from recourse import SolveError

import volcut

from .meter import Exhausted, Limits, Meter, Proof
from .methods import Method
from .problems import load
from .problems.problem import Problem
from .problems.two_stage import TwoStage, solve_whole
from .suites import Suite


@dataclass(frozen=True)
class Score:
    """A run with neither a proof nor a failure was cut short."""

    passes: float
    simplex_iterations: int
    own_seconds: float
    oracle_seconds: float
    proof: Proof | None
    failure: str = ""


@dataclass(frozen=True)
class Contest:
    name: str
    n: int
    parts: int
    scores: dict[str, Score]


def contest(name: str, data: Path, suite: Suite, methods: list[str]) -> Contest:
    """Every answer must match the extensive form's optimum or, where that is not solved, the best value found."""
    limits, scores = Limits(suite.gap, suite.seconds, suite.passes), {}
    for method in methods:
        problem = load(name, data)
        scores[method] = measure(suite.methods[method], problem, limits)
    if suite.is_checked and isinstance(problem, TwoStage):
        optimum = solve_whole(problem.program, suite.is_integer)[0]
    else:
        optimum = min((score.proof.value for score in scores.values() if score.proof), default=inf)
    allowed = (suite.gap + problem.accuracy) * problem.size_of(optimum)
    checked = {method: _checked(score, optimum, allowed) for method, score in scores.items()}
    return Contest(name, problem.cost.size, problem.parts, checked)


def measure(method: Method, problem: Problem, limits: Limits) -> Score:
    oracle, proof, failure = Meter(problem, limits), None, ""
    try:
        proof = method(oracle)
    except Exhausted:
        pass
    except (SolveError, volcut.Error) as error:
        failure = str(error)
    return Score(oracle.passes, problem.simplex_iterations, oracle.own_seconds, oracle.oracle_seconds, proof, failure)


def _checked(score: Score, optimum: float, allowed: float) -> Score:
    if score.proof is None:
        return score
    bound, value, _ = score.proof
    if abs(bound - optimum) <= allowed and abs(value - optimum) <= allowed:
        return score
    return replace(score, proof=None, failure=f"claims [{bound:.10g}, {value:.10g}], but the optimum is {optimum:.10g}")
