"""Checks an exported certificate in exact arithmetic: python -m volcut.check FILE.

It uses the standard library alone, so it can be copied and run anywhere. docs/certificates.md defines the format.
"""

import json
import sys
from collections import Counter, defaultdict
from fractions import Fraction
from math import inf, isfinite, isqrt
from typing import Any

__all__ = ["check"]

VERSION = 1
SOURCES = ("objective", "linear", "separator", "inequality", "equality")


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def exact(number: Any, name: str) -> Fraction:
    """A number in the file stands for the nearest double."""
    require(type(number) in (int, float) and isfinite(number), f"{name} is not a finite number: {number!r}")
    return Fraction(float(number))


def vector(holder: Any, name: str, length: int, null: Any = None) -> list[Any]:
    entries = holder[name]
    require(isinstance(entries, list) and len(entries) == length, f"{name} is not a list of {length} numbers")
    return [null if entry is None and null else exact(entry, f"an entry of {name}") for entry in entries]


class Sum:
    """The weighted sum S(y) = constant + slope.y of the terms, each lowered by its allowance."""

    def __init__(self, n: int) -> None:
        self.constant = self.lengths = Fraction(0)
        self.slope, self.points = [Fraction(0)] * n, [Fraction(0)] * n
        # The weights of the whole objective's cuts, of the linear term, and of each part's cuts.
        self.weights: defaultdict[Any, Fraction] = defaultdict(Fraction)

    def add(self, term: Any) -> None:
        n, source, part = len(self.slope), term["source"], term.get("part")
        weight, allowance = sum(vector(term, "weight", 2)), exact(term["allowance"], "the allowance")
        require(source in SOURCES and (part is None or type(part) is int), "its source or its part is unknown")
        require(allowance >= 0 and (weight >= 0 or source == "equality"), "its weight or its allowance is negative")
        indices, slope = term.get("indices", range(n)), defaultdict[int, Fraction](Fraction)
        require(all(type(j) is int and 0 <= j < n for j in indices), "an index is not that of a variable")
        tail = enumerate(vector(term, "slope_tail", n) if "slope_tail" in term else [])
        for j, entry in (*zip(indices, vector(term, "slope", len(indices)), strict=True), *tail):
            slope[j] += entry
        point = dict(enumerate(vector(term, "point", n) if "point" in term else []))
        at_zero = exact(term["value"], "the value") - sum(slope[j] * x for j, x in point.items())
        self.constant += weight * at_zero - abs(weight) * allowance
        for j, entry in slope.items():
            self.slope[j] += weight * entry
        if source in ("objective", "linear"):
            self.weights[source if source == "linear" or part is None else part] += weight
            for j, x in point.items():
                self.points[j] += weight * x
        elif source != "equality":
            top, bottom = sum((entry**2 for entry in slope.values()), Fraction(0)).as_integer_ratio()
            self.lengths += weight * Fraction(isqrt(top * bottom << 200), bottom << 100)  # Rounded down.


