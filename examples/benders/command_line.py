"""The options that the example and its benchmark share."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable


def at_least(least: float, kind: type[float] | type[int]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not (value := kind(text)) >= least:
            raise ArgumentTypeError(f"must be at least {least}")
        return value

    return number


def parser_with_options(description: str | None) -> ArgumentParser:
    parser, count = ArgumentParser(description=description), at_least(1, int)
    parser.add_argument("--gap", type=at_least(0, float), default=1e-6, help="the relative gap to prove (%(default)s)")
    parser.add_argument("--limit", type=count, default=1000, help="the most scenarios to take whole (%(default)s)")
    parser.add_argument("--sample", type=count, default=50, help="how many to draw if there are more (%(default)s)")
    parser.add_argument("--seed", type=at_least(0, int), default=1, help="of the sample (%(default)s)")
    return parser
