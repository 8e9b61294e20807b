"""The few names that the lowering acts on, as they behave when the source runs as written.

docs/architecture.md says what each becomes on a board. This module is not deployed.
"""

import sys

if sys.implementation.name != "micropython":
    from ..simulation.stand_ins import TWINS, Checked, cells_of, xor_of_halves
else:
    from .unlowered import TWINS, Checked, cells_of, xor_of_halves  # type: ignore[assignment]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from ..tables.shape import Shape

    _Function = TypeVar("_Function", bound=Callable[..., Any])
    _Count = Callable[[Shape], int]


def native(function: "_Function") -> "_Function":
    """Becomes a function of machine code, which allocates nothing. Any function may call it."""
    return TWINS.get(function.__name__, function)  # type: ignore[no-any-return]


def inline(function: "_Function") -> "_Function":
    """Is written into each native function that calls it, so it costs no call."""
    return function


def uint(value: int) -> int:
    """For shifting or comparing a word whose top bit may be set, which a board would take for a sign."""
    return value


def fill(array: "Array", first: int, *values: int) -> None:
    for index, value in enumerate(values):
        array[first + index] = value


def parity_of(m: "Block", words: "Words", first: int, stop: int) -> int:
    """The XOR of their halves."""
    return xor_of_halves(words, first, stop)


def parity_of_places(m: "Block") -> int:
    """Likewise, of the words in which a lowered block notes where its arrays are placed."""
    return 0


def view(m: "Block", array: "Bytes", size: int) -> memoryview:
    """The array's first bytes, for a file or a port. It allocates."""
    return getattr(array, "cells", array)[:size]  # type: ignore[index, return-value]


def unload(module: str, has_machine_code: bool) -> None:
    """Gives a lowered module's RAM back, where a board can."""


class Array:
    """Declares an array in a Block, in one of three ways.

    `Bytes(256)` has a fixed size. `Bytes(part=..., count=...)` is placed anew for each table. `Bytes(over=other)` is
    another view of the same bytes, from the byte `at` on.
    """

    width = 0
    name = ""
    all: "list[Array]" = []  # in the order of their declarations

    def __init__(
        self, size: int = 0, *, part: int = 0, count: "_Count | None" = None, over: "Array | None" = None, at: int = 0
    ) -> None:
        self.size, self.part, self.count, self.over, self.at = size, part, count, over, at
        Array.all.append(self)

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...


class Bytes(Array):
    width = 1


class Halves(Array):
    width = 2


class Words(Array):
    width = 4


class Block(Checked):
    """The memory. Its last fixed array is the room, of `capacity` bytes, in which the arrays of a table are placed."""

    def __init__(self, capacity: int) -> None:
        *fixed, room = (array for array in _arrays(type(self)) if not (array.count or array.over))
        for array in fixed:
            _bind(self, array, memoryview(bytearray(_padded(array.size * array.width))), array.size)
        self._room = memoryview(bytearray(_padded(capacity)))
        _bind(self, room, self._room, len(self._room) // room.width)


def declared(block: "type[Block]") -> "list[tuple[Array, int, int, _Count]]":
    """The arrays that are placed for each table: each with its part, its width and what gives its count."""
    return [(array, array.part, array.width, array.count) for array in _arrays(block) if array.count]


def place(m: Block, array: Array, at: int, count: int) -> None:
    """Puts a declared array at this byte of the room."""
    _bind(m, array, m._room[at:], count)


def _arrays(block: "type[Block]") -> "list[Array]":
    own = {id(value): name for name, value in block.__dict__.items()}
    for array in Array.all:
        array.name = own.get(id(array), array.name)
    return [array for array in Array.all if id(array) in own]


def _bind(m: Block, array: Array, data: memoryview, count: int) -> None:
    setattr(m, array.name, cells_of(data[: count * array.width], array.width))
    for other in Array.all:
        if other.over is array:
            whole = (count * array.width - other.at + other.width - 1) // other.width  # each array is padded
            _bind(m, other, data[other.at :], other.size or whole)


def _padded(size: int) -> int:
    return size + -size % 4
