"""Where each word and array of the declaration lies: the words first, the busiest in front, then the fixed arrays."""

import ast
from collections import Counter
from dataclasses import dataclass
from typing import Any

from yardroute.lowering.trees import LoweringError, call, callee, member, name

WIDTHS = {"Bytes": 1, "Halves": 2, "Words": 4}
NEAR_WORDS = 32  # those that a Cortex-M0+ reaches in one instruction


@dataclass
class Array:
    width: int
    size: int = 0
    part: int = 0
    count: ast.expr | None = None
    over: str = ""
    at: int = 0


class MemoryMap:
    def __init__(self, declaration: ast.ClassDef) -> None:
        self.words: list[str] = []
        self.arrays: dict[str, Array] = {}
        for statement in declaration.body:
            match statement:
                case ast.AnnAssign(ast.Name(word), ast.Constant("int"), ast.Constant(0)):
                    self.words.append(word)
                case ast.Assign([ast.Name(array)], ast.Call() as value) if callee(value) in WIDTHS:
                    options = {str(each.arg): _option(each) for each in value.keywords}
                    self.arrays[array] = Array(WIDTHS[callee(value)], sum(map(_evaluated, value.args)), **options)
                case _:
                    raise LoweringError(statement, "the memory holds only words, which start at 0, and arrays")
        self.words += [each for each, array in self.arrays.items() if array.count]  # these hold the array's offset
        self._offsets: dict[str, int] = {}
        end = 4 * len(self.words)
        *fixed, room = (each for each, array in self.arrays.items() if not (array.count or array.over))
        for each in [*sorted(fixed, key=self._bytes_of), room]:
            self._offsets[each] = end
            end += self._bytes_of(each) + -self._bytes_of(each) % 4
        self.room_at = self._offsets[room]

    def _bytes_of(self, array: str) -> int:
        return self.arrays[array].width * self.arrays[array].size

    def order_words(self, uses: Counter[str]) -> None:
        self.words.sort(key=lambda word: -uses[word])

    def is_array(self, node: ast.AST) -> bool:
        return member(node) in self.arrays

    def is_word(self, node: ast.AST) -> bool:
        if member(node) and member(node) not in self.words and not self.is_array(node):
            raise LoweringError(node, f"the memory has no {member(node)}")
        return bool(member(node)) and not self.is_array(node)

    def index_of(self, word: str) -> ast.expr:
        """As the name of a constant, which `constants` defines."""
        return name(f"_{word.upper()}")

    def constants(self) -> dict[str, int]:
        return {ast.unparse(self.index_of(word)): index for index, word in enumerate(self.words)}

    def places(self) -> bytes:
        """The indexes of the words that hold the offsets of arrays."""
        return bytes(index for index, word in enumerate(self.words) if word in self.arrays)

    def offset_of(self, array: str) -> int | str:
        """In bytes; or the word that holds it, if the array is placed for each table."""
        declared = self.arrays[array]
        if not declared.over:
            return self._offsets.get(array, array)
        under = self.offset_of(declared.over)
        return under if isinstance(under, str) else under + declared.at

    def declared(self) -> ast.expr:
        """What the dialect's function of that name returns."""
        rows = [
            [self.index_of(each), ast.Constant(array.part), ast.Constant(array.width), array.count]
            for each, array in self.arrays.items()
            if array.count
        ]
        return ast.Tuple([ast.Tuple(row, ast.Load()) for row in rows], ast.Load())


def pointer(width: int, address: ast.expr) -> ast.expr:
    return call(f"ptr{8 * width}", address)


def _option(keyword: ast.keyword) -> Any:
    if keyword.arg == "count":
        return keyword.value
    return ast.unparse(keyword.value) if keyword.arg == "over" else _evaluated(keyword.value)


def _evaluated(node: ast.expr) -> int:
    return int(eval(ast.unparse(node), {}))
