"""Small packages in the firmware's dialect, which run as written on CPython and lowered on MicroPython."""

import ast
import shutil
import subprocess
import sys
from textwrap import dedent

from yardroute import shipped
from yardroute.lowering.bundles import lower
from yardroute.lowering.machine_code import compiled
from yardroute.simulator import MICROPYTHON, unix_architecture

FAR_WORDS = [f"far{number}" for number in range(40)]  # more than can be near
MEMORY = f"""
from .dialect import Block, Bytes, Halves, Words, declared, place

class Memory(Block):
    a: int = 0
    b: int = 0
    {"; ".join(f"{word}: int = 0" for word in FAR_WORDS)}
    bytes = Bytes(8)
    halves = Halves(8)
    words = Words(8)
    overlay = Bytes(8, over=words, at=4)
    room = Words()
    placed = Halves(part=0, count=lambda shape: 8)

def allocate():
    m = Memory(64)
    move(m, 0)
    return m

def move(m, at):
    for array, _, _, count in declared(Memory):
        place(m, array, at, count(None))
"""
IMPORTS = """\
from .base.dialect import Bytes, Halves, Words, fill, inline, native, uint, view
from .base.memory import Memory, allocate, move
"""
# Each package's `results()` says what it has computed.
DRIVER = """
import sys
for folder in {folders!r}:
    for name in [name for name in sys.modules if name.startswith('yardfw')]:
        del sys.modules[name]
    sys.path.insert(0, folder)
    from yardfw import board
    print(board.results())
"""


def package(folder, source):
    root = folder / "yardfw"
    files = dict.fromkeys(("__init__.py", "base/__init__.py", "simulation/__init__.py", "simulation/main.py"), "")
    for path, text in (files | {"base/memory.py": MEMORY, "board.py": IMPORTS + dedent(source)}).items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text)
    for path in ("base/dialect.py", "simulation/stand_ins.py"):
        shutil.copy(shipped.FIRMWARE_PACKAGE / path, root / path)
    return root


def machine_code(root, architecture):
    return {f"yardfw/{module}.mpy": compiled(module, text, architecture) for module, text in lower(root).items()}


def parsed(output):
    return [ast.literal_eval(line) for line in output.splitlines()]


def _run(interpreter, folders):
    command = [*interpreter, "-c", DRIVER.format(folders=list(map(str, folders)))]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout[-500:] + done.stderr
    return parsed(done.stdout)


def as_written(roots):
    return _run([sys.executable, "-P", "-B"], [root.parent for root in roots])


def on_unix_port(roots):
    for root in roots:
        (root.parent / "lowered/yardfw").mkdir(parents=True)
        for path, data in machine_code(root, unix_architecture()).items():
            (root.parent / "lowered" / path).write_bytes(data)
    return _run(MICROPYTHON, [root.parent / "lowered" for root in roots])
