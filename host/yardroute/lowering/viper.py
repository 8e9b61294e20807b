"""Turns a native function into viper: names into offsets, and a cast wherever one is needed.

Every local is a machine word, unless its annotation names another type. What would allocate is refused.
"""

import ast
from typing import Any

from yardroute.lowering.memory_map import WIDTHS, MemoryMap, pointer
from yardroute.lowering.program import DIALECT, NATIVE_RUNTIME_NAMES
from yardroute.lowering.trees import (
    MEMORY,
    LoweringError,
    assign,
    call,
    callee,
    kind_of,
    member,
    name,
    negated,
    number,
    replaced,
    walk,
)

NUMBERS = ("int", "bool")
POINTER = "pointer"  # the kind of a local that holds the address of an array
HANDLE_SHIFT = 2  # the memory is passed as its address in words, which is a small int on every chip
_SMALL_INTS = range(-(1 << 30), 1 << 30)
_LACKING = (ast.Div, ast.Pow, ast.MatMult)
_COMPARISONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)


class Viper:
    """For one function."""

    def __init__(self, memory: MemoryMap, function: ast.FunctionDef) -> None:
        self._memory = memory
        self._kinds = {each.arg: kind_of(each.annotation) for each in function.args.args}
        for node in walk(function):
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                self._kinds[node.target.id] = kind_of(node.annotation)
        self._kinds[MEMORY] = "int"

    def holds_object(self, local: str) -> bool:
        return self._kinds.get(local, "int") not in (*NUMBERS, *WIDTHS, POINTER)

    def holds_number(self, local: str) -> bool:
        return self._kinds.get(local, "int") in NUMBERS

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        return [self._statement(each) for each in statements]

    def _statement(self, node: Any) -> ast.stmt:
        match node:
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                return self._assignment(target, value)
            case ast.If(test, body, orelse) | ast.While(test, body, orelse):
                return type(node)(self._test(test), self.block(body) or [ast.Pass()], self.block(orelse))
            case ast.For(ast.Name(), ast.Call(ast.Name("range"), bounds), body, orelse):
                if len(bounds) == 3 and not number(bounds[2]):
                    raise LoweringError(node, "the step of a range must be a constant")
                values = call("range", *map(self._value, bounds))
                return replaced(node, iter=values, body=self.block(body) or [ast.Pass()], orelse=self.block(orelse))
            case ast.Try(body, [], [], finalbody):
                return ast.Try(self.block(body), [], [], self.block(finalbody))
            case ast.Return(value):
                return ast.Return(value and self._value(value))
            case ast.Expr(ast.Call() as value):
                return ast.Expr(self._object(value))
            case ast.Break() | ast.Continue() | ast.Pass():
                return node
        raise _refusal(node)

    def _assignment(self, target: ast.expr, value: ast.expr) -> ast.stmt:
        match target:
            case ast.Name(local) if self._kinds.get(local) == POINTER:
                return assign(target, self._pointer(value))
            case ast.Name(local) if self._kinds.get(local) == "bytes":
                raise LoweringError(target, "an array that was passed in cannot be replaced")
            case ast.Name() | ast.Attribute() if self._is_object(target):
                return assign(self._object(target), self._argument(value))
            case ast.Name() | ast.Attribute() | ast.Subscript():
                return assign(self._value(target), self._value(value))
        raise _refusal(target)

    def _is_object(self, node: ast.expr) -> bool:
        match node:
            case ast.Name(identifier):
                return ":" in identifier or self.holds_object(identifier)
            case ast.Constant(value):
                return not isinstance(value, int)
        return (isinstance(node, ast.Attribute) and not member(node)) or (
            isinstance(node, ast.Call) and callee(node) != "uint"
        )

    def _object(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.Attribute(owner):
                return replaced(node, value=self._object(owner))
            case ast.Call(function, arguments, []) if self._is_object(function) and _may_be_called(callee(node)):
                return ast.Call(self._object(function), [self._argument(each) for each in arguments], [])
            case ast.Name() | ast.Constant(None | bytes()) if self._is_object(node):
                return node
        raise _refusal(node)

    def _argument(self, node: ast.expr) -> ast.expr:
        if self._memory.is_array(node):
            return self._offset(member(node))
        if isinstance(node, ast.Name) and node.id == MEMORY:
            return ast.BinOp(node, ast.RShift(), ast.Constant(HANDLE_SHIFT))
        if isinstance(node, ast.Name) and self._kinds.get(node.id) in WIDTHS:
            return node
        if (number(node) or 0) not in _SMALL_INTS:
            raise LoweringError(node, "a number of more than 30 bits allocates as an argument")
        return self._object(node) if self._is_object(node) else self._value(node)

    def _value(self, node: ast.expr) -> Any:
        """As a machine word."""
        if self._is_object(node):
            if isinstance(node, ast.Constant):
                raise _refusal(node)
            return call("int", self._object(node))
        match node:
            case ast.Constant(int(value)):
                return ast.Constant(int(value)) if value in _SMALL_INTS else call("int", ast.Constant(value))
            case ast.Name(local) if self.holds_number(local):
                return node
            case ast.Attribute() if self._memory.is_word(node):
                return self._word(member(node))
            case ast.Subscript(array, index):
                return ast.Subscript(self._pointer(array), self._value(index), ast.Load())
            case ast.BinOp(ast.Call(ast.Name("uint"), [word]), ast.RShift() as operator, right):
                return call("int", ast.BinOp(call("uint", self._value(word)), operator, self._value(right)))
            case ast.BinOp(left, operator, right) if not isinstance(operator, _LACKING):
                return ast.BinOp(self._value(left), operator, self._value(right))
            case ast.BoolOp(operator, values):
                return ast.BoolOp(operator, [self._value(each) for each in values])
            case ast.IfExp(test, body, orelse):
                return ast.IfExp(self._test(test), self._value(body), self._value(orelse))
            case ast.UnaryOp(ast.Not(), operand):
                return call("int", ast.Compare(self._value(operand), [ast.Eq()], [ast.Constant(0)]))
            case ast.Compare():
                return call("int", self._comparison(node))
        raise _refusal(node)

    def _test(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.BoolOp(operator, values):
                return ast.BoolOp(operator, [self._test(each) for each in values])
            case ast.UnaryOp(ast.Not(), operand):
                return negated(self._test(operand))
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as operator], [right]):
                # A comparison first makes a bool, and then tests that.
                differs = self._value(left if number(right) == 0 else ast.BinOp(left, ast.BitXor(), right))
                return negated(differs) if isinstance(operator, ast.Eq) else differs
            case ast.Compare():
                return self._comparison(node)
        return self._object(node) if self._is_object(node) else self._value(node)

    def _comparison(self, node: ast.Compare) -> ast.expr:
        match node:
            case ast.Compare(ast.Call(ast.Name("uint"), [left]), operators, [ast.Call(ast.Name("uint"), [right])]):
                return ast.Compare(call("uint", self._value(left)), operators, [call("uint", self._value(right))])
            case ast.Compare(left, [operator], [right]) if isinstance(operator, _COMPARISONS):
                return ast.Compare(self._value(left), [operator], [self._value(right)])
        raise _refusal(node)

    def _word(self, word: str) -> ast.expr:
        return ast.Subscript(pointer(4, name(MEMORY)), self._memory.index_of(word), ast.Load())

    def _offset(self, array: str) -> ast.expr:
        offset = self._memory.offset_of(array)
        return self._word(offset) if isinstance(offset, str) else ast.Constant(offset)

    def _pointer(self, node: ast.expr) -> ast.expr:
        kind = self._kinds.get(node.id, "") if isinstance(node, ast.Name) else ""
        if self._memory.is_array(node):
            width, offset = self._memory.arrays[member(node)].width, self._offset(member(node))
            return pointer(width, ast.BinOp(offset, ast.Add(), name(MEMORY)))
        if kind in WIDTHS:
            return pointer(WIDTHS[kind], ast.BinOp(node, ast.Add(), name(MEMORY)))
        if kind == "bytes" or (isinstance(node, ast.Constant) and isinstance(node.value, bytes)):
            return pointer(1, node)
        if kind == POINTER:
            return node
        self._memory.is_word(node)  # which has its own error for a name that the memory lacks
        raise LoweringError(node, "only an array of the memory, or bytes, can be indexed here")


def _may_be_called(function: str) -> bool:
    """The dialect's other functions allocate."""
    module, _, own_name = function.partition(":")
    return module != DIALECT or own_name in NATIVE_RUNTIME_NAMES


def _refusal(node: ast.AST) -> LoweringError:
    text = vars(node).get("text") or ast.unparse(node)
    return LoweringError(
        node, f"`{text}` would allocate or is not in viper. Say it with numbers, indexes and loops over a `range`"
    )
