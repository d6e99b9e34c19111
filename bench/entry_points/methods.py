"""The solver's methods, on any problem."""

import json
import pickle
from collections.abc import Callable, Iterator
from itertools import cycle
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint

import volcut
from volcut.check import check

from .native import job
from .timing import Case, Work, seconds

# The calls between one limit and the next.
SLICE = 5


def expect(optimum: float, result: volcut.Result) -> None:
    assert result.success and abs(result.fun - optimum) < 1e-5 * (1 + abs(optimum)), result


def solver_cases(
    begin: Callable[..., volcut.Solver],
    tell: Callable[[volcut.Solver, NDArray[np.float64]], object],
    box: Bounds,
    optimum: float,
    highs: float,
) -> Iterator[Case]:
    """Ask and tell, and then what can be done with the run that has ended. C's runs on the problem last posed."""

    def finish(solver: volcut.Solver) -> volcut.Solver:
        while (x := solver.ask()) is not None:
            tell(solver, x)
        expect(optimum, solver.result())
        return solver

    def resume() -> None:
        solver = begin(max_calls=SLICE)
        while solver.result().status in (volcut.Status.RUNNING, volcut.Status.CALL_LIMIT):
            solver.resume(max_calls=solver.result().nit + SLICE)
            while (x := solver.ask()) is not None:
                tell(solver, x)
        expect(optimum, solver.result())

    def write_log() -> None:
        solver = begin()
        while (x := solver.ask()) is not None:
            tell(solver, x)
            solver.log()
        expect(optimum, solver.result())

    def start_warm() -> None:
        warm = begin()
        for cut in solved.cuts():
            warm.add_cut(cut)
        finish(warm)

    def change(setter: Callable[[Any], None], *turns: object) -> Work:
        values = cycle(turns)

        def work() -> None:
            setter(next(values))
            finish(solved)

        return work

    yield Case("ask and tell", job("ask_and_tell"), lambda: finish(begin()), "HiGHS", highs)
    solved, (again,) = finish(begin()), seconds(lambda: finish(begin()))
    text, pickled = solved.certificate_json(), pickle.dumps(solved)
    is_sum, n = "part_replies" in solved.result(), solved.result().x.size
    # Neither the row nor the linear terms move the optimum.
    row, tiny = np.r_[np.ones(n), np.sum(box.ub)], np.outer([0, 1e-12], np.ones(n))
    constraint = LinearConstraint(row[:n], ub=row[n])
    yield Case("grow from the least workspace", job("grow"), None, "ask and tell", again)
    yield Case(f"resume every {SLICE} calls", job("resume", SLICE), resume, "ask and tell", again)
    yield Case("log after every call", job("write_log"), write_log, "ask and tell", again)
    on_two = job("on_two_threads"), lambda: finish(begin(threads=2))
    yield Case("two threads, by the clock", *on_two, "ask and tell", again, perf_counter)
    for name, in_c, in_python in [
        ("read the certificate", job("read_terms"), solved.certificate),
        ("`average`", None, lambda: solved.average(lambda term: row)),
        ("write it as JSON", job("write_json"), solved.certificate_json),
        ("`volcut.check`", None, lambda: check(json.loads(text))),
        ("save", job("save"), lambda: pickle.dumps(solved)),
        ("load", job("load"), lambda: finish(pickle.loads(pickled))),
        ("solve from a run's cuts", job("start_warm"), start_warm),
        ("set the same box, and solve", job("set_problem"), change(solved.set_bounds, box)),
        ("set a row, and solve", job("set_row", row), change(solved.set_constraints, constraint)),
        (
            "set the linear term, and solve",
            job("set_linear", tiny) if is_sum else None,
            change(solved.set_linear, *tiny),
        ),
    ]:
        yield Case(name, in_c, in_python, "solving again", again)
