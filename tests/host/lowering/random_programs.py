"""Seeded programs in the firmware's dialect. They always end, and their numbers stay small."""

import random

from tests.host.lowering.packages import FAR_WORDS

ARRAYS = ("m.bytes", "m.halves", "m.words", "m.overlay", "m.placed")
WORDS = ["m.a", "m.b", *(f"m.{word}" for word in FAR_WORDS)]
LOCALS = ("x", "y", "z")
ALL_AT_INDEX = " + ".join(f"{weight} * ({array}[index] & 0xFFFF)" for weight, array in enumerate(ARRAYS, 1))
RESULTS = f"""
@native
def digest(m: Memory) -> int:
    total = 0
    for index in range(8):
        total = (total * 31 + {ALL_AT_INDEX}) % 999983
    return total

def results():
    m = allocate()
    return [(entry(m, x, 3 * x % 11), digest(m), {", ".join(WORDS)}) for x in range(-2, 9)]
"""


class Writer:
    def __init__(self, seed):
        self.draw, self.functions, self.counters = random.Random(seed), [], 0

    def program(self):
        parts = [self.function(f"f{number}", self.draw.choice(("inline", "inline", "native"))) for number in range(4)]
        parts.insert(0, f"@inline\ndef pure(m: Memory, x: int, y: int) -> int:\n    return {self.sum(['x', 'y'], 2)}\n")
        return "\n".join([*parts, self.function("entry", "native"), RESULTS])

    def function(self, name, decorator):
        lines = ["z = 1", *self.block(list(LOCALS), 2, False), f"return {self.value(LOCALS)}"]
        self.functions.append(name)
        return f"@{decorator}\ndef {name}(m: Memory, x: int, y: int) -> int:\n" + "".join(f"    {it}\n" for it in lines)

    def sum(self, names, depth):
        """An expression that calls nothing."""
        draw = self.draw
        if not depth:
            return draw.choice([*names, *names, draw.choice(WORDS), draw.choice(WORDS[:2]), str(draw.randrange(9))])
        a, b, c = (self.sum(names, draw.randrange(depth)) for _ in range(3))
        compares = draw.choice(("==", "!=", "<", "<=", ">", ">="))
        return draw.choice(
            (
                *(f"({a} {draw.choice('+-+-&|^')} {b})", f"({a} % 16 * ({b} % 16))", f"({a} >> ({b} & 3))"),
                *(f"({a} // {draw.choice((1, 2, 3, 8))})", f"(-{a})", f"(~{a})", f"(not {a})"),
                *(f"({a} {compares} {b})", f"({a} < {b} <= {c})", f"({a} {draw.choice(('in', 'not in'))} ({b}, 2))"),
                *(
                    f"({a} and {b})",
                    f"({a} or {b})",
                    f"({a} if {b} else {c})",
                    f"{draw.choice(('min', 'max'))}({a}, {b})",
                ),
                *[f"({draw.choice(ARRAYS)}[{a} % 8] & 255)"] * 4,
            )
        )

    def value(self, names):
        draw, plain = self.draw, self.sum(names, 3)
        if self.functions and draw.random() < 0.25:
            call = f"{draw.choice(self.functions)}(m, {self.sum(names, 1)}, {draw.choice(names)})"
            return draw.choice((call, call, f"{call} or {plain}", f"{plain} and {call}", f"not {call}"))
        return f"pure(m, {plain} % 64, {draw.choice(names)}) % 256" if draw.random() < 0.15 else f"{plain} % 256"

    def block(self, names, depth, in_loop):
        return [line for _ in range(self.draw.randint(1, 3)) for line in self.statement(names, depth, in_loop)]

    def statement(self, names, depth, in_loop):
        draw = self.draw
        element = f"{draw.choice(ARRAYS[:2] + ARRAYS[3:])}[{self.sum(names, 1)} % 8]"
        place = draw.choice((draw.choice(WORDS), draw.choice(WORDS[:2]), element, element))
        kind = draw.choice(("local", "local", "store", "update", *("if", "if", "for", "while") * (depth > 0)))
        if kind == "local":
            return [f"{draw.choice(LOCALS)} = {self.value(names)}"]
        if kind != "if" and kind not in ("for", "while"):
            return [f"{place} {'=' if kind == 'store' else '^='} {self.sum(names, 2)} % 256"]
        if kind == "if":
            leaving = draw.choice([[], [], [f"return {self.value(names)}"], *[["break"], ["continue"]] * in_loop])
            lines = [f"if {self.value(names)}:", *_indented(self.block(names, depth - 1, in_loop) + leaving)]
            return lines + ["else:", *_indented(self.block(names, depth - 1, in_loop))] * (draw.random() < 0.4)
        self.counters += 1
        counter, bound = f"i{self.counters}", f"{self.sum(names, 1)} % 5"
        body = _indented(self.block([*names, counter], depth - 1, True))
        if kind == "while":
            return [f"{counter} = {bound}", f"while {counter}:", f"    {counter} -= 1", *body]
        bounds = draw.choice((bound, f"2, {bound}", f"{bound}, -1, -1", f"0, {bound}, 2"))
        return [f"for {counter} in range({bounds}):", *body]


def _indented(lines):
    return [f"    {line}" for line in lines]
