"""The bundle method for regularised risks, after Teo, Vishwanathan, Smola and Le."""

import numpy as np
from recourse import SolveError

from ..meter import Meter, Proof
from ..problems.risk import Risk
from .quadratic import minimiser


def bmrm(oracle: Meter) -> Proof:
    """Asks at the minimiser of the regulariser plus the cuts, which it finds from the dual."""
    problem = oracle.problem_as(Risk)
    x = np.zeros(problem.cost.size)
    slopes, offsets = np.zeros((0, x.size)), np.zeros(0)
    while True:
        replies = oracle(x)
        slopes, offsets = np.r_[slopes, replies.slopes], np.r_[offsets, replies.values - replies.slopes @ x]
        square, count = slopes @ slopes.T / problem.quadratic, offsets.size
        simplex = np.r_[np.ones((1, count)), -np.eye(count)], np.eye(count + 1)[0]
        if (weights := minimiser(np.triu(square), -offsets, *simplex, equalities=1)) is None:
            raise SolveError("Clarabel does not solve the master")
        x = -weights @ slopes / problem.quadratic
        if oracle.is_closed_by(bound := float(offsets @ weights - weights @ square @ weights / 2)):
            return Proof(bound, oracle.best)
