"""`minimize_sum` and `maximize_sum`."""

from collections.abc import Iterable
from typing import NamedTuple, Unpack

from numpy.typing import ArrayLike

from .._drivers.progress import Callback, Progress, attach
from .._drivers.separation import Separate, Separation
from .._library.arrays import ordered
from .._library.codes import Error
from .._library.options import Options
from .._problem.constraints import Box, Constraints
from .._problem.definition import Task, variable_count
from .._solver.ask_tell import Solver
from .._solver.results import Result
from .jobs import Part
from .scheduler import Executors, Schedule


class _Given(NamedTuple):
    x0: ArrayLike | None
    linear: ArrayLike | None
    quadratic: ArrayLike | None
    bounds: Box
    constraints: Constraints
    separate: Separate | None
    part_memory: int


def minimize_sum(
    parts: Iterable[Part],
    x0: ArrayLike | None = None,
    *,
    linear: ArrayLike | None = None,
    quadratic: ArrayLike | None = None,
    bounds: Box = None,
    constraints: Constraints = None,
    separate: Separate | None = None,
    part_memory: int = 0,
    solver: Solver | None = None,
    executor: Executors = None,
    wait_for: float = 0.75,
    overlap: bool | None = None,
    retries: int = 5,
    timeout: float | None = None,
    max_running: int | None = None,
    inexact: bool = False,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    certificate: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Minimises linear @ x + quadratic @ x**2 / 2 plus a sum of convex parts, and proves a lower bound.

    `part(x)` returns `(value, subgradient)`. It may add an error, as for `Solver.tell`, and then a solution: an array,
    which the result's `solutions` averages with the certificate's weights, and its `best_solutions` has as it was at
    `x`. Outside its domain it returns `Cut("outside", x, violation, normal)`, perhaps with a `ray`. A list of replies
    gives several cuts, and the first is the answer. It may also hold a `Cut("minorant", ...)`, such as that a recourse
    is not negative. With `inexact`, the call is `part(x, error)`, where that much error would do.

    `quadratic`, `constraints` and `separate` are as for `minimize`, but for `keep_feasible` in linear rows. The parts
    and the callback see only the points that those accept.

    At most points only a batch of the parts is called. Its size follows the clock, so for a run that is the same every
    time, give `batch` a number, or None for all the parts.

    The parts run on `executor`, or else one by one. Given a list of executors, part k stays on the one at k modulo
    their number, and a process keeps the part's state between calls. Once the share `wait_for` of a batch is in and the
    rest lag, the run moves on, and takes their replies when they come. `overlap` lets a part run at two points at once;
    by default it may, except on a ThreadPoolExecutor or a list, where the calls would share its state.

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
    problem = _Given(x0, linear, quadratic, bounds, constraints, separate, part_memory)
    schedule = Schedule.checked(executor, wait_for, overlap, retries, timeout, max_running, inexact)
    return _solve("minimize", parts, solver, problem, options, schedule, Progress(callback, disp, history, certificate))


def maximize_sum(
    parts: Iterable[Part],
    x0: ArrayLike | None = None,
    *,
    linear: ArrayLike | None = None,
    quadratic: ArrayLike | None = None,
    bounds: Box = None,
    constraints: Constraints = None,
    separate: Separate | None = None,
    part_memory: int = 0,
    solver: Solver | None = None,
    executor: Executors = None,
    wait_for: float = 0.75,
    overlap: bool | None = None,
    retries: int = 5,
    timeout: float | None = None,
    max_running: int | None = None,
    inexact: bool = False,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    certificate: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Maximises linear @ x - quadratic @ x**2 / 2 plus a sum of concave parts, such as a Lagrangian dual.

    The arguments are as for `minimize_sum`. Values, slopes, errors and targets are as for `maximize`.

    >>> plants = [lambda p, cost=cost: (min(0, 2 * (cost - p[0])), [-2 * (p[0] > cost)]) for cost in (1, 4)]
    >>> round(maximize_sum(plants, linear=[3], bounds=[(0, 9)]).upper_bound, 3)  # 3 are wanted, and each makes 2.
    6.0
    """
    problem = _Given(x0, linear, quadratic, bounds, constraints, separate, part_memory)
    schedule = Schedule.checked(executor, wait_for, overlap, retries, timeout, max_running, inexact)
    return _solve("maximize", parts, solver, problem, options, schedule, Progress(callback, disp, history, certificate))


def _solve(
    task: Task,
    parts: Iterable[Part],
    solver: Solver | None,
    problem: _Given,
    options: Options,
    schedule: Schedule,
    progress: Progress,
) -> Result:
    functions = list(ordered(parts, "parts"))
    for index, part in enumerate(functions):
        if not callable(part):
            raise TypeError(f"part {index} must be a function, not {part!r}")
    if not functions:
        raise Error("a sum needs at least one part; with none, give minimize or maximize no function", "invalid_option")
    x0, linear, quadratic, bounds, constraints, separate, part_memory = problem
    separation = Separation(
        variable_count(x0, bounds, linear, quadratic), bounds, constraints, separate, may_enter=False
    )
    if solver is None:
        options.setdefault("batch", "auto")
        solver = Solver(
            task,
            x0,
            bounds=separation.bounds,
            constraints=separation.linear,
            parts=len(functions),
            linear=linear,
            quadratic=quadratic,
            part_memory=part_memory,
            **options,
        )
    elif options or part_memory or any(each is not None for each in (x0, linear, quadratic, bounds, constraints)):
        raise TypeError("with a solver, the problem and the options are that solver's")
    elif solver._task != task:
        raise Error(f"the solver's task is {solver._task!r}, not {task!r}", "unknown_task")
    elif solver._parts != len(functions):
        raise Error(f"the solver has {solver._parts} parts, not {len(functions)}", "length_mismatch")

    feeder = schedule.feeder(solver, functions, separation)
    progress.begin(solver)
    try:
        feeder.begin()
        while feeder.is_running:
            feeder.step()
            if progress.is_watched and not progress.step(feeder.result()):
                break
        solver.stop()
        # The caller may go on to use a part that must not run twice at once.
        feeder.close(wait=not schedule.overlap)
    except BaseException as error:
        solver._engine.stop_soon()
        feeder.close(wait=False)
        attach(error, progress.finish(feeder.result(is_final=True)))
        raise
    return progress.finish(feeder.result(is_final=True))
