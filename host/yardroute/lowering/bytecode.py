"""What stays bytecode: it reaches the memory's words through two small native functions."""

import ast
from typing import Any

from yardroute.lowering.memory_map import MemoryMap
from yardroute.lowering.program import DIALECT, RUNTIME_NAMES
from yardroute.lowering.trees import MEMORY, LoweringError, call, member, name, number, replaced, rewrite, walk
from yardroute.lowering.viper import HANDLE_SHIFT

RUNTIME_KEYS = [f"{DIALECT}:{each}" for each in (*RUNTIME_NAMES, "read_word", "write_word")]
_BLOCK = 32  # words

# It takes the place of the dialect, and of the class Memory.
RUNTIME = f"""
import sys

def Memory(capacity):
    global _block
    _block = bytearray(_ROOM_AT + (capacity + 3 & ~3))
    return _handle_of(_block)

@micropython.viper
def _handle_of(block: ptr8) -> int:
    return int(block) >> {HANDLE_SHIFT}

@micropython.viper
def read_word(m: int, index: int) -> uint:
    return uint(ptr32(m << {HANDLE_SHIFT})[index])

@micropython.viper
def write_word(m: int, index: int, value: uint):
    ptr32(m << {HANDLE_SHIFT})[index] = value

@micropython.viper
def parity_of(m: int, at: int, first: int, stop: int) -> int:
    "In blocks, since viper reads fastest at a constant index. It keeps the first two locals in registers."
    stop = (m << {HANDLE_SHIFT}) + at + 4 * stop
    at = (m << {HANDLE_SHIFT}) + at + 4 * first
    m = 0
    while stop - at >= {4 * _BLOCK}:
        {"; ".join(f"m = ptr32(at)[{index}] ^ m" for index in range(_BLOCK))}
        at += {4 * _BLOCK}
    while stop - at > 0:
        m ^= ptr32(at)[0]
        at += 4
    return (m ^ m >> 16) & 0xFFFF

@micropython.viper
def parity_of_places(m: int) -> int:
    parity = 0
    places = ptr8(_PLACES)
    for index in range(int(len(_PLACES))):
        parity ^= ptr32(m << {HANDLE_SHIFT})[places[index]]
    return (parity ^ parity >> 16) & 0xFFFF

def view(m, at, size):
    return memoryview(_block)[at:at + size]

def place(m, word, at, count):
    write_word(m, word, _ROOM_AT + at)

def unload(module, has_machine_code):
    "Only an rp2 is known to keep machine code in its heap. Elsewhere each load would leak it."
    if 'yardfw.' + module in sys.modules and (sys.platform == 'rp2' or not has_machine_code):
        loaded = sys.modules.pop('yardfw.' + module)
        delattr(sys.modules['yardfw'], module)
        "A stale word on the stack may point at one of its functions, which must not keep the others."
        for name in dir(loaded):
            if name[:2] != '__':
                setattr(loaded, name, None)
"""


def lower_bytecode(definition: ast.stmt, memory: MemoryMap) -> list[ast.stmt]:
    def read(word: str) -> ast.expr:
        return call(f"{DIALECT}:read_word", name(MEMORY), memory.index_of(word))

    def write(target: ast.expr, value: ast.expr) -> ast.stmt:
        return ast.Expr(call(f"{DIALECT}:write_word", name(MEMORY), memory.index_of(member(target)), value))

    def lower(node: Any) -> Any:
        match node:
            case ast.Attribute(ast.Attribute(_, "memory" | "_memory")):
                raise LoweringError(node, f"reach the memory through a local named {MEMORY}")
            case ast.Attribute(ctx=ast.Load()) if memory.is_word(node):
                return read(member(node))
            case ast.Attribute(ctx=ast.Load()) if memory.is_array(node):
                offset = memory.offset_of(member(node))
                return read(offset) if isinstance(offset, str) else ast.Constant(offset)
            case ast.Assign(targets, value) if all(map(memory.is_word, targets)):
                if len(targets) == 1 or number(value) is not None:
                    return [write(target, value) for target in targets]
            case ast.AugAssign(target, operator, value) if memory.is_word(target):
                return write(target, ast.BinOp(read(member(target)), operator, value))
            case ast.Call(ast.Name("declared")):
                return memory.declared()
            case ast.AnnAssign(target, _, value):
                return [ast.Assign([target], value, lineno=0)] if value else []
            case ast.arg():
                return replaced(node, annotation=None)
            case ast.FunctionDef():
                return replaced(node, returns=None)
        return node

    for node in walk(definition):
        if isinstance(node, ast.Subscript) and memory.is_array(node.value):
            raise LoweringError(node, "only a native or inline function can index an array of the memory")
    lowered: list[ast.stmt] = rewrite([definition], lower)
    for node in walk(lowered):
        if member(node):
            raise LoweringError(node, "outside a native function, assign to one word at a time")
    return lowered
