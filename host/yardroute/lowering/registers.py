"""Viper keeps only a function's first two locals in registers. One goes to the busiest, and one is a scratch.

The emitter works in a single register, and saves it on the stack whenever an operation needs two values from memory.
Putting one of the two into the scratch first spares that.
"""

import ast
from collections import Counter
from functools import partial
from typing import Any

from yardroute.lowering.trees import (
    LoweringError,
    assign,
    assigned,
    callee,
    in_loops,
    name,
    number,
    replaced,
    rewrite,
    walk,
    with_blocks,
)

SCRATCH = "scratch"
_CASTS = ("int", "uint", "ptr8", "ptr16", "ptr32")
_COMMUTATIVE = (ast.Add, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)
_MIRRORED: dict[type, type] = {ast.Eq: ast.Eq, ast.NotEq: ast.NotEq, ast.Lt: ast.Gt, ast.Gt: ast.Lt}
_MIRRORED |= {ast.LtE: ast.GtE, ast.GtE: ast.LtE}


def weight(depth: int) -> int:
    """Of a use inside so many loops. What lies deeper than two is more often rare than busy."""
    return int(4 ** min(depth, 2))


def busiest(body: list[ast.stmt], candidates: set[str]) -> str:
    uses: Counter[str] = Counter()
    for node, depth in in_loops(body):
        if isinstance(node, ast.Name) and node.id in candidates:
            uses[node.id] += weight(depth)
    return max(sorted(candidates), key=uses.__getitem__)


def counted_in_scratch(node: Any) -> Any:
    """A `for` as a `while`. MicroPython's own way keeps the count and the stop on the stack."""
    if not isinstance(node, ast.For):
        return node
    counter, bounds = ast.unparse(node.target), vars(node.iter)["args"]
    if counter in assigned(node.body):
        raise LoweringError(node, f"the body of this loop must not assign to {counter}")
    start, stop, step = (*([ast.Constant(0)] * (len(bounds) == 1)), *bounds, ast.Constant(1))[:3]
    front = []
    if number(stop) is None and not (isinstance(stop, ast.Name) and stop.id not in assigned(node)):
        front, stop = [assign(f"{counter}__stop", stop)], name(f"{counter}__stop")
    advance = assign(SCRATCH, ast.BinOp(name(counter), ast.Add(), step))
    body = _before_each_continue(node.body, advance)
    goes_on = ast.Compare(name(SCRATCH), [ast.Gt() if (number(step) or 0) < 0 else ast.Lt()], [stop])
    loop = ast.While(goes_on, [assign(counter, name(SCRATCH)), *body, advance], node.orelse)
    return [*front, assign(SCRATCH, start), loop]


def _before_each_continue(block: list[ast.stmt], advance: ast.stmt) -> list[ast.stmt]:
    out: list[ast.stmt] = []
    for node in block:
        if isinstance(node, ast.While):  # of an inner loop, only the `else` is part of this one
            out.append(replaced(node, orelse=_before_each_continue(node.orelse, advance)))
        else:
            out += [advance] * isinstance(node, ast.Continue)
            out.append(with_blocks(node, partial(_before_each_continue, advance=advance)))
    return out


