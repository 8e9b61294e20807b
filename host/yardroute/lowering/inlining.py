"""Writes each @inline function into the native function that calls it. With no goto, `return` becomes `else`."""

import ast
import itertools
from typing import Any

from yardroute.lowering.memory_map import WIDTHS
from yardroute.lowering.program import Program, marked
from yardroute.lowering.trees import (
    LoweringError,
    assign,
    assigned,
    callee,
    in_loops,
    kind_of,
    name,
    negated,
    replaced,
    rewrite,
    walk,
    with_blocks,
)

PURE_CALLS = ("uint", "min", "max", "range")


def body_of(function: ast.FunctionDef) -> list[ast.stmt]:
    return function.body[1:] if ast.get_docstring(function) else function.body


class Inliner:
    """For one native function."""

    def __init__(self, program: Program, function: ast.FunctionDef) -> None:
        self._functions: dict[str, Any] = {k: each for k, each in program.definitions.items() if marked(each, "inline")}
        self._taken = assigned(function) | {each.arg for each in function.args.args}
        self._active: list[str] = []

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        out: list[ast.stmt] = []
        for statement in statements:
            self._statement(statement, out)
        return out

    def _statement(self, node: Any, out: list[ast.stmt]) -> None:
        head = next((field for field in ("value", "test", "iter") if getattr(node, field, None)), None)
        if head:
            node = replaced(node, **{head: rewrite(getattr(node, head), self._as_expression)})
        for field in ("target", "targets"):
            if hasattr(node, field):
                node = replaced(node, **{field: rewrite(getattr(node, field), self._as_expression)})
        match node:
            case ast.If(ast.BoolOp(ast.And(), [first, *rest]), body, []):
                second = ast.BoolOp(ast.And(), rest) if len(rest) > 1 else rest[0]
                return self._statement(replaced(node, test=first, body=[ast.If(second, body, [])]), out)
            case ast.Expr(value) if callee(value) in self._functions:
                return self._expand(value, None, out)
            case ast.Assign([ast.Name(target)], value) if callee(value) in self._functions:
                return self._expand(value, target, out)
            case ast.While(test, body, []) if self._calls_inline(test):
                node = ast.While(ast.Constant(True), [ast.If(negated(test), [ast.Break()], []), *body], [])
            case ast.While() | ast.AugAssign():
                pass  # a call there is not made just once, or not first
            case _ if head:
                node = replaced(node, **{head: self._lift(getattr(node, head), out)})
        if self._calls_inline(with_blocks(node, lambda _: [])):
            raise LoweringError(node, "an inline function cannot be called here: assign its result to a local first")
        out.append(with_blocks(node, self.block))

    def _calls_inline(self, node: ast.AST) -> bool:
        return any(callee(each) in self._functions for each in walk(node))

    def _as_expression(self, node: Any) -> Any:
        """A function that only returns an expression is put in place, if neither that nor an argument has an effect."""
        if callee(node) not in self._functions or not _is_pure(node.args):
            return node
        function = self._functions[callee(node)]
        match body_of(function):
            case [ast.Return(ast.expr() as value)]:
                self._enter(node)
                value = rewrite(value, self._as_expression)
                self._active.pop()
                if _is_pure([value]):
                    return _substituted(value, _arguments(function, node))
        return node

    def _lift(self, node: Any, out: list[ast.stmt]) -> Any:
        """Moves the inline calls of an expression into statements before it."""
        if not self._calls_inline(node):
            return node
        if callee(node) in self._functions:
            result = self._fresh(f"{self._functions[callee(node)].name}_result")
            self._expand(node, result, out)
            return name(result)
        if isinstance(node, ast.BoolOp):
            result = self._fresh("either" if isinstance(node.op, ast.Or) else "both")
            goes_on = negated(name(result)) if isinstance(node.op, ast.Or) else name(result)
            steps: list[ast.stmt] = []
            for value in reversed(node.values):
                steps = [assign(result, value), *([ast.If(goes_on, steps, [])] if steps else [])]
            out += self.block(steps)
            return name(result)
        if isinstance(node, ast.UnaryOp):
            return replaced(node, operand=self._lift(node.operand, out))
        if isinstance(node, ast.Call):
            return replaced(node, args=self._lift_arguments(node.args, out))
        return node

    def _lift_arguments(self, arguments: list[ast.expr], out: list[ast.stmt]) -> list[ast.expr]:
        """A call may be moved only past what it cannot change."""
        lifted: list[ast.expr] = []
        for argument in arguments:
            lifted.append(self._lift(argument, out) if all(map(_is_fixed, lifted)) else argument)
        return lifted

    def _expand(self, site: Any, result: str | None, out: list[ast.stmt]) -> None:
        function = self._functions[callee(site)]
        site = replaced(site, args=self._lift_arguments(site.args, out))
        changed = assigned(function)
        names: dict[str, ast.expr] = {each: name(self._fresh(f"{function.name}_{each}")) for each in sorted(changed)}
        kinds = {each.arg: kind_of(each.annotation) for each in function.args.args}
        for parameter, argument in _arguments(function, site).items():
            if kinds[parameter] in WIDTHS or (_is_fixed(argument) and parameter not in changed):
                names[parameter] = argument
            else:
                names[parameter] = names.get(parameter) or name(self._fresh(f"{function.name}_{parameter}"))
                self._statement(assign(names[parameter], argument), out)
        for node in walk(function):
            if isinstance(node, ast.Try):
                raise LoweringError(node, "only a native function can have `try`")
        self._enter(site)
        out += self.block(_without_returns(_substituted(body_of(function), names), result))
        self._active.pop()

    def _enter(self, site: ast.Call) -> None:
        if callee(site) in self._active:
            raise LoweringError(site, "an inline function cannot call itself")
        self._active.append(callee(site))

    def _fresh(self, wanted: str) -> str:
        stem = "_".join(filter(None, wanted.split("_")))
        choices = itertools.chain([stem], (f"{stem}_{count}" for count in itertools.count(2)))
        free = next(each for each in choices if each not in self._taken)
        self._taken.add(free)
        return free


