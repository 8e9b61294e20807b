"""Finds an array's address, or reads a word that is far, once before a loop and not in each of its turns."""

import ast
from collections import Counter
from collections.abc import Mapping
from typing import Any

from yardroute.lowering.inlining import PURE_CALLS
from yardroute.lowering.memory_map import NEAR_WORDS, MemoryMap
from yardroute.lowering.trees import LOOPS, callee, in_loops, member, name, replaced, rewrite, walk, with_blocks
from yardroute.lowering.viper import POINTER

_ANYTHING = "*"  # among the words that a call may change
HOISTED = "_"  # ends the name of each such local
_WORTH_A_LOCAL = 3  # uses


class Hoister:
    def __init__(self, memory: MemoryMap, natives: Mapping[str, ast.FunctionDef]) -> None:
        self._memory, self._natives = memory, natives
        self._changes: dict[str, set[str]] = {}
        self._constants: dict[bytes, int] = {}

    def function(self, body: list[ast.stmt]) -> list[ast.stmt]:
        """What it uses often and cannot change goes in front. The rest may still go before one of its loops."""
        front, body = self._hoisted(body)
        return front + self._inside(body)

    def _inside(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        out: list[ast.stmt] = []
        for node in statements:
            if isinstance(node, LOOPS):
                front, (node,) = self._hoisted([node])
                out += front
            out.append(with_blocks(node, self._inside))
        return out

    def _hoisted(self, statements: list[ast.stmt]) -> tuple[list[ast.stmt], list[ast.stmt]]:
        changed = self._changed_by(statements)
        uses: Counter[str] = Counter()
        front: dict[str, ast.stmt] = {}
        for node, depth in in_loops(statements):
            if local := self._local_for(node, changed):
                source: Any
                source, kind = (node.value, POINTER) if isinstance(node, ast.Subscript) else (node, "int")
                uses[local] += _WORTH_A_LOCAL if depth else kind == POINTER
                if uses[local] >= _WORTH_A_LOCAL:
                    front[local] = ast.AnnAssign(ast.Name(local, ast.Store()), ast.Constant(kind), source, 1)

        def use_local(node: ast.expr) -> ast.expr:
            if (local := self._local_for(node, changed)) not in front:
                return node
            return replaced(node, value=name(local)) if isinstance(node, ast.Subscript) else name(local)

        return list(front.values()), rewrite(statements, use_local)

    def _local_for(self, node: ast.AST, changed: set[str]) -> str:
        """The name of the local that could stand for this word, or for the array of this subscript."""
        match node:
            case ast.Subscript(array) if self._memory.is_array(array):
                is_fixed = isinstance(self._memory.offset_of(member(array)), int)
                return f"{member(array)}{HOISTED}" if is_fixed or _ANYTHING not in changed else ""
            case ast.Subscript(ast.Constant(bytes(constant))):
                return f"bytes_{self._constants.setdefault(constant, len(self._constants))}{HOISTED}"
            case ast.Subscript(ast.Name(parameter)) if not parameter.endswith(HOISTED):
                return f"{parameter}__address{HOISTED}"
            case ast.Attribute() if self._memory.is_word(node) and not changed & {member(node), _ANYTHING}:
                return f"{member(node)}{HOISTED}" if self._memory.words.index(member(node)) >= NEAR_WORDS else ""
        return ""

    def _changed_by(self, statements: list[ast.stmt]) -> set[str]:
        changed = set()
        for node in walk(statements):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                changed.add(member(node))
            elif isinstance(node, ast.Call) and callee(node) not in PURE_CALLS:
                changed |= self._changed_by_call(callee(node))
        return changed

    def _changed_by_call(self, key: str) -> set[str]:
        if key not in self._changes:
            self._changes[key] = {_ANYTHING}  # which stands for bytecode, and for a function that calls itself
            if key in self._natives:
                self._changes[key] = self._changed_by(self._natives[key].body)
        return self._changes[key]
