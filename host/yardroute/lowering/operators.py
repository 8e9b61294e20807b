"""Says in fewer forms what Python can say in many, since viper lacks some and is slow at others."""

import ast
from typing import Any

from yardroute.lowering.inlining import PURE_CALLS
from yardroute.lowering.trees import LoweringError, assign, callee, number, replaced, rewrite, walk

_NO_CHANGE = {ast.Add: 0, ast.Sub: 0, ast.BitOr: 0, ast.LShift: 0, ast.RShift: 0, ast.Mult: 1}


def simplified(body: list[ast.stmt]) -> list[ast.stmt]:
    result: list[ast.stmt] = rewrite(body, _simplify)
    return result


def _simplify(node: Any) -> Any:
    match node:
        case ast.AugAssign(target, operator, value):
            if isinstance(target, ast.Subscript):  # its index is worked out again, after the value
                _repeatable(target), _repeatable(value)
            return assign(target, _simplify(ast.BinOp(replaced(target, ctx=ast.Load()), operator, value)))
        case ast.Assign([_, _, *_] as targets, value):
            if number(value) is None:
                raise LoweringError(node, "only a constant can be assigned to several places at once")
            return [assign(target, value) for target in targets]
        case ast.Expr(ast.Call(ast.Name("fill"), [array, first, *values])):
            if any(isinstance(each, ast.Subscript) or ":" in callee(each)[1:] for each in walk([first, *values])):
                raise LoweringError(node, "`fill` stores as it goes, so it cannot read an array: use locals")
            places = (_simplify(ast.BinOp(_repeatable(first), ast.Add(), ast.Constant(n))) for n in range(len(values)))
            return [assign(ast.Subscript(array, place), value) for place, value in zip(places, values, strict=True)]
        case ast.Call(ast.Name("range"), bounds):
            return replaced(node, args=list(map(_repeatable, bounds)))
        case ast.If(test, body, orelse) if number(test) is not None:
            return body if number(test) else orelse
        case ast.IfExp(test, body, orelse) if number(test) is not None:
            return body if number(test) else orelse
        case ast.Call(ast.Name("min" | "max" as which), [first, second]):
            wins = ast.Lt() if which == "min" else ast.Gt()
            return ast.IfExp(ast.Compare(_repeatable(first), [wins], [_repeatable(second)]), first, second)
        case ast.Compare(left, [ast.In() | ast.NotIn() as operator], [ast.Tuple(choices)]):
            joint, each = (ast.Or(), ast.Eq()) if isinstance(operator, ast.In) else (ast.And(), ast.NotEq())
            return ast.BoolOp(joint, [ast.Compare(_repeatable(left), [each], [_repeatable(it)]) for it in choices])
        case ast.Compare(left, [_, _, *_] as operators, rights):
            lefts = [left, *map(_repeatable, rights[:-1])]
            links = zip(lefts, operators, rights, strict=True)
            return ast.BoolOp(ast.And(), [ast.Compare(a, [operator], [b]) for a, operator, b in links])
        case ast.BinOp(_, ast.FloorDiv() | ast.Mod(), divisor) if (number(divisor) or 0) <= 0:
            raise LoweringError(node, "divide only by a positive constant: a board stops at a division by 0")
        case ast.BinOp() | ast.UnaryOp() | ast.Compare() if _is_constant(node):
            return replaced(ast.Constant(int(eval(ast.unparse(node)))), origin=vars(node).get("origin"))
        case ast.UnaryOp(ast.USub(), operand):
            return ast.BinOp(ast.Constant(0), ast.Sub(), operand)
        case ast.UnaryOp(ast.Invert(), operand):
            return ast.BinOp(operand, ast.BitXor(), ast.Constant(-1))
        case ast.BinOp(left, operator, right) if (constant := number(right)) is not None:
            return _with_constant(node, left, operator, constant)
        case ast.BinOp(left, ast.Add(), right) if number(left) == 0:
            return right
    return node


def _with_constant(node: ast.BinOp, left: ast.expr, operator: ast.operator, constant: int) -> Any:
    if _NO_CHANGE.get(type(operator)) == constant:
        return left
    if isinstance(operator, ast.FloorDiv) and constant.bit_count() == 1:
        return _simplify(ast.BinOp(left, ast.RShift(), ast.Constant(constant.bit_length() - 1)))
    if isinstance(operator, ast.Mod) and constant.bit_count() == 1:
        return ast.BinOp(left, ast.BitAnd(), ast.Constant(constant - 1))
    return node


def _is_constant(node: ast.expr) -> bool:
    operands = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
    return all(number(each) is not None for each in operands) and not isinstance(getattr(node, "op", None), ast.Div)


def _repeatable(node: ast.expr) -> ast.expr:
    if any(isinstance(each, ast.Call) and callee(each) not in PURE_CALLS for each in walk(node)):
        raise LoweringError(node, "this call might be made twice, or out of turn: assign its result to a local first")
    return node
