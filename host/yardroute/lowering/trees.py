"""Small tools for syntax trees, and the error that names a place in the firmware's source."""

import ast
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from yardroute.errors import InputError

MEMORY = "m"  # what every function calls it
_Node = TypeVar("_Node", bound=ast.AST)
LOOPS = (ast.For, ast.While)
_LEAVES = (ast.expr_context, ast.operator, ast.cmpop, ast.boolop, ast.unaryop)  # of no interest by themselves
_REPEATED = ("target", "test", "body")  # of a loop


class LoweringError(InputError):
    def __init__(self, node: ast.AST, reason: str) -> None:
        origins = (origin for each in ast.walk(node) if (origin := getattr(each, "origin", None)))
        super().__init__(f"{next(origins, 'the firmware')}: {reason}.")


def rewrite(node: Any, change: Callable[[Any], Any]) -> Any:
    """A copy in which each node has been through `change`, from the leaves up. A statement may become a list."""
    if isinstance(node, list):
        changed = [rewrite(item, change) for item in node]
        return [each for item in changed for each in (item if isinstance(item, list) else [item])]
    if not isinstance(node, ast.AST) or isinstance(node, _LEAVES):
        return node
    return change(replaced(node, **{field: rewrite(getattr(node, field, None), change) for field in node._fields}))


def replaced(node: _Node, **fields: Any) -> _Node:
    copy = ast.AST.__new__(type(node))
    vars(copy).update(vars(node), **fields)
    return copy


def with_blocks(node: _Node, change: Callable[[list[ast.stmt]], list[ast.stmt]]) -> _Node:
    """A statement in which each block, if it has any, has been changed."""
    fields = (field for field in ("body", "orelse", "finalbody") if hasattr(node, field))
    return replaced(node, **{field: change(getattr(node, field)) for field in fields})


def walk(nodes: ast.AST | Iterable[ast.AST]) -> Iterator[ast.AST]:
    return (node for node, _ in in_loops([nodes] if isinstance(nodes, ast.AST) else nodes))


def in_loops(nodes: Iterable[ast.AST]) -> Iterator[tuple[ast.AST, int]]:
    """Each node, with the number of loops that repeat it."""
    pending = [(node, 0) for node in nodes]
    for node, depth in pending:
        yield node, depth
        for field in node._fields:
            inner, value = depth + (field in _REPEATED and isinstance(node, LOOPS)), getattr(node, field, None)
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST) and not isinstance(child, _LEAVES):
                    pending.append((child, inner))


def assigned(nodes: ast.AST | Iterable[ast.AST]) -> set[str]:
    return {node.id for node in walk(nodes) if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load)}


def name(identifier: str) -> ast.Name:
    return ast.Name(identifier, ast.Load())


def assign(target: str | ast.expr, value: ast.expr) -> ast.Assign:
    place = name(target) if isinstance(target, str) else target
    return ast.Assign([replaced(place, ctx=ast.Store())], value, lineno=0)


def call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(name(function), list(arguments), [])


def callee(node: ast.AST) -> str:
    """The name that it calls, if it is such a call."""
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""


def member(node: ast.AST) -> str:
    """`x`, if it is `m.x`."""
    match node:
        case ast.Attribute(ast.Name(owner), attribute) if owner == MEMORY:
            return attribute
    return ""


def number(node: ast.AST) -> int | None:
    return int(node.value) if isinstance(node, ast.Constant) and isinstance(node.value, int) else None


def negated(test: ast.expr) -> ast.expr:
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return test.operand
    return ast.UnaryOp(ast.Not(), test)


def kind_of(annotation: ast.expr | None) -> str:
    """As it is written, without quotes."""
    return "" if annotation is None else ast.unparse(annotation).strip("'")
