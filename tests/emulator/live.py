"""A Pico that runs freely in a child process, behind two ptys.

    with running_pico({"main.py": source}) as board:
        subprocess.run(["mpremote", "connect", board.repl_port, "fs", "ls"])
        serial.Serial(board.line_port).write(request)
        board.fast_forward(10)                  # seconds, so that a watchdog test need not wait
        board.call("drive", 3, False)           # any method or attribute of Pico
        board.call("files")["main.py"]

Emulated time never gains on the wall clock unless asked to, and falls behind while the board is busy. The REPL's pty
stays open through a reset, whereas a real board's USB port vanishes for a moment. The ptys ignore baud and parity.
"""

import os
import select
import subprocess
import sys
import time
import tty
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from tests.emulator.image import Image
from tests.emulator.pico import Pico, PowerCut, initial_flash
from tests.emulator.uart import CLOCK_HZ

SLICE_SECONDS = 0.002
LONGEST_LAG_SECONDS = 0.25  # time lost beyond this is not made up
BACKLOG_BYTES = 1 << 16


class Pty:
    def __init__(self, to_board: Callable[[bytes], object]) -> None:
        self.to_board = to_board
        self._master, self._slave = os.openpty()  # holding the slave open lets programs come and go
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path = os.ttyname(self._slave)
        self._backlog = b""

    def fileno(self) -> int:
        return self._master

    def write(self, data: bytes) -> None:
        self._backlog = (self._backlog + data)[-BACKLOG_BYTES:]
        if self._backlog:
            with suppress(BlockingIOError):
                self._backlog = self._backlog[os.write(self._master, self._backlog) :]


class Server:
    """Runs a Pico by the wall clock."""

    def __init__(self, pico: Pico) -> None:
        self.pico = pico
        self.repl, self.line = Pty(pico.usb.send), Pty(pico.line.send)
        # Input waits for the emulated moment at which it came, so that a lagging board still sees the gaps in it.
        self._inputs: deque[tuple[int, Pty, bytes]] = deque()
        self._set_lag(0)

    def serve(self, control: Connection | None = None) -> None:
        """Returns when `control` is closed."""
        sources = [self.repl, self.line, *([control] if control else [])]
        while True:
            wait = 0 if self._advance() else SLICE_SECONDS
            for source in select.select(sources, [], [], wait)[0]:
                if isinstance(source, Pty):
                    self._inputs.append((self._due_cycle(), source, os.read(source.fileno(), 4096)))
                elif not self._answer(source):
                    return

    def _due_cycle(self) -> int:
        return round((time.monotonic() - self._origin) * CLOCK_HZ)

    def _set_lag(self, seconds: float) -> None:
        self._origin = time.monotonic() - self.pico.cycles / CLOCK_HZ - seconds

    def _advance(self) -> bool:
        """Run one slice; returns whether more is due already."""
        pico, inputs = self.pico, self._inputs
        if self._due_cycle() - pico.cycles > LONGEST_LAG_SECONDS * CLOCK_HZ:
            self._set_lag(LONGEST_LAG_SECONDS)
        due = inputs[0][0] if inputs else self._due_cycle()
        try:
            pico.run(cycles=max(0, min(due - pico.cycles, round(SLICE_SECONDS * CLOCK_HZ))))
        except PowerCut:
            inputs.clear()
            self._set_lag(0)
            return False
        self._deliver(pico.cycles)
        self.line.write(pico.line.take())
        self.repl.write(bytes(pico.usb.received))
        pico.usb.received.clear()
        return bool(inputs) or due - pico.cycles > SLICE_SECONDS * CLOCK_HZ

    def _deliver(self, up_to_cycle: float) -> None:
        while self._inputs and self._inputs[0][0] <= up_to_cycle:
            _, pty, data = self._inputs.popleft()
            pty.to_board(data)

    def _answer(self, control: Connection) -> bool:
        try:
            name, arguments, keywords = control.recv()
        except EOFError:
            return False
        self._deliver(float("inf"))
        try:
            member = getattr(self.pico, name)
            result = member(*arguments, **keywords) if callable(member) else member
        except Exception as error:
            result = error
        control.send(result)
        self._set_lag(0)
        return True


def serve_parent(descriptor: int) -> None:
    control = Connection(descriptor)
    server = Server(Pico(**control.recv()))
    control.send((server.repl.path, server.line.path))
    server.serve(control)


class LivePico:
    def __init__(self, control: Connection) -> None:
        self._control = control
        self.repl_port, self.line_port = control.recv()

    def call(self, name: str, *arguments: object, **keywords: object) -> Any:
        """Call a method of the child's Pico, or read an attribute. What it raises is raised here."""
        self._control.send((name, arguments, keywords))
        result = self._control.recv()
        if isinstance(result, Exception):
            raise result
        return result

    def fast_forward(self, seconds: float) -> None:
        self.call("run", ms=seconds * 1000)


@contextmanager
def running_pico(
    files: Mapping[str, bytes | str] | None = None,
    *,
    image: Image | None = None,
    flash: bytes | None = None,
    baud: int = 115_200,
) -> Iterator[LivePico]:
    flash = initial_flash(files, image, flash)
    ours, theirs = Pipe()
    with theirs:
        child = subprocess.Popen(
            [sys.executable, "-c", f"import {__name__} as live; live.serve_parent({theirs.fileno()})"],
            cwd=Path(__file__).parents[2],
            pass_fds=[theirs.fileno()],
        )
    with child, ours:
        try:
            ours.send({"flash": flash, "baud": baud})
            yield LivePico(ours)
        finally:
            child.kill()
