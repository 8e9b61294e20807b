"""The lowering on its own: it keeps what a program computes, or it refuses the program. YARDROUTE_SEEDS tries more."""

import os
import re

import pytest

from tests.emulator.pico import Pico
from tests.host.lowering.packages import DRIVER, as_written, machine_code, on_unix_port, package, parsed
from tests.host.lowering.random_programs import Writer
from yardroute.errors import InputError
from yardroute.lowering.bundles import lower
from yardroute.simulator import unix_architecture

needs_micropython = pytest.mark.skipif(not unix_architecture(), reason="no MicroPython for this machine")
SEEDS = range(*map(int, os.environ.get("YARDROUTE_SEEDS", "0:60").split(":")))

# What the random programs do not have, with the right results.
EXAMPLES = {
    "a word whose top bit is set": (
        """
        @native
        def f(m: Memory) -> int:
            m.a = 0xF0000001
            m.words[0] = m.a
            m.b = uint(m.a) >> 8
            return (uint(m.words[0]) > uint(7)) + 2 * (m.words[0] == m.a)

        def results():
            m = allocate()
            return f(m), m.a, m.b
        """,
        (3, 0xF0000001, 0xF00000),
    ),
    "arrays as arguments, a constant table, and bytecode's view": (
        """
        TABLE = bytes(range(10, 20))

        @native
        def copy(m: Memory, count: int, source: Halves, target: Bytes, extra: bytes) -> None:
            for index in range(count):
                target[index] = source[index] + TABLE[index] + extra[index]

        @native
        def f(m: Memory) -> None:
            fill(m.placed, 1, 5, 6, 7)
            copy(m, 4, m.placed, m.overlay, TABLE)

        def results():
            m = allocate()
            f(m)
            m.a = m.b = 4
            m.b += 1
            return list(view(m, m.overlay, m.a)), m.b
        """,
        ([20, 27, 30, 33], 5),
    ),
    "an array that bytecode moves, and a word that it changes, in the middle of a loop": (
        """
        def disturb(m):
            move(m, 16)
            m.far39 += 1

        @native
        def f(m: Memory) -> int:
            m.placed[0] = 100
            total = 0
            for _ in range(3):
                total += m.placed[0] + m.far39
                disturb(m)
            return total

        def results():
            return f(allocate())
        """,
        103,
    ),
    "an inline function among its own arguments": (
        """
        @inline
        def bump(m: Memory, first: int, second: int) -> int:
            m.a += 1
            return 10 * first + second

        @native
        def f(m: Memory) -> int:
            return bump(m, m.a + 1, bump(m, m.a + 2, m.a + 3))

        def results():
            return f(allocate())
        """,
        33,
    ),
    "a local that is named like a loop's stop": (
        """
        @native
        def f(m: Memory) -> int:
            index_stop = 7
            m.a = 3
            for index in range(m.a):
                m.b += index
            return index_stop

        def results():
            return f(allocate())
        """,
        7,
    ),
    "objects beside numbers": (
        """
        class Line:
            count = 5

            def read(self, most):
                return most if most < 3 else None

            @native
            def total(self, most: int) -> int:
                total = 0
                for index in range(most):
                    got: int | None = self.read(index)
                    if got:
                        total += got
                self.count = total + self.count
                return total

        def results():
            line = Line()
            return line.total(6), line.count
        """,
        (3, 8),
    ),
}

