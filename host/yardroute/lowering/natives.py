"""Takes each native function through the steps of the lowering."""

import ast
import re
from collections import Counter
from typing import Any

from yardroute.lowering.hoisting import Hoister
from yardroute.lowering.inlining import Inliner, body_of
from yardroute.lowering.memory_map import MemoryMap
from yardroute.lowering.operators import simplified
from yardroute.lowering.program import Program, marked
from yardroute.lowering.registers import SCRATCH, Scratch, busiest, counted_in_scratch, weight
from yardroute.lowering.trees import (
    MEMORY,
    LoweringError,
    assign,
    assigned,
    in_loops,
    kind_of,
    member,
    name,
    replaced,
    rewrite,
)
from yardroute.lowering.viper import HANDLE_SHIFT, NUMBERS, Viper

_RESERVED = re.compile(rf"{SCRATCH}|u?int|ptr\d+|.+_|.*__.*|_[A-Z].*")


def lower_natives(program: Program, memory: MemoryMap) -> dict[ast.stmt, ast.FunctionDef]:
    """Each function and method that is marked @native, with what it becomes. It also orders the memory's words."""
    whole: dict[ast.stmt, ast.FunctionDef] = {}
    for definition in program.definitions.values():
        for each in definition.body if isinstance(definition, ast.ClassDef) else [definition]:
            if isinstance(each, ast.FunctionDef) and marked(each, "native"):
                whole[each] = replaced(each, body=simplified(Inliner(program, each).block(body_of(each))))
    for function in whole.values():
        _refuse_reserved_names(function)
    uses: Counter[str] = Counter()
    for node, depth in in_loops(whole.values()):
        uses[member(node)] += weight(depth) * memory.is_word(node)
    memory.order_words(uses)
    hoister = Hoister(memory, {key: whole[each] for key, each in program.definitions.items() if each in whole})
    return {each: _as_viper(replaced(it, body=hoister.function(it.body)), memory) for each, it in whole.items()}


def _refuse_reserved_names(function: ast.FunctionDef) -> None:
    for local in assigned(function) | {each.arg for each in function.args.args}:
        if _RESERVED.fullmatch(local):
            raise LoweringError(function, f"the lowering makes names like {local} itself: rename it")


def _as_viper(function: ast.FunctionDef, memory: MemoryMap) -> ast.FunctionDef:
    given = function.args
    if given.defaults or given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
        raise LoweringError(function, "a native function takes plain arguments only")
    viper = Viper(memory, function)
    parameters = [each.arg for each in given.args]
    types: list[Any] = [None if viper.holds_object(each) else name("int") for each in parameters]
    body = viper.block(function.body)

    # The first two parameters arrive in the registers. They move out, and the registers take new names.
    arriving = dict(zip(parameters, parameters, strict=True))
    has_registers = parameters[:1] == [MEMORY] and all(types[:2])
    locals_ = {*assigned(body), *parameters}
    numbers = set(filter(viper.holds_number, locals_))
    if has_registers:
        register = busiest(body, numbers)
        if register in parameters[2:]:
            arriving[register] = f"{register}__given"
        arriving |= dict(zip(parameters, (register, SCRATCH), strict=False))
    body = rewrite(body, counted_in_scratch)
    front: list[ast.stmt] = []
    for parameter, arrived in arriving.items():
        if parameter == MEMORY:
            front.append(assign(MEMORY, ast.BinOp(name(arrived), ast.LShift(), ast.Constant(HANDLE_SHIFT))))
        elif parameter != arrived:
            front.append(assign(parameter, name(arrived)))
    if has_registers:
        front[:0] = [assign(SCRATCH, ast.Constant(0))] * (len(parameters) == 1)
        body = Scratch(register, numbers, set(filter(viper.holds_object, locals_))).function(body)

    returns = kind_of(function.returns)
    if returns not in (*NUMBERS, "None"):
        raise LoweringError(function, "a native function returns an int, a bool or None")
    return replaced(
        function,
        args=replaced(given, args=[ast.arg(each, kind) for each, kind in zip(arriving.values(), types, strict=True)]),
        body=front + body,
        decorator_list=[name("micropython.viper")],
        returns=None if returns == "None" else name("int"),
    )
