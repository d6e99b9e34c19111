"""Ends the library's own work at a deadline, or on Ctrl-C."""

from collections.abc import Generator
from dataclasses import dataclass, field
from math import inf
from time import monotonic

from . import abi
from .arrays import scalar
from .codes import Error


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
    """The volcut_interrupt callback, which says whether to stop.

    Python raises a pending Ctrl-C as soon as it runs any code. In a plain function that would be before its `try`, and
    ctypes would drop the exception. So this is a generator, which is already inside its `try` when it resumes.
    """

    def answers() -> Generator[bool, None, None]:
        while True:
            try:
                while True:
                    yield bool(conditions.raised) or monotonic() >= conditions.deadline
            except GeneratorExit:
                return
            except BaseException as error:  # noqa: BLE001
                conditions.raised.append(error)

    next(generator := answers())
    return abi.Interrupt(generator.send)