def check(file: Any) -> list[str]:
    """Lines that say what a parsed certificate proves, and then what it assumes. A wrong one raises ValueError."""
    require(isinstance(file, dict) and file.get("format") == "volcut certificate", "it is not a volcut certificate")
    require(file["version"] == VERSION, f"it has version {file['version']!r}, and this checker reads {VERSION}")
    claim, n, region = file["claim"], len(file["lower"]), file.get("region")
    require(claim in ("bound", "gap", "empty", "radius"), f"it has no claim to check: {claim!r}")
    lower, upper = vector(file, "lower", n, -inf), vector(file, "upper", n, inf)
    if region is not None:
        lower, upper = [*map(max, lower, vector(region, "lower", n))], [*map(min, upper, vector(region, "upper", n))]
    total = Sum(n)
    for k, term in enumerate(file["terms"]):
        try:
            total.add(term)
        except (ValueError, KeyError) as fault:
            raise ValueError(f"term {k}: {'it lacks ' * isinstance(fault, KeyError)}{fault}") from None

    linear, least = total.weights.pop("linear", Fraction(0)), total.constant
    weight, error = linear + total.weights.pop("objective", Fraction(0)), exact(file["oracle_error"], "oracle_error")
    for part in (*total.weights, *range(min(file["parts"], len(total.weights) + 1))):
        require(0 <= part < file["parts"], f"there is no part {part}")
        require(total.weights[part] == linear, f"the cuts of part {part} do not weigh as much as the linear term")
    for j, slope in enumerate(total.slope):
        require(lower[j] <= upper[j], f"the box is empty in variable {j}")
        end = lower[j] if slope > 0 else upper[j] if slope < 0 else 0
        require(abs(end) < inf, f"the weighted sum falls without end along variable {j}")
        least += slope * end
    require(error >= 0, "oracle_error is negative")
    require((weight > 0) == (claim in ("bound", "gap")), f"the objective's weight does not suit the claim {claim!r}")

    assumed: list[str] = []
    if claim == "empty":
        require(least > 0, f"the weighted sum falls to {float(least)!r}, so it shows no contradiction")
        proved = "the set is empty"
    elif claim == "radius":
        radius = exact(file["radius"], "the radius")
        require(radius >= 0 < total.lengths and -least <= radius * total.lengths, "the terms allow a larger ball")
        proved = f"the set holds no ball of a radius above {file['radius']!r}"
    else:
        has_point = claim != "bound" or "point" in file
        bound, point = least / weight - error, vector(file, "point", n) if has_point else []
        wanted = exact(file["bound"], "the bound") if claim == "bound" else -exact(file["gap"], "the gap")
        require(bound >= wanted, f"the terms prove a {claim} of only {float(bound if claim == 'bound' else -bound)!r}")
        require(all(lower[j] <= x <= upper[j] for j, x in enumerate(point)), "the point is outside the box or region")
        if claim == "bound":
            proved = f"the objective is at least {file['bound']!r} on the set"
            if has_point:
                require(exact(file["value"], "the value") >= wanted, "the value at the point is below the bound")
                assumed = [f"for the gap alone, the point is in the set and its value is {file['value']!r}"]
        else:
            cuts = [term for term in file["terms"] if term["source"] == "objective"]
            require(all(cut["value"] == 0 and "point" in cut for cut in cuts), "a game's cut misses its own point")
            digits = (2**-50 * max(abs(cut["point"][j]) for cut in cuts) + 5e-324 for j in range(n))
            misses = (abs(sum_ / weight - x) for sum_, x in zip(total.points, point, strict=True))
            require(all(miss <= digit for miss, digit in zip(misses, digits, strict=True)), "the point is no average")
            proved = f"the average of the cuts' points has a duality gap of at most {file['gap']!r}"
            assumed = ["the field is monotone, and rounding that average to the point changes little"]

    if region is not None and region["holds_set"]:
        assumed.append("the known rows keep the whole set in the region; the file leaves that proof out")
    where = "on the whole box" if region is None else "only within the file's region of the box"
    counts = ", ".join(f"{count} {name}" for name, count in Counter(term["source"] for term in file["terms"]).items())
    largest = max(term["allowance"] for term in file["terms"])
    assumed.append(f"the terms ({counts}) are true of the problem, once lowered by allowances of up to {largest:.3g}")
    assumed.append(f"any further error in the objective's cuts is at most {float(error):.3g}")
    return [f"Proved, {where}: {proved}.", *(f"Assumed: {each}." for each in assumed)]


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if len(arguments) == 1 else 2
    try:
        with open(arguments[0], "rb") as file:
            print(*check(json.load(file)), sep="\n")
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as fault:
        kinds = {
            KeyError: "it lacks ",
            json.JSONDecodeError: "it is not JSON: ",
            TypeError: "a field has the wrong type: ",
        }
        print(f"Refused {arguments[0]}: {kinds.get(type(fault), '')}{fault}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
