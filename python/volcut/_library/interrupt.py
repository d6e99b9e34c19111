"""Ends the library's own work at a deadline, or on Ctrl-C."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from math import inf
from time import monotonic
from typing import Any

from . import abi
from .arrays import scalar
from .codes import Error

Steps = Callable[[], Generator[bool, Any, None]]


@dataclass
class StopConditions:
    """The library stops at the `deadline`, or once a callback has `raised` an exception, which cannot cross C."""

    deadline: float = inf
    raised: list[BaseException] = field(default_factory=list)


def deadline(time_limit: float | None) -> float:
    seconds = inf if time_limit is None else scalar(time_limit, "time_limit")
    if not seconds >= 0:
        raise Error(f"the option time_limit is out of range: {time_limit!r}", "invalid_option")
    return monotonic() + seconds


def poll(conditions: StopConditions) -> object:
    """The volcut_interrupt callback, which says whether to stop."""

    def answers() -> Generator[bool, Any, None]:
        while True:
            yield bool(conditions.raised) or monotonic() >= conditions.deadline

    return abi.Interrupt(shielded(answers, conditions.raised))


def shielded(steps: Steps, raised: list[BaseException]) -> Callable[[Any], bool]:
    """A callback that runs `steps()` to its next `yield`. An exception is appended to `raised`, and `steps` restarts.

    Python raises a pending Ctrl-C as soon as it runs any code. In a plain function that would be before its `try`, and
    ctypes would drop the exception. A generator is already inside its `try` when it resumes.
    """

    def restarting(inner: Steps) -> Generator[bool, Any, None]:
        while True:
            try:
                yield from inner()
            except GeneratorExit:
                return
            except BaseException as error:  # noqa: BLE001
                raised.append(error)

    # A second signal that is pending is raised in the first one's `except`, so that needs a shield too.
    next(generator := restarting(lambda: restarting(steps)))
    return generator.send