def _is_fixed(node: ast.expr) -> bool:
    return isinstance(node, ast.Name | ast.Constant)


def _is_pure(nodes: list[ast.expr]) -> bool:
    return all(callee(each) in PURE_CALLS for each in walk(nodes) if isinstance(each, ast.Call))


def _arguments(function: ast.FunctionDef, site: ast.Call) -> dict[str, ast.expr]:
    if site.keywords or len(site.args) != len(function.args.args):
        raise LoweringError(site, f"{function.name} takes {len(function.args.args)} arguments, by position")
    return {each.arg: argument for each, argument in zip(function.args.args, site.args, strict=True)}


def _substituted(nodes: Any, names: dict[str, ast.expr]) -> Any:
    def substitute(node: ast.AST) -> ast.AST:
        if not (isinstance(node, ast.Name) and node.id in names):
            return node
        return names[node.id] if isinstance(node.ctx, ast.Load) else replaced(names[node.id], ctx=node.ctx)

    return rewrite(nodes, substitute)


def _without_returns(block: list[ast.stmt], result: str | None) -> list[ast.stmt]:
    """The same statements, which leave what they would have returned in `result`."""
    for index, statement in enumerate(block):
        if not _returns([statement]):
            continue
        before, rest = block[:index], block[index + 1 :]
        match statement:
            case ast.Return():
                return before + _leaving(statement, result)
            case ast.If(test, body, orelse) if not rest or _always_returns(body) or _always_returns(orelse):
                branches = (each if _always_returns(each) else each + rest for each in (body, orelse))
                body, orelse = (_without_returns(each, result) for each in branches)
                return [*before, ast.If(test, body, orelse) if body else ast.If(negated(test), orelse, [])]
            case ast.For() | ast.While() if not statement.orelse and not _breaks(statement.body):
                body = _breaking(statement.body, result)
                return [*before, replaced(statement, body=body, orelse=_without_returns(rest, result))]
        once = _breaking([statement, *rest], result)
        return [*before, ast.While(ast.Constant(True), [*once, ast.Break()], [])]
    return block


def _leaving(statement: ast.Return, result: str | None) -> list[ast.stmt]:
    if statement.value is None or (result is None and _is_pure([statement.value])):
        return []
    return [assign(result, statement.value) if result else ast.Expr(statement.value)]


def _breaking(block: list[ast.stmt], result: str | None) -> list[ast.stmt]:
    for node, depth in in_loops(block):
        if isinstance(node, ast.Return) and depth:
            raise LoweringError(node, "an inline function cannot return from two loops, or from one that has a break")
    changed: list[ast.stmt] = rewrite(
        block, lambda node: [*_leaving(node, result), ast.Break()] if isinstance(node, ast.Return) else node
    )
    return changed


def _returns(block: list[ast.stmt]) -> bool:
    return any(isinstance(node, ast.Return) for node in walk(block))


def _breaks(block: list[ast.stmt]) -> bool:
    return any(isinstance(node, ast.Break) and not depth for node, depth in in_loops(block))


def _always_returns(block: list[ast.stmt]) -> bool:
    last = block[-1] if block else None
    return isinstance(last, ast.Return) or (
        isinstance(last, ast.If) and _always_returns(last.body) and _always_returns(last.orelse)
    )
