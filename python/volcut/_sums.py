"""A sum of parts in one call, on any executor."""

from collections.abc import Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from math import inf
from typing import Any, Unpack

from numpy.typing import ArrayLike

from ._arrays import scalar, unsigned
from ._codes import Error
from ._constraints import Box, Constraints
from ._dispatch import Dispatch
from ._drivers import Callback
from ._options import Options
from ._progress import Progress, attach
from ._results import Result
from ._setup import Task
from ._solver import Solver
from ._workers import InPlace, Part, Workers


def minimize_sum(
    parts: Iterable[Part],
    x0: ArrayLike | None = None,
    *,
    linear: ArrayLike | None = None,
    bounds: Box = None,
    constraints: Constraints = None,
    part_memory: int = 0,
    solver: Solver | None = None,
    executor: Executor | None = None,
    wait_for: float = 0.75,
    overlap: bool | None = None,
    retries: int = 5,
    timeout: float | None = None,
    max_running: int | None = None,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    certificate: bool = False,
    _task: Task = "minimize",
    **options: Unpack[Options],
) -> Result:
    """Minimises linear @ x plus a sum of convex parts, and proves a lower bound. Constraints must be linear.

    `part(x)` returns `(value, subgradient)`. It may add an error, as for `Solver.tell`, and then a solution: an array,
    which the result's `solutions` averages with the certificate's weights. Outside its domain it returns
    `Cut("outside", x, violation, normal)`, perhaps with a `ray`. A list of replies gives several cuts, and the first
    is the answer.

    The parts run on `executor`, or else one by one. Once the share `wait_for` of a point's parts are in and the rest
    lag, the run moves on, and takes their replies when they come. `overlap` lets a part run at two points at once; by
    default it may, except on a ThreadPoolExecutor, where the calls would share its state.

    A call that raises, loses its worker or has not answered `timeout` seconds after it was submitted is tried again,
    and then the run tries another point. The result lists these `failures`. After `retries` of one part in a row, the
    next is raised. As for `minimize`, an exception or a Ctrl-C carries the best so far as its `volcut_result`.

    Set `max_running` to the number of workers to leave the wait in the queue out of the timeout. The executor then gets
    only that many calls at once, and a call's time begins when it is handed over.

    For certificates, checkpoints, warm starts or resuming, pass your own `solver` in place of the problem and options.

    >>> parts = [lambda x, a=a: (abs(x - a), [1 if x > a else -1]) for a in (1, 2, 7)]
    >>> minimize_sum(parts, bounds=[(0, 9)]).x.round(3)
    array([2.])
    """
    functions = list(parts)
    for index, part in enumerate(functions):
        if not callable(part):
            raise TypeError(f"part {index} must be a function, not {part!r}")
    if not functions:
        raise Error("a sum needs at least one part", "invalid_option")
    seconds = inf if timeout is None else scalar(timeout, "timeout")
    if not (0 <= wait_for <= 1 and seconds > 0):
        raise Error(f"wait_for must be from 0 to 1, and timeout above 0: {wait_for} and {timeout}", "invalid_option")
    if executor is None and (timeout is not None or max_running is not None):
        raise Error("timeout and max_running need an executor", "invalid_option")
    if max_running is not None and not unsigned(max_running, "max_running", "invalid_option"):
        raise Error("max_running must be at least 1", "invalid_option")

    problem: dict[str, Any] = {"x0": x0, "linear": linear, "bounds": bounds, "constraints": constraints}
    if solver is None:
        solver = Solver(_task, parts=len(functions), part_memory=part_memory, **problem, **options)
    elif options or part_memory or any(each is not None for each in problem.values()):
        raise TypeError("with a solver, the problem and the options are that solver's")
    elif (task := solver._engine.setup.given_task) != _task:
        raise Error(f"the solver's task is {task!r}, not {_task!r}", "unknown_task")
    elif solver._rounds.parts != len(functions):
        raise Error(f"the solver has {solver._rounds.parts} parts, not {len(functions)}", "length_mismatch")

    overlap = not isinstance(executor, ThreadPoolExecutor) if overlap is None else overlap
    workers = InPlace(functions) if executor is None else Workers(functions, executor, seconds, max_running)
    dispatch = Dispatch(solver, workers, wait_for, overlap, unsigned(retries, "retries", "invalid_option"))
    progress = Progress(callback, disp, history, certificate)
    progress.begin(solver)
    try:
        dispatch.begin()
        while dispatch.is_running:
            dispatch.step()
            if progress.is_watched and not progress.step(dispatch.result()):
                break
        solver.stop()
        # The caller may go on to use a part that must not run twice at once.
        workers.close(wait=not overlap)
    except BaseException as error:
        solver._engine.stop_soon()
        workers.close(wait=False)
        attach(error, progress.finish(dispatch.result(is_final=True)))
        raise
    return progress.finish(dispatch.result(is_final=True))


def maximize_sum(parts: Iterable[Part], x0: ArrayLike | None = None, **arguments: Any) -> Result:
    """Maximises linear @ x plus a sum of concave parts, such as a Lagrangian dual.

    It takes all that `minimize_sum` does. Values, slopes, errors and targets are as for `maximize`.

    >>> plants = [lambda p, cost=cost: (min(0, 2 * (cost - p[0])), [-2 * (p[0] > cost)]) for cost in (1, 4)]
    >>> round(maximize_sum(plants, linear=[3], bounds=[(0, 9)]).upper_bound, 3)  # 3 are wanted, and each makes 2.
    6.0
    """
    return minimize_sum(parts, x0, _task="maximize", **arguments)
