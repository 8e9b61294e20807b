"""Sets of routes, by their places in the table."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

_BLOCK = 1024
_RUNS = re.compile("1+")


class RouteSet:
    """A bit for each route, since one may conflict with thousands.

    The bits are kept in blocks, and empty blocks are left out: a set is as large as its station, not as its yard.
    """

    __slots__ = ("_blocks",)

    def __init__(self, blocks: dict[int, int] | None = None) -> None:
        self._blocks = blocks or {}

    @classmethod
    def of(cls, places: Iterable[int]) -> "RouteSet":
        blocks: dict[int, int] = {}
        for place in places:
            block, bit = divmod(place, _BLOCK)
            blocks[block] = blocks.get(block, 0) | 1 << bit
        return cls(blocks)

    def __bool__(self) -> bool:
        return bool(self._blocks)

    def __contains__(self, place: int) -> bool:
        block, bit = divmod(place, _BLOCK)
        return bool(self._blocks.get(block, 0) >> bit & 1)

    def __iter__(self) -> Iterator[int]:
        return (place for run in self.runs() for place in run)

    def __or__(self, other: "RouteSet") -> "RouteSet":
        blocks = self._blocks.copy()
        for block, bits in other._blocks.items():
            blocks[block] = blocks.get(block, 0) | bits
        return RouteSet(blocks)

    def __and__(self, other: "RouteSet") -> "RouteSet":
        theirs = other._blocks.get
        return RouteSet({block: both for block, bits in self._blocks.items() if (both := bits & theirs(block, 0))})

    def __sub__(self, other: "RouteSet") -> "RouteSet":
        theirs = other._blocks.get
        return RouteSet({block: left for block, bits in self._blocks.items() if (left := bits & ~theirs(block, 0))})

    @property
    def first(self) -> int:
        block, bits = min(self._blocks.items())
        return block * _BLOCK + (bits & -bits).bit_length() - 1

    @property
    def row_numbers(self) -> list[int]:
        return [place + 1 for place in self]

    def runs(self) -> list[range]:
        """The places, in runs of consecutive ones."""
        runs: list[range] = []
        for block, bits in sorted(self._blocks.items()):
            for run in _RUNS.finditer(bin(bits)[:1:-1]):
                start, stop = block * _BLOCK + run.start(), block * _BLOCK + run.end()
                runs.append(range(runs.pop().start if runs and runs[-1].stop == start else start, stop))
        return runs


def sets_by_key(keys_of_each: Iterable[Iterable[Hashable]]) -> defaultdict[Hashable, RouteSet]:
    """For each key, the routes that have it."""
    places = defaultdict(list)
    for place, keys in enumerate(keys_of_each):
        for key in keys:
            places[key].append(place)
    return defaultdict(RouteSet, {key: RouteSet.of(each) for key, each in places.items()})