class Scratch:
    def __init__(self, other_register: str, numbers: set[str], objects: set[str]) -> None:
        self._registers, self._objects = {SCRATCH, other_register}, objects
        self._on_stack = numbers - self._registers

    def function(self, body: list[ast.stmt]) -> list[ast.stmt]:
        """At the end, a register goes second, which saves a move; and a local that nothing reads is not stored."""
        body = self._block(body)
        unread = self._on_stack - _reads(body)

        def finish(node: Any) -> Any:
            match node:
                case ast.BinOp(ast.Name(left), operator, right) if left in self._registers and self._can_lead(right):
                    return ast.BinOp(right, operator, node.left) if isinstance(operator, _COMMUTATIVE) else node
                case ast.Compare(ast.Name(left), [operator], [right]) if left in self._registers:
                    if self._can_lead(right):
                        return ast.Compare(right, [_MIRRORED[type(operator)]()], [node.left])
                case ast.Assign([ast.Name(local)], ast.Name()) if local in unread:
                    return []
                case ast.If(_, []) | ast.While(_, []):
                    return replaced(node, body=[ast.Pass()])
            return node

        return list(rewrite(body, finish))

    def _block(self, statements: list[ast.stmt], holds: str = "") -> list[ast.stmt]:
        """`holds` is the local, if any, whose value the scratch has at the start."""
        out: list[ast.stmt] = []
        for node in statements:
            if isinstance(node, ast.Assign | ast.If):
                holds = self._through_scratch(out, node) or holds
                loads, node = self._with_loads(node, holds)
                for load in loads:
                    holds = load.id if isinstance(load, ast.Name) else ""
                    out.append(assign(SCRATCH, load))
            inside = holds if isinstance(node, ast.If) else ""
            out.append(node := with_blocks(node, partial(self._block, holds=inside)))
            match node:
                case ast.Assign([ast.Name(local)], ast.Name(source)) if source == SCRATCH:
                    holds = local
                case _ if assigned(node) & {holds, SCRATCH}:
                    holds = ""
        return out

    def _through_scratch(self, out: list[ast.stmt], node: ast.Assign | ast.If) -> str:
        """If the statement reads a local that the last one computed, that value passes through the scratch."""
        match out[-1:]:
            case [ast.Assign([ast.Name(local)], ast.BinOp() | ast.Subscript() as value)] if local in self._on_stack:
                if local in _reads(with_blocks(node, lambda _: [])):
                    out[-1:] = assign(SCRATCH, value), assign(local, name(SCRATCH))
                    return local
        return ""

    def _with_loads(self, node: Any, holds: str) -> tuple[list[ast.expr], Any]:
        """What to put into the scratch, in turn, and the statement that then uses it."""
        loads: list[ast.expr] = []
        kept = self._reduced_statement(_reading_scratch(node, holds), loads)
        if not loads:
            return [], kept
        loads.clear()
        node = self._reduced_statement(node, loads)
        if loads and isinstance(loads[-1], ast.Name):
            node = _reading_scratch(node, loads[-1].id)
        if loads and isinstance(loads[0], ast.Name) and loads[0].id == holds:
            return loads[1:], node
        return [*(_reading_scratch(each, holds) for each in loads[:1]), *loads[1:]], node

    def _reduced_statement(self, node: Any, loads: list[ast.expr]) -> Any:
        head = node.test if isinstance(node, ast.If) else ast.Tuple([*node.targets, node.value])
        if _calls(head):
            return node
        if any(isinstance(each, ast.Attribute) or getattr(each, "id", "") in self._objects for each in walk(head)):
            return node
        match node:
            case ast.If(test):
                return replaced(node, test=self._reduced(test, loads))
            case ast.Assign([ast.Subscript(_, index) as target], value) if not self._is_at_hand(index):
                text = ast.unparse(index)
                loads.append(self._reduced(index, loads))
                return rewrite(assign(target, value), lambda each: _as_scratch(each, text))
        return replaced(node, value=self._reduced(node.value, loads))

    def _reduced(self, node: Any, loads: list[ast.expr]) -> Any:
        """Only what is evaluated in any case moves, and the result uses the scratch's last value alone."""
        match node:
            case ast.Call(_, [inner]):
                return replaced(node, args=[self._reduced(inner, loads)])
            case ast.UnaryOp(_, inner):
                return replaced(node, operand=self._reduced(inner, loads))
            case ast.BoolOp(_, [first, *rest]):
                return replaced(node, values=[self._reduced(first, loads), *rest])
            case ast.IfExp(test):
                return replaced(node, test=self._reduced(test, loads))
            case ast.Subscript(_, index) if not self._is_at_hand(index):
                return replaced(node, slice=self._loaded(index, loads))
            case ast.BinOp(left, _, right):
                left, right = self._reduced_pair(left, right, loads)
                return replaced(node, left=left, right=right)
            case ast.Compare(left, _, [right]):
                left, right = self._reduced_pair(left, right, loads)
                return replaced(node, left=left, comparators=[right])
        return node

    def _reduced_pair(self, left: ast.expr, right: ast.expr, loads: list[ast.expr]) -> tuple[ast.expr, ast.expr]:
        if self._is_at_hand(right):
            return self._reduced(left, loads), right
        if self._is_at_hand(left):
            return left, self._reduced(right, loads)
        if self._effort(right) >= self._effort(left):
            return left, self._loaded(right, loads)
        if isinstance(left, ast.BinOp) and self._effort(right) == 1:  # its result is not in the way
            return self._reduced(left, loads), right
        return self._loaded(left, loads), right

    def _loaded(self, node: ast.expr, loads: list[ast.expr]) -> ast.expr:
        if isinstance(node, ast.Call) and callee(node) == "uint":
            return replaced(node, args=[self._loaded(node.args[0], loads)])
        if isinstance(node, ast.BinOp) and callee(node.left) == "uint":
            return node
        loads.append(self._reduced(node, loads))
        return name(SCRATCH)

    def _can_lead(self, node: ast.expr) -> bool:
        return not self._is_at_hand(node) and not _calls(node)

    def _is_at_hand(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Constant) or (
            isinstance(node, ast.Name) and (node.id in self._registers or node.id.isupper())
        )

    def _effort(self, node: ast.expr) -> int:
        if isinstance(node, ast.Subscript) and self._is_at_hand(node.slice):
            return 1
        inner = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
        return (not self._is_at_hand(node)) + sum(map(self._effort, inner))


def _calls(node: ast.AST) -> bool:
    return any(isinstance(each, ast.Call) and callee(each) not in _CASTS for each in walk(node))


def _reads(nodes: ast.AST | list[ast.stmt]) -> set[str]:
    return {node.id for node in walk(nodes) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}


def _as_scratch(node: ast.AST, index: str) -> ast.AST:
    has_index = isinstance(node, ast.Subscript) and ast.unparse(node.slice) == index
    return replaced(node, slice=name(SCRATCH)) if has_index else node


def _reading_scratch(node: Any, local: str) -> Any:
    """With the scratch in place of a local that has the same value. Of an `if`, only the test changes."""
    if isinstance(node, ast.If):
        return replaced(node, test=_reading_scratch(node.test, local))
    return rewrite(node, lambda each: name(SCRATCH) if isinstance(each, ast.Name) and local in _reads(each) else each)