# The body of a native function, and what the lowering says of its last line.
REFUSED = {
    "x = (m.a, m.b)": "would allocate",
    "x = m.bytes[1:2]": "would allocate",
    "x = m.a / 2": "would allocate",
    "x = 0.5": "would allocate",
    "x = [index for index in range(3)]": "would allocate",
    "x = lambda: 1": "would allocate",
    "raise ValueError": "would allocate",
    "slow(*m.bytes)": "would allocate",
    "slow(x=1)": "would allocate",
    "slow(1 << 31)": "more than 30 bits",
    "for x in m.bytes: pass": "would allocate",
    "for x in range(0, 9, m.a): pass": "step of a range",
    "for x in range(9): x += 1": "must not assign to x",
    "x = 8 // m.a": "division by 0",
    "x = m.nothing": "the memory has no nothing",
    "x = min(slow(1), 2)": "might be made twice",
    "x = m.a in (1, slow(2))": "might be made twice",
    "m.bytes[m.a] += slow(1)": "out of turn",
    "for x in range(slow(1), m.a): pass": "out of turn",
    "fill(m.bytes, 0, m.bytes[1], m.bytes[0])": "cannot read an array",
    "slow(view(m, m.bytes, 2))": "would allocate",
    "m.a = m.b = slow(1)": "only a constant",
    "x = m.a + changes(m)": "assign its result to a local first",
    "x = changes(m, 1)": "takes 1 arguments",
}
HELPERS = """
def slow(x):
    return x

@inline
def changes(m: Memory) -> int:
    m.a += 1
    return m.a
"""
# Whole definitions, each with its fault on the line that is marked.
REFUSED_DEFINITIONS = {
    "def f(m):\n    return changes(m)  # here": "only a native function can call it",
    "def f(m):\n    return m.bytes[0]  # here": "only a native or inline function can index",
    "def f(m):\n    m.a, m.b = 1, 2  # here": "one word at a time",
    "def f(loop):\n    return loop.memory.a  # here": "through a local named m",
    "@native\ndef f(m: Memory) -> None:  # here\n    a_ = 1": "makes names like a_",
    "@native\ndef f(m: Memory, a: bytes, b: bytes) -> None:\n    a = b  # here": "cannot be replaced",
    "@inline\ndef g(m: Memory) -> None:\n    try:  # here\n        return\n    finally:\n        m.a = 1\n"
    "@native\ndef f(m: Memory) -> None:\n    g(m)": "can have `try`",
    "state = []  # here": "only imports, CONSTANTS",
    "@native\ndef f(m: Memory, x: int = 1) -> None:  # here\n    pass": "plain arguments only",
    "@inline\ndef g(m: Memory) -> None:\n    g(m)  # here\n@native\ndef f(m: Memory) -> None:\n    g(m)": "call itself",
    "@inline\ndef g(m: Memory) -> None:\n    while m.a:\n        while m.b:\n            return  # here\n"
    "@native\ndef f(m: Memory) -> None:\n    g(m)": "cannot return from two loops",
    "@inline\ndef g(m: Memory) -> None:\n    slow(1)  # here\n"
    "@native\ndef f(m: Memory) -> None:\n    slow = 1\n    g(m)": "would hide slow",
}


def accepted_programs(folder, seeds):
    """A program may be refused for a return that cannot be inlined, and for nothing else."""
    roots = []
    for seed in seeds:
        root = package(folder / str(seed), Writer(seed).program())
        try:
            lower(root)
            roots.append(root)
        except InputError as error:
            assert "cannot return from two loops" in str(error), (seed, error)
    assert len(roots) > len(seeds) * 0.6
    return roots


def examples(folder):
    return [package(folder / f"e{number}", source) for number, (source, _) in enumerate(EXAMPLES.values())]


@needs_micropython
def test_examples_give_the_right_results_both_ways(tmp_path):
    roots = examples(tmp_path)
    assert as_written(roots) == on_unix_port(roots) == [right for _, right in EXAMPLES.values()]


@needs_micropython
def test_random_programs_compute_the_same_both_ways(tmp_path):
    roots = accepted_programs(tmp_path, SEEDS)
    for root, written, lowered in zip(roots, as_written(roots), on_unix_port(roots), strict=True):
        assert written == lowered, root


@pytest.mark.pico
def test_they_compute_the_same_on_a_pico(tmp_path):
    roots = examples(tmp_path) + accepted_programs(tmp_path, SEEDS[: max(20, len(SEEDS) // 3)])
    for root, written in zip(roots, as_written(roots), strict=True):
        pico = Pico({f"lib/{path}": data for path, data in machine_code(root, "armv6m").items()})
        assert parsed(pico.exec(DRIVER.format(folders=["/lib"]))) == [written], root


def assert_refused(tmp_path, source, reason):
    root = package(tmp_path, f"{HELPERS}\n{source}\n")
    line = 1 + (root / "board.py").read_text().partition("# here")[0].count("\n")
    with pytest.raises(InputError, match=rf"^yardfw/board\.py: line {line}: .*{re.escape(reason)}"):
        lower(root)


@pytest.mark.parametrize("statement", REFUSED)
def test_a_statement_that_would_allocate_or_differ_is_refused_with_its_line(tmp_path, statement):
    source = f"@native\ndef f(m: Memory) -> None:\n    m.b = 1\n    {statement}  # here"
    assert_refused(tmp_path, source, REFUSED[statement])


@pytest.mark.parametrize("source", REFUSED_DEFINITIONS, ids=REFUSED_DEFINITIONS.values())
def test_so_is_a_definition(tmp_path, source):
    assert_refused(tmp_path, source, REFUSED_DEFINITIONS[source])
