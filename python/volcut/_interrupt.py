"""Ends the library's own work at a deadline, or on Ctrl-C."""

from collections.abc import Generator
from dataclasses import dataclass, field
from math import inf
from time import monotonic

from . import _abi
from ._arrays import scalar
from ._codes import Error


@dataclass
class Reasons:
    """To stop. An exception cannot pass through the library, so it waits here."""

    deadline: float = inf
    raised: list[BaseException] = field(default_factory=list)


def deadline(time_limit: float | None) -> float:
    seconds = inf if time_limit is None else scalar(time_limit, "time_limit")
    if not seconds >= 0:
        raise Error(f"the option time_limit is out of range: {time_limit!r}", "invalid_option")
    return monotonic() + seconds


def poll(reasons: Reasons) -> object:
    """A volcut_interrupt.

    Python raises a pending Ctrl-C as soon as it runs any code. In a function that would be before its `try`, and the
    exception would be lost. A generator resumes inside its own.
    """

    def answers() -> Generator[bool, None, None]:
        while True:
            try:
                while True:
                    yield bool(reasons.raised) or monotonic() >= reasons.deadline
            except GeneratorExit:
                return
            except BaseException as error:  # noqa: BLE001
                reasons.raised.append(error)

    next(generator := answers())
    return _abi.Interrupt(generator.send)
