"""The subproblems' solutions behind a sum's cuts."""

from collections.abc import Callable, Container
from hashlib import blake2b
from typing import Any

from .._library.arrays import Array

# No solution is freed until there are this many.
_FEWEST = 64


class KeptSolutions:
    """By call, and then by part and index, as a certificate's terms name them."""

    def __init__(self) -> None:
        self._calls: dict[int, dict[tuple[int | None, int], Array]] = {}
        # The calls at each point, by the point's digest.
        self._points: dict[bytes, list[int]] = {}
        self._count, self._due = 0, _FEWEST

    def __bool__(self) -> bool:
        return any(self._calls.values())

    def open(self, call: int, point: Array) -> None:
        """A part that is not asked again at a point stands by its earlier reply there."""
        digest = blake2b(point.astype("<f8").tobytes(), digest_size=16).digest()
        calls = self._points[digest] = [*self._points.get(digest, []), call]
        earlier = (item for each in calls for item in self._calls.get(each, {}).items())
        self._calls[call] = {key: solution for key, solution in earlier if key[1] == 0}

    def put(self, part: int, call: int, index: int, solution: Array | None) -> None:
        if solution is not None:
            self._calls.setdefault(call, {})[part, index] = solution
            self._count += 1
        elif call in self._calls:
            self._calls[call].pop((part, index), None)

    def get(self, part: int | None, call: int, index: int) -> Array | None:
        return self._calls.get(call, {}).get((part, index))

    def free(self, keeps: Callable[[int, Any, int], bool], open_calls: Container[int]) -> None:
        """Drops the solutions for which not `keeps(call, part, index)`, once their number has grown by half."""
        if self._count + len(self._calls) < self._due:
            return
        kept = {
            call: {key: solution for key, solution in solutions.items() if keeps(call, *key)}
            for call, solutions in self._calls.items()
        }
        self._calls = {call: solutions for call, solutions in kept.items() if solutions or call in open_calls}
        points = {digest: [call for call in calls if call in self._calls] for digest, calls in self._points.items()}
        self._points = {digest: calls for digest, calls in points.items() if calls}
        self._count = sum(map(len, self._calls.values()))
        self._due = _FEWEST + 3 * (self._count + len(self._calls)) // 2

    def write(self, write_floats: Callable[[Array], bytes]) -> dict[str, Any]:
        """In built-in types. A solution that stands for several calls is written once."""
        entries = [(call, *key, each) for call, solutions in self._calls.items() for key, each in solutions.items()]
        arrays = {id(each): each for *_, each in entries}
        places = {identity: place for place, identity in enumerate(arrays)}
        return {
            "arrays": [(each.shape, write_floats(each.ravel())) for each in arrays.values()],
            "names": [(part, call, index, places[id(each)]) for call, part, index, each in entries],
            "points": dict(self._points),
        }

    def read(self, stored: dict[str, Any], read_floats: Callable[[bytes], Array]) -> None:
        arrays = [read_floats(entries).reshape(shape) for shape, entries in stored["arrays"]]
        for part, call, index, place in stored["names"]:
            self.put(part, call, index, arrays[place])
        self._points = dict(stored["points"])
