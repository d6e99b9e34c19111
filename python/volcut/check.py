"""Checks an exported certificate in exact arithmetic: python -m volcut.check FILE.

It uses the standard library alone, so it can be copied and run anywhere. docs/certificates.md defines the format.
"""

import json
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from math import inf, isqrt, lcm
from typing import Any, NamedTuple

__all__ = ["check"]

VERSION = 3
SOURCES = ("objective", "linear", "separator", "inequality", "equality")
KNOWN_TERMS = ("linear", "quadratic")
# The fields that only some claims have.
CLAIMS = {"bound": {"bound", "value", "point"}, "gap": {"gap", "point"}, "radius": {"radius"}, "empty": set()}
ZERO, LARGEST = Fraction(0), sys.float_info.max
# The share by which a few ulps, or printing with 15 digits, can move a product of numbers. It only words a refusal.
LAST_DIGITS = Fraction(1, 2**45)


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def require_at_most(low: Any, high: Any, fault: str, size: Any = None) -> None:
    """`size` is that of the terms that the two were added up from, if they were."""
    if low > high:
        is_slight = low - high <= LAST_DIGITS * (abs(low) if size is None else size)
        hint = ". It misses only by rounding: a JSON library may have moved a number by an ulp. Check the original file"
        raise ValueError(fault + hint * is_slight)


def shown(number: Fraction) -> float:
    return float(number) if abs(number) <= LARGEST else inf if number > 0 else -inf


def field(holder: Any, name: str) -> Any:
    if not (isinstance(holder, dict) and name in holder):
        raise ValueError(f"it lacks {name!r}")
    return holder[name]


def whole(number: Any, name: str, limit: float = inf) -> int:
    if not (type(number) is int and 0 <= number < limit):
        raise ValueError(f"there is no {name} {number!r}")
    return int(number)


def double(number: Any, name: str) -> float:
    """A number in the file stands for the nearest double."""
    if not (type(number) in (int, float) and abs(number) <= LARGEST):
        raise ValueError(f"{name} is not a finite number: {number!r}")
    return float(number)


def scalar(holder: Any, name: str) -> Fraction:
    return Fraction(double(field(holder, name), f"the {name}"))


def listed(holder: Any, name: str) -> list[Any]:
    require(isinstance(field(holder, name), list), f"{name} is not a list")
    return list(holder[name])


def doubles(holder: Any, name: str, length: int, null: float | None = None) -> list[float]:
    require(len(entries := listed(holder, name)) == length, f"{name} is not a list of {length} numbers")
    each = f"an entry of {name}"
    return [null if entry is None and null else double(entry, each) for entry in entries]


def vector(holder: Any, name: str, length: int, null: float | None = None) -> list[Any]:
    return [entry if entry == null else Fraction(entry) for entry in doubles(holder, name, length, null)]


def require_within(point: list[Any], lower: list[Any], upper: list[Any], fault: str) -> None:
    for low, x, high in zip(lower, point, upper, strict=True):
        require_at_most(low, x, fault)
        require_at_most(x, high, fault)


class Sparse(NamedTuple):
    """A vector, as integers over one power of two. Those are as exact as fractions, and ten times as fast."""

    tops: dict[int, int]
    bottom: int

    @classmethod
    def of(cls, indices: Iterable[int], entries: list[float], sign: int = 1) -> "Sparse":
        """Entries with the same index add up."""
        ratios, tops = list(map(float.as_integer_ratio, entries)), dict[int, int]()
        bottom = max([own for _, own in ratios], default=1)
        for j, (top, own) in zip(indices, ratios, strict=True):
            if top:
                tops[j] = tops.get(j, 0) + top * (sign * bottom // own)
        return cls(tops, bottom)

    def entries(self) -> dict[int, Fraction]:
        return {j: Fraction(top, self.bottom) for j, top in self.tops.items() if top}

    def dot(self, other: "Sparse") -> tuple[Fraction, Fraction]:
        """The inner product, and the size of its summands."""
        products = [top * other.tops.get(j, 0) for j, top in self.tops.items()]
        bottom = self.bottom * other.bottom
        return Fraction(sum(products), bottom), Fraction(sum(map(abs, products)), bottom)


def weighted_sum(pairs: list[tuple[Fraction, Sparse]], n: int) -> tuple[list[Fraction], list[Fraction]]:
    """The sum of the vectors times their weights, and the size of each entry's summands."""
    bottom = lcm(*{weight.denominator * each.bottom for weight, each in pairs})
    sums, sizes = [0] * n, [0] * n
    for weight, each in pairs:
        factor = weight.numerator * (bottom // (weight.denominator * each.bottom))
        for j, top in each.tops.items():
            sums[j] += (product := factor * top)
            sizes[j] += abs(product)
    return [Fraction(top, bottom) for top in sums], [Fraction(top, bottom) for top in sizes]


class Affine(NamedTuple):
    """The function l(y) = value + slope.(y - point), with its weight. A maximised objective's is negated."""

    source: str
    part: int | None
    weight: Fraction
    allowance: Fraction
    value: Fraction
    slope: Sparse
    # Empty for 0.
    point: list[float]

    @classmethod
    def read(cls, term: Any, n: int, parts: int, sign: int) -> "Affine":
        source, weight = field(term, "source"), sum(vector(term, "weight", 2), ZERO)
        allowance, value = scalar(term, "allowance"), scalar(term, "value")
        require(source in SOURCES, "its source is unknown")
        require(allowance >= 0 and (weight >= 0 or source == "equality"), "its weight or its allowance is negative")
        # They prove nothing, but without them nobody could compare the term with the oracle's reply or the row.
        for label in "call", "index":
            whole(field(term, label), label)
        part = whole(term["part"], "part", parts) if "part" in term else None
        require(part is None or source in ("objective", "separator"), "only a cut can have a part")
        indices = [whole(j, "variable", n) for j in listed(term, "indices")] if "indices" in term else range(n)
        tail = doubles(term, "slope_tail", n) if "slope_tail" in term else []
        sign = sign if source in ("objective", "linear") else 1
        slope = Sparse.of([*indices, *range(len(tail))], doubles(term, "slope", len(indices)) + tail, sign)
        point = doubles(term, "point", n) if "point" in term else []
        return cls(source, part, weight, allowance, value if sign > 0 else -value, slope, point)

    def sparse_point(self) -> Sparse:
        return Sparse.of(range(len(self.point)), self.point)

    def length(self) -> Fraction:
        """That of the slope, rounded down."""
        top, bottom = self.slope.dot(self.slope)[0].as_integer_ratio()
        return Fraction(isqrt(top * bottom << 200), bottom << 100)


def read_terms(file: Any, n: int, parts: int, sign: int) -> list[Affine]:
    terms = []
    for k, term in enumerate(listed(file, "terms")):
        try:
            terms.append(Affine.read(term, n, parts, sign))
        except ValueError as fault:
            raise ValueError(f"term {k}: {fault}") from None
    return terms


def objective_weight(terms: list[Affine], parts: int) -> Fraction:
    """W. The linear term and the parts' cuts count as one cut of the objective, if each part has that term's weight."""
    linear, weights = [term for term in terms if term.source == "linear"], defaultdict[int | None, Fraction](Fraction)
    for term in linear:
        require(parts, "only a sum has a linear term")
        is_same = term.slope.entries() == linear[0].slope.entries()
        require(is_same and not (term.value or term.point), "the linear terms are not one c.y")
    for term in terms:
        weights[term.part] += term.weight * (term.source == "objective")
    share, of_whole = sum((term.weight for term in linear), ZERO), weights.pop(None, ZERO)
    # If a part has no cut, then one of the first few has none.
    for part in (*weights, *range(min(parts, len(weights) + 1))):
        fault = f"the cuts of part {part} do not weigh as much as the linear term"
        require_at_most(abs(weights[part] - share), 0, fault, share)
    return share + of_whole


def read_known_terms(file: Any, n: int, sign: int) -> tuple[list[Fraction], list[Fraction]]:
    """The c and the q of a minimisation that no cut includes."""
    linear, quadratic = (vector(file, name, n) if name in file else [ZERO] * n for name in KNOWN_TERMS)
    require(min(quadratic) >= 0, "an entry of quadratic is negative")
    return [sign * c for c in linear], quadratic


def least_of(
    terms: list[Affine], slope: list[Fraction], curvature: list[Fraction], lower: list[Any], upper: list[Any]
) -> tuple[Fraction, Fraction]:
    """L, the least on the box of slope.y + curvature.y^2 / 2 plus the weighted sum of the terms less their allowances.

    It also gives the size of L's summands.
    """
    least, size, (sums, sizes) = ZERO, ZERO, weighted_sum([(term.weight, term.slope) for term in terms], len(slope))
    for term in terms:
        product, spread = term.slope.dot(term.sparse_point()) if term.point else (0, 0)
        least += term.weight * (term.value - product) - abs(term.weight) * term.allowance
        size += abs(term.weight) * (abs(term.value) + spread + term.allowance)
    for j, (c, q) in enumerate(zip(slope, curvature, strict=True)):
        g, sizes[j] = sums[j] + c, sizes[j] + abs(c)
        require_at_most(lower[j], upper[j], f"the box is empty in variable {j}")
        end = min(max(-g / q, lower[j]), upper[j]) if q else lower[j] if g > 0 else upper[j] if g < 0 else 0
        if abs(end) == inf:
            require_at_most(abs(g), 0, f"the weighted sum falls without end along variable {j}", sizes[j])
        least, size = least + (g + q * end / 2) * end, size + sizes[j] * abs(end)
    return least, size


def misses_of_average(cuts: list[Affine], weight: Fraction, point: list[Fraction]) -> list[Fraction]:
    """How far each entry of a game's point is from the average of the cuts' points. Only rounding may separate them."""
    misses, (sums, sizes) = [], weighted_sum([(cut.weight, cut.sparse_point()) for cut in cuts], len(point))
    for x, total, size in zip(point, sums, sizes, strict=True):
        miss, spread = abs(total / weight - x), size / weight
        # The last digit, and the error of adding in two doubles. That is capped, or far points could excuse any miss.
        digit = abs(x) / 2**52 + min(spread, Fraction(2**53)) / 2**96 + Fraction(5e-324)
        require_at_most(miss, digit, "the point is no average of the cuts' points", spread)
        misses.append(miss)
    return misses


def read_sign(file: Any) -> int:
    """Checks the format, and gives the factor that turns the objective into one that is minimised."""
    require(isinstance(file, dict) and file.get("format") == "volcut certificate", "it is not a volcut certificate")
    version = whole(field(file, "version"), "version")
    require(1 <= version <= VERSION, f"it has version {version}, and this checker reads 1 to {VERSION}")
    # A checker of version 1 would pass over a sense, and so prove something else of the same file.
    require(version > 1 or "sense" not in file, "version 1 has no sense")
    require(version > 2 or not file.keys() & KNOWN_TERMS, f"version {version} has no known terms")
    sense = field(file, "sense") if version > 1 else "minimize"
    require(sense in ("minimize", "maximize"), f"its sense is unknown: {sense!r}")
    return -1 if sense == "maximize" else 1


def check(file: Any) -> list[str]:
    """Lines that say what a parsed certificate proves, and then what it assumes. A wrong one raises ValueError."""
    sign, claim, n = read_sign(file), field(file, "claim"), len(listed(file, "lower"))
    require(isinstance(claim, str) and claim in CLAIMS, f"it has no claim to check: {claim!r}")
    parts, error = whole(field(file, "parts"), "count of parts"), scalar(file, "oracle_error")
    require(n > 0, "it has no variables")
    require(error >= 0, "oracle_error is negative")
    require(claim != "gap" or (sign > 0 and not parts), "a game has no sense and no parts")
    known = [name for name in KNOWN_TERMS if name in file]
    require(claim != "gap" or not known, "a game has no known terms")
    require(not parts or "linear" not in known, "a sum's linear term is among its terms")
    box = doubles(file, "lower", n, -inf), doubles(file, "upper", n, inf)
    lower, upper = vector(file, "lower", n, -inf), vector(file, "upper", n, inf)
    assumed = []
    if (region := file.get("region")) is not None:
        lower, upper = [*map(max, lower, vector(region, "lower", n))], [*map(min, upper, vector(region, "upper", n))]
        require(isinstance(field(region, "holds_set"), bool), "holds_set is neither true nor false")
        if region["holds_set"]:
            assumed.append("the known rows keep the whole set in the region; the file leaves that proof out")

    terms = read_terms(file, n, parts, sign)
    weight = objective_weight(terms, parts)
    slope, curvature = ([weight * entry for entry in known] for known in read_known_terms(file, n, sign))
    least, size = least_of(terms, slope, curvature, lower, upper)
    require((weight > 0) == (claim in ("bound", "gap")), f"the objective's weight does not suit the claim {claim!r}")
    if stray := sorted(file.keys() & set().union(*CLAIMS.values()) - CLAIMS[claim]):
        raise ValueError(f"the claim {claim!r} leaves its {stray[0]} unchecked")
    point = vector(file, "point", n) if claim == "gap" or "point" in file else []
    if point:
        require_within(point, lower, upper, "the point is outside the box or region")

    if claim == "empty":
        fault = f"the weighted sum falls to {shown(least)!r}, so it shows no contradiction"
        require_at_most(0, least, fault, size)
        require(least > 0, fault)
        proved = "the set is empty"
    elif claim == "radius":
        radius = scalar(file, "radius")
        lengths = sum(term.weight * term.length() for term in terms if term.source in ("separator", "inequality"))
        require(radius >= 0 and lengths > 0, "the terms allow a larger ball")
        require_at_most(-least, radius * lengths, "the terms allow a larger ball", size)
        proved = f"the set holds no ball of a radius above {shown(radius)!r}"
    elif claim == "bound":
        bound, best = scalar(file, "bound"), least / weight - error
        fault = f"the terms prove a bound of only {shown(sign * best)!r}"
        require_at_most(sign * bound, best, fault, size / weight + error)
        proved = f"the objective is at {'least' if sign > 0 else 'most'} {shown(bound)!r} on the set"
        if point:
            value, side = scalar(file, "value"), "below" if sign > 0 else "above"
            require_at_most(sign * bound, sign * value, f"the value at the point is {side} the bound")
            assumed.insert(0, f"for the gap alone, the point is in the set and its value is {shown(value)!r}")
        else:
            require(field(file, "value") is None, "it has a value, and no point")
    else:
        cuts = [term for term in terms if term.source == "objective"]
        for cut in cuts:
            require(cut.point and not cut.value, "a game's cut misses its own point")
            require_within(cut.point, *box, "a game's cut has its point outside the box")
        gap, misses = scalar(file, "gap"), misses_of_average(cuts, weight, point)
        best, size, distance = error - least / weight, error + size / weight, max(misses)
        # The gap must also pay for rounding the average, in the steepest field of the file.
        bottom = lcm(*{cut.slope.bottom for cut in cuts})
        fields = [(cut.slope.tops, bottom // cut.slope.bottom) for cut in cuts]
        for j, (miss, x) in enumerate(zip(misses, point, strict=True)):
            steepest = Fraction(max(abs(tops.get(j, 0)) * factor for tops, factor in fields), bottom)
            best, size = best + steepest * miss, size + steepest * abs(x)
        require_at_most(best, gap, f"the terms prove a gap of only {shown(best)!r}", size)
        proved = f"the average of the cuts' points has a duality gap of at most {shown(gap)!r}"
        assumed[:0] = [
            "the field is monotone, and the cuts' points are in the set",
            f"for the file's point, which is within {shown(distance):.3g} of that, the field is nowhere much steeper",
        ]

    if parts:
        assumed.append(f"the objective is a linear term plus {parts} part{'s' * (parts > 1)}")
    if known:
        assumed.append(f"the objective also has the file's {' and '.join(known)} term{'s' * (len(known) > 1)}")
    where = "on the whole box" if region is None else "only within the file's region of the box"
    counts = ", ".join(f"{count} {name}" for name, count in Counter(term.source for term in terms).items())
    largest = shown(max(term.allowance for term in terms))
    assumed.append(f"the terms ({counts}) are true of the problem, but for allowances of up to {largest:.3g}")
    assumed.append(f"any further error in the objective's cuts is at most {shown(error):.3g}")
    return [f"Proved, {where}: {proved}.", *(f"Assumed: {each}." for each in assumed)]


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers differ on which of two fields of one name counts."""
    for name, count in Counter(name for name, _ in pairs).items():
        require(count == 1, f"it has {name!r} twice")
    return dict(pairs)


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if len(arguments) == 1 else 2
    try:
        with open(arguments[0], "rb") as file:
            print(*check(json.load(file, object_pairs_hook=without_repeats)), sep="\n")
    except (OSError, ValueError, RecursionError) as fault:
        kind = "it is not JSON: " if isinstance(fault, json.JSONDecodeError) else ""
        print(f"Refused {arguments[0]}: {kind}{fault}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
